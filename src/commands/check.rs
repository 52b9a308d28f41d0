use super::args::{BaselineArgs, BuildArgs, RegistryArgs, SelectionArgs, keyword};
use crate::context::{Context, Step};
use crate::load::Input;
use crate::policy::RequireBump;
use crate::release::check::BumpCheck;

/// Check that the version bump is large enough for what changed since the last release
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg check --source ../registry")]
#[command(mut_arg("path", |path| path.help(SelectionArgs::OR_ARCHIVE)))]
pub struct CheckArgs {
    /// The lowest level of change that fails while the version is unchanged [default: patch]
    #[arg(long, value_name = "LEVEL", value_parser = keyword::<RequireBump>())]
    require_bump: Option<RequireBump>,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    baseline: BaselineArgs,
    #[command(flatten)]
    registry: RegistryArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl CheckArgs {
    pub fn run(self, context: &mut Context) -> Step {
        let (baseline_options, mut registries) =
            (self.baseline.options(), self.registry.open_for_reading()?);
        // A package that does not load must not cost the others their verdict.
        let mut ready = Vec::new();
        let loading = context.each(
            Input::find_for_release(&self.selection.selector(), self.registry.has_source())?,
            |context, input| {
                let mut check =
                    BumpCheck::plan(&baseline_options, &input.settings(), &mut registries)?;
                check.require_bump = self.require_bump.unwrap_or(check.require_bump);
                ready.push((context.load(input, check.load_mode(&self.build.triples))?, check));
                Ok(())
            },
        );
        let siblings: Vec<_> = ready.iter().map(|(loaded, _)| &*loaded.package).collect();
        context.each(&ready, |context, (loaded, check)| check.run(context, loaded, &siblings))?;
        loading.map(drop)
    }
}
