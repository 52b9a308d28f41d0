use std::path::PathBuf;

use super::args::{BuildArgs, SelectionArgs};
use crate::context::{Context, Step};
use crate::load::LoadMode;
use crate::project::{self, Project, ProjectKind};
use crate::release::version_places::require_agreement;

/// Validate a package and write its archive
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg pack --output dist")]
pub struct PackArgs {
    /// The folder for the archive [default: `target/aipkg/`, or `aipkg/` beside an `.aispec`]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Write nothing, and show what is packed and what is skipped
    #[arg(short, long)]
    list: bool,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl PackArgs {
    pub fn run(self, context: &mut Context) -> Step {
        let mode = if self.list {
            LoadMode::List
        } else {
            LoadMode::Pack { triples: &self.build.triples, out_dir: self.output.as_deref() }
        };
        let projects = project::locate(&self.selection.selector())?;
        if projects.iter().all(|project| project.kind == ProjectKind::Plugin) {
            // The plugins of a marketplace are released one by one, so a broken one stops no other.
            let pack = |context: &mut Context, project: Project| {
                let loaded = context.load(project.into(), mode)?;
                require_agreement(context, &loaded)?;
                context.save(&loaded)
            };
            return context.each(projects, pack).map(drop);
        }
        let packages =
            context.each(projects, |context, project| context.load(project.into(), mode))?;
        context.each(&packages, require_agreement)?;
        packages.iter().try_for_each(|loaded| context.save(loaded))
    }
}
