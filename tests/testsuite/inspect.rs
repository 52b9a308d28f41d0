use serde_json::json;

use crate::support::*;

fn layered(layout: &str) -> Sandbox {
    let kit = Sandbox::kit();
    kit.write("aipkg.toml", format!("layout = \"{layout}\"")).remove("shared");
    let layers = ["apm/claude-code-2", "apm/claude-code", "apm/claude", "apm/ai", "shared"];
    for (depth, layer) in layers.iter().enumerate() {
        (0..=depth).for_each(|file| _ = kit.write(&format!("{layer}/{file}.md"), layer));
    }
    kit.write("apm/future/0.md", "future").write("apm/aider/0.md", "aider");
    kit.run("pack").ok().says("warning[UNKNOWN_PLATFORM]");
    kit
}

#[test]
fn the_first_hit_along_the_whole_chain_wins_in_both_layouts() {
    for layout in ["apm", "lib"] {
        let kit = layered(layout);
        for (platform, expected) in [
            ("claude-code-2", "apm/claude-code-2 apm/claude-code apm/claude apm/ai shared"),
            ("claude-code-3", "apm/claude-code apm/claude-code apm/claude apm/ai shared"),
            ("claude-desktop", "apm/claude apm/claude apm/claude apm/ai shared"),
            ("zed", "apm/ai apm/ai apm/ai apm/ai shared"),
        ] {
            let resolved = &kit.package(&format!(
                "inspect {ARCHIVE} --platform {platform} --extract ../{platform}"
            ))["resolved"];
            assert_eq!(column(&resolved["files"], "from").join(" "), expected);
            let extracted = kit
                .files(&format!("../{platform}"))
                .iter()
                .map(|name| kit.read(&format!("../{platform}/{name}")))
                .collect::<Vec<_>>();
            assert_eq!(extracted.join(" "), expected);
        }
    }
}

#[test]
fn an_unknown_folder_is_skipped_in_silence_and_logged_on_request() {
    let kit = layered("apm");
    kit.run(&format!("verify {ARCHIVE}")).ok().never_says("future");
    kit.run("inspect --platform zed --extract ../out")
        .ok()
        .never_says("future")
        .never_says("warning");
    kit.run(&format!("inspect {ARCHIVE} --platform zed -v")).ok().says("Skipping apm/future/");
}

#[test]
fn a_platform_that_is_no_target_receives_nothing() {
    let kit = Sandbox::kit();
    kit.describe(json!({ "targets": ["claude"] }));
    assert_eq!(kit.package("inspect --platform claude-code")["resolved"]["compatible"], true);
    let resolved = &kit.package("inspect --platform zed")["resolved"];
    assert_eq!((&resolved["compatible"], &resolved["files"]), (&json!(false), &json!([])));
    kit.run("inspect --platform zed --extract ../out").fails(1, "PLATFORM_UNSUPPORTED");
    assert!(!kit.path("../out").exists());
}

#[test]
fn extracting_overwrites_nothing_and_writes_all_or_none() {
    let kit = Sandbox::kit();
    kit.write("shared/a.md", "a").write("../out/skills/a.md", "mine");
    kit.run("inspect --platform zed --extract ../out")
        .fails(101, "IO_ERROR")
        .says("exists already");
    assert_eq!((kit.files("../out").len(), kit.read("../out/skills/a.md").as_str()), (1, "mine"));
}

#[cfg(unix)]
#[test]
fn extracting_never_writes_through_a_symlink() {
    for (link, target) in
        [("../out/skills", "../elsewhere"), ("../out/skills/a.md", "../../elsewhere/new")]
    {
        let kit = Sandbox::kit();
        kit.write("../elsewhere/old", "").link(link, target);
        kit.run("inspect --platform zed --extract ../out").fails(101, "IO_ERROR").says("symlink");
        assert_eq!(kit.files("../elsewhere"), ["old"]);
    }
}

/// A package for Claude Code and Gemini with a component of each common kind.
fn furnished() -> Sandbox {
    let kit = Sandbox::kit();
    let server = json!({ "name": "docs", "transport": "http", "url": "https://example.com/mcp" });
    let hook = json!({ "matcher": "Edit", "hooks": [{ "type": "command", "command": "lint" }] });
    kit.describe(json!({
        "targets": ["claude-code", "gemini-cli"],
        "capabilities": ["skill", "mcp-server"],
        "mcpServers": [server],
    }))
    .write("shared/skills/folder/SKILL.md", skill("named"))
    .write("shared/skills/README.md", "About the skills.")
    .write("apm/claude-code/commands/git/push.md", "Push.")
    .write("shared/hooks/hooks.json", json!({ "hooks": { "PreToolUse": [hook] } }).to_string())
    .write("tools/any/lint", "lint");
    kit
}

#[test]
fn components_are_listed_under_the_names_that_each_client_shows() {
    let kit = furnished();
    let (both, skill) = (["claude-code", "gemini-cli"], "shared/skills/folder/SKILL.md");
    let expected = json!([
        { "kind": "skill", "name": "a", "file": "shared/skills/a.md", "platforms": both },
        { "kind": "skill", "name": "folder", "file": skill, "platforms": ["claude-code"] },
        { "kind": "skill", "name": "named", "file": skill, "platforms": ["gemini-cli"] },
        {
            "kind": "command", "name": "git:push", "file": "apm/claude-code/commands/git/push.md",
            "platforms": ["claude-code"],
        },
        {
            "kind": "mcp-server", "name": "docs", "file": null, "url": "https://example.com/mcp",
            "platforms": both,
        },
        {
            "kind": "hook", "name": "PreToolUse", "matcher": "Edit", "command": "lint",
            "file": "shared/hooks/hooks.json", "platforms": both,
        },
    ]);
    assert_eq!(kit.package("inspect")["components"], expected);
    kit.run("pack").ok();
    assert_eq!(kit.package(&format!("inspect {ARCHIVE}"))["components"], expected);

    let of_gemini = &kit.package("inspect --platform gemini-cli")["components"];
    assert_eq!(column(of_gemini, "name"), ["a", "named", "docs", "PreToolUse"]);
    assert_eq!(kit.package("inspect --platform zed")["components"], json!([]));
    kit.run("inspect")
        .ok()
        .says("hook        PreToolUse Edit  all          lint")
        .never_says("warning");
}

#[test]
fn a_component_that_a_client_would_not_load_is_a_warning_of_inspect_alone() {
    let kit = furnished();
    kit.write("shared/agents/team/a.md", "An agent.")
        .write("shared/commands/empty.md", "")
        .write("shared/mcp/mcp.json", "{,}");
    kit.run("inspect")
        .ok()
        .says("warning[COMPONENT_NOT_LOADED]: gemini-cli would not load this agent, because it is in a subfolder")
        .says("no platform loads this command, because it is empty")
        .says("no platform loads this file, because it is not valid JSON")
        .never_says("JSON_INVALID");
    kit.run("inspect --platform claude-code").ok().never_says("subfolder").says("it is empty");
    kit.run("inspect --allow COMPONENT_NOT_LOADED").ok().never_says("warning");
    kit.run("pack").ok().never_says("COMPONENT_NOT_LOADED");
}

#[test]
fn extracting_says_what_it_leaves_out() {
    let kit = furnished();
    kit.run("inspect --platform claude-code --extract ../one")
        .ok()
        .says("leaves out 1 server, 1 hook, 1 tool file;")
        .says("`cargo aipkg install --platform claude-code`");
    kit.run("inspect --extract ../all").ok().says("`cargo aipkg install`");
}

#[test]
fn each_client_names_components_in_its_own_way() {
    let kit = Sandbox::kit();
    kit.remove("shared")
        .write("shared/skills/folder/SKILL.md", skill("named"))
        .write("shared/skills/folder/templates/inner/SKILL.md", skill("template"))
        .write("shared/skills/group/deep/SKILL.md", skill("deep"))
        .write("shared/skills/nameless/SKILL.md", "---\ndescription: Helps.\n---\n")
        .write("shared/commands/file.md", skill("command"))
        .write("shared/commands/file.toml", "prompt = \"The same command.\"")
        .write("shared/commands/sub/x.md", "A command.")
        .write("shared/agents/file.agent.md", skill("agent"))
        .write("shared/agents/sub/y.md", "An agent.");
    for (platform, expected) in [
        ("claude-code", "folder nameless file sub:x agent sub:y"),
        ("codex", "deep named nameless file sub-x agent y"),
        ("copilot-cli", "deep named nameless command file"),
        ("gemini-cli", "named file sub:x agent"),
        ("opencode", "deep named command sub/x agent sub/y"),
        ("zed", "folder group/deep nameless file sub/x file sub/y"),
    ] {
        let listed = &kit.package(&format!("inspect --platform {platform}"))["components"];
        assert_eq!(column(listed, "name").join(" "), expected, "{platform}");
    }
}
