//! Where Claude Code looks for the parts of a plugin.

use crate::clients::format::{DeclarationRule, Discovery, FolderRule, PluginFormat};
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
        instructions: None,
        other_paths: &["monitors", "settings.json", "themes"],
        has_root_skill: true,
    },
    standard_discovery: None,
    refusal: None,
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
