//! Where Codex looks for the parts of a plugin.

use crate::clients::format::{DeclarationRule, Discovery, FolderRule, PluginFormat};
use crate::document::FrontMatter;
use crate::spec::component::{ComponentKind, ContentFolder, Declaration};

pub const FORMAT: PluginFormat = PluginFormat {
    target: "codex",
    manifests: &[".codex-plugin/plugin.json"],
    marketplace: Some(".agents/plugins/marketplace.json"),
    is_manifest_optional: false,
    discovery: Discovery {
        folders: &[
            FolderRule::SKILLS.replaced_by("skills"),
            FolderRule::new(ContentFolder::Commands, "commands", &["md"]).replaced_by("commands"),
        ],
        declarations: &[
            DeclarationRule::new(Declaration::Hooks, &["hooks/hooks.json"]).replaced_by(&["hooks"]),
            DeclarationRule::new(Declaration::Mcp, &[".mcp.json"]).replaced_by(&["mcpServers"]),
        ],
        ..Discovery::NOTHING
    },
    standard_discovery: Some(Discovery {
        declarations: &[
            DeclarationRule::new(Declaration::Hooks, &[]).replaced_by(&[
                "extensions",
                "com.openai",
                "hooks",
            ]),
            DeclarationRule::STANDARD_MCP,
        ],
        ..Discovery::STANDARD
    }),
    refusal: Some((&[ComponentKind::Command], refusal)),
    manifest_fault: |_| None,
    skipped_events: &[],
};

fn refusal(file: &FrontMatter<'_>) -> Option<&'static str> {
    file.body.contains("$ARGUMENTS").then_some("Codex skips a command that has `$ARGUMENTS`")
}
