//! Which commit `--baseline branch` compares with.

use serde_json::{Value, json};

use crate::support::*;

const CHECK: &str = "check --baseline branch";
const CLONES: [&str; 2] = ["", "--depth=1"];

fn id_of(sandbox: &Sandbox, revision: &str) -> String {
    sandbox.git(&format!("rev-parse {revision}")).trim().to_owned()
}

/// The words for a commit of `main` in the report.
fn main_at(sandbox: &Sandbox, revision: &str) -> String {
    format!("(main at {})", &id_of(sandbox, revision)[..7])
}

fn check_on(sandbox: &Sandbox, event: &str, payload: &Value) -> Run {
    sandbox.write("../event.json", payload.to_string());
    let mut command = sandbox.command(CHECK);
    command.env("GITHUB_EVENT_NAME", event).env("GITHUB_EVENT_PATH", sandbox.path("../event.json"));
    command.run()
}

/// The branch `topic` removes the skill `b`. Since it began, `main` has added `c` as 1.1.0.
fn diverged() -> Sandbox {
    let origin = Sandbox::kit();
    origin.write("shared/skills/b.md", "b").commit("").git("checkout --quiet -b topic");
    origin.remove("shared/skills/b.md").commit("").commit("").git("checkout --quiet main");
    origin.write("shared/skills/c.md", "c").describe(json!({ "version": "1.1.0" })).commit("");
    origin
}

#[test]
fn another_branch_is_compared_with_its_merge_base() {
    let origin = diverged();
    for options in ["", "--depth=1", "--single-branch"] {
        let clone = origin.clone_with(&format!("{options} --branch topic"));
        let run = clone.commit("").run(CHECK).fails(1, "BUMP_TOO_SMALL");
        run.says(&main_at(&origin, "main^")).says("`b` is gone").never_says("`c`");
    }
    origin.git("branch --move main master");
    origin.git("checkout --quiet topic");
    origin.run(CHECK).fails(1, "BUMP_TOO_SMALL").says("(master at ");
    origin.git("branch --move master trunk");
    origin.run(CHECK).fails(101, "BASELINE_UNAVAILABLE").says("no `main` or `master`");
    origin.git("checkout --quiet trunk");
    origin.clone_with("--branch topic").run(CHECK).exits(1).says("(trunk at ");
}

#[test]
fn a_pull_request_is_compared_with_the_commit_that_it_merges_into() {
    let origin = diverged();
    origin.git("checkout --quiet -b trial");
    origin.git("merge --quiet --no-edit topic");
    let request = |base| {
        let base = json!({ "ref": "main", "sha": id_of(&origin, base) });
        json!({ "pull_request": { "base": base, "head": { "sha": id_of(&origin, "topic") } } })
    };
    for options in CLONES {
        // The event's base is older than the trial merge.
        let clone = origin.clone_with(&format!("{options} --branch trial"));
        let run = check_on(&clone, "pull_request", &request("main^")).fails(1, "BUMP_TOO_SMALL");
        run.says(&main_at(&origin, "main")).never_says("`c`");

        let queue = json!({ "merge_group": { "base_sha": id_of(&origin, "main") } });
        check_on(&clone, "merge_group", &queue).exits(1).says("against 1.1.0");

        let clone = origin.clone_with(&format!("{options} --branch topic"));
        let run = check_on(&clone, "pull_request", &request("main")).fails(1, "BUMP_TOO_SMALL");
        run.says(&main_at(&origin, "main^")).never_says("`c`");
    }
}

#[test]
fn a_push_to_the_default_branch_is_compared_with_the_commit_before_it() {
    let origin = diverged();
    origin.remove("shared/skills/c.md").commit("").commit("").commit("");
    let push = |before: &str| json!({ "ref": "refs/heads/main", "before": before, "repository": { "default_branch": "main" } });
    for options in CLONES {
        let clone = origin.clone_with(options);
        check_on(&clone, "push", &push(&id_of(&origin, "main~3"))).exits(1).says("`c` is gone");
        check_on(&clone, "push", &push(&id_of(&origin, "main~2"))).ok().says("before the push");
        check_on(&clone, "push", &push(&"0".repeat(40))).exits(1).says(&main_at(&origin, "main~3"));
        check_on(&clone, "push", &push(&"1".repeat(40))).fails(101, "BASELINE_UNAVAILABLE");
    }
}

#[test]
fn the_default_branch_is_compared_with_the_commit_that_set_the_version() {
    let origin = diverged();
    let set_the_version = main_at(&origin, "main");
    origin.git("config uploadpack.allowFilter true");
    origin.git("merge --quiet --no-edit topic");
    origin.describe(json!({ "version": "1.1.0", "title": "Kit" })).commit("");
    for options in ["", "--depth=1", "--filter=blob:none"] {
        let clone = origin.clone_with(options);
        clone.commit("").run(CHECK).exits(1).says(&set_the_version).says("`b` is gone");
        clone.git("checkout --quiet --detach HEAD^");
        clone.run(CHECK).exits(1).says(&set_the_version);
        clone.run("bump --baseline branch").ok().says("to 2.0.0");
        clone.run(CHECK).ok();
    }
}

#[test]
fn a_commit_that_sets_the_version_is_itself_checked_until_there_are_new_changes() {
    let kit = Sandbox::kit();
    kit.write("shared/skills/b.md", "b").commit("").run(CHECK).ok().says("first release");
    kit.remove("shared/skills/b.md").describe(json!({ "version": "1.0.1" })).commit("");
    kit.run(CHECK).fails(1, "BUMP_TOO_SMALL").says(&main_at(&kit, "HEAD^"));
    kit.write("shared/skills/c.md", "c");
    kit.run(CHECK).fails(1, "BUMP_TOO_SMALL").says(&main_at(&kit, "HEAD")).says("set it to 1.1.0");
}

#[test]
fn moving_a_package_does_not_release_it() {
    let sandbox = Sandbox::new();
    sandbox
        .add_crate("old", "kit", "[package.metadata.aipkg]")
        .write("old/shared/skills/b.md", "b");
    sandbox.commit("").remove("old/shared/skills/b.md").commit("").git("mv old new");
    sandbox.commit("").commit("");
    sandbox.run(&format!("{CHECK} new")).exits(1).says(&main_at(&sandbox, "HEAD~3"));
}
