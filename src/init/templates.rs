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

/// Returns the workflow for the package in `folder`, a path from the repository's root.
pub fn workflow(folder: &str) -> String {
    let action = env!("CARGO_PKG_REPOSITORY")
        .strip_prefix("https://github.com/")
        .unwrap_or(OWNER_PLACEHOLDER);
    let mut workflow = include_str!("workflow.yml")
        .replace(OWNER_PLACEHOLDER, action)
        .replace("{version}", env!("CARGO_PKG_VERSION"));
    if !folder.is_empty() {
        // A JSON string is a YAML string too, but the runner would still expand an expression in
        // it.
        let quoted = serde_json::Value::from(folder.replace("${{", "${{ '${{' }}"));
        workflow = format!("{workflow}          manifest-path: {quoted}\n");
    }
    workflow
}
