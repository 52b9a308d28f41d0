//! Where Codex finds components in a project.

use crate::clients::project::{
    EMPTY_JSON, InstallLocation, ProjectLayout, ProjectView, SHARED_SKILLS,
};

pub struct CodexLayout;

const LOCATIONS: &[InstallLocation] = &[
    InstallLocation::skills(".codex/skills"),
    InstallLocation::agents(".codex/agents", ".toml"),
    InstallLocation::RuleSections { file: "AGENTS.md" },
    InstallLocation::Servers { file: ".codex/config.toml", key: "mcp_servers" },
    InstallLocation::Hooks { file: ".codex/hooks.json", skeleton: EMPTY_JSON },
];

impl ProjectLayout for CodexLayout {
    fn markers(&self) -> &'static [&'static str] {
        &[".codex"]
    }

    fn locations(&self) -> &'static [InstallLocation] {
        LOCATIONS
    }

    fn also_reads(&self, _: &dyn ProjectView) -> &'static [&'static str] {
        &[SHARED_SKILLS]
    }

    fn overriding_files(&self) -> &'static [(&'static str, &'static str)] {
        &[("AGENTS.override.md", "AGENTS.md")]
    }
}
