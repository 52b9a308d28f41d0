use serde_json::json;

use super::args::{RegistryArgs, parsed};
use crate::context::{Context, Step};
use crate::project;
use crate::registry::Release;
use crate::settings::Settings;
use crate::spec::{PackageId, Version};

/// Hide a published version from the version list; it can still be downloaded
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg unlist git-helpers 1.4.0 --source ../registry")]
#[command(mut_arg("source", |source| source.help(RegistryArgs::source_help_with_default())))]
pub struct UnlistArgs {
    /// The package's id
    #[arg(value_parser = parsed(PackageId::parse_reference))]
    id: PackageId,
    /// The version to hide
    #[arg(value_parser = parsed(str::parse::<Version>))]
    version: Version,
    #[command(flatten)]
    registry: RegistryArgs,
}

impl UnlistArgs {
    pub fn run(self, context: &mut Context) -> Step {
        let Self { id, version, registry } = &self;
        let settings =
            if registry.has_source() { Settings::default() } else { project::nearby_settings(id)? };
        let connection = registry.open_for_reading()?.configured_or_default(&settings)?;
        connection.registry.check_key()?;
        connection.registry.unlist(Release { id, version })?;
        context.report.status("Unlisted", format!("{id} {version} in {}", connection.source));
        context.report.answer("unlisted", json!({ "id": id, "version": version }), []);
        Ok(())
    }
}
