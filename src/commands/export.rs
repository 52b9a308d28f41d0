use crate::context::{Context, Step};

#[derive(clap::Subcommand)]
pub enum ExportCommand {}

impl ExportCommand {
    pub fn run(self, _: &mut Context) -> Step {
        match self {}
    }
}
