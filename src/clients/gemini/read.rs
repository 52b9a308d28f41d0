//! Where Gemini CLI looks for the parts of a plugin.

use super::write::DIALECT;
use crate::clients::format::{DeclarationRule, Discovery, FolderRule, PluginFormat};
use crate::document::FrontMatter;
use crate::spec::component::{ComponentKind, ContentFolder, Declaration};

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
        ..Discovery::NOTHING
    },
    standard_discovery: None,
    refusal: Some((&[ComponentKind::Agent], refusal)),
    manifest_fault: |_| None,
    skipped_events: &[
        "PreToolUse",
        "PostToolUse",
        "UserPromptSubmit",
        "Stop",
        "SubagentStop",
        "PreCompact",
    ],
};

fn refusal(file: &FrontMatter<'_>) -> Option<&'static str> {
    let is_known =
        |key: &str| matches!(key, "name" | "description") || DIALECT.agent_keys.contains(&key);
    if file.text("name").is_none() || file.text("description").is_none() {
        Some("it lacks a `name` or a `description`")
    } else if !file.fields.iter().all(|(key, _)| is_known(key)) {
        Some("its front matter has a key that Gemini CLI does not know")
    } else if file.get("tools").is_some_and(|tools| !tools.is_array()) {
        Some("its `tools` is not a list")
    } else {
        None
    }
}
