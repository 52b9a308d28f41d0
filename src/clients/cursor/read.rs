//! Where Cursor looks for the parts of a plugin.

use crate::clients::format::{DeclarationRule, Discovery, FolderRule, PluginFormat};
use crate::spec::component::{ContentFolder, Declaration};

pub const FORMAT: PluginFormat = PluginFormat {
    target: "cursor",
    manifests: &[".cursor-plugin/plugin.json"],
    marketplace: Some(".cursor-plugin/marketplace.json"),
    is_manifest_optional: false,
    discovery: Discovery {
        folders: &[
            FolderRule::SKILLS.replaced_by("skills"),
            FolderRule::new(ContentFolder::Commands, "commands", &["md", "mdc"])
                .replaced_by("commands"),
            FolderRule::new(ContentFolder::Agents, "agents", &["md", "mdc"]).replaced_by("agents"),
            FolderRule::new(ContentFolder::Rules, "rules", &["mdc", "md"]).replaced_by("rules"),
        ],
        declarations: &[
            DeclarationRule::new(Declaration::Hooks, &["hooks/hooks.json"]).replaced_by(&["hooks"]),
            DeclarationRule::new(Declaration::Mcp, &["mcp.json"]).replaced_by(&["mcpServers"]),
        ],
        has_root_skill: true,
        ..Discovery::NOTHING
    },
    standard_discovery: Some(Discovery::STANDARD),
    refusal: None,
    manifest_fault: |_| None,
    skipped_events: &[],
};
