//! Checks all packages of a workspace or a marketplace.

use super::{BaselineOptions, BumpCheck};
use crate::baseline::{Histories, removed_plugins};
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::load::Loaded;
use crate::policy::RequireBump;
use crate::registry::Registries;
use crate::release::batch::{BaselineFailures, UnchangedPlugins, is_marketplace};
use crate::release::publish::is_released_by;
use crate::release::version_places::disagreement;
use crate::settings::Settings;
use crate::spec::Package;

/// What the user said about a check of several packages.
pub struct CheckOptions<'a> {
    pub baseline: &'a BaselineOptions,
    /// Overrides each package's setting.
    pub require_bump: Option<RequireBump>,
    /// The tag that this run is for. It is not the baseline of the packages that it releases.
    pub tag: Option<&'a str>,
}

/// Checks every package, even after one has failed, and reads git once for all of them.
///
/// Each comes with the warnings from loading it that have not been reported yet.
/// Of a marketplace's plugins, those that fail come first, and the unchanged ones are only counted.
pub fn check_all(
    context: &mut Context,
    packages: Vec<(&Loaded, Vec<Diagnostic>)>,
    options: &CheckOptions<'_>,
    registries: &mut Registries,
) -> Step {
    let all: Vec<&Loaded> = packages.iter().map(|(loaded, _)| *loaded).collect();
    let siblings: Vec<&Package> = all.iter().map(|loaded| &*loaded.package).collect();
    let (mut histories, mut failures) = (Histories::default(), BaselineFailures::default());
    let (mut passing, mut unchanged) = (Vec::new(), UnchangedPlugins::default());
    let is_marketplace = is_marketplace(all.iter().map(|loaded| &loaded.input));
    let checks = context.each(packages, |context, (loaded, warnings)| {
        let mut check = BumpCheck::plan(options.baseline, &loaded.settings, registries)?;
        check.require_bump = options.require_bump.unwrap_or(check.require_bump);
        check.is_releasing = options.tag.is_some_and(|tag| is_released_by(tag, loaded));
        let found = check.assess(context, loaded, &siblings, &mut histories, disagreement(loaded));
        let mut assessment = match found {
            Ok(assessment) => assessment,
            Err(problem) if is_marketplace => {
                context.report_all(warnings)?;
                return Err(failures.first_time(loaded, problem));
            }
            Err(problem) => return Err(problem.into()),
        };
        assessment.problems.splice(..0, warnings);
        if !is_marketplace || !assessment.passes() {
            return assessment.report(context);
        }
        // A remote that could not be asked concerns the whole run, so that warning is never hidden.
        let about_remote =
            assessment.problems.extract_if(.., |it| it.code == Code::RemoteUnavailable);
        context.report_all(about_remote.collect())?;
        passing.push(assessment);
        Ok(())
    });
    let removals = report_removals(context, &all, options.baseline, registries, &mut histories);
    passing.sort_by_key(|assessment| assessment.result.is_unchanged());
    for assessment in passing {
        if assessment.result.is_unchanged() {
            unchanged.add(context, assessment.loaded, assessment.result, assessment.problems);
        } else {
            assessment.report(context)?;
        }
    }
    unchanged.report(context);
    checks.and(removals)
}

/// Warns of the plugins that have left the marketplace, unless the run is about only one of many.
fn report_removals(
    context: &mut Context,
    packages: &[&Loaded],
    options: &BaselineOptions,
    registries: &mut Registries,
    histories: &mut Histories,
) -> Step {
    let listed = packages.iter().find_map(|loaded| {
        let plugin = loaded.input.project()?.plugin.as_ref()?;
        Some((loaded, &plugin.entries.first()?.root))
    });
    let Some((loaded, root)) = listed else { return Ok(()) };
    let Ok(check) = BumpCheck::plan(options, &loaded.settings, registries) else { return Ok(()) };
    if !check.origin.is_git() {
        return Ok(());
    }
    let mut warnings = removed_plugins(histories, root, &check.origin, packages.len());
    warnings.extend(histories.take_warnings());
    context.report_all(context.lint_options.apply(&Settings::default(), warnings, None))
}
