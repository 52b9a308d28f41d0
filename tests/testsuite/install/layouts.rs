//! Where each client's components go.

use serde_json::json;

use super::fixtures::*;
use crate::support::*;

fn visible_files(project: &Sandbox) -> String {
    let files = project
        .files(".")
        .into_iter()
        .filter(|it| !it.starts_with(".aipkg") && !it.starts_with("aipkg."));
    files.collect::<Vec<_>>().join(" ")
}

#[test]
fn each_platform_gets_its_own_layout() {
    for (platform, expected) in [
        (
            "claude-code",
            ".claude/agents/kit-agent.md .claude/commands/kit-command.md .claude/rules/kit-rule.md \
            .claude/settings.json .claude/skills/kit/SKILL.md .mcp.json",
        ),
        (
            "codex",
            ".agents/skills/kit-command/SKILL.md .agents/skills/kit/SKILL.md .codex/agents/kit-agent.toml \
            .codex/config.toml .codex/hooks.json AGENTS.md",
        ),
        (
            "copilot",
            ".agents/skills/kit/SKILL.md .claude/commands/kit-command.md .github/agents/kit-agent.md \
            .github/hooks/aipkg.json .github/instructions/kit-rule.instructions.md .mcp.json",
        ),
        (
            "copilot-vscode",
            ".agents/skills/kit/SKILL.md .github/agents/kit-agent.md .github/hooks/aipkg.json \
            .github/instructions/kit-rule.instructions.md .github/prompts/kit-command.prompt.md .vscode/mcp.json",
        ),
        (
            "cursor",
            ".agents/skills/kit/SKILL.md .cursor/agents/kit-agent.md .cursor/commands/kit-command.md \
            .cursor/hooks.json .cursor/mcp.json .cursor/rules/kit-rule.mdc",
        ),
        (
            "gemini-cli",
            ".agents/skills/kit/SKILL.md .gemini/agents/kit-agent.md .gemini/commands/kit-command.toml \
            .gemini/rules/kit-rule.md .gemini/settings.json GEMINI.md",
        ),
        (
            "opencode",
            ".agents/skills/kit/SKILL.md .opencode/agents/kit-agent.md .opencode/commands/kit-command.md \
            .opencode/rules/kit-rule.md opencode.json",
        ),
        (
            "zed",
            ".zed/agents/kit-agent.md .zed/commands/kit-command.md .zed/rules/kit-rule.md .zed/skills/kit/SKILL.md",
        ),
    ] {
        let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
        let run = project.install(&format!("kit -p {platform}")).ok();
        assert_eq!(visible_files(&project), expected, "{platform}");
        assert_eq!(
            run.text().contains("EXPORT_LOSS"),
            matches!(platform, "opencode" | "zed"),
            "{}",
            run.text()
        );
    }
}

#[test]
fn clients_that_read_each_others_files_get_nothing_twice() {
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    project.install(&format!("kit {ALL_CLIENTS}")).ok();
    let having = |text: &str| {
        let files = visible_files(&project);
        files.split(' ').filter(|it| project.read(it).contains(text)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(having("The rule of"), ".gemini/rules/kit-rule.md AGENTS.md");
    assert_eq!(
        having("on-start.sh"),
        ".claude/settings.json .codex/hooks.json .gemini/settings.json"
    );
    assert_eq!(having("Does kit."), ".agents/skills/kit/SKILL.md .claude/skills/kit/SKILL.md");
    assert!(project.path(".codex/skills/kit-command/SKILL.md").exists());

    // With a `CLAUDE.md`, Claude Code no longer reads `AGENTS.md`.
    project.write("CLAUDE.md", "Mine.\n").run("restore").ok();
    assert!(having("The rule of").contains(".claude/rules/kit-rule.md"));
}

#[test]
fn a_generation_walks_the_whole_chain_and_unknown_folders_are_skipped_in_silence() {
    let mut kit = release("kit", "1.0.0");
    for (depth, layer) in ["apm/claude-code-2", "apm/claude-code", "apm/claude", "apm/ai", "shared"]
        .iter()
        .enumerate()
    {
        kit = (0..=depth)
            .fold(kit, |kit, rule| kit.file(&format!("{layer}/rules/r{rule}.md"), layer));
    }
    let project = Sandbox::with_registry([kit
        .file("apm/claude-code-3/rules/r0.md", "3")
        .file("apm/future/rules/x.md", "x")]);
    project.install("kit -p claude-code-2 --dry-run -v").ok().says("Skipped apm/future");
    project.install("kit -p claude-code-2").ok().never_says("future").never_says("warning");
    let rules: Vec<_> = project
        .files(".claude/rules")
        .iter()
        .map(|it| project.read(&format!(".claude/rules/{it}")))
        .collect();
    assert_eq!(rules, ["apm/claude-code-2", "apm/claude-code", "apm/claude", "apm/ai", "shared"]);
}

#[test]
fn platforms_are_detected_and_impossible_ones_are_refused() {
    let project = Sandbox::with_registry([release("kit", "1.0.0")]);
    project.write(".github/workflows/ci.yml", "");
    project.refuses("install kit -s ../registry", "USAGE").says("claude-code, codex, copilot-cli");
    project
        .refuses("install kit -s ../registry -p claude-desktop", "PLATFORM_UNSUPPORTED")
        .says("outside the project");
    project
        .refuses("install kit -s ../registry -p cursr", "PLATFORM_UNSUPPORTED")
        .says("did you mean `cursor`?");
    project.refuses("restore", "USAGE").says("no aipkg.config.json");
    project.write(".cursor/a", "").write("opencode.jsonc", "{}");
    project.run("install kit -s ../registry").ok().says("for cursor, opencode");
    project.run("install -p claude-code").ok().says("for claude-code, cursor, opencode");
}

#[test]
fn only_components_enter_a_clients_folder() {
    let strays =
        ["settings.json", "workflows/ci.yml", "workflows/run.js", "plugins/run.js", "config.toml"];
    let kit = strays
        .iter()
        .fold(release("kit", "1.0.0"), |kit, path| kit.file(&format!("shared/{path}"), "{}"));
    let project = Sandbox::with_registry([kit]);
    project.install(&format!("kit {ALL_CLIENTS},zed")).ok();
    assert_eq!(
        visible_files(&project),
        ".agents/skills/kit/SKILL.md .claude/skills/kit/SKILL.md .zed/skills/kit/SKILL.md"
    );
    assert_eq!(project.files(".aipkg/kit").len(), strays.len());
}

#[test]
fn this_machines_tools_overlay_those_for_any() {
    let rids = [
        "win-x64",
        "win-arm64",
        "osx-x64",
        "osx-arm64",
        "linux-x64",
        "linux-arm64",
        "linux-musl-x64",
    ];
    let kit = full_release("kit", "1.0.0").file("tools/any/data", "any");
    let project = Sandbox::with_registry([rids
        .iter()
        .fold(kit, |kit, rid| kit.file(&format!("tools/{rid}/serve"), rid))]);
    project.install("kit").ok();
    let rid = project.read(".aipkg/kit/tools/serve");
    let system = std::env::consts::OS.replace("windows", "win").replace("macos", "osx");
    assert!(
        rid.starts_with(&system) && rid.ends_with("x64") == cfg!(target_arch = "x86_64"),
        "{rid}"
    );
    assert_eq!(project.read(".aipkg/kit/tools/data"), "any");
    assert!(!project.read("aipkg.lock.json").contains(&rid));

    let mut foreign = full_release("kit", "2.0.0");
    foreign.files.remove("tools/any/serve");
    let other = rids.iter().find(|other| **other != rid).unwrap();
    project.publish_to("../registry", &foreign.file(&format!("tools/{other}/serve"), ""));
    project.refuses("install kit", "PLATFORM_UNSUPPORTED").says(&format!("not for {rid}"));
}

#[test]
fn paths_in_text_lead_to_each_platforms_own_files() {
    let text = skill("kit") + "Read ${CLAUDE_PLUGIN_ROOT}/docs/a.md and [b](../../agents/b.md).\n";
    let kit = release("kit", "1.0.0")
        .file("shared/skills/kit/SKILL.md", &text)
        .file("shared/agents/b.md", &skill("b"))
        .file("shared/docs/a.md", "shared")
        .file("apm/codex/docs/a.md", "codex");
    let project = Sandbox::with_registry([kit]);
    project.install("kit -p claude-code,codex").ok();
    let mut found = Vec::new();
    for folder in [".claude", ".agents"] {
        let text = project.read(&format!("{folder}/skills/kit/SKILL.md"));
        let between = |start, end| text.split(start).nth(1).unwrap().split(end).next().unwrap();
        found.push(std::fs::read_to_string(between("Read ", " and [")).unwrap());
        assert_eq!(std::fs::read_to_string(between("[b](", ").")).unwrap(), skill("b"));
    }
    assert_eq!(found, ["shared", "codex"]);
}

#[cfg(unix)]
#[test]
fn a_hook_runs_from_any_folder_of_a_project_with_an_awkward_name() {
    let hook = json!({ "type": "command", "command": "${CLAUDE_PLUGIN_ROOT}/scripts/show.sh" });
    let kit = release("kit", "1.0.0")
        .file(
            "apm/claude-code/hooks/hooks.json",
            &json!({ "hooks": { "Stop": [{ "hooks": [hook] }] } }).to_string(),
        )
        .file(
            "tools/any/_aipkg-scripts/shared/scripts/show.sh",
            "#!/bin/sh\ncat \"$CLAUDE_PLUGIN_ROOT/skills/kit/SKILL.md\"\n",
        );
    let (project, folder) = (Sandbox::with_registry([kit]), "../it's $a `b` \"c\"");
    project.write(&format!("{folder}/.claude/mine"), "");
    let run = |args: &str| project.command(args).current_dir(project.path(folder)).run().ok();
    run("install kit -s ../registry");
    let settings = project.json_file(&format!("{folder}/.claude/settings.json"));
    let command = settings["hooks"]["Stop"][0]["hooks"][0]["command"].as_str().unwrap();
    project.program("sh").args(["-c", command]).run().ok().says("Version 1.0.0.");
    run("list").never_says("edited").never_says("missing");
}

#[test]
fn claude_codes_files_are_strict_yaml_only_if_copilot_reads_them_too() {
    let lenient = "---\ndescription: Use when: asked\n---\nDo it.\n";
    let project =
        Sandbox::with_registry([release("kit", "1.0.0").file("shared/commands/a.md", lenient)]);
    project.install("kit").ok();
    assert_eq!(project.read(".claude/commands/a.md"), lenient);
    project.run("install -p copilot-cli").ok();
    assert!(project.read(".claude/commands/a.md").contains("description: \"Use when: asked\""));
}

#[test]
fn rules_follow_the_files_that_the_users_clients_are_set_to_read() {
    for (platforms, name, text, expected) in [
        (
            "gemini-cli",
            ".gemini/settings.json",
            r#"{"context": {"fileName": ["AGENTS.md"]}}"#,
            ".gemini/settings.json AGENTS.md",
        ),
        (
            "gemini-cli",
            ".gemini/settings.json",
            r#"{"context": {"fileName": "OTHER.md"}}"#,
            ".gemini/settings.json",
        ),
        ("claude-code,codex", "CLAUDE.md", "@AGENTS.md\n", "AGENTS.md CLAUDE.md"),
        ("opencode", "opencode.jsonc", "{}", ".opencode/rules/a.md opencode.jsonc"),
    ] {
        let mut kit = release("kit", "1.0.0");
        kit.files = [("shared/rules/a.md".into(), "A rule.".into())].into();
        let project = Sandbox::with_registry([kit]);
        let run = project.write(name, text).install(&format!("kit -p {platforms}")).ok();
        assert_eq!(visible_files(&project), expected);
        assert_eq!(run.text().contains("EXPORT_LOSS"), expected == name);
    }
}

#[cfg(unix)]
#[test]
fn a_server_that_a_shell_starts_runs_in_a_project_with_an_awkward_name() {
    let servers = json!([
        { "name": "wrapped", "transport": "stdio", "command": "serve", "args": ["${MODE:-fast}"] },
        { "name": "own", "transport": "stdio", "command": "sh", "args": ["-ec", "{install_path}/tools/serve fast"] },
    ]);
    let kit = full_release("kit", "1.0.0")
        .file("tools/any/serve", "#!/bin/sh\necho serving $1\n")
        .with("mcpServers", servers);
    let (project, folder) = (Sandbox::with_registry([kit]), "../it's $(echo a) `b` \"c\"");
    project.write(&format!("{folder}/.codex/mine"), "");
    let run = |args: &str| project.command(args).current_dir(project.path(folder)).run().ok();
    run("install kit -s ../registry");
    let config: toml_edit::DocumentMut =
        project.read(&format!("{folder}/.codex/config.toml")).parse().unwrap();
    for name in ["wrapped", "own"] {
        let args = config["mcp_servers"][name]["args"].as_array().unwrap();
        project
            .program("sh")
            .args(args.iter().map(|it| it.as_str().unwrap()))
            .run()
            .ok()
            .says("serving fast");
    }
    run("list").never_says("edited").never_says("missing");
}
