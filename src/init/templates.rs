//! The files that `init` writes from scratch.

use crate::spec::PackageId;
use crate::text::words;

/// Stands for the account that hosts the Action, while the crate names no repository.
pub const OWNER_PLACEHOLDER: &str = "OWNER/cargo-aipkg";

/// Returns the path and the text of a first skill.
pub fn skill(id: &PackageId) -> (String, String) {
    let name = words::slug(&id.as_str().chars().take(64).collect::<String>());
    let text = format!(
        "---\n\
         name: {name}\n\
         description: Say here what this skill does, and when a model should use it.\n\
         ---\n\n\
         Write the instructions here, as you would for a capable colleague who is new to the task.\n"
    );
    (format!("shared/skills/{name}/SKILL.md"), text)
}

/// What a generated workflow is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WorkflowKind {
    /// It checks pull requests, and pushes on a release tag.
    Package,
    /// Merging releases a native plugin, so it checks the default branch too and has no key.
    Plugin,
}

/// Returns the workflow for the project in `folder`, a path from the repository's root.
pub fn workflow(kind: WorkflowKind, folder: &str) -> String {
    let template = match kind {
        WorkflowKind::Package => include_str!("workflow.yml"),
        WorkflowKind::Plugin => include_str!("plugin-workflow.yml"),
    };
    let action = env!("CARGO_PKG_REPOSITORY")
        .strip_prefix("https://github.com/")
        .unwrap_or(OWNER_PLACEHOLDER);
    let workflow =
        template.replace(OWNER_PLACEHOLDER, action).replace("{version}", env!("CARGO_PKG_VERSION"));
    if folder.is_empty() {
        return workflow;
    }
    let with = if kind == WorkflowKind::Plugin { "        with:\n" } else { "" };
    // A JSON string is a YAML string too, but the runner would still expand `${{` in it.
    let quoted = serde_json::Value::from(folder.replace("${{", "${{ '${{' }}"));
    format!("{workflow}{with}          manifest-path: {quoted}\n")
}
