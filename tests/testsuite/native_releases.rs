//! Releases that are made by merging: the branch baseline, native plugins and marketplaces.

mod branch;
mod marketplace;
mod plugin;

use serde_json::json;

use crate::support::*;

const MANIFEST: &str = ".claude-plugin/plugin.json";
const LISTING: &str = ".claude-plugin/marketplace.json";

/// Writes a Claude Code plugin at 1.0.0 with the skills `one` and `two`.
fn add_plugin(sandbox: &Sandbox, folder: &str, name: &str) {
    let manifest = json!({
        "name": name, "version": "1.0.0", "description": "A kit.",
        "author": { "name": "Tests" }, "license": "MIT",
    });
    sandbox.write(&format!("{folder}/{MANIFEST}"), format!("{manifest:#}\n"));
    for name in ["one", "two"] {
        sandbox.write(&format!("{folder}/skills/{name}/SKILL.md"), skill(name));
    }
}

/// The lines that differ from the last commit, without the skills.
fn changed_lines(sandbox: &Sandbox) -> Vec<String> {
    let diff = sandbox.git("diff --unified=0 -- *.json *.toml");
    let added = diff.lines().filter(|line| line.starts_with('+') && !line.starts_with("+++"));
    added.map(|line| line[1..].trim().trim_end_matches(',').to_owned()).collect()
}
