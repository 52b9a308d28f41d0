//! A copy of a project whose records are missing, damaged or wrong.

use serde_json::json;

use super::fixtures::*;
use crate::support::*;

fn project() -> Sandbox {
    Sandbox::with_registry([full_release("kit", "1.0.0")])
}

#[test]
fn the_users_empty_files_survive_a_removal_in_a_clone() {
    for restores_first in [true, false] {
        let project = project();
        project
            .write(".mcp.json", "{}\n")
            .write("AGENTS.md", "")
            .write(".codex/config.toml", "")
            .write(".claude/settings.json", r#"{"hooks": { }}"#);
        let before = project.users_tree();
        project.install("kit -p claude-code,codex").ok();
        let lock = project.remove(".aipkg").read("aipkg.lock.json");
        if restores_first {
            project.run("restore").ok();
            assert_eq!(project.read("aipkg.lock.json"), lock);
        }
        project.run("remove kit").ok();
        assert_eq!(project.users_tree(), before);
        assert!(!project.read("aipkg.lock.json").contains("emptyOriginals"));
    }
}

#[test]
fn what_the_lock_file_wrongly_gives_to_a_package_is_not_deleted() {
    const MINE: &str = ".claude/skills/mine/SKILL.md";
    let project = project();
    project.publish_to("../registry", &release("mine", "1.0.0")).install("kit mine").ok();
    let (text, with_mine) = (project.read(MINE), project.json_file("aipkg.lock.json"));
    project.run("remove mine").ok();
    project.write(MINE, text).edit(
        ".mcp.json",
        "\"mcpServers\": {",
        "\"mcpServers\": {\"mine\": {},",
    );
    let mut lock = project.json_file("aipkg.lock.json");
    let kit = &mut lock["packages"][0];
    kit["installedFiles"].as_array_mut().unwrap().push(MINE.into());
    kit["fileHashes"][MINE] = with_mine["packages"][1]["fileHashes"][MINE].clone();
    kit["entries"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "file": ".mcp.json", "key": ["mcpServers", "mine"], "value": {} }));
    project.write("aipkg.lock.json", lock.to_string());

    project.refuses("remove kit", "INSTALL_CONFLICT").says(MINE).says("`mcpServers.mine`");
    project.remove(".aipkg").refuses("restore --locked", "LOCK_OUTDATED").says(MINE);
    project.refuses("restore", "INSTALL_CONFLICT").says(MINE).says("`mcpServers.mine`");
}

#[test]
fn restore_writes_a_new_lock_file_for_committed_files() {
    let project = project();
    project.install(&format!("kit {ALL_CLIENTS}")).ok();
    let before = project.tree();
    project.remove(".aipkg").remove("aipkg.lock.json").run("restore").ok();
    assert_eq!(project.tree(), before);
    project
        .remove(".aipkg")
        .remove("aipkg.lock.json")
        .write(".claude/skills/kit/SKILL.md", "Mine.");
    project.refuses("restore", "INSTALL_CONFLICT").says("SKILL.md exists already");
}

#[test]
fn the_help_for_a_damaged_record_of_this_machine_works() {
    let project = project();
    project.install("kit").ok();
    project
        .write(".aipkg/.installed.json", "{")
        .refuses("restore", "PROJECT_FILE_INVALID")
        .says("delete the file");
    project.remove(".aipkg/.installed.json").run("restore").ok();
}

#[test]
fn restore_replaces_another_checkouts_paths_whenever_they_come_back() {
    let text = skill("kit") + "Run {install_path}/tools/serve.\n";
    let kit = full_release("kit", "1.0.0")
        .file("shared/skills/kit/SKILL.md", &text)
        .file("shared/rules/kit-rule.md", "Run {install_path}/tools/serve.\n");
    let project = Sandbox::with_registry([kit]);
    project.install("kit -p claude-code,codex").ok();
    let before = project.tree();
    for name in [
        ".mcp.json",
        ".claude/settings.json",
        ".codex/config.toml",
        ".claude/skills/kit/SKILL.md",
        "AGENTS.md",
    ] {
        project.edit(name, &project.install_path("kit"), "/elsewhere/.aipkg/kit");
        project.run("list").ok().says("needs `restore`").never_says("edited");
        project.run("restore --locked").ok().says("Restored");
        assert!(project.tree() == before, "{name}");
    }
    project.run("list").ok().never_says("needs `restore`");
}

#[test]
fn a_rule_follows_one_persons_local_instructions() {
    let project = project();
    project.write("CLAUDE.local.md", "Mine.").install("kit -p claude-code,codex").ok();
    assert!(project.read(".claude/rules/kit-rule.md").contains("The rule of kit"));
    // A teammate has no such file, so there Claude Code reads the rule in `AGENTS.md`.
    project.remove("CLAUDE.local.md").remove(".aipkg").run("restore --locked").ok();
    assert!(!project.path(".claude/rules/kit-rule.md").exists());
}
