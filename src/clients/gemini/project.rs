//! Where Gemini CLI finds components in a project.

use jsonc_parser::{JsonValue, ParseOptions};

use crate::clients::project::{
    EMPTY_JSON, InstallLocation, ProjectLayout, ProjectView, SHARED_SKILLS,
};
use crate::spec::Moniker;

pub struct GeminiLayout;

const SETTINGS: &str = ".gemini/settings.json";

const LOCATIONS: &[InstallLocation] = &[
    InstallLocation::skills(".gemini/skills"),
    InstallLocation::commands(".gemini/commands", ".toml"),
    InstallLocation::agents(".gemini/agents", ".md"),
    InstallLocation::RuleSections { file: "AGENTS.md" },
    // Copilot reads `GEMINI.md` too, so that file gets an import and not the rule's text.
    InstallLocation::ImportedRules { folder: ".gemini/rules", file: "GEMINI.md" },
    InstallLocation::Servers { file: SETTINGS, key: "mcpServers" },
    InstallLocation::Hooks { file: SETTINGS, skeleton: EMPTY_JSON },
];

impl ProjectLayout for GeminiLayout {
    fn markers(&self) -> &'static [&'static str] {
        &[".gemini", "GEMINI.md"]
    }

    fn locations(&self) -> &'static [InstallLocation] {
        LOCATIONS
    }

    fn suits(&self, location: &InstallLocation, _: &Moniker, project: &dyn ProjectView) -> bool {
        match location.file() {
            Some(file @ ("AGENTS.md" | "GEMINI.md")) => match context_files(project) {
                Some(names) => names.iter().any(|name| name == file),
                None => file == "GEMINI.md",
            },
            _ => true,
        }
    }

    fn also_reads(&self, _: &dyn ProjectView) -> &'static [&'static str] {
        &[SHARED_SKILLS]
    }
}

/// The setting `context.fileName`, which names the files to read in place of `GEMINI.md`.
fn context_files(project: &dyn ProjectView) -> Option<Vec<String>> {
    let text = project.text(SETTINGS);
    let JsonValue::Object(settings) =
        jsonc_parser::parse_to_value(&text, &ParseOptions::default()).ok()??
    else {
        return None;
    };
    let name = |value: &JsonValue<'_>| match value {
        JsonValue::String(name) => Some(name.to_string()),
        _ => None,
    };
    match settings.get_object("context")?.get("fileName")? {
        JsonValue::Array(names) => names.iter().map(name).collect(),
        one => Some(vec![name(one)?]),
    }
}
