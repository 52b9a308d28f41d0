use super::args::{BaselineArgs, BuildArgs, RegistryArgs, SelectionArgs};
use super::check::OTHER_BASELINE;
use crate::context::{Context, Step};
use crate::diagnostic::Code;
use crate::project;
use crate::release::bump::Bump;

/// Write the lowest version that passes `check`
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg bump --dry-run")]
pub struct BumpArgs {
    /// Say what would be written, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    baseline: BaselineArgs,
    #[command(flatten)]
    registry: RegistryArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl BumpArgs {
    pub fn run(self, context: &mut Context) -> Step {
        context.report.offer(Code::BaselineUnavailable, OTHER_BASELINE);
        let (options, mut registries) =
            (self.baseline.options(), self.registry.open_for_reading()?);
        let projects = project::locate(&self.selection.selector())?;
        let bump = Bump { baseline: &options, triples: &self.build.triples, dry_run: self.dry_run };
        bump.run(context, projects, &mut registries)
    }
}
