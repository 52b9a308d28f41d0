//! A run says what a client does not get, and what a package brings.

use serde_json::json;

use super::fixtures::*;
use crate::support::*;

#[test]
fn a_rule_that_codex_would_not_read_is_a_loss() {
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    project
        .write("AGENTS.override.md", "Mine.")
        .install("kit -p codex")
        .ok()
        .says("codex does not get the rule `kit-rule`, because it reads your AGENTS.override.md");
    assert_eq!(project.read("AGENTS.override.md"), "Mine.");
    assert!(project.read("AGENTS.md").contains("The rule of kit"));
}

#[test]
fn what_only_a_plugin_has_is_a_loss() {
    let servers = json!({ "mcpServers": { "notes": { "command": "cat", "env": { "DATA": "${CLAUDE_PLUGIN_DATA}" } } } });
    let hook = json!({ "type": "command", "command": "ls $CLAUDE_PLUGIN_DATA" });
    let kit = release("kit", "1.0.0")
        .file("apm/claude-code/settings.json", r#"{"agent": "a"}"#)
        .file("apm/claude-code/themes/dark.json", "{}")
        .file(
            "apm/claude-code/hooks/hooks.json",
            &json!({ "hooks": { "Stop": [{ "hooks": [hook] }] } }).to_string(),
        )
        .file("apm/claude-code/mcp/mcp.json", &servers.to_string());
    Sandbox::with_registry([kit])
        .install("kit")
        .ok()
        .says("does not get the file `settings.json`")
        .says("does not get the folder `themes`")
        .says("the MCP server `notes` without `CLAUDE_PLUGIN_DATA`")
        .says("the hook `Stop` without `CLAUDE_PLUGIN_DATA`");
}

#[test]
fn an_extensions_restrictions_are_not_dropped_in_silence() {
    let servers =
        json!({ "mcpServers": { "notes": { "command": "ls", "args": ["${workspacePath}"] } } });
    let kit = release("kit", "1.0.0")
        .file(
            "apm/gemini-cli/plugin.json",
            r#"{"excludeTools": ["run_shell_command"], "logo": "a.png"}"#,
        )
        .file("apm/gemini-cli/policies/deny.toml", "[[rule]]\n")
        .file("apm/gemini-cli/mcp/mcp.json", &servers.to_string());
    Sandbox::with_registry([kit])
        .install("kit -p gemini-cli")
        .ok()
        .says("does not get the manifest key `excludeTools`")
        .says("does not get the folder `policies`")
        .says("without `workspacePath`")
        .never_says("logo");
}

#[test]
fn scripts_are_named_once_by_their_installed_paths() {
    let kit = release("kit", "1.0.0")
        .file("shared/scripts/bare", "#!/bin/sh\n")
        .file("shared/scripts/data", "No script.")
        .file("shared/skills/kit/run.py", "print(1)\n")
        .file("tools/any/_aipkg-scripts/shared/scripts/moved.sh", "#!/bin/sh\n");
    let run = Sandbox::with_registry([kit]).install("kit -p claude-code,codex --format json").ok();
    assert_eq!(
        run.json()["install"]["packages"][0]["brings"]["scripts"],
        json!([
            ".agents/skills/kit/run.py",
            ".aipkg/kit/scripts/bare",
            ".aipkg/kit/scripts/moved.sh"
        ])
    );
}

#[test]
fn a_new_platform_that_gets_nothing_is_named() {
    for args in ["install kit -p codex", "install -p codex"] {
        let project =
            Sandbox::with_registry([release("kit", "1.0.0").with("targets", json!(["claude"]))]);
        project.install("kit").ok();
        project.run(args).ok().says("kit does not support codex");
        project.run("restore").ok().never_says("does not support");
    }
}

#[test]
fn removing_an_unknown_package_lists_those_that_there_are() {
    let project = Sandbox::with_registry([release("kit", "1.0.0")]);
    project.install("kit").ok();
    project.refuses("remove kit unknown", "PACKAGE_NOT_FOUND").says("choose from kit");
}
