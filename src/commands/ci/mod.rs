mod event;
mod inputs;

use std::path::{Path, PathBuf};

use event::Event;
use inputs::{Inputs, Job};

use super::args::variable;
use crate::context::{Context, Step};
use crate::load::{LoadMode, Loaded};
use crate::release::check::{BaselineOptions, BumpCheck};
use crate::release::publish::{self, PushOptions};
use crate::report::github::Destination;
use crate::{files, project};

/// What the GitHub Action runs: pack and check, and push on a release tag
///
/// It takes its inputs from `INPUT_*` and its event from `GITHUB_*`, and writes annotations, step
/// outputs and a job summary.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  INPUT_COMMAND=check INPUT_SOURCE=../registry cargo aipkg ci")]
pub struct CiArgs {}

pub fn run(context: &mut Context) {
    context.report.console.is_on_runner = true;
    let workspace =
        files::absolute(Path::new(&variable("GITHUB_WORKSPACE").unwrap_or_else(|| ".".to_owned())));
    let mut destination = Destination {
        outputs: variable("GITHUB_OUTPUT").map(PathBuf::from),
        summary: variable("GITHUB_STEP_SUMMARY").map(PathBuf::from),
        report: workspace.join("target").join("aipkg").join("report.json"),
        workspace,
        subject: None,
        notices: Vec::new(),
    };
    let outcome = work(context, &mut destination);
    context.report_failure(outcome);
    context.report.send_to_github(&destination);
}

fn work(context: &mut Context, destination: &mut Destination) -> Step {
    let (inputs, event) = (Inputs::read()?, Event::read());
    context.lint_options.deny_warnings |= inputs.deny_warnings;
    let projects = project::locate(&inputs.selector)?;
    if let Some(first) = projects.first() {
        destination.report = first.output()?.join("report.json");
    }
    let packages = context.each(projects, |context, project| {
        context.load(project.into(), LoadMode::Pack { triples: &[], out_dir: None })
    })?;
    packages.iter().try_for_each(|loaded| context.save(loaded))?;

    let tag = event.tag.as_deref();
    let is_release_tag =
        tag.is_some_and(|tag| packages.iter().any(|loaded| publish::is_released_by(tag, loaded)));
    match inputs.job {
        Job::Pack => return Ok(()),
        Job::Check => {}
        Job::Auto if !(is_release_tag && event.announces_tag()) => {
            destination
                .notices
                .extend(tag.map(|tag| why_not_pushed(tag, is_release_tag, &event, &packages)));
        }
        Job::Auto | Job::Push => {
            let released = publish::select(context, &packages, tag)?;
            destination.subject = released.first().map(|loaded| loaded.package.id.clone());
            let options = PushOptions {
                skip_duplicate: inputs.skip_duplicate,
                dry_run: inputs.dry_run,
                check: true,
            };
            return publish::push(
                context,
                &released,
                &mut inputs.registry.open_for_push()?,
                options,
            );
        }
    }

    let (baseline_options, mut registries) = (
        BaselineOptions { kind: inputs.baseline, ..BaselineOptions::default() },
        inputs.registry.open_for_reading()?,
    );
    let siblings: Vec<_> = packages.iter().map(|loaded| &*loaded.package).collect();
    let check = |context: &mut Context, loaded: &Loaded| {
        let mut check = BumpCheck::plan(&baseline_options, &loaded.settings, &mut registries)?;
        check.require_bump = inputs.require_bump.unwrap_or(check.require_bump);
        check.is_releasing = tag.is_some_and(|tag| publish::is_released_by(tag, loaded));
        check.run(context, loaded, &siblings)
    };
    context.each(&packages, check).map(drop)
}

fn why_not_pushed(tag: &str, is_release_tag: bool, event: &Event, packages: &[Loaded]) -> String {
    let reason = match packages.first() {
        Some(Loaded { package, settings, .. }) if !is_release_tag => {
            format!(
                "`{tag}` is not a release tag of {}, as `{}` would be",
                package.id,
                settings.tag.example(&package.id, &package.version)
            )
        }
        _ => format!(
            "this `{}` event neither pushed the tag `{tag}` nor \
             published a release; `command: push` would push",
            event.name
        ),
    };
    format!("nothing was pushed: {reason}")
}
