//! Where Claude Code looks for the parts of a plugin.

use crate::clients::format::{DeclarationRule, Discovery, FolderRule, PluginFormat};
use crate::document::Node;
use crate::spec::component::{ContentFolder, Declaration};

pub const FORMAT: PluginFormat = PluginFormat {
    target: "claude-code",
    manifests: &[".claude-plugin/plugin.json"],
    marketplace: Some(".claude-plugin/marketplace.json"),
    is_manifest_optional: true,
    discovery: Discovery {
        folders: &[
            FolderRule::SKILLS.extended_by("skills"),
            FolderRule::new(ContentFolder::Commands, "commands", &["md"]).replaced_by("commands"),
            FolderRule::new(ContentFolder::Agents, "agents", &["md"]).replaced_by("agents"),
            FolderRule::new(ContentFolder::OutputStyles, "output-styles", &["md"])
                .replaced_by("outputStyles"),
            FolderRule::new(ContentFolder::Workflows, "workflows", &[]).replaced_by("workflows"),
            FolderRule::new(ContentFolder::Bin, "bin", &[]),
        ],
        declarations: &[
            DeclarationRule::new(Declaration::Hooks, &["hooks/hooks.json"]).extended_by(&["hooks"]),
            DeclarationRule::new(Declaration::Mcp, &[".mcp.json"]).extended_by(&["mcpServers"]),
            DeclarationRule::new(Declaration::Lsp, &[".lsp.json"]).extended_by(&["lspServers"]),
        ],

        other_paths: &["monitors", "settings.json", "themes"],
        has_root_skill: true,
        ..Discovery::NOTHING
    },
    standard_discovery: None,
    refusal: None,
    manifest_fault,
    skipped_events: &[
        "BeforeTool",
        "AfterTool",
        "BeforeAgent",
        "AfterAgent",
        "BeforeModel",
        "AfterModel",
        "BeforeToolSelection",
        "PreCompress",
    ],
};

fn manifest_fault(manifest: &Node) -> Option<(&Node, &'static str)> {
    let fault_in = |key: &str| {
        manifest.get(key)?.one_or_many().iter().find_map(|node| match node.text()? {
            path if path != "." && !path.starts_with("./") && !path.contains("://") => {
                Some((node, "a path in its manifest does not start with `./`"))
            }
            path if key == "agents" && !path.ends_with(".md") => {
                Some((node, "`agents` in its manifest names a folder, and not files"))
            }
            _ => None,
        })
    };
    ["skills", "commands", "agents", "hooks", "mcpServers", "lspServers"]
        .into_iter()
        .find_map(fault_in)
}
