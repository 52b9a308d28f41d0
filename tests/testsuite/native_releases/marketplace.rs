//! A marketplace as a workspace, for `check` and `bump`.

use serde_json::{Value, json};

use super::{LISTING, MANIFEST, add_plugin, changed_lines};
use crate::support::*;

fn list(sandbox: &Sandbox, entries: &[Value]) {
    let listing = json!({ "name": "m", "owner": { "name": "Tests" }, "plugins": entries });
    sandbox.write(LISTING, format!("{listing:#}\n"));
}

fn entry(name: &str) -> Value {
    json!({ "name": name, "source": format!("./plugins/{name}"), "version": "1.0.0" })
}

/// Plugins called `p0`, `p1` and so on, committed to `main`.
fn marketplace(plugins: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    let names: Vec<_> = (0..plugins).map(|number| format!("p{number}")).collect();
    for name in &names {
        add_plugin(&sandbox, &format!("plugins/{name}"), name);
    }
    list(&sandbox, &names.iter().map(|name| entry(name)).collect::<Vec<_>>());
    sandbox.commit("").commit("");
    sandbox
}

#[test]
fn the_report_leads_with_failures_and_counts_unchanged_plugins() {
    let market = marketplace(5);
    market.write("plugins/p0/skills/one/SKILL.md", skill("one") + "[a](gone.md)").commit("v1.0.0");
    market.write("plugins/p1/skills/new/SKILL.md", skill("new")).run("bump").ok();
    market.remove("plugins/p3/skills/two");
    let run = market.run("check").fails(1, "BUMP_TOO_SMALL").never_says("p0").never_says("p2");
    let order = ["Checking p3", "error[", "Checking p1", "Unchanged 3 plugins, with 1 warning"];
    assert!(order.map(|text| run.stderr.find(text).expect(text)).is_sorted(), "{}", run.stderr);
    market.run("check --verbose").says("Checking p2").says("BROKEN_REFERENCE");

    let run = market.run("check --format json");
    assert_eq!(run.codes(), ["BROKEN_REFERENCE", "BUMP_TOO_SMALL"]);
    let report = run.json();
    let passed =
        report["packages"].as_array().unwrap().iter().map(|it| it["check"]["passed"] == true);
    assert_eq!(passed.collect::<Vec<_>>(), [true, true, true, false, true]);
}

#[test]
fn a_broken_plugin_costs_no_other_its_verdict_or_its_bump() {
    let market = marketplace(4);
    market.write(&format!("plugins/p0/{MANIFEST}"), "{").commit("");
    market.remove("plugins/p2/skills/two");
    let run = market.run("check").fails(1, "MANIFEST_INVALID");
    run.says("error[BUMP_TOO_SMALL]").says("Unchanged 2 plugins");
    market.run("bump").fails(1, "MANIFEST_INVALID").says("Bumped p2 1.0.0 to 2.0.0");
    assert_eq!(changed_lines(&market), [r#""version": "2.0.0""#; 2]);
    market.run("check -p p1 -p p2").ok();
}

#[test]
fn a_plugin_that_left_is_a_warning_and_one_that_came_is_a_first_release() {
    let market = marketplace(3);
    let remote = json!({ "name": "p1", "source": { "source": "github", "repo": "o/r" } });
    add_plugin(&market, "plugins/new", "new");
    list(&market, &[entry("p0"), remote, entry("new")]);
    let assert_warns = |args: &str| {
        let run = market.run(args).ok().says("warning[PLUGIN_REMOVED]: `p2`").never_says("`p1`");
        run.says("first release");
    };
    assert_warns("check");
    market.run("check -p p0 --deny-warnings").ok();
    market.commit("");
    assert_warns("check");
    market.git("checkout --quiet -b topic");
    market.git("branch --force main HEAD^");
    assert_warns("check");
    market.git("checkout --quiet -B main");
    market.commit("").run("check --deny-warnings").ok();
}

#[test]
fn each_plugin_is_compared_with_the_commit_that_set_its_own_version() {
    let market = marketplace(2);
    let only_listed = |version| json!({ "name": "bare", "source": "./bare", "version": version });
    market
        .write("bare/skills/one/SKILL.md", skill("one"))
        .write("bare/skills/two/SKILL.md", skill("two"));
    list(&market, &[entry("p0"), entry("p1"), only_listed("1.0.0")]);
    market.commit("").remove("bare/skills/two").remove("plugins/p0/skills/two").commit("");
    market.run("bump -p p0").ok();
    market.commit("").git("mv plugins/p1 moved");
    market.edit(LISTING, "./plugins/p1", "./moved").commit("").commit("");
    let run = market.clone_with("--depth=1").run("check").fails(1, "BUMP_TOO_SMALL");
    run.says("Checking bare").says("`two` is gone").says("Unchanged 2 plugins");
}

#[test]
fn a_change_outside_a_plugins_tracked_files_is_noticed() {
    type Change = fn(&Sandbox) -> &Sandbox;
    let changes: [Change; 6] = [
        |it| it.write("plugins/p0/untracked.txt", "new"),
        |it| it.write("plugins/p0/.mcp.json", r#"{"mcpServers": {"s": {"command": "s"}}}"#),
        |it| it.write("plugins/p0/skills/one/SKILL.md", skill("one") + "More."),
        |it| it.write("plugins/p0/skills/one/SKILL.md", skill("one").replace("it.", "It.")),
        |it| {
            it.edit(
                LISTING,
                r#""name": "p0","#,
                r#""name": "p0", "homepage": "https://a.invalid","#,
            )
        },
        |it| it.write("LICENSE", "Other terms."),
    ];
    let origin = marketplace(2);
    origin.edit(&format!("plugins/p0/{MANIFEST}"), r#""license": "MIT","#, "");
    origin.write("LICENSE", "Terms.").commit("v1.0.0");
    for (index, change) in changes.into_iter().enumerate() {
        let clone = origin.clone_with("");
        clone.git("update-index --assume-unchanged plugins/p0/skills/one/SKILL.md");
        let report = change(&clone).run("check --format json").package();
        assert_eq!(report["check"]["passed"], false, "change {index}: {report}");
    }
    // Clients get a tracked file whether or not it is ignored.
    origin.clone_with("").write(".gitignore", "two/").run("check").ok().says("Unchanged 2 plugins");
    let converted = origin.clone_with("--config core.autocrlf=true");
    converted.run("check").ok().says("Unchanged 2 plugins");
}

#[test]
fn the_number_of_git_processes_does_not_grow_with_the_plugins() {
    let processes = |plugins: usize, tags: &str| {
        let clone = marketplace(plugins).commit(tags).clone_with("");
        clone.remove("plugins/p1/skills/two");
        clone.command("check").env("GIT_TRACE", clone.path("../trace")).run().exits(1);
        clone.read("../trace").matches("built-in: git").count()
    };
    for tags in ["", "v1.0.0"] {
        assert_eq!(processes(3, tags), processes(30, tags), "{tags}");
    }
}

#[test]
fn a_failure_that_stops_every_plugin_is_reported_once() {
    let market = marketplace(3);
    market.remove(".git");
    for command in ["check", "bump"] {
        let run = market.run(&format!("{command} --format json")).exits(101);
        assert_eq!(run.codes(), ["BASELINE_UNAVAILABLE"]);
    }
}
