//! The `ci` command, with the variables and clones that a runner gives it.

mod plugins;

use serde_json::{Value, json};

use crate::support::runner::Job;
use crate::support::server::{Fault, KEY, Server, reply};
use crate::support::*;

const FOLDER_SOURCE: (&str, &str) = ("source", "../registry");

#[test]
fn a_package_is_checked_on_branches_and_published_on_tags() {
    let (server, origin) = (Server::start(), Sandbox::kit());
    let with_key = [("source", server.url.as_str()), ("api-key", KEY)];
    let without_key = [("source", server.url.as_str()), ("api_key", "")];
    origin.describe(json!({ "targets": ["claude-code", "cursor"] })).commit("v1.0.0 nightly");

    let branch = Job::start(&origin, "push", "refs/heads/main");
    branch.ci(&with_key).ok().says("first release");
    assert_eq!((server.uploads(), branch.outputs()["published"].as_str()), (0, "false"));

    let tag = Job::start(&origin, "push", "refs/tags/v1.0.0");
    tag.ci(&without_key).fails(101, "API_KEY_MISSING");
    tag.ci(&with_key).ok().never_says(KEY);
    let outputs = tag.outputs();
    assert_eq!(
        [&outputs["id"], &outputs["version"], &outputs["published"], &outputs["path"]],
        ["kit", "1.0.0", "true", ARCHIVE]
    );
    assert_eq!(server.state().packages["kit/1.0.0"], tag.checkout.bytes(ARCHIVE));

    let rerun = Job::start(&origin, "release", "refs/tags/v1.0.0");
    rerun.ci(&with_key).ok();
    assert_eq!(
        (rerun.outputs()["published"].as_str(), &rerun.outputs()["sha256"]),
        ("false", &outputs["sha256"])
    );
    Job::start(&origin, "push", "refs/tags/nightly")
        .ci(&with_key)
        .ok()
        .says("::notice::nothing was pushed: `nightly` is not a release tag");

    origin
        .describe(json!({ "version": "1.1.0", "targets": ["claude-code"] }))
        .commit("v1.1.0 v2.0.0");
    origin.git("update-ref refs/pull/7/merge HEAD");
    let pull_request = Job::start(&origin, "pull_request", "refs/pull/7/merge");
    for inputs in [with_key, without_key] {
        pull_request.ci(&inputs).exits(1).says("::error file=kit.aispec,line=15,col=14,title=BUMP_TOO_SMALL::these changes need a major bump");
    }
    let (outputs, summary) = (pull_request.outputs(), pull_request.summary());
    assert_eq!(
        [&outputs["required-bump"], &outputs["suggested-version"], &outputs["published"]],
        ["major", "2.0.0", "false"]
    );
    assert_eq!(
        serde_json::from_slice::<Value>(&pull_request.checkout.bytes(&outputs["report"])).unwrap()
            ["ok"],
        false
    );
    for expected in [
        "**Use version 2.0.0.**",
        "| major | cursor is no longer supported |",
        "| cursor | 1 file | not supported |",
    ] {
        assert!(summary.contains(expected), "{summary}");
    }

    Job::start(&origin, "push", "refs/tags/v2.0.0").ci(&with_key).fails(1, "TAG_MISMATCH");
    Job::start(&origin, "push", "refs/tags/v1.1.0").ci(&with_key).fails(1, "BUMP_TOO_SMALL");
    assert_eq!(server.uploads(), 1);
}

#[test]
fn without_a_source_the_baseline_is_a_tag_and_never_the_one_being_released() {
    let origin = crate::baselines::dropping_cursor();
    Job::start(&origin, "merge_group", "refs/heads/main").ci(&[]).fails(1, "BUMP_TOO_SMALL");
    let tag = Job::start(origin.commit("v1.5.0 kit-v1.5.0"), "push", "refs/tags/v1.5.0");
    tag.ci(&[("command", "check")]).fails(1, "BUMP_TOO_SMALL").says("tag v1.4.0");
    tag.ci(&[("command", "pack")]).ok();
}

#[test]
fn only_a_pushed_or_published_tag_publishes() {
    let origin = Sandbox::kit();
    origin.commit("v1.0.0");
    for (event, payload, inputs, published) in [
        ("workflow_dispatch", "{}", ("command", ""), "false"),
        ("release", r#"{"action": "deleted"}"#, ("command", ""), "false"),
        ("release", r#"{"action": "edited"}"#, ("command", ""), "false"),
        (
            "release",
            r#"{"action": "created", "release": {"draft": true}}"#,
            ("command", ""),
            "false",
        ),
        (
            "release",
            r#"{"action": "created", "release": {"draft": false}}"#,
            ("command", ""),
            "true",
        ),
        ("release", r#"{"action": "published"}"#, ("dry-run", "true"), "false"),
        ("release", r#"{"action": "published"}"#, ("dry_run", "false"), "true"),
        ("workflow_dispatch", "not JSON", ("command", "push"), "true"),
    ] {
        let job = Job::start(&origin, event, "refs/tags/v1.0.0");
        job.checkout.write("../event.json", payload).write("../registry/.keep", "");
        job.ci(&[("source", "../registry"), inputs]).ok();
        assert_eq!(job.outputs()["published"], published, "{event} {payload}");
        assert_eq!(job.checkout.path("../registry/v3").exists(), published == "true");
    }
}

#[test]
fn a_release_with_an_empty_ref_takes_its_tag_from_the_event() {
    let origin = Sandbox::kit();
    let mut job = Job::start(origin.commit("v1.0.0"), "release", "refs/tags/v1.0.0");
    job.reference.clear();
    let release = |tag: Value| {
        job.set_payload(&json!({ "action": "published", "release": { "tag_name": tag } }));
        job.ci(&[FOLDER_SOURCE])
    };
    job.checkout.write("../registry/.keep", "");
    release(Value::Null).ok().says("::notice::nothing was pushed: the runner did not say");
    release(json!("v1.1.0")).fails(1, "TAG_MISMATCH");
    release(json!("v1.0.0")).ok();
    assert_eq!(job.outputs()["published"], "true");
}

#[test]
fn no_check_lets_a_release_through_but_not_a_pull_request() {
    let (server, origin) = (Server::start(), Sandbox::kit());
    let inputs =
        |no_check| [("source", server.url.as_str()), ("api-key", KEY), ("no-check", no_check)];
    origin.write("shared/skills/b.md", "Another skill.\n").commit("v1.0.0");
    Job::start(&origin, "push", "refs/tags/v1.0.0").ci(&inputs("")).ok();

    origin.remove("shared/skills/b.md").describe(json!({ "version": "1.0.1" })).commit("v1.0.1");
    let pull_request = Job::start(&origin, "pull_request", "refs/heads/main");
    pull_request.ci(&inputs("true")).fails(1, "BUMP_TOO_SMALL");
    let tag = Job::start(&origin, "push", "refs/tags/v1.0.1");
    tag.ci(&inputs("false")).fails(1, "BUMP_TOO_SMALL");
    tag.ci(&inputs("true")).ok();
    assert_eq!(server.uploads(), 2);
}

#[test]
fn a_help_names_inputs_and_not_flags() {
    let origin = Sandbox::kit();
    let mut job = Job::start(origin.commit("v1.0.0"), "push", "refs/tags/v1.0.0");
    job.ci(&[FOLDER_SOURCE]).ok();
    job.ci(&[FOLDER_SOURCE, ("skip-duplicate", "false")])
        .fails(1, "VERSION_EXISTS")
        .says("`skip-duplicate: true`")
        .never_says("`--");

    let stored = job.checkout.files("../registry").into_iter().find(|it| it.ends_with(".aipkg"));
    job.checkout.write(&format!("../registry/{}", stored.unwrap()), "damaged");
    job.checkout.describe(json!({ "version": "1.0.1" }));
    job.reference = "refs/tags/v1.0.1".to_owned();
    job.ci(&[FOLDER_SOURCE])
        .fails(101, "BASELINE_UNAVAILABLE")
        .says("`no-check: true`")
        .never_says("`--");
    job.ci(&[FOLDER_SOURCE, ("no-check", "true")]).ok();
}

#[test]
fn a_bad_input_is_named() {
    let origin = Sandbox::kit();
    let job = Job::start(origin.commit(""), "push", "refs/heads/main");
    for name in [
        "command",
        "workspace",
        "baseline",
        "require-bump",
        "dry-run",
        "skip-duplicate",
        "no-check",
        "deny-warnings",
        "manifest-path",
    ] {
        job.ci(&[(name, "maybe")])
            .fails(101, "USAGE")
            .says(&format!("::error title=USAGE::the input `{name}`"));
        assert_eq!(job.outputs()["published"], "false");
    }
}

#[test]
fn file_names_and_replies_never_become_commands_or_markdown() {
    let (server, origin) = (Server::start(), Sandbox::kit());
    let hostile = "\r::set-env name=A::b\n ::stop-commands::x ##[error]y <img src=x> [a](https://a.example) | `";
    origin
        .commit("v0.9.0")
        .write("shared/rules/##[group]a,b%0A[c](d).mdc", "")
        .write("shared/b.md", format!("{hostile} CLAUDE_PLUGIN_ROOT"));
    origin.commit("v1.0.0");
    server.state().faults.push_back(Fault::Answer(reply(400, hostile)));
    let job = Job::start(&origin, "push", "refs/tags/v1.0.0");
    for inputs in [
        [("source", server.url.as_str()), ("api-key", KEY)],
        [("command", "check"), ("baseline", "tag")],
    ] {
        let run = job
            .ci(&inputs)
            .exits(1)
            .never_says("##[")
            .never_says("\r")
            .says("file=shared/rules/## [group]a%2Cb%250A[c](d).mdc,");
        for line in run.text().lines().filter(|line| line.trim_start().starts_with("::")) {
            assert!(line.starts_with("::error ") || line.starts_with("::warning "), "{line}");
        }
        let summary = job.summary();
        assert!(
            !summary.contains("<img") && !summary.contains("](") && !summary.contains("\n::"),
            "{summary}"
        );
        assert_eq!(job.outputs().len(), 9);
    }
}
