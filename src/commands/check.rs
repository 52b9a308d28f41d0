use super::args::{BaselineArgs, BuildArgs, RegistryArgs, SelectionArgs, keyword};
use crate::context::{Context, Step};
use crate::diagnostic::Code;
use crate::load::Input;
use crate::policy::RequireBump;
use crate::release::batch::Batch;
use crate::release::check::{CheckOptions, check_all};

/// How `check` and `bump` can go on when the baseline is unavailable.
pub const OTHER_BASELINE: &str = "name another baseline with `--baseline-file` or `--baseline-rev`";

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
        context.report.offer(Code::BaselineUnavailable, OTHER_BASELINE);
        let (baseline, mut registries) =
            (self.baseline.options(), self.registry.open_for_reading()?);
        let inputs =
            Input::find_for_release(&self.selection.selector(), self.registry.has_source())?;
        let Batch { mut packages, outcome } =
            Batch::load(context, inputs, &baseline, &self.build.triples, &mut registries);
        let packages =
            packages.iter_mut().map(|(loaded, warnings)| (&*loaded, std::mem::take(warnings)));
        let options =
            CheckOptions { baseline: &baseline, require_bump: self.require_bump, tag: None };
        check_all(context, packages.collect(), &options, &mut registries).and(outcome)
    }
}
