//! Where the platform `opencode` finds components in a project.

use crate::clients::project::{InstallLocation, ProjectLayout, ProjectView, SHARED_SKILLS};
use crate::spec::Moniker;

pub struct OpenCodeLayout;

const JSON: &str = "opencode.json";
const JSONC: &str = "opencode.jsonc";

const LOCATIONS: &[InstallLocation] = &[
    InstallLocation::skills(".opencode/skills"),
    InstallLocation::commands(".opencode/commands", ".md"),
    InstallLocation::agents(".opencode/agents", ".md"),
    InstallLocation::ListedRules { folder: ".opencode/rules", file: JSONC, key: "instructions" },
    InstallLocation::ListedRules { folder: ".opencode/rules", file: JSON, key: "instructions" },
    InstallLocation::Servers { file: JSONC, key: "mcp" },
    InstallLocation::Servers { file: JSON, key: "mcp" },
];

impl ProjectLayout for OpenCodeLayout {
    fn markers(&self) -> &'static [&'static str] {
        &[".opencode", JSON, JSONC]
    }

    fn locations(&self) -> &'static [InstallLocation] {
        LOCATIONS
    }

    fn suits(&self, location: &InstallLocation, _: &Moniker, project: &dyn ProjectView) -> bool {
        location.file() != Some(JSONC) || project.exists(JSONC)
    }

    fn also_reads(&self, _: &dyn ProjectView) -> &'static [&'static str] {
        &[SHARED_SKILLS, ".claude/skills", "AGENTS.md"]
    }

    fn overriding_files(&self) -> &'static [(&'static str, &'static str)] {
        &[("AGENTS.md", "CLAUDE.md")]
    }
}
