//! What the real clients load from exported plugins.

#[path = "../testsuite/export/kit.rs"]
mod kit;

use serde_json::Value;

use crate::harness::*;
use crate::support::*;

const MARKETPLACE: &str = "aipkg/marketplace";

/// Exports the package with one of each component, and installs it in a client.
fn installed(client: Client) -> (Sandbox, ClientHome) {
    let kit = kit::every_component(PROBE_SERVER);
    kit.run("export").ok();
    let mut home = ClientHome::trusting(client, &kit.path("shared/config"));
    home.env.push(("KIT_TOKEN", "a token"));
    home.install(&kit.path(MARKETPLACE), "kit");
    (kit, home)
}

/// The bundled server was started with its arguments and its variable exactly as they were written.
#[track_caller]
fn assert_server_started(home: &ClientHome) {
    let awkward = format!("server [{}]", kit::AWKWARD);
    assert_lists(&home.log(), &["/config/data.txt]", &awkward, "server [a token]"]);
}

#[test]
fn claude_code_loads_every_component_and_fires_the_hooks() {
    let (kit, claude) = installed(Client::ClaudeCode);
    for manifest in ["", "claude-code/kit"] {
        let folder = kit.path(MARKETPLACE).join(manifest);
        claude.run(&["plugin", "validate", "--strict", folder.to_str().unwrap()]).ok();
    }
    let loaded = claude.loaded();
    assert_eq!(loaded.errors, "");
    assert_lists(&loaded.skills, &["kit:folder-skill", "kit:flat-skill"]);
    assert_lists(&loaded.commands, &["kit:greet", "kit:explain"]);
    assert_lists(&loaded.agents, &["kit:reviewer"]);
    assert_lists(&loaded.servers, &["mcp__plugin_kit_bundled__probe_tool", "plugin:kit:remote"]);
    assert_lists(&claude.run(&["plugin", "details", "kit"]).ok().stdout, &["kit-ls", "PreToolUse"]);
    assert_lists(&loaded.hooks, &["s greeting, for "]);
    assert_lists(&claude.log(), &["hook ran"]);
    assert_server_started(&claude);
}

#[test]
fn codex_loads_every_component_that_it_has() {
    let (_kit, codex) = installed(Client::Codex);
    let loaded = codex.loaded();
    assert_eq!(loaded.errors, "");
    assert_lists(
        &loaded.skills,
        &["kit:folder-skill", "kit:flat-skill", "kit:greet", "kit:explain"],
    );
    assert_lists(&loaded.hooks, &["sessionStart", "preToolUse", "on start.sh", "greeting"]);
    assert_lists(&loaded.servers, &["probe_tool", "\"remote\"", "bearerToken"]);
    assert_server_started(&codex);
}

#[test]
fn copilot_loads_every_component_that_it_has() {
    let (_kit, copilot) = installed(Client::Copilot);
    let loaded = copilot.loaded();
    assert_eq!(loaded.errors, "");
    assert_lists(&loaded.skills, &["folder-skill", "flat-skill", "greet", "explain"]);
    assert_lists(&loaded.agents, &["kit:reviewer"]);
    assert_lists(&loaded.rules, &["always", "rust"]);
    assert_lists(&loaded.hooks, &["sessionStart", "preToolUse", "postToolUse"]);
    assert_lists(&loaded.servers, &["\"bundled\"", "\"connected\"", "\"remote\""]);
    assert_lists(&copilot.run(&["lsp", "list"]).ok().stdout, &["kit-ls"]);
    assert_server_started(&copilot);
}

#[test]
fn gemini_loads_every_component_that_it_has() {
    let (_kit, gemini) = installed(Client::Gemini);
    let loaded = gemini.loaded();
    assert_eq!(loaded.errors, "");
    assert_lists(&loaded.skills, &["folder-skill", "flat-skill"]);
    assert_lists(&loaded.commands, &["greet", "explain"]);
    assert_lists(&loaded.agents, &["reviewer"]);
    assert_lists(&loaded.rules, &["always.md", "rust.md"]);
    assert_lists(&loaded.hooks, &["4 hook entries"]);
    assert_lists(&loaded.servers, &["- Connected", "remote"]);
    assert_server_started(&gemini);
}

#[test]
fn the_line_that_export_prints_leads_to_a_skill_in_claude_code() {
    let project = Sandbox::new();
    project.run("init fresh-kit").ok();
    let folder = project.path("fresh-kit");
    let printed = project.command("export").current_dir(&folder).run().ok().stderr;
    let line = printed.lines().find_map(|line| line.trim().strip_prefix("Next claude ")).unwrap();
    let claude = ClientHome::trusting(Client::ClaudeCode, &folder);
    claude.run(&line.split(' ').collect::<Vec<_>>()).ok();
    claude.run(&["plugin", "install", "fresh-kit"]).ok();
    let skills: Value = serde_json::from_str(&claude.loaded().skills).unwrap();
    let is_ours = |skill: &Value| skill.as_str().unwrap().starts_with("fresh-kit:");
    assert!(skills.as_array().unwrap().iter().any(is_ours), "{skills}");
}
