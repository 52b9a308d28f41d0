//! Where Copilot looks for the parts of a plugin.

use crate::clients::format::{DeclarationRule, Discovery, FolderRule, PluginFormat};
use crate::document::{FrontMatter, FrontMatterSyntax};
use crate::spec::component::{ComponentKind, ContentFolder, Declaration};

pub const FORMAT: PluginFormat = PluginFormat {
    target: "copilot",
    manifests: &["plugin.json", ".github/plugin/plugin.json"],
    marketplace: Some(".github/plugin/marketplace.json"),
    is_manifest_optional: false,
    discovery: Discovery {
        folders: &[
            FolderRule::SKILLS.replaced_by("skills"),
            FolderRule::new(ContentFolder::Commands, "commands", &["md"]).replaced_by("commands"),
            FolderRule::new(ContentFolder::Agents, "agents", &["md"]).replaced_by("agents"),
            FolderRule::new(ContentFolder::Rules, "rules", &["mdc", "md"]).replaced_by("rules"),
        ],
        declarations: &[
            DeclarationRule::new(Declaration::Hooks, &["hooks/hooks.json", "hooks.json"])
                .replaced_by(&["hooks"]),
            DeclarationRule::new(Declaration::Mcp, &[".mcp.json", ".github/mcp.json"])
                .replaced_by(&["mcpServers"]),
            DeclarationRule::new(Declaration::Lsp, &["lsp.json", ".github/lsp.json"])
                .replaced_by(&["lspServers"]),
        ],
        ..Discovery::NOTHING
    },
    standard_discovery: Some(Discovery {
        folders: &[
            FolderRule::SKILLS,
            FolderRule::new(ContentFolder::Commands, "com.github.copilot/commands", &["md"]),
            FolderRule::new(ContentFolder::Agents, "com.github.copilot/agents", &["md"]),
            FolderRule::new(ContentFolder::Rules, "com.github.copilot/rules", &["mdc", "md"]),
        ],
        declarations: &[
            DeclarationRule::new(Declaration::Hooks, &["com.github.copilot/hooks/hooks.json"]),
            DeclarationRule::STANDARD_MCP,
            DeclarationRule::new(Declaration::Lsp, &["com.github.copilot/lsp.json"]),
        ],
        ..Discovery::STANDARD
    }),
    refusal: Some((&[ComponentKind::Skill, ComponentKind::Command, ComponentKind::Agent], refusal)),
    manifest_fault: |_| None,
    skipped_events: &[],
};

fn refusal(file: &FrontMatter<'_>) -> Option<&'static str> {
    (file.syntax == FrontMatterSyntax::Lenient).then_some("its front matter is not valid YAML")
}
