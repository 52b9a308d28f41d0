//! Native plugins and marketplaces, read where they are.

use serde_json::{Value, json};

use crate::support::*;

const CLAUDE: &str = ".claude-plugin/plugin.json";
const STANDARD: &str = "https://agent-plugins.org/schemas/1.0.0/plugin.schema.json";

fn native(fields: Value) -> String {
    let mut manifest = json!({
        "name": "kit",
        "version": "1.0.0",
        "description": "A kit.",
        "author": { "name": "A" },
        "license": "MIT",
    });
    manifest.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    format!("{manifest:#}")
}

/// A plugin with one skill, and this manifest.
fn plugin(manifest: &str, fields: Value) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(manifest, native(fields)).write("skills/one/SKILL.md", skill("one"));
    sandbox
}

fn marketplace(plugins: Value) -> String {
    format!("{:#}", json!({ "name": "market", "owner": { "name": "Owner" }, "plugins": plugins }))
}

fn hooks(event: &str, command: &str) -> Value {
    json!({ "hooks": { event: [{ "hooks": [{ "type": "command", "command": command }] }] } })
}

/// The paths that a platform receives, without the extra keys of its manifest.
#[track_caller]
fn received(sandbox: &Sandbox, platform: &str) -> Vec<String> {
    let package = sandbox.package(&format!("inspect --platform {platform}"));
    let mut paths = column(&package["resolved"]["files"], "path");
    paths.retain(|path| path != "plugin.json");
    paths
}

/// The text of a file as a platform receives it.
#[track_caller]
fn extracted(sandbox: &Sandbox, platform: &str, name: &str) -> String {
    sandbox.run(&format!("inspect --platform {platform} --extract ../out")).ok();
    let text = sandbox.read(&format!("../out/{name}"));
    sandbox.remove("../out");
    text
}

#[test]
fn each_manifest_is_a_target() {
    for (manifest, fields, targets) in [
        (CLAUDE, json!({}), json!(["claude-code"])),
        (".codex-plugin/plugin.json", json!({}), json!(["codex"])),
        (".cursor-plugin/plugin.json", json!({}), json!(["cursor"])),
        ("gemini-extension.json", json!({}), json!(["gemini-cli"])),
        (".github/plugin/plugin.json", json!({}), json!(["copilot"])),
        ("plugin.json", json!({}), json!(["copilot"])),
        ("plugin.json", json!({ "$schema": STANDARD }), json!(["codex", "copilot", "cursor"])),
    ] {
        let sandbox = plugin(manifest, fields);
        assert_eq!(sandbox.package("pack --deny-warnings")["targets"], targets, "{manifest}");
        sandbox.run("verify target/aipkg/kit.1.0.0.aipkg").ok();
        for path in [manifest, "."] {
            assert_eq!(sandbox.package(&format!("inspect {path}"))["targets"], targets);
        }
        sandbox.run("init ../new --from .").ok();
        let converted = sandbox.package("inspect ../new")["manifest"].clone();
        assert_eq!(
            json!([converted["version"], converted["description"], converted["authors"]]),
            json!(["1.0.0", "A kit.", ["A"]])
        );
    }
}

#[test]
fn each_client_gets_what_it_would_load() {
    let sandbox = plugin(CLAUDE, json!({ "mcpServers": { "inline": { "command": "a" } } }));
    sandbox
        .write(".cursor-plugin/plugin.json", native(json!({ "hooks": "./hooks/cursor.json" })))
        .write(".codex-plugin/plugin.json", native(json!({ "hooks": {} })))
        .write("gemini-extension.json", native(json!({ "contextFileName": "CONTEXT.md" })))
        .write(".mcp.json", r#"{"mcpServers": {"file": {"command": "b"}}}"#)
        .write("hooks/hooks.json", hooks("PreToolUse", "true").to_string())
        .write("hooks/cursor.json", r#"{"hooks": {"stop": [{"command": "true"}]}}"#)
        .write("rules/style.mdc", "---\nalwaysApply: true\n---\nBe brief.")
        .write("CONTEXT.md", "Context.")
        .write("CLAUDE.md", "For contributors.");
    let one = "skills/one/SKILL.md";
    assert_eq!(received(&sandbox, "claude-code"), ["hooks/hooks.json", "mcp/mcp.json", one]);
    assert_eq!(received(&sandbox, "codex"), ["mcp/mcp.json", one]);
    assert_eq!(received(&sandbox, "gemini-cli"), ["GEMINI.md", one]);
    assert_eq!(received(&sandbox, "cursor"), ["hooks/hooks.json", "rules/style.mdc", one]);
    let servers = extracted(&sandbox, "claude-code", "mcp/mcp.json");
    assert!(servers.contains("inline") && servers.contains("file"), "{servers}");
    assert!(extracted(&sandbox, "cursor", "hooks/hooks.json").contains("stop"));
}

#[test]
fn the_standard_switches_discovery() {
    let sandbox = plugin("plugin.json", json!({ "$schema": STANDARD }));
    sandbox
        .write("commands/old.md", "Old.")
        .write(".mcp.json", r#"{"old": {"command": "a"}}"#)
        .write("com.github.copilot/agents/helper.agent.md", "Helps.");
    assert_eq!(received(&sandbox, "codex"), ["skills/one/SKILL.md"]);
    assert_eq!(
        received(&sandbox, "copilot-cli"),
        ["agents/helper.agent.md", "skills/one/SKILL.md"]
    );
}

#[test]
fn declared_paths_are_stored_in_the_default_folders() {
    let sandbox = plugin(
        CLAUDE,
        json!({
            "skills": ["./.claude/skills/", "./extra/three"],
            "commands": { "go": { "source": "./tasks/start.md" }, "hi": { "content": "Say hi." } },
            "agents": ["./.claude/agents/a.md"],
        }),
    );
    sandbox
        .write(".claude/skills/two/SKILL.md", skill("two"))
        .write(".claude/skills/two/run.py", "")
        .write(".claude/agents/a.md", "Run ${CLAUDE_PLUGIN_ROOT}/.claude/skills/two/run.py now.")
        .write("extra/three/SKILL.md", skill("three"))
        .write("tasks/start.md", "Start.")
        .write("commands/replaced.md", "Not loaded.");
    assert_eq!(
        received(&sandbox, "claude-code").join(" "),
        "agents/a.md commands/go.md commands/hi.md skills/one/SKILL.md skills/three/SKILL.md \
         skills/two/SKILL.md skills/two/run.py"
    );
    assert_eq!(
        extracted(&sandbox, "claude-code", "agents/a.md"),
        "Run ${CLAUDE_PLUGIN_ROOT}/skills/two/run.py now."
    );
    sandbox.run("pack --deny-warnings").ok();
}

#[test]
fn cursors_globs_and_a_skill_at_the_top_are_read() {
    let sandbox = plugin(".cursor-plugin/plugin.json", json!({ "rules": "style/*.mdc" }));
    sandbox.write("style/a.mdc", "A.").write("style/notes.txt", "");
    assert_eq!(received(&sandbox, "cursor"), ["rules/a.mdc", "skills/one/SKILL.md"]);

    let sandbox = plugin(CLAUDE, json!({}));
    sandbox
        .remove("skills")
        .write("SKILL.md", skill("solo") + "See [more](more.md).")
        .write("more.md", "");
    assert_eq!(
        received(&sandbox, "claude-code"),
        ["more.md", "skills/solo/SKILL.md", "skills/solo/more.md"]
    );
}

#[test]
fn a_plugin_in_a_code_repository_is_its_components_and_what_they_name() {
    let sandbox = plugin(CLAUDE, hooks("Stop", "\"${CLAUDE_PLUGIN_ROOT}\"/scripts/stop.sh"));
    sandbox
        .write("scripts/stop.sh", "source \"$(dirname \"$0\")/../lib/log.sh\"")
        .write("lib/log.sh", "")
        .write(
            "commands/c.md",
            "Edit src/main.rs, read [the guide](../guide.md), and run tests/all.sh.",
        )
        .write("guide.md", "")
        .write("README.md", "See [the docs](docs/a.md).")
        .write("docs/a.md", "")
        .write("src/main.rs", "")
        .write("tests/all.sh", "")
        .write("AGENTS.md", "");
    assert_eq!(
        received(&sandbox, "claude-code").join(" "),
        "commands/c.md guide.md hooks/hooks.json lib/log.sh scripts/stop.sh skills/one/SKILL.md"
    );
    let skipped = column(&sandbox.package("pack --list")["skipped"], "path");
    assert_eq!(skipped, ["AGENTS.md", "docs/", "src/", "tests/"]);

    sandbox.write("aipkg.toml", "include = [\"docs/\"]\nexclude = [\"commands/\"]");
    assert_eq!(
        received(&sandbox, "claude-code").join(" "),
        "docs/a.md hooks/hooks.json lib/log.sh scripts/stop.sh skills/one/SKILL.md"
    );
}

#[test]
fn a_marketplace_is_a_workspace() {
    let sandbox = Sandbox::new();
    let entries = json!([
        { "name": "kit", "source": "./plugins/kit" },
        { "name": "bare", "source": "./plugins/bare", "version": "2.0.0", "description": "Bare." },
        { "name": "far", "source": { "source": "github", "repo": "a/b" } },
    ]);
    let for_codex =
        json!([{ "name": "kit", "source": { "source": "local", "path": "./codex/kit" } }]);
    sandbox
        .write(".claude-plugin/marketplace.json", marketplace(entries))
        .write(".agents/plugins/marketplace.json", marketplace(for_codex))
        .write("LICENSE", "The licence.")
        .write(&format!("plugins/kit/{CLAUDE}"), native(json!({})))
        .write("plugins/kit/skills/one/SKILL.md", skill("one"))
        .write("plugins/kit/unnamed.txt", "")
        .write("codex/kit/.codex-plugin/plugin.json", native(json!({})))
        .write("codex/kit/skills/two/SKILL.md", skill("two"))
        .write("plugins/bare/commands/c.md", "C.");
    let report = sandbox.run("pack --deny-warnings --format json").ok().json();
    assert_eq!(column(&report["packages"], "id"), ["kit", "bare"]);
    assert_eq!(report["packages"][0]["targets"], json!(["claude-code", "codex"]));
    assert_eq!(report["skippedPlugins"], json!(["far"]));
    for selector in ["-p kit", "plugins/kit", "codex/kit"] {
        let files = column(&sandbox.package(&format!("pack {selector}"))["files"], "path");
        assert!(files.contains(&"apm/claude-code/unnamed.txt".into()), "{files:?}");
        assert!(files.contains(&"apm/codex/skills/two/SKILL.md".into()), "{files:?}");
    }
    let bare = sandbox.package("inspect plugins/bare")["manifest"].clone();
    assert_eq!(
        json!([bare["version"], bare["authors"], bare["licenseFile"]]),
        json!(["2.0.0", ["Owner"], "LICENSE.txt"])
    );
    sandbox.run("pack -p far").fails(101, "USAGE").says("in another repository");

    sandbox.remove("target").write(&format!("plugins/kit/{CLAUDE}"), "{\n  \"name\": \"kit\",\n}");
    sandbox.run("pack").fails(1, "MANIFEST_INVALID").says("plugin.json:3:1");
    assert_eq!(sandbox.files("target/aipkg"), ["bare.2.0.0.aipkg"]);
}

#[test]
fn plugins_that_share_a_folder_get_only_what_they_list() {
    let sandbox = Sandbox::new();
    let entry = |name: &str| json!({ "name": format!("{name}-kit"), "source": "./", "skills": [format!("./skills/{name}")] });
    sandbox.write(".claude-plugin/marketplace.json", marketplace(json!([entry("a"), entry("b")])));
    sandbox.write("skills/a/SKILL.md", skill("a")).write("skills/b/SKILL.md", skill("b"));
    let package = sandbox.package("inspect -p b-kit --platform claude-code");
    assert_eq!(column(&package["resolved"]["files"], "path"), ["plugin.json", "skills/b/SKILL.md"]);
}

#[test]
fn a_registrys_rules_apply_only_to_an_archive() {
    let sandbox = Sandbox::new();
    sandbox
        .write(CLAUDE, json!({ "name": "My Kit", "description": "x".repeat(600) }).to_string())
        .write("skills/one/SKILL.md", skill("other"))
        .write("skills/one/tool.exe", "");
    assert_eq!(sandbox.package("inspect")["id"], "my-kit");
    let codes = sandbox.run("pack --format json").exits(1).codes();
    for code in [
        "ID_INVALID_PATTERN",
        "VERSION_MISSING",
        "FIELD_INVALID",
        "FIELD_MISSING",
        "EXECUTABLE_CONTENT",
    ] {
        assert!(codes.contains(&code.to_owned()), "{code} is not in {codes:?}");
    }
    sandbox.write("aipkg.toml", "id = \"kit\"\nversion = \"1.0.0\"\ndescription = \"Short.\"\nauthors = [\"A\"]\nexclude = [\"*.exe\"]");
    sandbox.run("pack").ok();
    sandbox.write("aipkg.toml", "descripton = \"\"").run("inspect").fails(1, "FIELD_UNKNOWN");
}

#[test]
fn plugins_whose_names_resemble_one_id_stay_apart() {
    let sandbox = Sandbox::new();
    let names = [("笔记", "a"), ("日历", "b"), ("c-d", "c"), ("c_d", "d")];
    let entries =
        json!(names.map(|(name, folder)| json!({ "name": name, "source": format!("./{folder}") })));
    sandbox.write(".claude-plugin/marketplace.json", marketplace(entries));
    for (_, folder) in names {
        sandbox.write(&format!("{folder}/commands/{folder}.md"), "C.");
    }
    sandbox.commit("").git("checkout -b work");
    let packages = sandbox.run("check --format json").ok().json()["packages"].clone();
    assert_eq!(std::collections::BTreeSet::from_iter(column(&packages, "id")).len(), 4);
    assert!(
        packages.as_array().unwrap().iter().all(|it| it["check"]["required"] == "none"),
        "{packages:#}"
    );
}

#[test]
fn what_one_of_several_clients_loses_is_major() {
    let agent = "---\nname: rev\ndescription: Reviews.\n---\nReview.";
    for (file, old, new, expected) in [
        ("agents/rev.md", "name: rev", "name: rev\ncolor: red", "`rev` is gone from gemini-cli"),
        (
            "agents/rev.md",
            "name: rev",
            "name: rev\ntools: Read, Grep",
            "`rev` is gone from gemini-cli",
        ),
        ("gemini-extension.json", "\"kit\"", "\"other\"", "renamed to `other` on gemini-cli"),
    ] {
        let sandbox = plugin(CLAUDE, json!({}));
        sandbox.write("gemini-extension.json", native(json!({}))).write("agents/rev.md", agent);
        sandbox.commit("v1.0.0").edit(file, old, new);
        sandbox.run("check").fails(1, "BUMP_TOO_SMALL").says("need a major bump").says(expected);
    }
}

#[test]
fn a_script_in_a_hidden_folder_is_packed_and_compared() {
    let sandbox = plugin(
        CLAUDE,
        hooks("Stop", "\"${CLAUDE_PLUGIN_ROOT}\"/.claude/hooks/h.py ${CLAUDE_PLUGIN_ROOT}/.env"),
    );
    sandbox
        .write(".claude/hooks/h.py", "")
        .write(".claude/settings.local.json", "{}")
        .write(".env", "");
    assert_eq!(
        received(&sandbox, "claude-code"),
        ["_claude/hooks/h.py", "hooks/hooks.json", "skills/one/SKILL.md"]
    );
    assert!(extracted(&sandbox, "claude-code", "hooks/hooks.json").contains("/_claude/hooks/h.py"));
    sandbox
        .commit("v1.0.0")
        .write(".claude/hooks/h.py", "changed")
        .run("check")
        .exits(1)
        .says("runs code");
    sandbox.remove(".claude/hooks").run("check").exits(1).says("need a major bump");
}

#[test]
fn links_follow_a_component_that_moves() {
    let sandbox = plugin(CLAUDE, json!({ "skills": "./.claude/skills" }));
    sandbox.write(
        ".claude/skills/two/SKILL.md",
        skill("two") + "[a](../../../ref/a.md#top) [b](b.md)",
    );
    sandbox
        .write(".claude/skills/two/b.md", "")
        .write("ref/a.md", "")
        .run("pack --deny-warnings")
        .ok();
    assert!(
        extracted(&sandbox, "claude-code", "skills/two/SKILL.md")
            .ends_with("[a](../../ref/a.md#top) [b](b.md)")
    );
}

#[test]
fn a_plugin_has_the_ignored_files_that_git_tracks_and_no_others() {
    let sandbox = plugin(CLAUDE, hooks("Stop", "node ${CLAUDE_PLUGIN_ROOT}/dist/h.js"));
    sandbox
        .write("dist/h.js", "")
        .commit("")
        .write(".gitignore", "dist/\n.mcp.json")
        .commit("v1.0.0");
    sandbox.write("dist/local.js", "").write(".mcp.json", r#"{"mine": {"command": "a"}}"#);
    assert_eq!(
        received(&sandbox, "claude-code"),
        ["dist/h.js", "hooks/hooks.json", "skills/one/SKILL.md"]
    );
    sandbox.run("check").ok().says("nothing changed");
    sandbox.remove("dist").run("check").exits(1).says("need a major bump");
}

#[test]
fn what_a_manifest_declares_is_compared() {
    let stop = |script: &str| hooks("Stop", &format!("${{CLAUDE_PLUGIN_ROOT}}/{script}"));
    let needs = |range: &str| json!({ "dependencies": [{ "name": "base", "version": range }] });
    for (before, now, code, level) in [
        (json!({ "mcpServers": "./s.mcpb" }), json!({}), "SERVER_REMOVED", "major"),
        (json!({}), json!({ "mcpServers": ["https://a.example/s.mcpb"] }), "SERVER_ADDED", "minor"),
        (json!({ "dependencies": ["base"] }), json!({}), "DEPENDENCY_REMOVED", "major"),
        (needs("^1.0.0"), needs("^2.0.0"), "DEPENDENCY_REMOVED", "major"),
        (needs("^1.0.0"), needs("^1.1.0"), "CONTENT_CHANGED", "patch"),
        (json!({}), needs("^1.0.0"), "DEPENDENCY_ADDED", "minor"),
        (json!({}), json!({ "skills": "skills" }), "ASSET_REMOVED", "major"),
        (json!({}), json!({ "agents": "./skills" }), "ASSET_REMOVED", "major"),
        (stop("h.sh"), stop("typo.sh"), "HOOK_REMOVED", "major"),
    ] {
        let sandbox = plugin(CLAUDE, before);
        sandbox.write("s.mcpb", "").write("h.sh", "").commit("v1.0.0").write(CLAUDE, native(now));
        let check = sandbox.run("check --format json").exits(1).package()["check"].clone();
        assert!(
            check["required"] == level && column(&check["changes"], "code").contains(&code.into()),
            "{check:#}"
        );
    }
}

#[test]
fn the_standards_own_rules_decide_a_verdict() {
    let sandbox = plugin("plugin.json", json!({ "$schema": STANDARD }));
    let servers = json!({ "$schema": STANDARD.replace("plugin.s", "mcp.s"), "mcpServers": { "s": { "type": "stdio", "command": "./server/s" } } });
    sandbox.write("mcp.json", servers.to_string()).write("server/s", "").commit("v1.0.0");
    sandbox.remove("server").remove("skills").write("skills/group/one/SKILL.md", skill("one"));
    sandbox.run("check").exits(1).says("`one` is gone from codex").says("can no longer start");
}

#[test]
fn a_name_that_no_archive_can_hold_does_not_stop_a_check() {
    let sandbox = plugin(CLAUDE, json!({}));
    sandbox.commit("v1.0.0").write("skills/one/[...slug].tsx", "");
    sandbox.run("check").ok().says("so this file is left out");
    sandbox.run("pack").fails(1, "PATH_INVALID");
}

#[test]
fn leaving_one_clients_marketplace_is_a_warning() {
    let (sandbox, listed) =
        (Sandbox::new(), marketplace(json!([{ "name": "kit", "source": "./kit" }])));
    sandbox.write(&format!("kit/{CLAUDE}"), native(json!({}))).write("kit/commands/c.md", "C.");
    sandbox
        .write(".claude-plugin/marketplace.json", &listed)
        .write(".cursor-plugin/marketplace.json", &listed)
        .commit("");
    sandbox.write(".cursor-plugin/marketplace.json", marketplace(json!([])));
    sandbox.run("check").ok().says("`kit` has left .cursor-plugin/marketplace.json");
}

#[test]
fn hooks_without_their_wrapper_are_gone() {
    let (sandbox, wrapped) = (plugin(CLAUDE, json!({})), hooks("Stop", "true"));
    sandbox.write("hooks/hooks.json", wrapped.to_string()).commit("v1.0.0");
    sandbox.write("hooks/hooks.json", wrapped["hooks"].to_string());
    sandbox.run("check").exits(1).says("need a major bump").says("under the key `hooks`");
}

#[test]
fn a_server_that_starts_in_the_plugins_folder_brings_its_project() {
    let args = json!(["run", "--directory", "${CLAUDE_PLUGIN_ROOT}", "python", "-m", "srv"]);
    let sandbox =
        plugin(CLAUDE, json!({ "mcpServers": { "s": { "command": "uv", "args": args } } }));
    sandbox.write("srv/__main__.py", "").write("pyproject.toml", "").write("tests/a.py", "");
    assert_eq!(
        received(&sandbox, "claude-code").join(" "),
        "mcp/mcp.json pyproject.toml skills/one/SKILL.md srv/__main__.py"
    );
    sandbox
        .commit("")
        .write(CLAUDE, native(json!({ "skills": "./.git" })))
        .run("inspect")
        .fails(1, "PATH_INVALID");
}

#[test]
fn a_converted_plugin_is_a_package_at_the_marketplaces_root_too() {
    let sandbox = Sandbox::new();
    sandbox.write(
        ".claude-plugin/marketplace.json",
        marketplace(json!([{ "name": "kit", "source": "./kit" }])),
    );
    sandbox
        .write(&format!("kit/{CLAUDE}"), native(json!({})))
        .write("kit/skills/one/SKILL.md", skill("one"));
    sandbox.commit("").run("init kit --from kit").ok();
    assert_eq!(sandbox.package("pack")["contentHash"], sandbox.package("pack kit")["contentHash"]);
    sandbox.remove("kit/shared/skills/one").write("kit/shared/skills/two/SKILL.md", skill("two"));
    for command in ["check", "check kit"] {
        sandbox.run(command).exits(1).says("`one`").says("need a major bump");
    }
}

#[test]
fn a_secret_is_shown_in_the_authors_own_file() {
    let token = format!("ghp_{}", "Q7wE".repeat(9));
    let sandbox =
        plugin(CLAUDE, json!({ "mcpServers": { "s": { "command": "s", "env": { "T": token } } } }));
    let line = sandbox.read(CLAUDE).lines().position(|line| line.contains("ghp_")).unwrap() + 1;
    sandbox
        .run("inspect")
        .fails(1, "SECRET_DETECTED")
        .says(&format!("{CLAUDE}:{line}:"))
        .never_says(&token);
}

#[test]
fn nothing_declared_is_dropped_in_silence() {
    for (fields, reason) in [
        (json!({ "commands": "./missing" }), "no such file or folder"),
        (json!({ "mcpServers": "https://a.example/s.mcpb" }), "a bundle or a URL"),
        (json!({ "hooks": "https://a.example/h.json" }), "it is a URL"),
        (json!({ "mcpServers": "./s.mcpb" }), "a bundle or a URL"),
        (json!({ "hooks": "./skills" }), "not a JSON file"),
        (json!({ "agents": [7] }), "not a path"),
    ] {
        let sandbox = plugin(CLAUDE, fields);
        sandbox
            .write("s.mcpb", "")
            .run("pack")
            .ok()
            .says("warning[DECLARATION_IGNORED]")
            .says(reason)
            .says(CLAUDE);
    }
}

#[test]
fn no_path_leaves_the_repository() {
    for path in ["../outside", "/etc", "./a/../../outside"] {
        let sandbox = plugin(CLAUDE, json!({ "skills": path }));
        sandbox
            .write("../outside/s/SKILL.md", skill("s"))
            .run("inspect")
            .fails(1, "PATH_INVALID")
            .says(CLAUDE);
        sandbox.remove(CLAUDE).write(
            ".claude-plugin/marketplace.json",
            marketplace(json!([{ "name": "kit", "source": path }])),
        );
        sandbox.run("inspect").fails(1, "PATH_INVALID").says("marketplace.json");
    }
    #[cfg(unix)]
    for (link, target) in [(".mcp.json", "../outside/mcp.json"), (".hidden", "../outside")] {
        let sandbox = plugin(CLAUDE, json!({ "skills": "./.hidden/s" }));
        sandbox.write("../outside/mcp.json", "{}").write("../outside/s/SKILL.md", skill("s"));
        sandbox.link(link, target).run("inspect").fails(1, "SYMLINK_INVALID");
    }
}

#[test]
fn a_marketplace_that_cannot_be_read_is_an_error_for_its_plugins() {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("kit/{CLAUDE}"), native(json!({}))).write("kit/commands/c.md", "C.");
    for (text, code) in [
        ("{\"plugins\": [,]}", "MANIFEST_INVALID"),
        ("{}", "MANIFEST_INVALID"),
        ("{\"plugins\": [{}]}", "FIELD_MISSING"),
    ] {
        sandbox.write(".claude-plugin/marketplace.json", text);
        for command in ["pack", "pack kit", "init ../new --from kit"] {
            sandbox.run(command).fails(1, code).says("marketplace.json:1:");
        }
    }
}

#[test]
fn the_way_of_saving_a_manifest_changes_nothing() {
    let sandbox =
        plugin(CLAUDE, json!({ "mcpServers": { "s": { "command": "s" } }, "userConfig": {} }));
    let (text, hash) = (sandbox.read(CLAUDE), sandbox.package("pack")["sha256"].clone());
    for bytes in [utf16(&text), format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes()] {
        assert_eq!(sandbox.write(CLAUDE, bytes).package("pack")["sha256"], hash);
    }
}

#[test]
fn a_package_wins_over_a_plugin_unless_a_crate_opts_in() {
    let sandbox = plugin(CLAUDE, json!({ "name": "native", "version": "9.0.0" }));
    sandbox.add_crate(".", "kit", "").write("apm/claude-code/plugin.json", "{}");
    assert_eq!(sandbox.package("inspect")["id"], "kit");
    let inside = sandbox
        .command("inspect --format json")
        .current_dir(sandbox.path("apm/claude-code"))
        .output()
        .unwrap();
    assert_eq!(Run::from(inside).ok().package()["id"], "kit");

    sandbox.remove("shared").remove("apm");
    assert_eq!(sandbox.package("inspect")["id"], "native");

    sandbox.write(
        "Cargo.toml",
        sandbox.read("Cargo.toml") + "[package.metadata.aipkg]\nplugin = \".\"\n",
    );
    sandbox.run("pack").fails(1, "VERSION_MISMATCH");
    let package = sandbox.package("pack --allow VERSION_MISMATCH");
    assert_eq!(
        json!([package["id"], package["version"], package["targets"]]),
        json!(["kit", "1.0.0", ["claude-code"]])
    );
    assert_eq!(received(&sandbox, "claude-code"), ["skills/one/SKILL.md"]);

    let sandbox = plugin(CLAUDE, json!({ "name": "native" }));
    sandbox.write("Cargo.toml", "[workspace]\nmembers = [\"crates/*\"]\nresolver = \"2\"");
    sandbox.add_crate("crates/a", "member", "").remove("crates/a/shared");
    assert_eq!(sandbox.package("inspect")["id"], "native");
    sandbox.add_crate("crates/a", "member", "[package.metadata.aipkg]");
    assert_eq!(sandbox.package("inspect")["id"], "member");
}

#[test]
fn another_format_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("apm.yml", "name: kit").write("commands/c.md", "C.");
    for command in ["check", "init ../new --from ."] {
        sandbox.run(command).fails(101, "USAGE").says("`apm.yml` is in a format");
    }
}

#[test]
fn a_script_is_stored_under_tools_and_put_back() {
    let sandbox = Sandbox::kit();
    let hook = json!([{ "event": "Stop", "path": "shared/hooks/stop.sh" }]);
    sandbox
        .describe(json!({ "hooks": hook, "capabilities": ["skill", "hook"] }))
        .write("shared/hooks/stop.sh", "echo");
    sandbox.run("pack").fails(1, "EXECUTABLE_CONTENT").says("scripts = \"tools\"");
    sandbox.write("aipkg.toml", "scripts = \"tools\"").run("pack --deny-warnings").ok();
    let stored = "tools/any/_aipkg-scripts/shared/hooks/stop.sh";
    assert_eq!(
        sandbox.package(&format!("inspect {ARCHIVE}"))["manifest"]["hooks"][0]["path"],
        stored
    );
    sandbox.run(&format!("inspect {ARCHIVE} --platform zed --extract ../out")).ok();
    assert_eq!(sandbox.read("../out/hooks/stop.sh"), "echo");

    sandbox.write("aipkg.toml", "lints = { EXECUTABLE_CONTENT = \"allow\" }");
    sandbox.run(&format!("check --baseline-file {ARCHIVE}")).ok().says("nothing changed");
    for clash in [stored.to_owned(), stored.replace("stop", "STOP")] {
        sandbox.write(&clash, "other").run("pack").fails(1, "PATH_COLLISION");
        sandbox.remove("tools");
    }
}

#[test]
fn a_reference_to_what_a_platform_lacks_is_a_warning() {
    let fenced = "```\n[a](gone.md)\n```\n`[b](gone.md)` [c](https://a.example/a.md) [d](#top) [e]({name}.md)";
    for (name, text, expected) in [
        (
            "shared/skills/s/SKILL.md",
            "[a](references/gone.md)",
            Some("`references/gone.md` is not in the package"),
        ),
        (
            "shared/skills/s/SKILL.md",
            "[a](../../data/a.txt)",
            Some("does not go to every platform"),
        ),
        ("shared/skills/s/SKILL.md", "[a](../../../outside.md)", Some("is not in the package")),
        ("shared/skills/s/SKILL.md", fenced, None),
        ("apm/claude-code/commands/c.md", "[a](../data/a.txt#x) ${CLAUDE_PLUGIN_ROOT}/data/", None),
        (
            "apm/claude-code/commands/c.md",
            "Run ${CLAUDE_PLUGIN_ROOT}/gone.py.",
            Some("`gone.py` is not"),
        ),
        ("apm/claude-code/commands/c.md", "${CLAUDE_PLUGIN_ROOT}/data/${NAME}.txt", None),
        (
            "apm/claude-code/hooks/hooks.json",
            &hooks("Stop", "\"${CLAUDE_PLUGIN_ROOT}\"/gone").to_string(),
            Some("`gone` is not"),
        ),
    ] {
        let sandbox = Sandbox::kit();
        let text =
            if name.ends_with("SKILL.md") { skill("s") + "\n" + text } else { text.to_owned() };
        let run =
            sandbox.write("apm/claude-code/data/a.txt", "").write(name, text).run("pack").ok();
        match expected {
            Some(expected) => run.says("warning[BROKEN_REFERENCE]").says(expected).says(name),
            None => run.never_says("BROKEN_REFERENCE"),
        };
    }
}

#[test]
fn converting_keeps_each_clients_files_and_no_version() {
    let sandbox = plugin(".cursor-plugin/plugin.json", json!({ "logo": "logo.svg" }));
    sandbox
        .write(".codex-plugin/plugin.json", native(json!({ "apps": "./.app.json" })))
        .write(".app.json", r#"{"apps": {"mail": {"id": "m"}}}"#)
        .write("logo.svg", "")
        .write("rules/a.mdc", "A.");
    sandbox.run("init ../new --from .").ok();
    assert_eq!(
        sandbox.files("../new").join(" "),
        "aipkg.toml apm/codex/app.json apm/codex/plugin.json apm/cursor/logo.svg \
         apm/cursor/plugin.json apm/cursor/rules/a.mdc kit.aispec shared/skills/one/SKILL.md"
    );
    assert_eq!(sandbox.read("../new/apm/codex/plugin.json"), "{\n  \"apps\": \"./app.json\"\n}\n");
    assert_eq!(sandbox.package("pack ../new")["targets"], json!(["codex", "cursor"]));
}

#[test]
fn init_adds_only_the_workflow_to_a_plugin() {
    let sandbox = plugin(CLAUDE, json!({}));
    sandbox.run("init").fails(101, "USAGE").says("needs no `init`");
    sandbox.run("init --github").ok().says("cargo aipkg check");
    assert_eq!(sandbox.files("."), [CLAUDE, ".github/workflows/aipkg.yml", "skills/one/SKILL.md"]);
}
