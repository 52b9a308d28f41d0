//! The step's outputs, which later steps of a workflow read.

use std::path::Path;

use super::JobOutput;
use crate::files;
use crate::report::{PackageReport, PushStatus, Report};
use crate::text::words;

/// Writes every output of `action.yml`, in the format of the file `GITHUB_OUTPUT`.
pub fn records(report: &Report, output: &JobOutput) -> String {
    // Paths are not translated out of a container, so they are relative to the workspace.
    let relative = |path: &Path| {
        files::inside(&output.workspace, path).unwrap_or_else(|| path.display().to_string())
    };
    let subject = subject(report, output);
    let archive = subject.and_then(|it| it.archive.as_ref());
    let versioned = subject.filter(|it| it.package.is_versioned());
    let check = versioned.and_then(|it| it.check.as_ref());
    let checks = report.packages.iter().filter_map(|it| it.check.as_ref());
    let required = checks.map(|check| check.verdict.required).max();
    let mut pushes = report.packages.iter().filter_map(|it| it.push.as_ref());
    let outputs = [
        ("id", subject.map(|it| it.package.id.to_string())),
        ("version", versioned.map(|it| it.package.version.to_string())),
        ("path", subject.and_then(|it| it.path.as_deref()).map(relative)),
        ("sha256", archive.map(|archive| archive.digest.to_string())),
        ("content-hash", subject.map(|it| it.package.content_hash().to_string())),
        ("required-bump", required.map(|level| level.to_string())),
        ("suggested-version", check.map(|check| check.verdict.suggested.to_string())),
        ("published", Some(pushes.any(|push| push.status == PushStatus::Pushed).to_string())),
        ("report", Some(relative(&output.report_file))),
    ];
    words::join(outputs.map(|(name, value)| record(name, &value.unwrap_or_default())), "")
}

/// Chooses the package that the outputs describe: the first that failed its check, or else the first
/// that is released, or else the first.
fn subject<'a>(report: &'a Report, output: &JobOutput) -> Option<&'a PackageReport> {
    let has_failed = |it: &&PackageReport| it.check.as_ref().is_some_and(|check| !check.passed);
    let is_released = |it: &&PackageReport| output.released.as_ref() == Some(&it.package.id);
    let packages = || report.packages.iter();
    packages().find(has_failed).or_else(|| packages().find(is_released)).or(report.packages.first())
}

/// Writes one output. A value of several lines goes between delimiters that it cannot guess.
fn record(name: &str, value: &str) -> String {
    if value.contains(['\n', '\r']) {
        format!("{name}<<{0}\n{value}\n{0}\n", files::random_name())
    } else {
        format!("{name}={value}\n")
    }
}
