//! Writes the lowest version that passes the check.

use super::check::{BaselineOptions, BumpCheck};
use crate::context::{Context, Step};
use crate::diagnostic::Place;
use crate::files;
use crate::policy::RequireBump;
use crate::project::Project;
use crate::project::cargo::VersionEdit;
use crate::registry::Registries;
use crate::report::BumpResult;
use crate::spec::{Package, Version};
use crate::text::words;

pub struct Bump<'a> {
    pub baseline: &'a BaselineOptions,
    /// The Rust target triples to build `bins` for.
    pub triples: &'a [String],
    pub dry_run: bool,
}

impl Bump<'_> {
    pub fn run(
        &self,
        context: &mut Context,
        projects: Vec<Project>,
        registries: &mut Registries,
    ) -> Step {
        let judged = context.each(projects, |context, project| {
            let check = BumpCheck::plan(self.baseline, &project.settings, registries)?;
            let loaded = context.load(project.into(), check.load_mode(self.triples))?;
            let verdict = check.verdict(context, &loaded)?;
            // `require-bump` lets a change wait for a release, and this is how one is prepared.
            Ok((loaded, (!verdict.passes(RequireBump::Patch)).then_some(verdict.suggested)))
        })?;
        let mut written = Vec::new();
        for (loaded, _) in &judged {
            let (package, span) = (&*loaded.package, &loaded.package.version.span);
            // Members that share the workspace's version get the highest that any of them needs.
            let sharing = judged.iter().filter(|(other, _)| other.package.version.span == *span);
            let Some((version, project)) =
                sharing.filter_map(|(_, needed)| needed.as_ref()).max().zip(loaded.input.project())
            else {
                context.report.status("Unchanged", format!("{package} is enough"));
                continue;
            };
            let part = BumpResult {
                from: package.version.value.clone(),
                to: version.clone(),
                written: !self.dry_run,
            };
            if !written.contains(&span) {
                write(context, project, package, version, self.dry_run)?;
                written.push(span);
            }
            context.report.update(package, |report| report.bump = Some(part));
        }
        Ok(())
    }
}

fn write(
    context: &mut Context,
    project: &Project,
    package: &Package,
    version: &Version,
    dry_run: bool,
) -> Step {
    let edit = VersionEdit::plan(project, &package.version.span, version)?;
    if !dry_run {
        edit.apply(version)?;
    }
    let files = words::join(edit.files().into_iter().map(files::shown), " and ");
    context.report.status(
        if dry_run { "Would bump" } else { "Bumped" },
        format!("{package} to {version} in {files}"),
    );
    if !edit.others.is_empty() {
        context.report.note(format!(
            "that is the workspace's version, so it also moves {}",
            words::some_of(&edit.others, 10)
        ));
    }
    for requirement in &edit.unmet {
        let line = Place::from(requirement).excerpt.map_or(0, |excerpt| excerpt.line);
        let file = requirement.source.path().map(files::shown).unwrap_or_default();
        context.report.note(format!(
            "{file}:{line} requires a version that {version} does not meet; \
             update it, or Cargo will not build"
        ));
    }
    Ok(())
}
