//! Where Cursor finds components in a project.

use crate::clients::project::{
    InstallLocation, ProjectLayout, ProjectView, SHARED_SKILLS, VERSIONED_JSON,
};

pub struct CursorLayout;

const LOCATIONS: &[InstallLocation] = &[
    InstallLocation::skills(".cursor/skills"),
    InstallLocation::commands(".cursor/commands", ".md"),
    InstallLocation::agents(".cursor/agents", ".md"),
    InstallLocation::rules(".cursor/rules", ".mdc"),
    InstallLocation::Servers { file: ".cursor/mcp.json", key: "mcpServers" },
    InstallLocation::Hooks { file: ".cursor/hooks.json", skeleton: VERSIONED_JSON },
];

impl ProjectLayout for CursorLayout {
    fn markers(&self) -> &'static [&'static str] {
        &[".cursor"]
    }

    fn locations(&self) -> &'static [InstallLocation] {
        LOCATIONS
    }

    fn also_reads(&self, _: &dyn ProjectView) -> &'static [&'static str] {
        &[SHARED_SKILLS, ".claude/skills", ".claude/settings.json", "AGENTS.md"]
    }
}
