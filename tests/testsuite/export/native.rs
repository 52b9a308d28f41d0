//! Exporting a plugin that was written for one client.

use super::*;

/// A Claude Code plugin with nothing that only a registry needs.
fn claude_plugin() -> Sandbox {
    let plugin = Sandbox::new();
    let manifest = json!({"name": "kit", "userConfig": {"key": {"type": "string", "title": "Key", "description": "Key"}}});
    let hook = json!({"type": "command", "command": "${CLAUDE_PLUGIN_ROOT}/scripts/start.sh", "timeout": 10});
    let server = json!({"command": "db", "env": {"KEY": "${user_config.key}"}});
    plugin
        .write(".claude-plugin/plugin.json", manifest.to_string())
        .write("skills/a/SKILL.md", skill("a"))
        .write("commands/git/sync.md", "Sync $ARGUMENTS.\n")
        .write("agents/g.md", "---\nname: g\ndescription: G\npermissionMode: plan\n---\nGo.\n")
        .write(
            "hooks/hooks.json",
            json!({"hooks": {"SessionStart": [{"hooks": [hook]}]}}).to_string(),
        )
        .write("scripts/start.sh", "echo started\n")
        .write(".mcp.json", json!({"mcpServers": {"db": server}}).to_string());
    plugin
}

#[test]
fn its_own_client_gets_what_it_had() {
    let plugin = claude_plugin();
    let original = plugin.contents(".");
    plugin
        .run(&format!("export -o {OUT}"))
        .ok()
        .says("Exported kit for claude-code\n")
        .never_says("EXPORT_LOSS");
    assert_eq!(plugin.files(&format!("{OUT}/claude-code/kit")).len(), original.len());
    for (file, bytes) in original {
        match serde_json::from_slice::<Value>(&bytes) {
            Ok(json) => assert_eq!(plugin.exported_json("claude-code", &file), json),
            Err(_) => assert_eq!(plugin.exported("claude-code", &file).into_bytes(), bytes),
        }
    }
    #[cfg(unix)]
    plugin
        .program("sh")
        .args(["-c", &format!("{OUT}/claude-code/kit/scripts/start.sh")])
        .run()
        .ok();
}

#[test]
fn other_clients_get_what_translates() {
    let with_setting = claude_plugin();
    with_setting.write("aipkg.toml", "targets = [\"claude-code\", \"copilot\", \"gemini-cli\"]\n");
    for (plugin, flags) in
        [(claude_plugin(), "--platform copilot --platform gemini-cli"), (with_setting, "")]
    {
        plugin
            .run(&format!("export -o {OUT} {flags}"))
            .ok()
            .says("copilot-cli gets the agent `g` of kit without `permissionMode`")
            .says("gemini-cli does not get the MCP server `db`");
        assert_eq!(
            plugin.exported("gemini-cli", "commands/git/sync.toml").matches("{{args}}").count(),
            1
        );
        let hooks = plugin.exported_json("gemini-cli", "hooks/hooks.json");
        assert_eq!(hooks["hooks"]["SessionStart"][0]["hooks"][0]["timeout"], 10_000);
        assert_eq!(
            plugin.exported_json("copilot-cli", ".github/plugin/plugin.json"),
            json!({"name": "kit"})
        );
    }
}

#[test]
fn a_subfolder_that_a_client_ignores_becomes_part_of_the_name() {
    let plugin = claude_plugin();
    plugin.run(&format!("export -o {OUT} --platform copilot")).ok();
    assert_eq!(plugin.exported("copilot-cli", "commands/git-sync.md"), "Sync $ARGUMENTS.\n");

    let plugin = Sandbox::new();
    plugin
        .write(".codex-plugin/plugin.json", r#"{"name": "kit"}"#)
        .write("skills/group/a/SKILL.md", skill("a"))
        .write("skills/group/a/notes.md", "Notes.\n");
    plugin.run(&format!("export -o {OUT} --platform claude-code")).ok();
    assert_eq!(
        plugin.files(&format!("{OUT}/claude-code/kit/skills")),
        ["group-a/SKILL.md", "group-a/notes.md"]
    );
}

#[test]
fn an_export_beside_the_plugin_is_not_taken_for_its_source() {
    let plugin = claude_plugin();
    plugin.run("export -o .").ok();
    plugin.run("export -o . --check").ok();
    plugin
        .write("skills/b/SKILL.md", skill("b"))
        .run("export -o . --check")
        .fails(1, "EXPORT_OUTDATED");
}

#[test]
fn what_only_claude_code_has_is_kept_for_it_and_announced_for_others() {
    let plugin = claude_plugin();
    let servers =
        json!({"mcpServers": {"db": {"command": "db", "args": ["${CLAUDE_PLUGIN_DATA}/db"]}}});
    plugin
        .write("hooks/hooks.json", r#"{"modules": ["./a.js"]}"#)
        .write(".mcp.json", servers.to_string());
    plugin
        .run(&format!("export -o {OUT} --platform claude-code --platform gemini-cli"))
        .ok()
        .says("gemini-cli does not get the `hooks.json` key `modules`")
        .says("gemini-cli gets the MCP server `db` of kit without `CLAUDE_PLUGIN_DATA`")
        .says("gemini-cli does not get the manifest key `userConfig`")
        .never_says("]: claude-code");
    assert_eq!(plugin.exported("claude-code", "hooks/hooks.json"), plugin.read("hooks/hooks.json"));
}

#[test]
fn its_archive_exports_to_other_clients_as_its_tree_does() {
    let plugin = claude_plugin();
    let manifest = json!({"name": "kit", "version": "1.0.0", "description": "A kit.", "author": {"name": "Tests"}});
    plugin
        .write(".claude-plugin/plugin.json", manifest.to_string())
        .write("settings.json", r#"{"agent": "g"}"#);
    plugin.run("pack -o ..").ok();
    plugin
        .run("export --platform codex -o ../tree")
        .ok()
        .says("does not get the configuration `settings.json`");
    plugin.run("export ../kit.1.0.0.aipkg --platform codex -o ../archive").ok();
    assert_eq!(plugin.contents("../archive"), plugin.contents("../tree"));
}
