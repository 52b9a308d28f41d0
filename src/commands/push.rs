use super::args::{Build, Registry, Selection};
use crate::steps::load::{Effort, Input, load};
use crate::steps::publish::{self, PushOptions};
use crate::steps::{Context, Step};

/// Pack or verify a package, check its bump against the registry, and upload it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg push --source ../registry --tag v1.4.0")]
#[command(mut_arg("path", |path| path.help(Selection::OR_ARCHIVE)))]
pub struct Push {
    /// The git tag that is being released, which must name this version
    #[arg(long)]
    tag: Option<String>,
    /// Succeed if this version is already published with the same content
    #[arg(long)]
    skip_duplicate: bool,
    /// Do all but the upload; needs no key
    #[arg(long)]
    dry_run: bool,
    /// Do not check the version bump
    #[arg(long)]
    no_check: bool,
    #[command(flatten)]
    build: Build,
    #[command(flatten)]
    registry: Registry,
    #[command(flatten)]
    selection: Selection,
}

impl Push {
    pub fn run(self, context: &mut Context) -> Step {
        let mut registries = self.registry.open(true)?;
        let inputs = Input::find_for_release(&self.selection.wanted(), self.registry.has_source())?;
        let packages = context.each(inputs, |context, input| {
            load(context, input, Effort::Pack(&self.build.targets, None))
        })?;
        let tag = self.tag.as_deref().map(|tag| tag.strip_prefix("refs/tags/").unwrap_or(tag));
        let released = publish::select(context, &packages, tag)?;
        released.iter().try_for_each(|loaded| loaded.save(context))?;
        let options = PushOptions {
            skip_duplicate: self.skip_duplicate,
            dry_run: self.dry_run,
            check: !self.no_check,
        };
        publish::push(context, &released, &mut registries, options)
    }
}
