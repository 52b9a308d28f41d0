use super::args::{BuildArgs, RegistryArgs, SelectionArgs};
use crate::context::{Context, Step};
use crate::diagnostic::Code;
use crate::load::{Input, LoadMode};
use crate::release::publish::{self, PushOptions};

/// Pack or verify a package, check its bump against the registry, and upload it
///
/// An upload cannot be undone: a published version can be unlisted, but never replaced.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg push --source ../registry --tag v1.4.0")]
#[command(mut_arg("path", |path| path.help(SelectionArgs::OR_ARCHIVE)))]
#[command(mut_arg("source", |source| source.help(RegistryArgs::source_help_with_default())))]
pub struct PushArgs {
    /// The git tag that is being released, which must name this version
    #[arg(long)]
    tag: Option<String>,
    /// Succeed if this version is already published with the same content
    #[arg(long)]
    skip_duplicate: bool,
    /// Run every check, but do not upload; needs no API key
    #[arg(long)]
    dry_run: bool,
    /// Do not check the version bump
    #[arg(long)]
    no_check: bool,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    registry: RegistryArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl PushArgs {
    pub fn run(self, context: &mut Context) -> Step {
        context
            .report
            .offer(Code::BaselineUnavailable, "pass `--no-check` to push without comparing");
        let mut registries = self.registry.open_for_push()?;
        let inputs =
            Input::find_for_release(&self.selection.selector(), self.registry.has_source())?;
        let packages = context.each(inputs, |context, input| {
            context.load(input, LoadMode::Pack { triples: &self.build.triples, out_dir: None })
        })?;
        let tag = self.tag.as_deref().map(|tag| tag.strip_prefix("refs/tags/").unwrap_or(tag));
        let released = publish::select(context, &packages, tag)?;
        released.iter().try_for_each(|loaded| context.save(loaded))?;
        let options = PushOptions {
            skip_duplicate: self.skip_duplicate,
            dry_run: self.dry_run,
            check: !self.no_check,
        };
        publish::push(context, &released, &mut registries, options)
    }
}
