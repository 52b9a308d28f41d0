use serde_json::{Value, json};

use crate::support::*;

fn plugin(manifest: Value) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("../plugin/.claude-plugin/plugin.json", manifest.to_string());
    sandbox
}

/// Converts `../plugin`, checks that it is untouched and that each file has a fate, and packs.
#[track_caller]
fn convert(sandbox: &Sandbox) -> Value {
    let original = || {
        sandbox
            .files("../plugin")
            .into_iter()
            .map(|name| (sandbox.bytes(&format!("../plugin/{name}")), name))
            .collect::<Vec<_>>()
    };
    let before = original();
    let fates = column(
        &sandbox.run("init --from ../plugin --format json").ok().json()["init"]["files"],
        "path",
    );
    assert_eq!(original(), before);
    for (_, name) in before {
        assert!(
            fates.iter().any(|fate| *fate == name || fate.ends_with('/') && name.starts_with(fate)),
            "{name} is lost"
        );
    }
    sandbox.run("pack --deny-warnings --allow LICENSE_MISSING").ok();
    sandbox.package("inspect")["manifest"].clone()
}

#[test]
fn portable_skills_are_shared_and_the_rest_is_for_claude_code() {
    let sandbox = plugin(json!({
        "name": "My Plugin",
        "description": "Helps.",
        "author": { "name": "A", "email": "a@a.example" },
        "keywords": ["C++"],
    }));
    for (name, content) in [
        ("skills/plain/SKILL.md", skill("plain")),
        ("skills/bound/SKILL.md", skill("bound")),
        ("skills/bound/run.py", "open('${CLAUDE_PLUGIN_ROOT}/data')".into()),
        ("agents/a.md", "---\ndescription: Use when: not YAML\n---".into()),
        ("README.md", "r".into()),
        ("data", "d".into()),
        (".gitignore", "local.json".into()),
        ("local.json", "{}".into()),
    ] {
        sandbox.write(&format!("../plugin/{name}"), content);
    }
    let manifest = convert(&sandbox);
    assert_eq!(
        json!([
            manifest["id"],
            manifest["version"],
            manifest["authors"],
            manifest["tags"],
            manifest["targets"]
        ]),
        json!(["my-plugin", "0.1.0", ["A"], ["c"], null])
    );
    assert_eq!(sandbox.files("shared"), ["skills/plain/SKILL.md"]);
    assert_eq!(
        sandbox.files("apm"),
        [
            "claude-code/agents/a.md",
            "claude-code/data",
            "claude-code/skills/bound/SKILL.md",
            "claude-code/skills/bound/run.py"
        ]
    );
}

#[test]
fn servers_go_into_the_manifest_unless_it_cannot_express_them() {
    let with_headers = json!({
        "type": "http",
        "url": "https://a.example",
        "headers": { "Authorization": "${KEY}" },
    });
    let servers = json!({
        "local": { "command": "bun", "args": ["${CLAUDE_PLUGIN_ROOT}/s.ts"] },
        "remote": { "url": "https://a.example" },
        "signed": with_headers,
        "varying": { "type": "http", "url": "${BASE}/mcp" },
    });
    for document in [servers.clone(), json!({ "mcpServers": servers })] {
        let sandbox = plugin(json!({ "name": "kit" }));
        sandbox.write("../plugin/s.ts", "");
        let expected = json!([
            { "name": "local", "transport": "stdio", "command": "bun", "args": ["{install_path}/s.ts"], "targets": ["claude-code"] },
            { "name": "remote", "transport": "http", "url": "https://a.example" },
        ]);
        assert_eq!(
            convert(sandbox.write("../plugin/.mcp.json", utf16(&document.to_string())))["mcpServers"],
            expected
        );
        let native = sandbox.read("apm/claude-code/mcp/mcp.json");
        assert!(
            native.contains("${KEY}") && native.contains("varying") && !native.contains("bun"),
            "{native}"
        );
    }
}

#[test]
fn only_a_hook_that_is_a_bare_path_goes_into_the_manifest() {
    let handler = |command: &str| json!({ "type": "command", "command": command });
    let (bare, line) = (
        handler("${CLAUDE_PLUGIN_ROOT}/hooks/guard.py"),
        handler("python3 ${CLAUDE_PLUGIN_ROOT}/hooks/guard.py --strict"),
    );
    let hooks = json!({
        "hooks": { "PreToolUse": [{ "matcher": "Bash", "hooks": [bare, line] }], "NewEvent": [{ "hooks": [bare] }] },
    });
    let sandbox = plugin(json!({ "name": "kit" }));
    sandbox
        .write("../plugin/hooks/hooks.json", hooks.to_string())
        .write("../plugin/hooks/guard.py", "");
    let expected = json!([{ "event": "PreToolUse", "matcher": "Bash", "path": "apm/claude-code/hooks/guard.py", "type": "script", "targets": ["claude-code"] }]);
    assert_eq!(convert(&sandbox)["hooks"], expected);
    let rest = json!({
        "hooks": { "PreToolUse": [{ "matcher": "Bash", "hooks": [line] }], "NewEvent": [{ "hooks": [bare] }] },
    });
    assert_eq!(
        serde_json::from_str::<Value>(&sandbox.read("apm/claude-code/hooks/hooks.json")).unwrap(),
        rest
    );
}

#[test]
fn what_the_manifest_cannot_hold_stays_in_the_native_one() {
    let sandbox = plugin(json!({
        "name": "kit",
        "version": "2.1",
        "description": "word ".repeat(200),
        "license": "SEE LICENSE IN LICENSE",
    }));
    let manifest =
        convert(sandbox.write("../plugin/commands/c.md", "c").write("../plugin/LICENSE", "l"));
    assert_eq!(
        json!([manifest["version"], manifest["licenseFile"], manifest["targets"]]),
        json!(["2.1.0", "LICENSE.txt", ["claude-code"]])
    );
    assert_eq!(
        serde_json::from_str::<Value>(&sandbox.read("apm/claude-code/plugin.json")).unwrap(),
        json!({ "description": "word ".repeat(200), "license": "SEE LICENSE IN LICENSE" })
    );
}

#[test]
fn a_script_stays_in_place_and_is_stored_under_tools() {
    let sandbox = plugin(json!({ "name": "kit" }));
    sandbox
        .write("../plugin/scripts/go.sh", "")
        .write("../plugin/commands/c.md", "Run scripts/go.sh.");
    sandbox.run("init --from ../plugin").ok();
    assert_eq!(sandbox.files("apm/claude-code"), ["commands/c.md", "scripts/go.sh"]);
    let stored = "tools/any/_aipkg-scripts/apm/claude-code/scripts/go.sh".to_owned();
    assert!(column(&sandbox.package("pack")["files"], "path").contains(&stored));
    sandbox
        .remove("aipkg.toml")
        .run("pack")
        .fails(1, "EXECUTABLE_CONTENT")
        .says("scripts = \"tools\"");
}

#[test]
fn a_marketplace_is_listed_and_describes_its_plugins() {
    let (sandbox, server) = (
        Sandbox::new(),
        json!({ "ls": { "command": "ls", "extensionToLanguage": { ".rs": "rust" } } }),
    );
    let plugins = json!([{ "name": "lsp-kit", "source": "./plugin", "lspServers": server }, { "name": "far", "source": { "url": "u" } }]);
    sandbox
        .write(
            "../.claude-plugin/marketplace.json",
            json!({ "owner": { "name": "Owner" }, "plugins": plugins }).to_string(),
        )
        .write("../plugin/README.md", "r");
    sandbox
        .run("init --from ..")
        .fails(101, "USAGE")
        .says("lsp-kit  ../plugin")
        .says("far      (in another repository)");
    assert!(sandbox.files(".").is_empty());
    let manifest = convert(&sandbox);
    let expected =
        json!([{ "name": "ls", "command": "ls", "languages": ["rust"], "filetypes": [".rs"] }]);
    assert_eq!(
        json!([manifest["id"], manifest["authors"], manifest["lspServers"]]),
        json!(["lsp-kit", ["Owner"], expected])
    );
}

#[test]
fn skills_and_rules_find_their_folders() {
    for (from, to) in [
        ("s/SKILL.md", "shared/skills/s/SKILL.md"),
        (".claude/skills/s/SKILL.md", "shared/skills/s/SKILL.md"),
        ("a.mdc", "apm/cursor/rules/a.mdc"),
        (".cursor/rules/web/a.mdc", "apm/cursor/rules/web/a.mdc"),
        (".cursorrules", "apm/cursor/rules/cursorrules.md"),
        (".github/copilot-instructions.md", "apm/copilot/copilot-instructions.md"),
        ("instructions/a.instructions.md", "apm/copilot/instructions/a.instructions.md"),
        ("agents/a.agent.md", "apm/copilot/agents/a.agent.md"),
        ("a.prompt.md", "apm/copilot/prompts/a.prompt.md"),
    ] {
        let sandbox = Sandbox::new();
        let content = if from.ends_with(".mdc") {
            "---\nglobs: **/*.ts\n---\n".to_owned()
        } else {
            skill("s")
        };
        convert(
            sandbox
                .write(&format!("../plugin/{from}"), &content)
                .write("../plugin/.github/workflows/ci.yml", ""),
        );
        assert_eq!(sandbox.read(to), content);
    }
    Sandbox::new()
        .write("../plugin/notes.txt", "")
        .run("init --from ../plugin")
        .fails(1, "NO_CONTENT");
}

#[test]
fn a_file_in_the_way_stops_it_before_anything_is_left_behind() {
    let sandbox = plugin(json!({ "name": "kit" }));
    sandbox
        .write("../plugin/commands/a.md", "a")
        .write("../plugin/commands/b.md", "b")
        .write("apm/claude-code/commands/b.md", "mine");
    sandbox.run("init --from ../plugin").fails(101, "IO_ERROR");
    assert_eq!(sandbox.files("."), ["apm/claude-code/commands/b.md"]);
}

#[test]
fn in_a_crate_the_fields_go_into_its_table() {
    let sandbox = plugin(json!({
        "name": "other",
        "mcpServers": { "s": { "command": "s", "env": { "A.B": "\"" } } },
    }));
    let manifest = convert(sandbox.add_crate(".", "kit", ""));
    assert_eq!(
        json!([manifest["id"], manifest["mcpServers"][0]["env"]]),
        json!(["kit", { "A.B": "\"" }])
    );
}

#[test]
fn a_skill_with_agents_and_a_project_with_servers_are_no_plugins() {
    let sandbox = Sandbox::new();
    convert(
        sandbox.write("../plugin/SKILL.md", skill("plugin")).write("../plugin/agents/a.md", "a"),
    );
    assert_eq!(sandbox.files("shared/skills/plugin"), ["SKILL.md", "agents/a.md"]);

    let sandbox = Sandbox::new();
    sandbox
        .write("../plugin/.claude/skills/s/SKILL.md", skill("s"))
        .write("../plugin/src/main.py", "");
    assert_eq!(
        convert(sandbox.write("../plugin/.mcp.json", r#"{"m": {"command": "m"}}"#))["mcpServers"]
            [0]["name"],
        "m"
    );
    assert_eq!(sandbox.files("shared"), ["skills/s/SKILL.md"]);
    assert!(sandbox.files("apm").is_empty());
}

#[test]
fn no_reference_is_broken_in_silence() {
    let sandbox = plugin(json!({
        "name": "kit",
        "mcpServers": { "s": { "command": "${CLAUDE_PLUGIN_ROOT}/dist/s.js" } },
    }));
    sandbox
        .write("../plugin/.gitignore", "dist/")
        .write("../plugin/dist/s.js", "")
        .write("../plugin/scripts/x.py", "");
    sandbox.write("../plugin/skills/s/SKILL.md", skill("s") + "Run ../../scripts/x.py");
    sandbox
        .run("init --from ../plugin")
        .ok()
        .says("warning[BROKEN_REFERENCE]: `dist/s.js` is not in the package");
    assert_eq!(sandbox.files("apm/claude-code"), ["scripts/x.py", "skills/s/SKILL.md"]);
}

#[test]
fn plugins_that_share_a_folder_are_chosen_by_id() {
    let sandbox = Sandbox::new();
    let plugins = ["a", "b"].map(|name| {
        json!({
            "name": format!("{name}-kit"),
            "source": "./",
            "skills": [format!("./skills/{name}")],
        })
    });
    sandbox
        .write("../m/.claude-plugin/marketplace.json", json!({ "plugins": plugins }).to_string());
    sandbox.write("../m/skills/a/SKILL.md", skill("a")).write("../m/skills/b/SKILL.md", skill("b"));
    sandbox.run("init --from ../m").exits(101).says("init a-kit --from ../m --id a-kit");
    sandbox.run("init --from ../m --id b-kit").ok().says("Not copied skills/a/SKILL.md");
    assert_eq!(sandbox.files("shared"), ["skills/b/SKILL.md"]);
}

#[test]
fn a_plugins_own_folder_is_converted_and_not_given_a_placeholder() {
    let sandbox = Sandbox::new();
    sandbox.add_crate(".", "kit", "").remove("shared").write("skills/s/SKILL.md", skill("s"));
    sandbox
        .write(".claude-plugin/plugin.json", r#"{"license": "GPL-3.0-only"}"#)
        .run("init")
        .fails(101, "USAGE")
        .says("--from .");
    sandbox
        .run("init --from .")
        .ok()
        .says("the crate's \"MIT\", and not the plugin's \"GPL-3.0-only\"");
    assert_eq!(sandbox.files("shared"), ["skills/s/SKILL.md"]);
}
