//! The `ci` command, which is all that the GitHub Action runs.

mod event;
mod inputs;
mod job;

use std::path::{Path, PathBuf};

use super::args::variable;
use crate::context::Context;
use crate::files;
use crate::report::github::JobOutput;

/// What the GitHub Action runs: pack and check, and push on a release tag
///
/// It takes its inputs from `INPUT_*` and its event from `GITHUB_*`, and writes annotations, step
/// outputs and a job summary.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  INPUT_COMMAND=check INPUT_SOURCE=../registry cargo aipkg ci")]
pub struct CiArgs {}

/// Runs the job, and writes its outputs and summary even if it fails.
pub fn run(context: &mut Context) {
    context.report.console.is_on_runner = true;
    context.report.help_replacements = inputs::FLAG_REPLACEMENTS;
    let workspace =
        files::absolute(Path::new(&variable("GITHUB_WORKSPACE").unwrap_or_else(|| ".".to_owned())));
    let mut output = JobOutput {
        outputs_file: variable("GITHUB_OUTPUT").map(PathBuf::from),
        summary_file: variable("GITHUB_STEP_SUMMARY").map(PathBuf::from),
        report_file: workspace.join("target").join("aipkg").join("report.json"),
        workspace,
        released: None,
        notices: Vec::new(),
    };
    let outcome = job::run(context, &mut output);
    context.report_failure(outcome);
    context.report.send_to_github(&output);
}
