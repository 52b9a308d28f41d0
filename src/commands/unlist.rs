use serde_json::json;

use super::args::{Registry, parsed, variable};
use crate::diagnostic::Result;
use crate::project::{self, Wanted};
use crate::registry::Release;
use crate::settings::Settings;
use crate::spec::{PackageId, Version};
use crate::steps::{Context, Step};

/// Hide a published version from the version list; it can still be downloaded
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg unlist git-helpers 1.4.0 --source ../registry")]
pub struct Unlist {
    /// The package's id
    #[arg(value_parser = parsed(PackageId::parse_reference))]
    id: PackageId,
    /// The version to hide
    #[arg(value_parser = parsed(str::parse::<Version>))]
    version: Version,
    #[command(flatten)]
    registry: Registry,
}

impl Unlist {
    pub fn run(self, context: &mut Context) -> Step {
        let Self { id, version, registry } = &self;
        let has_source = registry.source.is_some() || variable("AIPKG_SOURCE").is_some();
        let settings = if has_source { Settings::default() } else { self.nearby_settings()? };
        let connection = registry.open(false)?.configured_or_default(&settings)?;
        connection.registry.check_writable(true)?;
        connection.registry.unlist(Release { id, version })?;
        context.report.status("Unlisted", format!("{id} {version} in {}", connection.source));
        context.report.answer("unlisted", json!({ "id": id, "version": version }), []);
        Ok(())
    }

    /// A key for the project's registry must not go to the default one because a file has a typo.
    fn nearby_settings(&self) -> Result<Settings> {
        if !project::is_nearby() {
            return Ok(Settings::default());
        }
        let named = Wanted { packages: vec![self.id.to_string()], ..Wanted::default() };
        let projects = project::locate(&named).or_else(|_| project::locate(&Wanted::default()))?;
        let Some(project) = projects.into_iter().next() else { return Ok(Settings::default()) };
        project.problems.into_iter().next().map_or(Ok(project.settings), Err)
    }
}
