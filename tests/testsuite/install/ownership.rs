//! What belongs to the user, or to another package, is never replaced unasked.

use serde_json::json;

use super::fixtures::*;
use crate::support::*;

const INSTALL: &str = "install kit -s ../registry -p claude-code,codex";

#[test]
fn a_file_or_entry_of_the_users_is_a_conflict_until_forced() {
    let same_as_packed = format!("{}Version 1.0.0.\n", skill("kit"));
    for (name, text, message) in [
        (".claude/skills/kit/SKILL.md", &*same_as_packed, "SKILL.md exists already"),
        (
            ".mcp.json",
            r#"{"mcpServers": {"kit": {}}}"#,
            "`mcpServers.kit` in .mcp.json exists already",
        ),
        (".codex/config.toml", "[mcp_servers.kit]\ncommand = 'mine'\n", "`mcp_servers.kit`"),
        (".codex/skills/kit/SKILL.md", "Mine.", "same name as your .codex/skills/kit/SKILL.md"),
    ] {
        let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
        project.write(name, text).refuses(INSTALL, "INSTALL_CONFLICT").says(message);
        project.run(&format!("{INSTALL} --force")).ok();
        project.run("list").ok().never_says("edited").never_says("missing");
    }
}

#[test]
fn an_edit_stops_an_upgrade_and_a_removal_but_not_other_packages() {
    for (name, old, new) in [
        (".claude/commands/kit-command.md", "The command of", "My command of"),
        (".mcp.json", "\"1.0.0\"", "\"mine\""),
        (".codex/config.toml", "\"1.0.0\"]", "\"1.0.0\"]\nenabled = false"),
        (".claude/settings.json", "\"type\"", "\"timeout\": 5, \"type\""),
        ("AGENTS.md", "The rule", "My rule"),
    ] {
        let project =
            Sandbox::with_registry([full_release("kit", "1.0.0"), full_release("other", "1.0.0")]);
        project.run(INSTALL).ok();
        project.edit(name, old, new).publish_to("../registry", &full_release("kit", "2.0.0"));
        project.refuses("install kit", "INSTALL_CONFLICT").says(&format!("{name} was edited"));
        project.refuses("remove kit", "INSTALL_CONFLICT").says(&format!("{name} was edited"));
        project.run("install other --force").ok();
        project.run("remove other").ok();
        assert!(project.read(name).contains(new));
        project.run("remove kit --force").ok();
        assert_eq!(project.users_tree(), [].into(), "{name}");
    }
}

#[test]
fn a_file_that_one_package_took_from_another_stays_with_it() {
    let with_rule = |id| release(id, "1.0.0").file("shared/rules/style.md", id);
    let project = Sandbox::with_registry([with_rule("one"), with_rule("two")]);
    project.install("two").ok();
    project.refuses("install one", "INSTALL_CONFLICT").says("belongs to two, and one has it too");
    project.run("install one --force").ok();
    project.remove(".claude").remove(".aipkg").run("restore --locked").ok();
    project.run("remove two").ok();
    assert_eq!(project.read(".claude/rules/style.md"), "one");
}

#[test]
fn what_the_user_adds_later_survives_a_removal() {
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    project.run(INSTALL).ok();
    project
        .edit(".mcp.json", "\"mcpServers\": {", "\"mcpServers\": {\n    \"mine\": {},")
        .write("AGENTS.md", project.read("AGENTS.md") + "\nMy rule.\n")
        .write(".claude/skills/kit/notes.md", "Mine.");
    project.run("remove kit").ok();
    assert_eq!(project.read(".mcp.json"), "{\n  \"mcpServers\": {\n    \"mine\": {}\n  }\n}\n");
    assert_eq!(project.read("AGENTS.md"), "My rule.\n");
    assert_eq!(project.files(".claude"), ["skills/kit/notes.md"]);
}

#[test]
fn copilots_own_servers_are_not_hidden() {
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    project.write(".github/mcp.json", json!({ "mcpServers": { "mine": {} } }).to_string());
    project.install("kit -p copilot-cli").ok();
    assert!(
        !project.path(".mcp.json").exists() && project.read(".github/mcp.json").contains("serve")
    );
    project
        .refuses("install -p claude-code", "INSTALL_CONFLICT")
        .says("in place of your .github/mcp.json");
}

#[test]
fn a_new_agents_file_does_not_hide_the_users_instructions_from_opencode() {
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    let install = "install kit -s ../registry -p codex,opencode";
    project.write("CLAUDE.md", "Mine.").refuses(install, "INSTALL_CONFLICT").says("your CLAUDE.md");
    project.write("AGENTS.md", "Mine too.").run(install).ok();
}

#[test]
fn a_file_can_become_a_folder_and_back() {
    let with = |version, path: &str| {
        release("kit", version).file(&format!("shared/skills/kit/{path}"), version)
    };
    let project = Sandbox::with_registry([
        with("1.0.0", "data"),
        with("2.0.0", "data/more/a"),
        with("3.0.0", "Data"),
    ]);
    for (version, path) in
        [("1.0.0", "data"), ("2.0.0", "data/more/a"), ("1.0.0", "data"), ("3.0.0", "Data")]
    {
        project.install(&format!("kit@{version}")).ok();
        assert_eq!(project.read(&format!(".claude/skills/kit/{path}")), version);
        assert_eq!(project.files(".claude").len(), 2);
    }
}

#[cfg(unix)]
#[test]
fn a_merged_file_keeps_its_mode() {
    use std::os::unix::fs::PermissionsExt;
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    project.write(".mcp.json", "{}");
    std::fs::set_permissions(project.path(".mcp.json"), PermissionsExt::from_mode(0o600)).unwrap();
    project.run(INSTALL).ok();
    assert_eq!(project.path(".mcp.json").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_component_does_not_take_the_name_of_one_of_the_users() {
    for (platform, path, name) in [
        ("claude-code", ".claude/commands/kit.md", "kit"),
        ("claude-code", ".claude/skills/kit-command/SKILL.md", "kit-command"),
        ("claude-code", ".claude/agents/mine.md", "kit-agent"),
        ("copilot-cli", ".claude/commands/kit.md", "kit"),
        ("copilot-cli", ".github/agents/kit-agent.agent.md", "kit-agent"),
        ("copilot-cli", ".claude/agents/kit-agent.md", "kit-agent"),
        ("codex", ".agents/skills/mine/SKILL.md", "kit"),
    ] {
        let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
        let install = format!("install kit -s ../registry -p {platform}");
        project
            .write(path, skill(name))
            .refuses(&install, "INSTALL_CONFLICT")
            .says(&format!("same name as your {path}"));
        project.run(&format!("{install} --force")).ok();
        project.run("restore --force").ok();
        project.run("install kit").ok();
        assert_eq!(project.read(path), skill(name));
    }
    // Cursor keeps the names of skills and commands apart.
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    project.write(".cursor/commands/kit.md", "Mine.").install("kit -p cursor").ok();
}

#[test]
fn packages_with_the_same_hook_share_it_until_the_last_goes() {
    let hooks = json!({ "hooks": { "Stop": [{ "hooks": [{ "type": "command", "command": "echo done" }] }] } });
    let with_hook =
        |id| release(id, "1.0.0").file("apm/claude-code/hooks/hooks.json", &hooks.to_string());
    let project = Sandbox::with_registry(["one", "two", "three"].map(with_hook));
    let count = || project.read(".claude/settings.json").matches("echo done").count();
    project.install("one two").ok();
    project.install("three").ok();
    assert_eq!(count(), 1);
    project.run("remove one").ok();
    assert_eq!(count(), 1);
    project.run("list").ok().never_says("missing");
    project.run("remove two three").ok();
    assert_eq!(project.users_tree(), [].into());
}

#[cfg(unix)]
#[test]
fn a_lost_executable_bit_is_listed_and_restored() {
    use std::os::unix::fs::PermissionsExt;
    let kit = full_release("kit", "1.0.0").file("shared/skills/kit/run", "#!/bin/sh\n");
    let project = Sandbox::with_registry([kit]);
    project.install("kit").ok();
    for name in [".aipkg/kit/tools/serve", ".claude/skills/kit/run"] {
        std::fs::set_permissions(project.path(name), PermissionsExt::from_mode(0o644)).unwrap();
        project.run("list").ok().says(&format!("edited   {name}"));
        project.run("restore").ok().says("Restored");
        assert_ne!(project.path(name).metadata().unwrap().permissions().mode() & 0o100, 0);
    }
}

#[test]
fn the_users_handler_in_a_packages_group_survives() {
    const SETTINGS: &str = ".claude/settings.json";
    let mine = json!({ "type": "command", "command": "my-guard" });
    for commands in [
        &["remove kit"][..],
        &["install kit", "restore --force", "remove kit"],
        &["remove kit --force"],
    ] {
        let project = Sandbox::with_registry(["1.0.0", "2.0.0"].map(|it| full_release("kit", it)));
        project.install("kit@1.0.0").ok();
        let mut settings = project.json_file(SETTINGS);
        let handlers = &mut settings["hooks"]["SessionStart"][0]["hooks"];
        handlers.as_array_mut().unwrap().push(mine.clone());
        if commands == ["remove kit --force"] {
            handlers[0]["timeout"] = 5.into();
            project.write(SETTINGS, settings.to_string()).refuses("remove kit", "INSTALL_CONFLICT");
        }
        project.write(SETTINGS, settings.to_string());
        for command in commands {
            assert_eq!(project.read(SETTINGS).matches("on-start.sh").count(), 1);
            project.run(command).ok();
        }
        assert_eq!(
            project.json_file(SETTINGS),
            json!({ "hooks": { "SessionStart": [{ "hooks": [mine] }] } })
        );
    }
}

#[test]
fn a_comment_inside_an_entry_is_an_edit_that_restore_leaves() {
    for (name, old, new) in [
        (".codex/config.toml", "[\"1.0.0\"]", "[\"1.0.0\"] # my note"),
        ("opencode.json", "\"type\"", "/* my note */ \"type\""),
    ] {
        let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
        project.install("kit -p codex,opencode").ok();
        project.edit(name, old, new).run("list").ok().says("edited");
        project.run("restore").ok();
        project.refuses("remove kit", "INSTALL_CONFLICT").says(&format!("{name} was edited"));
        assert!(project.read(name).contains("my note"));
    }
}

#[test]
fn servers_at_the_top_of_a_file_are_not_hidden_by_a_new_table() {
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    let install = "install kit -s ../registry -p copilot-cli";
    project
        .write(".mcp.json", r#"{"mine": {"command": "true"}}"#)
        .refuses(install, "INSTALL_CONFLICT")
        .says("your server `mine` in .mcp.json would stop loading");
    project
        .write(".mcp.json", r#"{"mcpServers": {"mine": {"command": "true"}}}"#)
        .run(install)
        .ok();
}
