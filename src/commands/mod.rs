//! One file for each command: its arguments and its steps.

pub mod args;
mod bump;
mod check;
mod ci;
mod completions;
mod explain;
mod init;
mod inspect;
mod pack;
mod platforms;
mod push;
mod unlist;
mod verify;

use crate::steps::{Context, Step};

#[derive(clap::Subcommand)]
pub enum Command {
    Init(init::Init),
    Pack(pack::Pack),
    Verify(verify::Verify),
    Inspect(inspect::Inspect),
    Check(check::Check),
    Bump(bump::Bump),
    Push(push::Push),
    Unlist(unlist::Unlist),
    Platforms(platforms::Platforms),
    Ci(ci::Ci),
    Explain(explain::Explain),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self, context: &mut Context) -> Step {
        match self {
            Self::Init(command) => command.run(context),
            Self::Pack(command) => command.run(context),
            Self::Verify(command) => command.run(context),
            Self::Inspect(command) => command.run(context),
            Self::Check(command) => command.run(context),
            Self::Bump(command) => command.run(context),
            Self::Push(command) => command.run(context),
            Self::Unlist(command) => command.run(context),
            Self::Platforms(command) => command.run(context),
            Self::Ci(_) => {
                ci::run(context);
                Ok(())
            }
            Self::Explain(command) => command.run(context),
            Self::Completions(command) => {
                command.run(context);
                Ok(())
            }
        }
    }
}
