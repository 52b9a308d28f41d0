//! The bump check's verdicts on components, through the binary. The rules themselves are tested in
//! `src/policy/tests/`.

use serde_json::{Value, json};

use crate::support::*;

const SERVERS: &str = "apm/claude-code/mcp/mcp.json";
const AGENT: &str = "apm/claude-code/agents/rev.md";
const HOOKS: &str = "apm/claude-code/hooks/hooks.json";

fn hooks(matcher: &str) -> String {
    let group = json!({ "matcher": matcher, "hooks": [{ "type": "command", "command": "lint" }] });
    json!({ "hooks": { "PreToolUse": [group] } }).to_string()
}

/// A package for Claude Code that is released as 1.0.0, both as a tag and as `../old.aipkg`.
fn released() -> Sandbox {
    let kit = Sandbox::kit();
    kit.describe(json!({ "targets": ["claude-code"] }))
        .write(SERVERS, r#"{"mcpServers": {"a": {"command": "a"}, "b": {"command": "b"}}}"#)
        .write(AGENT, skill("rev"))
        .write("shared/commands/ship.md", "Ship it.")
        .write("shared/commands/lib/util.py", "pass");
    release(&kit);
    kit
}

fn release(kit: &Sandbox) {
    kit.commit("v1.0.0").run("pack").ok();
    kit.write("../old.aipkg", kit.bytes(ARCHIVE)).edit("kit.aispec", "\"1.0.0\"", "\"1.0.1\"");
}

/// The result of `check`, which must be the same against the tag and against the archive.
#[track_caller]
fn check(kit: &Sandbox) -> Value {
    let [tag, file] = ["check", "check --baseline-file ../old.aipkg"]
        .map(|args| kit.run(&format!("{args} --format json")).package()["check"].clone());
    assert_eq!((&tag["changes"], &tag["changedFiles"]), (&file["changes"], &file["changedFiles"]));
    tag
}

#[track_caller]
fn needs(kit: &Sandbox, level: &str, codes: &[&str]) {
    let check = check(kit);
    assert_eq!(column(&check["changes"], "code"), codes, "{check:#}");
    assert_eq!((&check["required"], &check["passed"]), (&json!(level), &json!(level == "patch")));
}

#[test]
fn what_users_lose_is_major() {
    let kit = released();
    kit.edit(SERVERS, r#", "b": {"command": "b"}"#, "");
    needs(&kit, "major", &["SERVER_REMOVED"]);
    kit.edit(AGENT, "name: rev", "name: critic");
    kit.edit(SERVERS, r#""command": "a""#, r#""command": "a", "env": {"DB_TOKEN": "${DB_TOKEN}"}"#);
    needs(&kit, "major", &["ASSET_REMOVED", "SERVER_REMOVED", "SETUP_REQUIRED"]);
    kit.run("check")
        .fails(1, "BUMP_TOO_SMALL")
        .says("major the agent `rev` is renamed to `critic` on claude-code")
        .says("major the MCP server `a` now needs `DB_TOKEN` to be set on claude-code");
}

#[test]
fn what_users_cannot_tell_is_a_patch() {
    let kit = released();
    kit.write("apm/claude-code/agents/reviewer.md", kit.read(AGENT)).remove(AGENT);
    kit.remove("shared/commands/lib").write(SERVERS, utf16(&kit.read(SERVERS)));
    needs(&kit, "patch", &["CONTENT_CHANGED"]);
}

#[test]
fn a_first_hook_is_minor_and_marked_and_every_changed_file_is_listed() {
    let kit = released();
    kit.write(HOOKS, hooks("Edit")).write("shared/commands/ship.md", "Ship it now.");
    needs(&kit, "minor", &["HOOK_ADDED", "CONTENT_CHANGED"]);
    let check = check(&kit);
    assert_eq!([0, 1].map(|it| &check["changes"][it]["risk"]), [&json!("runs-code"), &Value::Null]);
    assert_eq!(
        check["changedFiles"],
        json!([
            { "path": HOOKS, "status": "added" },
            { "path": "shared/commands/ship.md", "status": "modified" },
        ])
    );
    kit.run("check").says("it runs `lint` (runs code)").never_says("Added");
    kit.run("check -v").says(&format!("Added {HOOKS}")).says("Modified shared/commands/ship.md");
}

#[test]
fn a_wider_matcher_is_minor() {
    let kit = Sandbox::kit();
    release(kit.write(HOOKS, hooks("Edit")));
    needs(kit.write(HOOKS, hooks("Edit|Write")), "minor", &["HOOK_ADDED"]);
}

#[test]
fn a_crates_derived_capabilities_raise_no_false_alarm() {
    let kit = Sandbox::new();
    kit.add_crate(".", "kit", "[package.metadata.aipkg]")
        .write("shared/commands/ship.md", "Ship it.")
        .write("shared/agents/README.md", "There are none yet.")
        .commit("v1.0.0");
    kit.remove("shared/agents").edit("Cargo.toml", "1.0.0", "1.0.1").run("check").ok();
    kit.remove("shared/commands").write("shared/skills/ship/SKILL.md", skill("ship"));
    kit.run("check").fails(1, "BUMP_TOO_SMALL").says("need a minor bump").says("is now a skill");
}

#[test]
fn a_new_code_can_be_given_another_level() {
    let kit = released();
    kit.write("shared/commands/ship.md", "---\ndisable-model-invocation: true\n---\nShip it.");
    needs(&kit, "major", &["INVOCATION_REMOVED"]);
    kit.write("aipkg.toml", "policy = { INVOCATION_REMOVED = \"patch\" }");
    needs(&kit, "patch", &["INVOCATION_REMOVED"]);
}
