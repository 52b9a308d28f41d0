use std::path::PathBuf;

use super::args::{Build, Selection};
use crate::project;
use crate::steps::load::{Effort, load};
use crate::steps::{Context, Step};

/// Validate a package and write its archive
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg pack --output dist")]
pub struct Pack {
    /// Where to write [default: `aipkg/` in Cargo's target folder, or beside the `.aispec`]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Write nothing, and show what is packed and what is skipped
    #[arg(short, long)]
    list: bool,
    #[command(flatten)]
    build: Build,
    #[command(flatten)]
    selection: Selection,
}

impl Pack {
    pub fn run(self, context: &mut Context) -> Step {
        let effort = if self.list {
            Effort::List
        } else {
            Effort::Pack(&self.build.targets, self.output.as_deref())
        };
        let projects = project::locate(&self.selection.wanted())?;
        let packages =
            context.each(projects, |context, project| load(context, project.into(), effort))?;
        packages.iter().try_for_each(|loaded| loaded.save(context))
    }
}
