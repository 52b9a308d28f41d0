//! Parses the command line, and hands over to a command.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::builder::styling::{AnsiColor, Styles};
use clap::error::ErrorKind;
use clap::{ArgAction, Args, CommandFactory, Parser};

use crate::commands::args::{keyword, parsed, variable};
use crate::commands::{self, Command};
use crate::context::Context;
use crate::diagnostic::{Code, Diagnostic};
use crate::load::LintOptions;
use crate::report::{self, Color, Console, Format, Report, Verbosity};
use crate::settings;
use crate::spec::Version;
use crate::text::keyword::Keyword;
use crate::text::secrets::KEY_VARIABLES;

const CARGO_STYLES: Styles = Styles::styled()
    .header(AnsiColor::Green.on_default().bold())
    .usage(AnsiColor::Green.on_default().bold())
    .literal(AnsiColor::Cyan.on_default().bold())
    .placeholder(AnsiColor::Cyan.on_default());

/// Check, export, publish and install plugins for AI clients
#[derive(Parser)]
#[command(name = "cargo-aipkg", bin_name = "cargo aipkg", version, styles = CARGO_STYLES)]
#[command(
    after_help = "Examples:\n  cargo aipkg check            # in a plugin's repository\n  cargo aipkg init my-kit      # start a package\n  cargo aipkg help export      # more about a command"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Global options")]
struct Global {
    /// The output format. `json` writes one document to stdout, on failure too
    #[arg(long, global = true, value_parser = keyword::<Format>(), default_value_t)]
    format: Format,
    /// When to use colour [env: `CARGO_TERM_COLOR`, `NO_COLOR`]
    #[arg(long, global = true, hide_short_help = true, value_name = "WHEN", value_parser = keyword::<Color>())]
    color: Option<Color>,
    /// Show only problems
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Show more: skipped and changed files, and the code of each change
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
    /// A lint to switch off; may be repeated
    #[arg(
        long,
        global = true,
        value_name = "LINT",
        value_delimiter = ',', value_parser = parsed(settings::lint)
    )]
    allow: Vec<Code>,
    /// Treat every warning as an error
    #[arg(long, global = true)]
    deny_warnings: bool,
    /// The version of the Skill Descriptor protocol that the package's users speak [default: 1.0.0]
    #[arg(
        long,
        global = true,
        hide_short_help = true,
        value_name = "VERSION",
        value_parser = parsed(str::parse::<Version>)
    )]
    protocol_version: Option<Version>,
}

/// Runs the command line. `args` starts with the program's name, and Cargo's `aipkg` may follow.
pub fn run(args: impl IntoIterator<Item = OsString>) -> ExitCode {
    let mut args: Vec<OsString> = args.into_iter().collect();
    if args.get(1).is_some_and(|first| first == "aipkg") {
        args.remove(1);
    }
    let words: Vec<_> = args.iter().map(|arg| arg.to_string_lossy().into_owned()).collect();
    let (global, command) = match Cli::try_parse_from(&args) {
        Ok(cli) => (cli.global, Ok(cli.command)),
        Err(help)
            if !help.use_stderr()
                || help.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand =>
        {
            // Only now is it worth laying out the groups of commands.
            let help = commands::with_groups(Cli::command())
                .try_get_matches_from(&args)
                .err()
                .unwrap_or(help);
            report::print_help(&help);
            return if help.use_stderr() { ExitCode::from(101) } else { ExitCode::SUCCESS };
        }
        Err(error) => {
            let format = values_of(&words, "--format", "--format")
                .find_map(Format::from_name)
                .unwrap_or_default();
            (Global { format, ..Global::default() }, Err(usage_error(&error)))
        }
    };
    let mut context = global.into_context();
    let keys = KEY_VARIABLES.map(variable);
    for key in values_of(&words, "--api-key", "-k").chain(keys.iter().flatten().map(String::as_str))
    {
        context.report.console.hide(key);
    }
    let outcome =
        command.map_err(Into::into).and_then(|command| command.run(&mut context, Cli::command));
    context.report_failure(outcome);
    context.report.finish()
}

impl Global {
    fn into_context(self) -> Context {
        let color = self
            .color
            .or_else(|| Color::from_name(&variable("CARGO_TERM_COLOR")?))
            .unwrap_or_default();
        let verbosity = match (self.quiet, self.verbose) {
            (true, _) => Verbosity::Quiet,
            (false, 0) => Verbosity::Normal,
            (false, _) => Verbosity::Verbose,
        };
        Context {
            report: Report::new(Console::new(color, verbosity), self.format),
            lint_options: LintOptions {
                allowed: self.allow,
                deny_warnings: self.deny_warnings,
                protocol: self.protocol_version,
            },
            hides_warnings: false,
        }
    }
}

/// Finds an option's values without the parser, so it works on a command line that is invalid.
fn values_of<'a>(
    words: &'a [String],
    long: &'a str,
    short: &'a str,
) -> impl Iterator<Item = &'a str> {
    words.iter().enumerate().filter_map(move |(index, word)| {
        match word.strip_prefix(long).or(word.strip_prefix(short))? {
            "" => words.get(index + 1).map(String::as_str),
            attached => Some(attached.strip_prefix('=').unwrap_or(attached)),
        }
    })
}

/// Turns clap's error into a diagnostic. Clap itself would exit with 2, which `verify` uses, and
/// would print the arguments unescaped.
fn usage_error(error: &clap::Error) -> Diagnostic {
    let text = error.to_string();
    let mut paragraphs = text
        .split("\n\n")
        .map(|paragraph| paragraph.split_whitespace().collect::<Vec<_>>().join(" "));
    let message = paragraphs.next().unwrap_or_default();
    let tip = paragraphs
        .find_map(|paragraph| Some(paragraph.strip_prefix("tip: ")?.replace(" tip: ", "; ")));
    Diagnostic::usage(message.trim_start_matches("error: "))
        .help(tip.unwrap_or_else(|| "`--help` shows the usage".to_owned()))
}
