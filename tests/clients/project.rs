//! What the real clients load from a project that packages were installed into.

#[allow(dead_code, reason = "the ordinary tests use the rest")]
#[path = "../testsuite/install/fixtures.rs"]
mod fixtures;
#[allow(clippy::duplicate_mod, reason = "plugins and projects are tested with one package")]
#[path = "../testsuite/export/kit.rs"]
mod kit;

use fixtures::{ALL_CLIENTS, release};

use crate::harness::*;
use crate::support::*;

/// A git repository with the package that has one of each component. `platforms` is `-p …`.
fn installed(platforms: &str) -> Sandbox {
    let kit = kit::every_component(PROBE_SERVER);
    kit.run("pack").ok();
    let project = Sandbox::with_registry([release("other-kit", "1.0.0")]);
    project.write("src/main.rs", "").write("../kit.aipkg", kit.bytes(ARCHIVE)).commit("");
    project.install(&format!("../kit.aipkg {platforms}")).ok();
    project
}

/// Checks a client in a project of its own, and then in one that has every client.
fn check(client: Client, expect: impl Fn(&ClientHome)) {
    for platforms in [&format!("-p {}", client.moniker()), ALL_CLIENTS] {
        let project = installed(platforms);
        let mut home = ClientHome::trusting(client, &project.root);
        home.env.push(("KIT_TOKEN", "a token"));
        expect(&home);
        let awkward = format!("server [{}]", kit::AWKWARD);
        assert_lists(&home.log(), &["/.aipkg/kit/config/data.txt]", &awkward, "server [a token]"]);
    }
}

/// Each name is in the text exactly once, with `form` around it: `"{}"` puts it in quotes.
#[track_caller]
fn assert_once(text: &str, form: &str, names: &[&str]) {
    for name in names.iter().map(|name| form.replace("{}", name)) {
        assert_eq!(text.matches(&name).count(), 1, "`{name}` in:\n{text}");
    }
}

const SKILLS: &[&str] = &["folder-skill", "flat-skill", "other-kit"];
const COMMANDS: &[&str] = &["greet", "explain"];

#[test]
fn claude_code_loads_each_component_once_and_fires_the_hooks() {
    check(Client::ClaudeCode, |claude| {
        let loaded = claude.loaded();
        assert_eq!(loaded.errors, "");
        assert_once(&loaded.skills, "\"{}\"", SKILLS);
        assert_once(&loaded.commands, "\"{}\"", COMMANDS);
        assert_once(&loaded.agents, "\"{}\"", &["reviewer"]);
        assert_once(&loaded.servers, "\"{}\"", &["mcp__bundled__probe_tool", "remote"]);
        let rule_files = [".claude/rules/always.md", "AGENTS.md"];
        assert_eq!(rule_files.iter().filter(|it| loaded.rules.contains(*it)).count(), 1);
        assert_lists(&loaded.hooks, &["s greeting, for "]);
        assert_once(&claude.log(), "{}", &["hook ran"]);
    });
}

#[test]
fn codex_loads_each_component_once() {
    check(Client::Codex, |codex| {
        let loaded = codex.loaded();
        assert_eq!(loaded.errors, "");
        assert_once(&loaded.skills, "\"name\":\"{}\"", &[SKILLS, COMMANDS].concat());
        assert_once(&loaded.rules, "{}", &["Always be brief.", "Never panic."]);
        assert_once(&loaded.hooks, "\"eventName\":\"{}\"", &["preToolUse"]);
        assert_lists(&loaded.hooks, &["sessionStart", "on start.sh", "greeting"]);
        assert_once(&loaded.servers, "\"name\":\"{}\"", &["bundled", "probe_tool", "remote"]);
    });
}

#[test]
fn copilot_loads_each_component_once() {
    check(Client::Copilot, |copilot| {
        let loaded = copilot.loaded();
        assert_eq!(loaded.errors, "");
        assert_once(&loaded.skills, " {} - ", &[SKILLS, COMMANDS].concat());
        assert_once(&loaded.agents, "\"id\":\"{}\"", &["reviewer"]);
        assert_once(&loaded.hooks, "\"{}\"", &["preToolUse", "postToolUse"]);
        assert_once(&loaded.servers, "\"name\":\"{}\"", &["bundled", "remote"]);
        let files = loaded.rules.lines().filter_map(|line| line.trim().strip_prefix("from "));
        let read = |file| std::fs::read_to_string(copilot.project.join(file)).unwrap();
        assert_once(
            &files.map(read).collect::<String>(),
            "{}",
            &["Always be brief.", "Never panic."],
        );
    });
}

/// Without a login, Gemini CLI does not list a project's commands or agents. It would report an
/// agent that fails to load.
#[test]
fn gemini_loads_each_component_once() {
    check(Client::Gemini, |gemini| {
        let loaded = gemini.loaded();
        assert_eq!(loaded.errors, "");
        assert_once(&loaded.skills, "{} [", SKILLS);
        assert!(!loaded.skills.contains("greet"), "{}", loaded.skills);
        assert_once(&loaded.rules, "{}", &["GEMINI.md"]);
        assert_lists(&loaded.hooks, &["4 hook entries"]);
        assert_once(&loaded.servers, "{}", &["- Connected", "remote:"]);
    });
}

#[test]
fn opencode_loads_each_component_once() {
    check(Client::OpenCode, |opencode| {
        let loaded = opencode.loaded();
        assert_eq!(loaded.errors, "");
        assert_once(&loaded.skills, "\"{}\"", SKILLS);
        assert!(!loaded.skills.contains("greet"), "{}", loaded.skills);
        assert_once(&loaded.commands, "\"{}\": {", &["greet", "explain", "reviewer"]);
        let is_listed = loaded.rules.contains(".opencode/rules/always.md");
        assert_ne!(is_listed, opencode.project.join("AGENTS.md").exists());
        assert_lists(&loaded.servers, &["bundled", "connected", "remote"]);
    });
}

#[test]
fn a_clone_at_another_path_reaches_the_server_from_a_subfolder() {
    let project = installed("-p claude-code,codex");
    project.commit("").git("clone --quiet . ../clone");
    project.remove(".aipkg");
    project.command("restore --locked").current_dir(project.path("../clone")).run().ok();
    let clone = project.root.with_file_name("clone");
    for client in [Client::ClaudeCode, Client::Codex] {
        let mut home = ClientHome::trusting(client, &clone);
        home.env.push(("KIT_TOKEN", "a token"));
        home.project = clone.join("src");
        assert_lists(&home.loaded().servers, &["probe_tool"]);
        assert_lists(&home.log(), &["/clone/.aipkg/kit/config/data.txt]"]);
    }
}
