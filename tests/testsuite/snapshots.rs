//! The whole output of every command. `SNAPSHOTS=overwrite cargo test` accepts a change.

#![cfg(unix)]

use std::path::Path;

use serde_json::json;

use crate::support::runner::Job;
use crate::support::*;

/// Compares `text` with the file `snapshots/{name}`.
#[track_caller]
pub fn assert_snapshot(name: &str, text: &str) {
    let path = Path::new(REPOSITORY).join("tests/testsuite/snapshots").join(name);
    snapbox::Assert::new()
        .action_env(snapbox::assert::DEFAULT_ACTION_ENV)
        .eq(text, snapbox::Data::read_from(&path, Some(snapbox::data::DataFormat::Text)).raw());
}

/// What a run printed and how it ended, without the name of the scratch folder.
pub fn transcript(sandbox: &Sandbox, args: &str) -> String {
    let run = sandbox.command(args).env("GIT_AUTHOR_NAME", "Tests").run();
    let scratch = sandbox.root.parent().unwrap().display().to_string();
    format!("$ cargo aipkg {args}\n{}[exit {}]\n\n", run.text(), run.code.unwrap())
        .replace(&scratch, "[SCRATCH]")
}

/// Runs commands in a sandbox, each through the function that it is given.
type Scenario = fn(&Sandbox, &mut dyn FnMut(&str));

/// Plays a scenario once for people and once for JSON, each time in a fresh folder.
pub fn in_both_formats(name: &str, start: fn() -> Sandbox, play: Scenario) {
    for (format, options) in [("human", ""), ("json", " --format json")] {
        let (sandbox, mut text) = (start(), String::new());
        play(&sandbox, &mut |args| text += &transcript(&sandbox, &format!("{args}{options}")));
        assert_snapshot(&format!("{name}.{format}.txt"), &text);
    }
}

fn example() -> Sandbox {
    Sandbox::example("git-helpers")
}

#[test]
fn help() {
    let sandbox = Sandbox::new();
    assert_snapshot("help/overview.txt", &transcript(&sandbox, "--help"));
    for command in sandbox.command_names() {
        let help = transcript(&sandbox, &format!("{command} --help"));
        assert_snapshot(&format!("help/{command}.txt"), &help);
    }
    sandbox.run("push -h").ok().never_says("--protocol-version");
}

#[test]
fn packing() {
    in_both_formats("packing", example, |_, run| {
        run("pack --list");
        run("pack -v");
        run("verify target/aipkg/git-helpers.1.4.0.aipkg");
    });
}

#[test]
fn inspecting() {
    in_both_formats("inspecting", example, |_, run| {
        run("inspect");
        run("inspect --platform claude-code-2 --extract ../out");
        run("inspect --platform zed --extract ../out");
    });
}

#[test]
fn releasing() {
    in_both_formats("releasing", example, |sandbox, run| {
        run("push --source ../registry");
        run("push --source ../registry");
        sandbox.remove("apm/cursor").write("shared/skills/new/SKILL.md", skill("new"));
        run("check -v --source ../registry");
        run("bump --source ../registry");
        run("push --dry-run --source ../registry");
        run("unlist git-helpers 1.4.0 --source ../registry");
    });
}

#[test]
fn starting() {
    in_both_formats("starting", Sandbox::new, |sandbox, run| {
        run("init kit --github");
        run("init kit");
        let manifest =
            json!({ "name": "notes", "version": "1.2.0", "description": "Takes notes." });
        sandbox
            .write("plugin/.claude-plugin/plugin.json", manifest.to_string())
            .write("plugin/skills/take/SKILL.md", skill("take"))
            .write("plugin/commands/note.md", "Take a note.\n");
        run("init notes --from plugin -v");
    });
}

#[test]
fn faults() {
    in_both_formats("faults", Sandbox::kit, |sandbox, run| {
        let servers = json!([
            { "name": "a", "transport": "stdio" },
            { "name": "a", "transport": "http", "url": "https://a.example", "targets": ["curser"] },
        ]);
        let hooks = json!([{ "event": "Stop", "matcher": "Bash", "path": "skills/a.md" }]);
        let needs = json!([{ "id": "kit", "version": "1.0.0" }, { "id": "kit", "version": "^1" }]);
        sandbox
            .describe(json!({ "mcpServers": servers, "hooks": hooks, "dependencies": needs }))
            .write("shared/run.exe", "")
            .write("shared/skills/b/SKILL.md", skill("c"));
        run("pack");
        run("check --baseline nowhere");
    });
}

#[test]
fn reference() {
    in_both_formats("reference", Sandbox::new, |_, run| {
        run("platforms");
        run("platforms claude-code-2");
        run("explain BUMP_TOO_SMALL");
        run("explain");
    });
}

#[test]
fn completions() {
    let script = Sandbox::new().run("completions bash").ok().stdout;
    assert!(script.contains("--baseline-rev") && script.contains("complete -F"));
}

#[test]
fn job_summary() {
    let origin = example();
    origin.commit("v1.4.0").remove("apm/cursor").commit("");
    let job = Job::start(&origin, "pull_request", "refs/heads/main");
    let run = job.ci(&[]).exits(1);
    let outputs = job.checkout.read("../output");
    assert_snapshot("job.txt", &[run.text(), outputs, job.summary()].join("\n"));
}
