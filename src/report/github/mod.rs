//! The report as GitHub Actions takes it: annotations, step outputs and a job summary.

mod summary;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::{Format, PackageReport, PushStatus, Report, json};
use crate::diagnostic::{Diagnostic, FileName, IoContext, Result};
use crate::files;
use crate::spec::PackageId;
use crate::text::words;

pub struct Destination {
    pub workspace: PathBuf,
    pub outputs: Option<PathBuf>,
    pub summary: Option<PathBuf>,
    pub report: PathBuf,
    /// The package that the outputs describe if no check failed. By default, the first.
    pub subject: Option<PackageId>,
    /// Things to say that are not problems.
    pub notices: Vec<String>,
}

impl Report {
    /// Every part is attempted, so that a step which fails still has its outputs.
    pub fn send_to_github(&mut self, destination: &Destination) {
        let mut problems: Vec<_> = self.diagnostics.iter().collect();
        problems.sort_by_key(|problem| !problem.is_error());
        let notices = destination
            .notices
            .iter()
            .map(|notice| format!("::notice::{}\n", self.command_text(notice)));
        // A step shows ten of each kind, so a flood would only bury the log.
        let annotations = problems
            .into_iter()
            .take(50)
            .map(|problem| self.annotation(problem, &destination.workspace));
        let commands: String = annotations.chain(notices).collect();
        match self.format {
            Format::Human => self.console.write_stdout(&commands),
            Format::Json => self.console.write_stderr(&commands),
        }
        let document = json::document(self);
        let written = [
            files::replace(&destination.report, |file| file.write_all(document.as_bytes())),
            append(destination.outputs.as_deref(), &self.outputs(destination)),
            append(destination.summary.as_deref(), &summary::markdown(self, destination)),
        ];
        written.into_iter().filter_map(Result::err).for_each(|problem| self.diagnose(problem));
    }

    fn annotation(&self, problem: &Diagnostic, workspace: &Path) -> String {
        let mut properties = Vec::new();
        if let Some(place) = &problem.place {
            let file = self.command_text(&file_in_repository(&place.file, workspace));
            properties.push(format!("file={}", file.replace(':', "%3A").replace(',', "%2C")));
            properties.extend(
                place
                    .excerpt
                    .iter()
                    .map(|excerpt| format!("line={},col={}", excerpt.line, excerpt.column)),
            );
        }
        properties.push(format!("title={}", problem.code));
        let help = problem
            .help
            .as_ref()
            .map(|help| format!("%0Ahelp: {}", self.command_text(help)))
            .unwrap_or_default();
        format!(
            "::{} {}::{}{help}\n",
            problem.severity,
            properties.join(","),
            self.command_text(&problem.message)
        )
    }

    fn command_text(&self, text: &str) -> String {
        self.console.printable(text).replace('%', "%25").replace("##[", "## [")
    }

    fn outputs(&self, destination: &Destination) -> String {
        // Paths are not translated out of a container, so they are relative to the workspace.
        let relative = |path: &Path| {
            files::inside(&destination.workspace, path)
                .unwrap_or_else(|| path.display().to_string())
        };
        let is_subject = |report: &&PackageReport| {
            destination.subject.as_ref().is_none_or(|id| *id == report.package.id)
        };
        let has_failed =
            |report: &&PackageReport| report.check.as_ref().is_some_and(|check| !check.passed);
        let subject =
            self.packages.iter().find(has_failed).or_else(|| self.packages.iter().find(is_subject));
        let verdicts = self.packages.iter().filter_map(|report| report.check.as_ref());
        let is_pushed = |report: &PackageReport| {
            report.push.as_ref().is_some_and(|push| push.status == PushStatus::Pushed)
        };
        let outputs = [
            ("id", subject.map(|it| it.package.id.to_string())),
            ("version", subject.map(|it| it.package.version.to_string())),
            ("path", subject.and_then(|it| it.path.as_deref()).map(relative)),
            (
                "sha256",
                subject
                    .and_then(|it| it.archive.as_ref())
                    .map(|archive| archive.digest.to_string()),
            ),
            ("content-hash", subject.map(|it| it.package.content_hash().to_string())),
            (
                "required-bump",
                verdicts.map(|check| check.verdict.required).max().map(|level| level.to_string()),
            ),
            (
                "suggested-version",
                subject
                    .and_then(|it| it.check.as_ref())
                    .map(|check| check.verdict.suggested.to_string()),
            ),
            ("published", Some(self.packages.iter().any(is_pushed).to_string())),
            ("report", Some(relative(&destination.report))),
        ];
        let record = |(name, value): (&str, Option<String>)| match value.unwrap_or_default() {
            value if value.contains(['\n', '\r']) => {
                format!("{name}<<{0}\n{value}\n{0}\n", files::random_name())
            }
            value => format!("{name}={value}\n"),
        };
        words::join(outputs.map(record), "")
    }
}

/// A repository may be checked out below the workspace, and annotations are relative to its root.
fn file_in_repository(file: &FileName, workspace: &Path) -> String {
    match file {
        FileName::Entry(name) => name.clone(),
        FileName::Disk(path) => {
            let root = files::repository_around(path).unwrap_or(workspace);
            files::inside(root, path).unwrap_or_else(|| path.display().to_string())
        }
    }
}

fn append(path: Option<&Path>, text: &str) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    File::options()
        .create(true)
        .append(true)
        .open(path)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .while_trying_to("write", path)
}
