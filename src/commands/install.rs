use crate::context::{Context, Step};

#[derive(clap::Subcommand)]
pub enum InstallCommand {}

impl InstallCommand {
    pub fn run(self, _: &mut Context) -> Step {
        match self {}
    }
}
