//! Where Copilot finds components in a project.

use crate::clients::project::{
    InstallLocation, ProjectLayout, ProjectView, SHARED_SKILLS, VERSIONED_JSON,
};
use crate::spec::Moniker;

pub struct CopilotLayout;

const LOCATIONS: &[InstallLocation] = &[
    InstallLocation::skills(".github/skills"),
    InstallLocation::commands(".github/prompts", ".prompt.md"),
    // The CLI has no folder of its own for commands.
    InstallLocation::commands(".claude/commands", ".md"),
    InstallLocation::agents(".github/agents", ".md"),
    InstallLocation::rules(".github/instructions", ".instructions.md"),
    InstallLocation::Servers { file: ".vscode/mcp.json", key: "servers" },
    InstallLocation::Servers { file: ".github/mcp.json", key: "mcpServers" },
    InstallLocation::Servers { file: ".mcp.json", key: "mcpServers" },
    InstallLocation::Hooks { file: ".github/hooks/aipkg.json", skeleton: VERSIONED_JSON },
];

impl ProjectLayout for CopilotLayout {
    /// `.github` itself is no sign of Copilot.
    fn markers(&self) -> &'static [&'static str] {
        &[
            ".github/copilot-instructions.md",
            ".github/agents",
            ".github/hooks",
            ".github/instructions",
            ".github/mcp.json",
            ".github/prompts",
            ".github/skills",
        ]
    }

    fn locations(&self) -> &'static [InstallLocation] {
        LOCATIONS
    }

    fn suits(
        &self,
        location: &InstallLocation,
        platform: &Moniker,
        project: &dyn ProjectView,
    ) -> bool {
        match location.path() {
            ".github/prompts" | ".vscode/mcp.json" => {
                platform.lineage().any(|it| it.as_str() == "copilot-vscode")
            }
            ".github/mcp.json" => {
                project.exists(".github/mcp.json") && !project.exists(".mcp.json")
            }
            _ => true,
        }
    }

    fn other_agent_folders(&self) -> &'static [&'static str] {
        &[".claude/agents"]
    }

    fn also_reads(&self, _: &dyn ProjectView) -> &'static [&'static str] {
        &[SHARED_SKILLS, ".claude/skills", ".claude/rules", ".claude/settings.json", "AGENTS.md"]
    }

    fn overriding_files(&self) -> &'static [(&'static str, &'static str)] {
        &[(".mcp.json", ".github/mcp.json")]
    }
}
