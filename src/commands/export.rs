use std::path::PathBuf;

use super::args::{BuildArgs, SelectionArgs, parsed};
use crate::context::{Context, Step};
use crate::export::{self, ExportOptions};
use crate::load::{Input, LoadMode};
use crate::spec::Moniker;

/// Write a package as plugins for Claude Code, Codex, Copilot, Cursor and Gemini CLI
///
/// The output is a marketplace. Committed at the root of a git repository, it is a release that
/// users install with their own client.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg export --output .")]
#[command(mut_arg("path", |path| path.help(SelectionArgs::OR_ARCHIVE)))]
pub struct ExportArgs {
    /// Export for this platform alone; may be repeated [default: each that the package targets]
    #[arg(long = "platform", value_name = "MONIKER", value_parser = parsed(str::parse::<Moniker>))]
    platforms: Vec<Moniker>,
    /// Where to write [default: `marketplace/` in the folder that `pack` writes to]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Write nothing, and fail if the output is out of date
    #[arg(long)]
    check: bool,
    /// Also write each plugin as a ZIP
    #[arg(long)]
    zip: bool,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl ExportArgs {
    pub fn run(self, context: &mut Context) -> Step {
        let Self { platforms, output, check, zip, build, selection } = self;
        let mode = LoadMode::Build { triples: &build.triples };
        let inputs = Input::find(&selection.selector())?;
        let packages = context.each(inputs, |context, input| context.load(input, mode))?;
        let options = ExportOptions { out_dir: output, platforms, check, zip };
        export::run(context, &Vec::from_iter(&packages), &options)
    }
}
