//! Turns a plugin, a folder of skills or a set of rules into a package.
//!
//! Every file of the original gets a `FileOutcome`: its new place, or the reason why it has none.

mod declarations;
mod loose_files;
mod marketplace;
mod plugin;

use std::path::Path;

pub use marketplace::PluginChoice;

use super::InitPlan;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::project::{self, Project};
use crate::spec::PackageId;

pub enum Conversion {
    Package(InitPlan),
    /// The folder is a marketplace, and the user has to choose one of its plugins.
    Marketplace(PluginChoice),
}

/// Plans a package in `destination`. `id` chooses among the plugins that share `origin`.
pub fn convert(origin: &Path, destination: &Path, id: Option<&PackageId>) -> Result<Conversion> {
    let origin = files::canonical(origin)?;
    let (projects, elsewhere) = project::plugin::read_all(&origin, None)?;
    let mut here: Vec<_> = projects.iter().filter(|it| it.folder() == origin).collect();
    if here.len() > 1 {
        here.retain(|project| project.package_id().as_ref() == id);
    }
    let from_plugin = |project: &Project| {
        project.plugin.as_ref().map(|plugin| plugin::convert(project, plugin, destination))
    };
    let converted = match here[..] {
        [project] => from_plugin(project),
        _ if !projects.is_empty() || !elsewhere.is_empty() => {
            return Ok(Conversion::Marketplace(PluginChoice::new(&projects, elsewhere)));
        }
        _ => {
            if let Some(problem) = project::plugin::unread_format(&origin) {
                return Err(problem);
            }
            let bare =
                looks_like_plugin(&origin).then(|| project::plugin::read_without_manifest(&origin));
            bare.flatten().as_ref().and_then(from_plugin)
        }
    };
    let mut plan = converted.unwrap_or_else(|| loose_files::convert(&origin, destination))?;
    let has_servers =
        ["mcpServers", "lspServers"].iter().any(|list| plan.fields.contains_key(*list));
    if !has_servers && !plan.files.keys().any(|name| name.contains('/')) {
        let message = format!("{} holds no plugin, skill or rule", files::shown(&origin));
        return Err(Diagnostic::new(Code::NoContent, message).help(
            "name the folder that has a plugin's manifest, \
             a `SKILL.md`, or `.mdc` or `.instructions.md` files",
        ));
    }
    plan.stores_scripts_under_tools = true;
    plan.outcomes.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(Conversion::Package(plan))
}

/// Whether a folder with no manifest is laid out as a Claude Code plugin.
fn looks_like_plugin(folder: &Path) -> bool {
    let has = |name: &str| folder.join(name).exists();
    let has_prompt = |name: &str| {
        files::list(&folder.join(name))
            .unwrap_or_default()
            .iter()
            .map(|path| files::name(path))
            .any(|name| {
                name.ends_with(".md")
                    && name != "README.md"
                    && crate::validate::platform_marker(name, b"").is_none()
            })
    };
    // A skill may have agents of its own, and a project with a `.claude/` may have servers.
    !has("SKILL.md")
        && !has(".claude")
        && ([".mcp.json", ".lsp.json", "hooks/hooks.json"].into_iter().any(has)
            || ["commands", "agents"].into_iter().any(has_prompt))
}
