//! The report as GitHub Actions takes it: annotations, step outputs and a job summary.

mod markdown;
mod outputs;
mod summary;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use summary::Summary;

use super::{Format, Report, json};
use crate::diagnostic::{Diagnostic, FileName, IoContext, Result};
use crate::files;
use crate::spec::PackageId;

/// GitHub shows ten errors and ten warnings for a step. Many more would only make the log longer.
const MAX_ANNOTATIONS: usize = 50;

/// Where a job's results go, and what they hold besides the report.
pub struct JobOutput {
    pub workspace: PathBuf,
    pub outputs_file: Option<PathBuf>,
    pub summary_file: Option<PathBuf>,
    pub report_file: PathBuf,
    /// The first package that this run releases.
    pub released: Option<PackageId>,
    /// Messages that are neither errors nor warnings.
    pub notices: Vec<String>,
}

impl Report {
    /// Prints the annotations, and writes the JSON report, the outputs and the summary.
    ///
    /// If one of the files cannot be written, the others still are.
    pub fn send_to_github(&mut self, output: &JobOutput) {
        let commands = self.workflow_commands(output);
        match self.format {
            Format::Human => self.console.write_stdout(&commands),
            Format::Json => self.console.write_stderr(&commands),
        }
        let document = json::document(self);
        let summary = Summary { report: self, output }.to_markdown();
        let written = [
            files::replace(&output.report_file, |file| file.write_all(document.as_bytes())),
            append(output.outputs_file.as_deref(), &outputs::records(self, output)),
            append(output.summary_file.as_deref(), &summary),
        ];
        for problem in written.into_iter().filter_map(Result::err) {
            self.diagnose(problem);
        }
    }

    /// Writes one line for each error, warning and notice, in that order.
    fn workflow_commands(&self, output: &JobOutput) -> String {
        let mut problems: Vec<_> = self.unmuted_diagnostics().collect();
        problems.sort_by_key(|problem| !problem.is_error());
        problems.truncate(MAX_ANNOTATIONS);
        let annotations = problems.iter().map(|it| self.annotation(it, &output.workspace));
        let notices =
            output.notices.iter().map(|it| format!("::notice::{}\n", self.escape_command(it)));
        annotations.chain(notices).collect()
    }

    fn annotation(&self, problem: &Diagnostic, workspace: &Path) -> String {
        let mut properties = Vec::new();
        if let Some(place) = &problem.place {
            let file = self.escape_command(&file_in_repository(&place.file, workspace));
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
            .map(|help| format!("%0Ahelp: {}", self.escape_command(help)))
            .unwrap_or_default();
        format!(
            "::{} {}::{}{help}\n",
            problem.severity,
            properties.join(","),
            self.escape_command(&problem.message)
        )
    }

    /// Escapes text for a workflow command. The runner takes `##[` for a command anywhere in a line.
    fn escape_command(&self, text: &str) -> String {
        self.console.printable(text).replace('%', "%25").replace("##[", "## [")
    }
}

/// Names a file from the root of its repository, which may be checked out below the workspace.
fn file_in_repository(file: &FileName, workspace: &Path) -> String {
    match file {
        FileName::Entry(name) => name.clone(),
        FileName::Disk(path) => {
            let root = files::repository_around(path).unwrap_or(workspace);
            files::inside(root, path).unwrap_or_else(|| path.display().to_string())
        }
    }
}

/// Appends to one of the runner's files, if the runner gave its path.
fn append(path: Option<&Path>, text: &str) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    File::options()
        .create(true)
        .append(true)
        .open(path)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .while_trying_to("write", path)
}
