//! Writes the lowest version that passes the check.

use std::collections::BTreeMap;

use super::batch::{BaselineFailures, Batch, UnchangedPlugins, is_marketplace};
use super::check::{BaselineOptions, BumpCheck, unversioned};
use super::edits::Edits;
use super::version_places::VersionPlaces;
use crate::baseline::Histories;
use crate::context::{Context, Step};
use crate::diagnostic::{Diagnostic, FileName, Result};
use crate::document::Located;
use crate::files;
use crate::load::{Input, Loaded};
use crate::policy::RequireBump;
use crate::project::Project;
use crate::project::cargo::VersionEdit;
use crate::registry::Registries;
use crate::report::BumpResult;
use crate::spec::Version;
use crate::text::words;

pub struct Bump<'a> {
    pub baseline: &'a BaselineOptions,
    /// The Rust target triples to build `bins` for.
    pub triples: &'a [String],
    pub dry_run: bool,
}

/// A package, and the version that it needs if it needs another.
struct Judged {
    loaded: Loaded,
    places: VersionPlaces,
    needed: Option<Version>,
    /// Whether it is one of the unchanged plugins, which get no line of their own.
    is_counted: bool,
}

/// What the bump of one package changes.
struct PlannedBump<'a> {
    loaded: &'a Loaded,
    version: &'a Version,
    /// The files that it writes, as they are shown.
    files: Vec<String>,
    /// Other crates that take their version from the same line.
    other_crates: Vec<String>,
    problems: Vec<Diagnostic>,
}

/// A file and an offset in it.
type Position = (FileName, usize);

fn position(place: &Located<String>) -> Position {
    (place.span.source.name.clone(), place.span.range.start)
}

impl Bump<'_> {
    pub fn run(
        &self,
        context: &mut Context,
        projects: Vec<Project>,
        registries: &mut Registries,
    ) -> Step {
        let inputs: Vec<Input> = projects.into_iter().map(Input::from).collect();
        let is_marketplace = is_marketplace(&inputs);
        let Batch { packages, outcome } =
            Batch::load(context, inputs, self.baseline, self.triples, registries);
        let (mut histories, mut unchanged) = (Histories::default(), UnchangedPlugins::default());
        let (mut judged, mut failures) = (Vec::new(), BaselineFailures::default());
        let judging = context.each(packages, |context, (loaded, mut warnings)| {
            let check = BumpCheck::plan(self.baseline, &loaded.settings, registries)?;
            let places = VersionPlaces::of(&loaded)?;
            let highest = places.highest().unwrap_or_else(|| loaded.package.version.value.clone());
            let result = match check.compare(&loaded, &highest, &mut histories) {
                Err(problem) if is_marketplace => return Err(failures.first_time(&loaded, problem)),
                result => result?,
            };
            // `require-bump` lets a change wait for a release, and this is how one is prepared.
            let passes = result.verdict.passes(RequireBump::Patch);
            let version = if passes { highest } else { result.verdict.suggested.clone() };
            let needs_writing = places.other_than(&version).next().is_some();
            context.report_problems(&loaded, histories.take_warnings())?;
            let is_counted = is_marketplace && result.is_unchanged() && !needs_writing;
            if is_counted {
                unchanged.add(context, &loaded, result, warnings);
            } else {
                context.report.checked(&loaded.package, result);
                let missing = unversioned(&loaded).into_iter().collect();
                warnings.extend(context.lint_options.apply(&loaded.settings, missing, None));
                context.report_all(warnings)?;
            }
            judged.push(Judged {
                loaded,
                places,
                needed: needs_writing.then_some(version),
                is_counted,
            });
            Ok(())
        });
        let outcome = outcome.and(judging.map(drop));
        // Plugins are released one by one. But a crate that could not be judged may share its
        // version with the others, and might have needed a higher one.
        if outcome.is_ok() || is_marketplace {
            self.write(context, &judged)?;
        }
        unchanged.report(context);
        outcome
    }

    fn write(&self, context: &mut Context, judged: &[Judged]) -> Step {
        // Packages that share a place, such as the workspace's version, get the highest need.
        let mut needs: BTreeMap<Position, &Version> = BTreeMap::new();
        for Judged { places, needed, .. } in judged {
            for (place, needed) in places.iter().zip(needed.iter().cycle()) {
                let highest = needs.entry(position(place)).or_insert(needed);
                *highest = needed.max(highest);
            }
        }
        let (mut edits, mut planned, mut bumps) = (Edits::default(), Vec::new(), Vec::new());
        for Judged { loaded, places, is_counted, .. } in judged {
            match places.iter().filter_map(|place| needs.get(&position(place))).max() {
                Some(version) => {
                    bumps.push(plan(loaded, places, version, &mut planned, &mut edits)?);
                }
                None if *is_counted || !loaded.package.is_versioned() => {}
                None => context.report.status("Unchanged", format!("{} is enough", loaded.package)),
            }
        }
        if !self.dry_run {
            edits.apply()?;
        }
        context.each(bumps, |context, bump| self.report(context, bump)).map(drop)
    }

    fn report(&self, context: &mut Context, bump: PlannedBump<'_>) -> Step {
        let PlannedBump { loaded, version, files, other_crates, problems } = bump;
        let package = &*loaded.package;
        if !files.is_empty() {
            let verb = if self.dry_run { "Would bump" } else { "Bumped" };
            let files = files.join(if files.len() == 2 { " and " } else { ", " });
            // The package's own version can be the right one already, while other files lag.
            let subject = if package.version.value == *version {
                package.id.to_string()
            } else {
                package.to_string()
            };
            context.report.status(verb, format!("{subject} to {version} in {files}"));
        }
        if !other_crates.is_empty() {
            let others = words::some_of(&other_crates, 10);
            context
                .report
                .note(format!("that is the workspace's version, so it also moves {others}"));
        }
        let (from, to) = (package.version.value.clone(), version.clone());
        let result = BumpResult { from, to, written: !self.dry_run };
        context.report.update(package, |report| report.bump = Some(result));
        context.report_problems(loaded, problems)
    }
}

/// Adds a package's changes to `edits`, apart from the places that are `planned` already.
fn plan<'a>(
    loaded: &'a Loaded,
    places: &VersionPlaces,
    version: &'a Version,
    planned: &mut Vec<(Position, &'a Version)>,
    edits: &mut Edits,
) -> Result<PlannedBump<'a>> {
    let own_crate = loaded.input.project().and_then(Project::crate_name);
    let (mut files, mut other_crates, mut problems) = (Vec::new(), Vec::new(), Vec::new());
    for place in places.other_than(version) {
        let change = (position(place), version);
        if planned.contains(&change) {
            continue;
        }
        planned.push(change);
        let cargo = VersionEdit::plan(place, version)?;
        for new in [place.with(version.to_string())].into_iter().chain(cargo.replacements) {
            let file = new.span.source.path().map(files::shown).unwrap_or_default();
            if !files.contains(&file) {
                files.push(file);
            }
            edits.replace(&new)?;
        }
        if cargo.crates.len() > 1 {
            other_crates
                .extend(cargo.crates.into_iter().filter(|it| Some(it.as_str()) != own_crate));
        }
        problems.extend(cargo.problems);
    }
    Ok(PlannedBump { loaded, version, files, other_crates, problems })
}
