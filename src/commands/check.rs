use super::args::{Baseline, Build, Registry, Selection, keyword};
use crate::policy::RequireBump;
use crate::steps::load::{Input, load};
use crate::steps::{Context, Step, check};

/// Check that the version bump is large enough for what changed since the last release
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg check --source ../registry")]
#[command(mut_arg("path", |path| path.help(Selection::OR_ARCHIVE)))]
pub struct Check {
    /// The lowest level of change that fails while the version is unchanged [default: patch]
    #[arg(long, value_name = "LEVEL", value_parser = keyword::<RequireBump>())]
    require_bump: Option<RequireBump>,
    #[command(flatten)]
    build: Build,
    #[command(flatten)]
    baseline: Baseline,
    #[command(flatten)]
    registry: Registry,
    #[command(flatten)]
    selection: Selection,
}

impl Check {
    pub fn run(self, context: &mut Context) -> Step {
        let (wish, mut registries) = (self.baseline.wish(), self.registry.open(false)?);
        // A package that does not load must not cost the others their verdict.
        let mut ready = Vec::new();
        let loading = context.each(
            Input::find_for_release(&self.selection.wanted(), self.registry.has_source())?,
            |context, input| {
                let mut check = check::Check::plan(&wish, &input.settings(), &mut registries)?;
                check.require_bump = self.require_bump.unwrap_or(check.require_bump);
                ready.push((load(context, input, check.effort(&self.build.targets))?, check));
                Ok(())
            },
        );
        let siblings: Vec<_> = ready.iter().map(|(loaded, _)| &*loaded.package).collect();
        context.each(&ready, |context, (loaded, check)| check.run(context, loaded, &siblings))?;
        loading.map(drop)
    }
}
