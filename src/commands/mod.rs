//! One file for each command: its arguments and its steps.

pub mod args;
mod bump;
mod check;
mod ci;
mod completions;
mod explain;
mod export;
mod groups;
mod init;
mod inspect;
mod install;
mod pack;
mod platforms;
mod push;
mod unlist;
mod verify;

pub use groups::with_groups;

use crate::context::{Context, Step};

#[derive(clap::Subcommand)]
pub enum Command {
    Init(init::InitArgs),
    Pack(pack::PackArgs),
    Verify(verify::VerifyArgs),
    Inspect(inspect::InspectArgs),
    Check(check::CheckArgs),
    Bump(bump::BumpArgs),
    Push(push::PushArgs),
    Unlist(unlist::UnlistArgs),
    Export(export::ExportArgs),
    #[command(flatten)]
    Install(install::InstallCommand),
    Platforms(platforms::PlatformsArgs),
    Ci(ci::CiArgs),
    Explain(explain::ExplainArgs),
    Completions(completions::CompletionsArgs),
}

impl Command {
    /// Runs the command. `definition` gives the whole command line, for shell completions.
    pub fn run(self, context: &mut Context, definition: fn() -> clap::Command) -> Step {
        match self {
            Self::Init(command) => command.run(context),
            Self::Pack(command) => command.run(context),
            Self::Verify(command) => command.run(context),
            Self::Inspect(command) => command.run(context),
            Self::Check(command) => command.run(context),
            Self::Bump(command) => command.run(context),
            Self::Push(command) => command.run(context),
            Self::Unlist(command) => command.run(context),
            Self::Export(command) => command.run(context),
            Self::Install(command) => command.run(context),
            Self::Platforms(command) => command.run(context),
            Self::Ci(_) => {
                ci::run(context);
                Ok(())
            }
            Self::Explain(command) => command.run(context),
            Self::Completions(command) => {
                command.run(context, definition());
                Ok(())
            }
        }
    }
}
