//! What a command found, and its renderings for a terminal, for JSON and for GitHub.
//! This is the only place that prints.

pub mod components;
mod console;
pub mod export;
pub mod github;
mod init;
pub mod install;
mod json;
pub mod listing;
mod package;
mod snippet;

use std::collections::BTreeSet;
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
pub use console::{Color, Console, Verbosity, print_help};
pub use init::{FileOutcome, InitResult};
pub use package::{BumpResult, CheckResult, PackageReport, PushResult, PushStatus};

use crate::diagnostic::{Class, Code, Diagnostic, FileName, Place};
use crate::policy::{self, Level};
use crate::spec::Package;
use crate::text::keyword::{Keyword, keywords};

keywords! {
    #[derive(Default)]
    pub enum Format {
        #[default]
        Human = "human",
        Json = "json",
    }
}

/// How a run ended. Each value is its exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Done = 0,
    Rejected = 1,
    ValidWithWarnings = 2,
    Failed = 101,
}

/// Everything that a run has found. A terminal is shown it as it happens, and JSON at the end.
pub struct Report {
    pub console: Console,
    format: Format,
    packages: Vec<PackageReport>,
    diagnostics: Vec<Diagnostic>,
    /// The file, line, column and message of each error so far, so that none is shown twice.
    seen_errors: BTreeSet<(FileName, usize, usize, String)>,
    /// What this command adds to the help of a code.
    offers: Vec<(Code, &'static str)>,
    /// Whether lines and diagnostics are kept from the terminal for the moment.
    is_muted: bool,
    /// The positions in `diagnostics` of those that were recorded while muted.
    muted_diagnostics: BTreeSet<usize>,
    /// The top-level parts of the JSON that only some commands have.
    parts: serde_json::Map<String, serde_json::Value>,
    /// Whether warnings alone give exit status 2, as the specification asks of `verify`.
    pub signals_warnings: bool,
    /// Replacements for words in every help, for a command that has inputs in place of flags.
    pub help_replacements: &'static [(&'static str, &'static str)],
}

impl Report {
    pub fn new(console: Console, format: Format) -> Self {
        let parts = serde_json::Map::new();
        Self {
            console,
            format,
            packages: Vec::new(),
            diagnostics: Vec::new(),
            seen_errors: BTreeSet::new(),
            offers: Vec::new(),
            is_muted: false,
            muted_diagnostics: BTreeSet::new(),
            parts,
            signals_warnings: false,
            help_replacements: &[],
        }
    }

    /// Shows a line of progress, as Cargo does.
    pub fn status(&mut self, verb: &str, message: impl AsRef<str>) {
        self.say(Verbosity::Normal, AnsiColor::Green, verb, message.as_ref());
    }

    pub fn note(&mut self, message: impl AsRef<str>) {
        self.say(Verbosity::Normal, AnsiColor::Cyan, "Note", message.as_ref());
    }

    /// Shows a line only under `--verbose`.
    pub fn detail(&mut self, verb: &str, message: impl AsRef<str>) {
        self.say(Verbosity::Verbose, AnsiColor::Cyan, verb, message.as_ref());
    }

    /// Records whatever `add` reports, but shows it on a terminal only under `--verbose`.
    pub fn only_if_verbose(&mut self, add: impl FnOnce(&mut Self)) {
        self.is_muted = !self.shows(Verbosity::Verbose);
        add(self);
        self.is_muted = false;
    }

    /// Shows a line that another program printed.
    pub fn relay(&mut self, line: &str) {
        if self.shows(Verbosity::Normal) {
            self.console.say(&[(Style::new(), line)]);
        }
    }

    /// Gives the result of a command: `value` under `key` in the JSON, or `lines` on a terminal.
    pub fn answer(
        &mut self,
        key: &str,
        value: impl serde::Serialize,
        lines: impl IntoIterator<Item = String>,
    ) {
        self.parts.insert(key.to_owned(), serde_json::to_value(value).unwrap_or_default());
        self.show(lines);
    }

    /// Gives a result that is printed byte for byte, so it must hold no text of the user's.
    pub fn own_text(&mut self, key: &str, text: &str) {
        self.answer(key, text, []);
        if self.format == Format::Human {
            self.console.write_stdout(text);
        }
    }

    /// Prints lines of data on a terminal. The JSON has the same data under its package.
    pub fn show(&mut self, lines: impl IntoIterator<Item = String>) {
        if self.format == Format::Human {
            self.console.show(lines);
        }
    }

    /// Adds a way out to the help of every later diagnostic with this code.
    ///
    /// Code that several commands share cannot name a flag, since only some of them have it.
    pub fn offer(&mut self, code: Code, advice: &'static str) {
        self.offers.push((code, advice));
    }

    /// Records a diagnostic, and shows it at once on a terminal.
    pub fn diagnose(&mut self, mut problem: Diagnostic) {
        for (flag, replacement) in self.help_replacements {
            problem.help = problem.help.map(|help| help.replace(flag, replacement));
        }
        for (_, advice) in self.offers.iter().filter(|(code, _)| *code == problem.code) {
            let own = problem.help.take().map(|help| help + "; or ").unwrap_or_default();
            problem.help = Some(own + advice);
        }
        // An error in the workspace's own table is found once by each member.
        if let Some(Place { file: file @ FileName::Disk(_), excerpt: Some(excerpt) }) =
            problem.place.as_deref()
            && problem.is_error()
            && !self.seen_errors.insert((
                file.clone(),
                excerpt.line,
                excerpt.column,
                problem.message.clone(),
            ))
        {
            return;
        }
        if self.is_muted {
            self.muted_diagnostics.insert(self.diagnostics.len());
        } else if self.format == Format::Human {
            self.console.write_stderr(&snippet::render(&self.console, &problem));
        }
        self.diagnostics.push(problem);
    }

    /// The diagnostics, apart from those that only `--verbose` and the JSON show.
    fn unmuted_diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let numbered = self.diagnostics.iter().enumerate();
        numbered.filter(|(index, _)| !self.muted_diagnostics.contains(index)).map(|(_, it)| it)
    }

    pub fn add(&mut self, package: PackageReport) {
        self.packages.push(package);
    }

    pub fn update(&mut self, package: &Package, change: impl FnOnce(&mut PackageReport)) {
        self.packages.iter_mut().find(|known| known.package.id == package.id).map(change);
    }

    /// Says what a package was compared with, and then lists the changes.
    pub fn checked(&mut self, package: &Package, result: CheckResult) {
        let source = &result.source;
        let heading = match &result.verdict.baseline {
            Some(_) if result.verdict.unversioned => format!("{} against {source}", package.id),
            None if result.verdict.unversioned => format!("{}: no release in {source}", package.id),
            Some(baseline) => format!("{package} against {baseline} ({source})"),
            None => format!("{package}: no release in {source}"),
        };
        self.status("Checking", heading);
        self.verdict(package, result);
    }

    /// Lists the changes of a package, and records the result of its check.
    pub fn verdict(&mut self, package: &Package, checked: CheckResult) {
        for change in &checked.verdict.changes {
            let color = match change.level {
                Level::Major => AnsiColor::Red,
                Level::Minor => AnsiColor::Yellow,
                Level::Patch | Level::None => AnsiColor::Cyan,
            };
            let code = if self.shows(Verbosity::Verbose) {
                format!(" [{}]", change.code)
            } else {
                String::new()
            };
            self.say(Verbosity::Normal, color, change.level.as_str(), &format!("{change}{code}"));
        }
        if self.shows(Verbosity::Verbose)
            && let Some(before) = &checked.before
        {
            for file in policy::changed_files(before, package) {
                self.detail(file.status.verb(), file.path.as_str());
            }
        }
        self.update(package, |report| report.check = Some(checked));
    }

    /// Makes the progress bar of an upload. It is drawn only on a terminal.
    pub fn progress(&self, size: u64) -> indicatif::ProgressBar {
        if !self.shows(Verbosity::Normal) {
            return indicatif::ProgressBar::hidden();
        }
        let style = indicatif::ProgressStyle::with_template(
            "   Uploading [{bar:30}] {bytes}/{total_bytes}, {bytes_per_sec}",
        );
        let style =
            style.unwrap_or_else(|_| indicatif::ProgressStyle::default_bar()).progress_chars("=> ");
        indicatif::ProgressBar::new(size)
            .with_style(style)
            .with_finish(indicatif::ProgressFinish::AndClear)
    }

    /// Writes the JSON if it was asked for, and returns the exit status.
    pub fn finish(mut self) -> ExitCode {
        if self.format == Format::Json {
            let document = json::document(&self);
            self.console.write_stdout(&document);
        }
        if let Some(problem) = self.console.lost_output() {
            self.format = Format::Human;
            self.diagnose(problem);
        }
        ExitCode::from(self.outcome() as u8)
    }

    fn outcome(&self) -> Outcome {
        if self.diagnostics.iter().any(|problem| problem.code.class() == Class::Failure) {
            Outcome::Failed
        } else if self.diagnostics.iter().any(Diagnostic::is_error) {
            Outcome::Rejected
        } else if self.signals_warnings && !self.diagnostics.is_empty() {
            Outcome::ValidWithWarnings
        } else {
            Outcome::Done
        }
    }

    /// Whether lines that need at least this verbosity are printed.
    fn shows(&self, least: Verbosity) -> bool {
        self.format == Format::Human && self.console.verbosity >= least && !self.is_muted
    }

    fn say(&mut self, least: Verbosity, color: AnsiColor, verb: &str, message: &str) {
        if self.shows(least) {
            self.console.say(&[
                (color.on_default().bold(), &format!("{verb:>12}")),
                (Style::new(), &format!(" {message}")),
            ]);
        }
    }
}
