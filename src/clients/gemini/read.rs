//! Where Gemini CLI looks for the parts of a plugin.

use crate::clients::format::{DeclarationRule, Discovery, FolderRule, PluginFormat};
use crate::spec::component::{ComponentKind, ContentFolder, Declaration, Header};

pub const FORMAT: PluginFormat = PluginFormat {
    target: "gemini-cli",
    manifests: &["gemini-extension.json"],
    marketplace: None,
    is_manifest_optional: false,
    discovery: Discovery {
        folders: &[
            FolderRule::SKILLS,
            FolderRule::new(ContentFolder::Commands, "commands", &["toml"]),
            FolderRule::new(ContentFolder::Agents, "agents", &["md"]),
        ],
        declarations: &[
            DeclarationRule::new(Declaration::Hooks, &["hooks/hooks.json"]),
            DeclarationRule::new(Declaration::Mcp, &[]).replaced_by(&["mcpServers"]),
        ],
        instructions: Some(("contextFileName", "GEMINI.md")),
        other_paths: &["policies"],
        has_root_skill: false,
    },
    standard_discovery: None,
    refusal: Some((&[ComponentKind::Agent], refusal)),
    skipped_events: &[
        "PreToolUse",
        "PostToolUse",
        "UserPromptSubmit",
        "Stop",
        "SubagentStop",
        "PreCompact",
    ],
};

fn refusal(header: &Header) -> Option<&'static str> {
    header.name.is_none().then_some("it has no `name`")
}
