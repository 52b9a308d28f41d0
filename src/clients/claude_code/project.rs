//! Where Claude Code finds components in a project.

use crate::clients::project::{EMPTY_JSON, InstallLocation, ProjectLayout, ProjectView};
use crate::spec::component::ComponentKind;

pub struct ClaudeCodeLayout;

const LOCATIONS: &[InstallLocation] = &[
    InstallLocation::skills(".claude/skills"),
    InstallLocation::commands(".claude/commands", ".md"),
    InstallLocation::agents(".claude/agents", ".md"),
    InstallLocation::rules(".claude/rules", ".md"),
    InstallLocation::Folder {
        kind: ComponentKind::OutputStyle,
        path: ".claude/output-styles",
        suffix: ".md",
    },
    InstallLocation::Servers { file: ".mcp.json", key: "mcpServers" },
    InstallLocation::Hooks { file: ".claude/settings.json", skeleton: EMPTY_JSON },
];

impl ProjectLayout for ClaudeCodeLayout {
    fn markers(&self) -> &'static [&'static str] {
        &[".claude", "CLAUDE.md"]
    }

    fn locations(&self) -> &'static [InstallLocation] {
        LOCATIONS
    }

    /// It reads `AGENTS.md` if it has no instructions of its own, or if they import it or link to it.
    fn also_reads(&self, project: &dyn ProjectView) -> &'static [&'static str] {
        let leads_to_agents = |path: &str| {
            let text = project.text(path);
            let is_import =
                |word: &str| matches!(word, "@AGENTS.md" | "@./AGENTS.md" | "@../AGENTS.md");
            text.split_whitespace().any(is_import)
                || project.is_link(path) && text == project.text("AGENTS.md")
        };
        let mut own = ["CLAUDE.md", ".claude/CLAUDE.md", "CLAUDE.local.md"]
            .into_iter()
            .filter(|it| project.exists(it));
        if own.clone().next().is_none() || own.any(leads_to_agents) { &["AGENTS.md"] } else { &[] }
    }
}
