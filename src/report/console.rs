//! Writes to standard output and standard error, with control characters escaped and secrets masked.

use std::fmt::Write as _;
use std::io::{self, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::Style;

use crate::diagnostic::{Code, Diagnostic};
use crate::text::keyword::keywords;
use crate::text::{hidden, secrets};

const SHORTEST_SECRET: usize = 8;

keywords! {
    #[derive(Default)]
    pub enum Color {
        #[default]
        Auto = "auto",
        Always = "always",
        Never = "never",
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

pub struct Console {
    stderr: AutoStream<io::Stderr>,
    /// Whether to write styles. The stream could strip them, but it would write each piece apart.
    has_color: bool,
    pub(super) verbosity: Verbosity,
    known_secrets: Vec<String>,
    /// Whether this runs in GitHub Actions, which reads some lines of either stream as commands.
    pub is_on_runner: bool,
    stdout_error: Option<io::Error>,
}

impl Console {
    pub fn new(color: Color, verbosity: Verbosity) -> Self {
        let choice = match color {
            Color::Auto => ColorChoice::Auto,
            Color::Always => ColorChoice::Always,
            Color::Never => ColorChoice::Never,
        };
        let stderr = AutoStream::new(io::stderr(), choice);
        Self {
            has_color: stderr.current_choice() != ColorChoice::Never,
            stderr,
            verbosity,
            known_secrets: Vec::new(),
            is_on_runner: std::env::var_os("GITHUB_ACTIONS").is_some(),
            stdout_error: None,
        }
    }

    /// Masks a secret in all later output. A very short one is not masked, since that would
    /// garble ordinary words. Text from a server has been scrubbed already when it was read.
    pub fn hide(&mut self, secret: &str) {
        if secret.trim().len() >= SHORTEST_SECRET {
            self.known_secrets.push(secret.trim().to_owned());
        }
    }

    pub(super) fn redact(&self, text: &str) -> String {
        secrets::redact(text, self.known_secrets.iter().map(String::as_str))
    }

    /// Masks the secrets in `text`, and escapes line breaks and other control characters.
    pub(super) fn printable(&self, text: &str) -> String {
        let mut printable = String::with_capacity(text.len());
        for letter in secrets::mask(&self.redact(text)).chars() {
            if hidden::is_unprintable(letter) {
                printable.extend(letter.escape_default());
            } else {
                printable.push(letter);
            }
        }
        printable
    }

    /// Writes one styled line to standard error.
    pub(super) fn say(&mut self, parts: &[(Style, &str)]) {
        self.write_stderr(&self.line(parts));
    }

    /// Renders one styled line that is safe to print.
    pub(super) fn line(&self, parts: &[(Style, &str)]) -> String {
        let mut line = String::new();
        for (style, text) in parts {
            let style = if self.has_color { *style } else { Style::new() };
            let _ = write!(line, "{style}{}{style:#}", self.printable(text));
        }
        self.escape_workflow_commands(line) + "\n"
    }

    /// Writes lines of data to standard output.
    pub(super) fn show(&mut self, lines: impl IntoIterator<Item = String>) {
        let text: String = lines
            .into_iter()
            .map(|line| self.escape_workflow_commands(self.printable(&line)) + "\n")
            .collect();
        self.write_stdout(&text);
    }

    /// Writes `text` as it is, so it must be our own or be escaped already.
    pub(super) fn write_stdout(&mut self, text: &str) {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
        // It is no failure if the reader closes the pipe early, as `head` does.
        self.stdout_error = self
            .stdout_error
            .take()
            .or(written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe));
    }

    pub(super) fn write_stderr(&mut self, text: &str) {
        // There is nowhere left to report this failing.
        let _ = self.stderr.write_all(text.as_bytes());
    }

    /// Returns the error of the first write to standard output that failed.
    pub(super) fn lost_output(&mut self) -> Option<Diagnostic> {
        let error = self.stdout_error.take()?;
        Some(Diagnostic::new(Code::IoError, format!("could not write to standard output: {error}")))
    }

    /// Changes a line that GitHub Actions would read as a workflow command.
    fn escape_workflow_commands(&self, line: String) -> String {
        if !self.is_on_runner {
            return line;
        }
        let prefix = if line.trim_start().starts_with("::") { "| " } else { "" };
        format!("{prefix}{}", line.replace("##[", "## ["))
    }
}

/// Prints the help or the version, which clap has rendered and styled.
pub fn print_help(help: &clap::Error) {
    let _ = help.print();
}
