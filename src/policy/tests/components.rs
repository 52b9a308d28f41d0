//! Skills, commands, agents and the other components that are files.

use super::*;

const SKILL: &str = "skills/s/SKILL.md";
const AGENT: &str = "agents/rev.md";

/// A package for these targets, with these files in `shared/`.
fn for_targets(targets: &[&str], files: &[(&str, &str)]) -> Package {
    let files: Vec<_> =
        files.iter().map(|(path, text)| (format!("shared/{path}"), *text)).collect();
    package_of(&json!({ "targets": targets }), files.iter().map(|(path, text)| (&path[..], *text)))
}

/// A package for Claude Code with one file, whose front matter has a description and these lines.
fn claude(path: &str, lines: &str) -> Package {
    for_targets(&["claude-code"], &[(path, &markdown(lines))])
}

fn markdown(lines: &str) -> String {
    format!("---\ndescription: Helps.\n{lines}\n---\nDo it.\n")
}

#[test]
fn a_component_is_known_by_the_name_that_its_client_shows() {
    let mut table = Table::default();
    let rev = claude(AGENT, "name: rev");
    table.row(&rev, &claude(AGENT, "name: critic"), "ASSET_REMOVED agents/rev.md");
    table.says(
        &rev,
        &claude(AGENT, "name: critic"),
        "the agent `rev` is renamed to `critic` on claude-code",
    );
    table.row(
        &rev,
        &claude("agents/reviewer.md", "name: rev"),
        "CONTENT_CHANGED shared/agents/rev.md",
    );
    table.says(
        &rev,
        &claude("agents/x/rev.md", "name: rev"),
        "the agent `rev` is renamed to `x:rev` on claude-code",
    );

    let on_both =
        |path, lines| for_targets(&["claude-code", "copilot"], &[(path, &markdown(lines))]);
    table.says(
        &on_both(AGENT, "name: rev"),
        &on_both("agents/reviewer.md", "name: rev"),
        "the agent `rev` is renamed to `reviewer` on copilot",
    );
    table.says(
        &on_both(SKILL, "name: s"),
        &on_both(SKILL, "name: t"),
        "the skill `s` is renamed to `t` on copilot",
    );
    table.row(
        &on_both(SKILL, "name: s"),
        &on_both("skills/t/SKILL.md", "name: t"),
        "ASSET_REMOVED skills/s",
    );
    table.row(
        &claude(SKILL, "name: s"),
        &claude(SKILL, "name: t"),
        "CONTENT_CHANGED shared/skills/s/SKILL.md",
    );
    // The clients call it by different names, and it is still one change.
    let nothing = for_targets(&["claude-code", "copilot"], &[]);
    table.row(&on_both(AGENT, "name: critic"), &nothing, "ASSET_REMOVED agents/rev.md");
}

#[test]
fn a_command_may_become_a_skill() {
    let mut table = Table::default();
    let (command, skill) = (claude("commands/s.md", ""), claude(SKILL, ""));
    table.row(&command, &skill, "ASSET_ADDED skills/s");
    table.says(&command, &skill, "the command `s` is now a skill on claude-code");
    table.row(&skill, &command, "ASSET_REMOVED skills/s, ASSET_ADDED commands/s.md");
    let hidden = claude(SKILL, "user-invocable: false");
    table.row(&command, &hidden, "INVOCATION_REMOVED skills/s, ASSET_ADDED skills/s");
}

#[test]
fn a_component_that_stops_loading_is_removed() {
    let mut table = Table::default();
    let raw = |path, text| for_targets(&["claude-code"], &[(path, text)]);
    for text in ["", " \n\n"] {
        table.says(
            &claude(AGENT, ""),
            &raw(AGENT, text),
            "the agent `rev` is gone from claude-code, because it is empty",
        );
        table.row(&claude(AGENT, ""), &raw(AGENT, text), "ASSET_REMOVED agents/rev.md");
    }
    table.says(
        &claude(SKILL, ""),
        &raw(SKILL, "Do it."),
        "the skill `s` is gone from claude-code, because it lost its front matter",
    );
    table.row(
        &claude("commands/c.md", ""),
        &raw("commands/c.md", "Do it."),
        "CONTENT_CHANGED shared/commands/c.md",
    );

    let unreadable = raw(AGENT, "---\nwords\n---\nA");
    table.says(&claude(AGENT, ""), &unreadable, "the agent `rev` may no longer load on claude-code, because its front matter cannot be read");
    table.row(&unreadable, &raw(AGENT, "---\nothers\n---\nA"), "ASSET_REMOVED agents/rev.md");
    table.row(
        &unreadable,
        &raw(AGENT, "---\nwords\n---\nB"),
        "CONTENT_CHANGED shared/agents/rev.md",
    );

    let gemini = |path, text: &str| for_targets(&["gemini-cli"], &[(path, text)]);
    table.says(
        &gemini(SKILL, &markdown("name: s")),
        &gemini(SKILL, &markdown("")),
        "the skill `s` is gone from gemini-cli, because it has no `name`",
    );
    table.says(
        &gemini("commands/c.toml", "prompt = 'a'"),
        &gemini("commands/c.toml", "prompt = 'a"),
        "the command `c` is gone from gemini-cli, because it is not valid TOML",
    );
}

#[test]
fn front_matter_is_read_however_it_is_saved() {
    let old = claude(AGENT, "name: critic\ntools: Read");
    for text in [
        "\u{feff}---\nname: critic\ntools: Read\n---\nA",
        "---\r\nname: critic\r\ntools: Read\r\n---\r\nA",
        "---\ndescription: Use when: asked\nname: 'critic'\ntools: [Read]\n---\nA",
    ] {
        let new = for_targets(&["claude-code"], &[(AGENT, text)]);
        assert_eq!(summary(&old, &new), "CONTENT_CHANGED shared/agents/rev.md", "{text:?}");
    }
}

#[test]
fn a_way_to_invoke_it_is_lost_or_gained() {
    let mut table = Table::default();
    let undescribed = for_targets(&["claude-code"], &[(SKILL, "---\nname: s\n---\nA")]);
    let hidden =
        ["user-invocable: false", "disable-model-invocation: true"].map(|it| claude(SKILL, it));
    for hidden in hidden.iter().chain([&undescribed]) {
        table.row(&claude(SKILL, ""), hidden, "INVOCATION_REMOVED skills/s");
        table.row(hidden, &claude(SKILL, ""), "INVOCATION_ADDED skills/s");
    }
}

#[test]
fn more_tools_widen_access() {
    let mut table = Table::default();
    let too_long = format!("allowed-tools: {}", "Read, ".repeat(1000));
    for (old, new, state) in [
        ("", "allowed-tools: Bash", "may now use `Bash` without asking"),
        (
            "allowed-tools: Bash(git add:*)",
            "allowed-tools: Bash(git:*)",
            "may now use `Bash(git:*)` without asking",
        ),
        ("tools: Read", "tools: Read, Write", "may now also use `Write`"),
        ("tools: Read", "", "may now use every tool"),
        ("disallowedTools: Write, Edit", "disallowedTools: Edit", "is no longer denied `Write`"),
        (
            "tools: {write: false, edit: false}",
            "tools: {edit: false}",
            "is no longer denied `write`",
        ),
        ("", &too_long, "has a change to `allowed-tools` that cannot be read"),
    ] {
        let (old, new) = (claude(AGENT, old), claude(AGENT, new));
        table.row(&old, &new, "ACCESS_WIDENED agents/rev.md+");
        table.says(&old, &new, &format!("the agent `rev` {state} on claude-code (widens access)"));
    }
    for (old, new) in [
        ("allowed-tools: Bash", ""),
        ("allowed-tools: Bash", "allowed-tools: Bash(git:*)"),
        ("allowed-tools: Bash(git:*)", "allowed-tools: Bash(git add:*) Bash(git *) Bash(git)"),
        ("tools: Read, Write", "tools: [Write, Read]"),
        ("", "tools: Read"),
    ] {
        table.row(&claude(AGENT, old), &claude(AGENT, new), "CONTENT_CHANGED shared/agents/rev.md");
    }
}

#[test]
fn code_and_access_that_come_with_a_skill_are_marked() {
    let mut table = Table::default();
    let (nothing, plain) = (for_targets(&["claude-code"], &[]), claude(SKILL, ""));
    let script =
        |text| for_targets(&["claude-code"], &[(SKILL, &markdown("")), ("skills/s/a.py", text)]);
    table.row(&nothing, &plain, "ASSET_ADDED skills/s");
    table.row(&nothing, &claude(SKILL, "allowed-tools: Bash"), "ASSET_ADDED skills/s+");
    table.row(&nothing, &script("a"), "ASSET_ADDED skills/s!");
    table.row(&script("a"), &script("b"), "CONTENT_CHANGED shared/skills/s/a.py!");
    let hooked = claude(SKILL, "hooks: {Stop: [a]}");
    table.row(&plain, &hooked, "HOOK_ADDED skills/s!");
    table.row(&hooked, &plain, "HOOK_REMOVED skills/s");
    table.row(&hooked, &claude(SKILL, "hooks: {Stop: [b]}"), "CONTENT_CHANGED skills/s!");
}

#[test]
fn only_what_a_client_loads_by_name_is_a_component() {
    let mut table = Table::default();
    let text = markdown("name: s");
    let with = |path| for_targets(&[], &[(SKILL, &text), (path, "Text.")]);
    let without = for_targets(&[], &[(SKILL, &text)]);
    for path in [
        "CLAUDE.md",
        "GEMINI.md",
        "agents/a.agent.md",
        "bin/run",
        "commands/changelog.md",
        "commands/sub/c.md",
        "instructions/a.instructions.md",
        "output-styles/terse.md",
        "prompts/a.txt",
        "rules/a.mdc",
        "themes/dark.json",
        "workflows/ship.js",
    ] {
        table.row(&with(path), &without, &format!("ASSET_REMOVED {path}"));
    }
    for path in [
        "agents/CHANGELOG.md",
        "bin/README.md",
        "commands/LICENSE",
        "commands/README.md",
        "commands/helper.py",
        "commands/lib/util.py",
        "fixtures/a/SKILL.md",
        "mcp/server.js",
        "mcp/package.json",
        "skills/README.md",
        "skills/s/templates/t/SKILL.md",
    ] {
        table.row(&with(path), &without, &format!("CONTENT_CHANGED shared/{path}"));
    }
    let both = for_targets(&["zed"], &[("commands/a.md", "A"), ("prompts/a.md", "A")]);
    table.row(
        &both,
        &for_targets(&["zed"], &[("commands/a.md", "A")]),
        "ASSET_REMOVED prompts/a.md",
    );
}

#[test]
fn a_workflow_is_named_by_its_script() {
    let workflow = |path, name: &str| {
        let script = format!("export const meta = {{\n  filename: 'x',\n  name: '{name}',\n}}\n");
        for_targets(&["claude-code"], &[(path, &script)])
    };
    let old = workflow("workflows/a.js", "scan");
    let mut table = Table::default();
    table.says(
        &old,
        &workflow("workflows/a.js", "audit"),
        "the workflow `scan` is renamed to `audit` on claude-code",
    );
    table.row(
        &old,
        &workflow("workflows/b.js", "scan"),
        "CONTENT_CHANGED shared/workflows/a.js, CONTENT_CHANGED shared/workflows/b.js!",
    );
}

#[test]
fn a_component_that_the_client_is_told_to_skip_is_removed() {
    let with =
        |list| for_targets(&["claude-code"], &[(AGENT, "An agent."), ("not-loaded.json", list)]);
    let (loaded, skipped) = (with("{}"), with(r#"{"agents/": "the manifest lists other paths"}"#));
    let mut table = Table::default();
    table.row(&loaded, &skipped, "ASSET_REMOVED agents/rev.md");
    table.row(&loaded, &with(r#"{"x": ""}"#), "CONTENT_CHANGED shared/not-loaded.json");
}
