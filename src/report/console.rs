//! The two streams. Whatever goes through here stays text, and holds no secret.

use std::fmt::Write as _;
use std::io::{self, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::Style;

use crate::diagnostic::{Code, Diagnostic};
use crate::text::keyword::keywords;
use crate::text::{hidden, secrets};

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
    /// The stream would strip styles too, but with one write for each piece between them.
    has_color: bool,
    pub(super) verbosity: Verbosity,
    known_secrets: Vec<String>,
    /// A runner takes some lines of either stream for commands.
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

    /// A last line of defence: a server's text is scrubbed where it is read. A very short key is
    /// left out here, because hiding it would mangle ordinary words.
    pub fn hide(&mut self, secret: &str) {
        if secret.trim().len() >= 8 {
            self.known_secrets.push(secret.trim().to_owned());
        }
    }

    pub(super) fn redact(&self, text: &str) -> String {
        secrets::redact(text, self.known_secrets.iter().map(String::as_str))
    }

    /// One line's worth of text with no secret in it, and nothing that a terminal would obey.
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

    pub(super) fn say(&mut self, parts: &[(Style, &str)]) {
        self.write_stderr(&self.line(parts));
    }

    pub(super) fn line(&self, parts: &[(Style, &str)]) -> String {
        let mut line = String::new();
        for (style, text) in parts {
            let style = if self.has_color { *style } else { Style::new() };
            let _ = write!(line, "{style}{}{style:#}", self.printable(text));
        }
        self.defuse(line) + "\n"
    }

    pub(super) fn show(&mut self, lines: impl IntoIterator<Item = String>) {
        let text: String =
            lines.into_iter().map(|line| self.defuse(self.printable(&line)) + "\n").collect();
        self.write_stdout(&text);
    }

    /// Only for text that is entirely our own, or already escaped.
    pub(super) fn write_stdout(&mut self, text: &str) {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
        // A reader that has seen enough, as `head` does, is no failure.
        self.stdout_error = self
            .stdout_error
            .take()
            .or(written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe));
    }

    pub(super) fn write_stderr(&mut self, text: &str) {
        // There is nowhere left to report this failing.
        let _ = self.stderr.write_all(text.as_bytes());
    }

    pub(super) fn lost_output(&mut self) -> Option<Diagnostic> {
        let error = self.stdout_error.take()?;
        Some(Diagnostic::new(Code::IoError, format!("could not write to standard output: {error}")))
    }

    fn defuse(&self, line: String) -> String {
        if !self.is_on_runner {
            return line;
        }
        let prefix = if line.trim_start().starts_with("::") { "| " } else { "" };
        format!("{prefix}{}", line.replace("##[", "## ["))
    }
}

/// Help and the version, which clap has rendered and styled.
pub fn print_help(help: &clap::Error) {
    let _ = help.print();
}
