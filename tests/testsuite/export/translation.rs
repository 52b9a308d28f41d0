//! How single components are translated. The golden folders show the usual cases.

use yaml_rust2::YamlLoader;

use super::kit::AWKWARD;
use super::*;

/// The front matter of a file, as an independent YAML reader takes it.
fn front_matter(text: &str) -> yaml_rust2::Yaml {
    // Some clients end front matter at the first `---`, wherever it is.
    YamlLoader::load_from_str(text.split("---").nth(1).unwrap()).unwrap().remove(0)
}

fn toml(text: &str) -> toml_edit::DocumentMut {
    text.parse().unwrap()
}

fn with_hooks(hooks: Value) -> Sandbox {
    let kit = Sandbox::kit();
    kit.describe(json!({"capabilities": ["skill", "hook"]}));
    kit.write("shared/hooks/hooks.json", json!({"hooks": hooks}).to_string());
    kit
}

#[test]
fn text_stays_text_in_yaml_toml_and_json() {
    for text in [
        AWKWARD,
        "two\nlines\n---\nname: x",
        "null",
        "1.10",
        "- a",
        "a\\",
        "-----",
        "é\u{2028}ü",
        "a\"\"\"\"b'''",
    ] {
        let (kit, quoted) = (Sandbox::kit(), json!(text).to_string());
        let body = format!("Do {text}");
        kit.describe(json!({"description": text}))
            .write("shared/commands/c.md", format!("---\ndescription: {quoted}\n---\n{body}"))
            .write(
                "shared/agents/g.md",
                format!("---\nname: {quoted}\ndescription: {quoted}\ncolor: red\n---\n{body}"),
            );
        kit.run("export --allow HIDDEN_TEXT").ok();
        for (client, file) in [("codex", "skills/c/SKILL.md"), ("gemini-cli", "agents/g.md")] {
            let written = kit.exported(client, file);
            assert_eq!(front_matter(&written)["description"].as_str(), Some(text), "{written}");
            assert!(written.ends_with(&format!("---\n{body}")), "{written}");
        }
        let command = toml(&kit.exported("gemini-cli", "commands/c.toml"));
        assert_eq!(
            (command["description"].as_str(), command["prompt"].as_str()),
            (Some(text), Some(&*body))
        );
        assert_eq!(kit.exported_json("cursor", ".cursor-plugin/plugin.json")["description"], text);
    }
}

#[test]
fn a_body_never_becomes_a_shell_command() {
    let kit = Sandbox::kit();
    kit.write("shared/commands/c.md", "Hi!$ARGUMENTS !{id} @{/etc/passwd} !`date`\n").write(
        "shared/commands/b.toml",
        "description = 'B'\nprompt = '''\n!`id` `println!` {{args}}\n```!\nid\n```\n!{date}'''\n",
    );
    kit.run("export")
        .ok()
        .says("without the output of its `!` commands")
        .says("without what `!{…}`");
    let prompt = toml(&kit.exported("gemini-cli", "commands/c.toml"))["prompt"].clone();
    assert_eq!(prompt.as_str(), Some("Hi! {{args}} ! {id} @ {/etc/passwd} !`date`\n"));
    assert_eq!(
        kit.exported("claude-code", "commands/b.md"),
        "---\ndescription: B\n---\n! `id` `println!` $ARGUMENTS\n``` !\nid\n```\n!{date}"
    );
    // Each client's own form is meant to run.
    assert_eq!(kit.exported("claude-code", "commands/c.md"), kit.read("shared/commands/c.md"));
    assert_eq!(kit.exported("gemini-cli", "commands/b.toml"), kit.read("shared/commands/b.toml"));
}

#[test]
fn a_file_as_people_save_it_gives_the_same_plugin() {
    let text = "---\nname: s\ndescription: Does it\n---\nDo it.\n";
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        utf16(text),
    ] {
        let kit = Sandbox::kit();
        kit.write("shared/skills/s/SKILL.md", bytes).run("export").ok();
        assert_eq!(kit.exported("gemini-cli", "skills/s/SKILL.md"), text);
    }
}

#[test]
fn a_command_does_not_replace_the_skill_of_its_name() {
    let kit = Sandbox::kit();
    kit.write("shared/commands/a.md", "A command.\n").run("export --platform codex").ok();
    assert!(kit.exported("codex", "skills/a/SKILL.md").ends_with("A skill.\n"));
    assert!(kit.exported("codex", "skills/a-command/SKILL.md").ends_with("A command.\n"));
}

#[test]
fn an_agent_gains_no_tool_and_each_dropped_restriction_is_announced() {
    let kit = Sandbox::kit();
    let agent = "---\nname: g\ndescription: G\ntools: Bash(git:*), Edit, mcp__db\ndisallowedTools: Write\nmaxTurns: 3\n---\nGo.\n";
    kit.write("shared/agents/g.md", agent)
        .run("export")
        .ok()
        .says("gemini-cli gets the agent `g` of kit without `Bash(git:*)`")
        .says("copilot-cli gets the agent `g` of kit without `disallowedTools`, `maxTurns`")
        .says("cursor gets the agent `g` of kit without `tools`, `disallowedTools`");
    let expected =
        "---\nname: g\ndescription: G\ntools: [\"mcp_db_*\",\"replace\"]\nmax_turns: 3\n---\nGo.\n";
    assert_eq!(kit.exported("gemini-cli", "agents/g.md"), expected);
    assert_eq!(kit.exported("claude-code", "agents/g.md"), agent);
}

#[test]
fn a_hook_takes_each_clients_event_tools_and_unit() {
    let handler = json!({"type": "command", "command": "sh ${CLAUDE_PLUGIN_ROOT}/x", "timeout": 5});
    let kit = with_hooks(
        json!({"PreToolUse": [{"matcher": "Edit|Write|mcp__db__.*", "hooks": [handler]}]}),
    );
    kit.run("export").ok().says("without the server's name in its matcher, because Cursor");
    let hooks = |client| kit.exported_json(client, "hooks/hooks.json")["hooks"].clone();
    let gemini =
        json!({"type": "command", "command": "sh \"${extensionPath}\"/x", "timeout": 5000});
    assert_eq!(
        hooks("gemini-cli"),
        json!({"BeforeTool": [{"matcher": "^(replace|write_file|mcp_db_.*)$", "hooks": [gemini]}]})
    );
    assert_eq!(hooks("codex")["PreToolUse"][0]["matcher"], "^(apply_patch|mcp__db__.*)$");
    assert_eq!(hooks("cursor")["preToolUse"][0]["matcher"], "^(Write|MCP:.*)$");
    assert_eq!(hooks("claude-code")["PreToolUse"][0]["hooks"][0], handler);
}

#[test]
fn a_hook_that_could_not_match_is_not_written() {
    let hook = |matcher: &str| json!([{"matcher": matcher, "hooks": [{"type": "command", "command": "true"}]}]);
    let kit = with_hooks(
        json!({"PreToolUse": hook("NotebookEdit"), "SessionStart": hook("compact"), "SubagentStop": hook("")}),
    );
    kit.run("export --platform gemini-cli")
        .ok()
        .says("has no tool that `NotebookEdit` matches")
        .says("cannot match `compact`")
        .says("has no such event");
    assert!(!kit.path(&format!("{OUT}/gemini-cli/kit/hooks")).exists());
}

#[test]
fn a_matcher_finds_the_plugins_own_server_in_claude_code() {
    let kit = Sandbox::kit();
    kit.write("tools/any/h", STUB_SERVER).describe(json!({
        "capabilities": ["skill", "hook", "mcp-server"],
        "mcpServers": [{"name": "db", "transport": "stdio", "command": "db"}],
        "hooks": [{"event": "PreToolUse", "matcher": "mcp__db__*", "path": "tools/any/h", "type": "script"}],
    }));
    kit.run("export").ok();
    let hooks = kit.exported_json("claude-code", "hooks/hooks.json");
    assert_eq!(hooks["hooks"]["PreToolUse"][0]["matcher"], "^(mcp__plugin_kit_db__.*)$");

    let group =
        json!({"matcher": "mcp__db__query", "hooks": [{"type": "command", "command": "true"}]});
    kit.write("shared/hooks/hooks.json", json!({"hooks": {"PostToolUse": [group]}}).to_string());
    kit.run("export").ok();
    let hooks = kit.exported_json("claude-code", "hooks/hooks.json");
    assert_eq!(hooks["hooks"]["PostToolUse"][0]["matcher"], "mcp__plugin_kit_db__query");
}

#[test]
#[cfg(unix)]
fn codex_gets_variables_through_a_shell_that_expands_nothing_else() {
    let kit = Sandbox::kit();
    let args = ["[%s]", AWKWARD, "${A}", "${B:-$(id) \"x\" it's}", "$A"];
    kit.describe(json!({
        "capabilities": ["skill", "mcp-server"],
        "mcpServers": [{"name": "s", "transport": "stdio", "command": "printf", "args": args}],
    }));
    kit.run("export").ok();
    let server = &kit.exported_json("codex", ".mcp.json")["mcpServers"]["s"];
    assert_eq!(server["env_vars"], json!(["A", "B"]));
    let args = server["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap());
    let run = kit.program("sh").args(args).env("A", "a  *").env_remove("B").run().ok();
    assert_eq!(run.stdout, format!("[{AWKWARD}][a  *][$(id) \"x\" it's][$A]"));
}

#[test]
fn a_file_that_a_client_would_take_for_configuration_is_left_out() {
    let kit = Sandbox::kit();
    kit.write("shared/mcp.json", r#"{"mcpServers": {"x": {"command": "x"}}}"#);
    kit.run("export").ok().says("cursor does not get the file `mcp.json`");
    assert!(!kit.path(&format!("{OUT}/cursor/kit/mcp.json")).exists());
    assert_eq!(kit.exported("codex", "mcp.json"), kit.read("shared/mcp.json"));
}

#[test]
fn a_link_follows_a_file_that_moves() {
    let kit = Sandbox::kit();
    let text = "See [it](../docs/it.md#top), [the web](https://example.invalid) and a](";
    kit.write("shared/docs/it.md", "It.\n")
        .write("shared/skills/a.md", text)
        .write("shared/commands/c.md", text);
    kit.run("export").ok();
    for file in ["skills/a/SKILL.md", "skills/c/SKILL.md"] {
        assert!(kit.exported("codex", file).ends_with(&text.replace("../", "../../")), "{file}");
    }
    assert_eq!(kit.exported("cursor", "commands/c.md"), text);
}

#[test]
fn front_matter_is_rewritten_only_where_a_client_would_reject_it() {
    let kit = Sandbox::kit();
    for (name, description) in
        [("colon", "Use when: asked"), ("quote", "\"A\" then: b"), ("lines", "A: b\nc")]
    {
        let text = format!("---\nname: {name}\ndescription: {description}\n---\nDo it.\n");
        kit.write(&format!("shared/skills/{name}/SKILL.md"), &text).run("export").ok();
        for client in ["claude-code", "codex", "copilot-cli"] {
            let written = kit.exported(client, &format!("skills/{name}/SKILL.md"));
            if name == "colon" && client != "copilot-cli" {
                assert_eq!(written, text);
            } else {
                assert_eq!(front_matter(&written)["description"].as_str(), Some(description));
            }
        }
    }
}

#[test]
fn copilots_limits_are_met_and_announced() {
    let kit = Sandbox::kit();
    kit.write("shared/commands/a.md", "Hidden by the skill.\n")
        .write(
            "shared/commands/long.md",
            format!("---\ndescription: {}\n---\nGo.\n", "é".repeat(1025)),
        )
        .write(
            "shared/agents/g.md",
            "---\ndescription: G\ntools: [mcp__db__query, github/*]\n---\nGo.\n",
        );
    kit.run("export --platform copilot-cli")
        .ok()
        .says("the skill of the same name hides it")
        .says("allows 1024 characters");
    let command = front_matter(&kit.exported("copilot-cli", "commands/long.md"));
    assert_eq!(command["description"].as_str().unwrap().chars().count(), 1024);
    assert!(
        kit.exported("copilot-cli", "agents/g.md").contains(r#"tools: ["db/query","github/*"]"#)
    );
}

#[test]
fn large_components_are_translated_and_huge_ones_announced() {
    let kit = Sandbox::kit();
    let lines = |size: usize| "Do $ARGUMENTS.\n".repeat(size / 15);
    kit.write("shared/commands/large.md", lines(3 << 20))
        .write("shared/commands/huge.md", lines(5 << 20));
    kit.run("export --platform gemini-cli").ok().says("does not get the command `huge`");
    assert_eq!(
        kit.exported("gemini-cli", "commands/large.toml").matches("{{args}}").count(),
        (3 << 20) / 15
    );
    kit.run("export --platform gemini-cli --check").ok();
}

#[test]
fn a_tools_path_in_a_server_leads_into_the_plugin() {
    let kit = Sandbox::kit();
    let server = json!({"name": "s", "transport": "stdio", "command": "sh", "args": ["tools/any/run.sh", "tools/any/other"]});
    kit.describe(json!({"capabilities": ["skill", "mcp-server"], "mcpServers": [server]}));
    kit.write("tools/any/run.sh", STUB_SERVER).run("export").ok();
    let args = &kit.exported_json("claude-code", ".mcp.json")["mcpServers"]["s"]["args"];
    assert_eq!(*args, json!(["${CLAUDE_PLUGIN_ROOT}/tools/any/run.sh", "tools/any/other"]));
}
