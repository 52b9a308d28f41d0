//! Which tags are releases, and what happens when the tags of a clone cannot be trusted.

use serde_json::json;

use crate::support::*;

/// The crate `my_kit`, tagged at 1.0.0, and now at 1.0.1 with a skill removed.
fn broken_since(tag: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.add_crate(".", "my_kit", "[package.metadata.aipkg]").write("shared/skills/b.md", "b");
    sandbox.commit(tag).remove("shared/skills/b.md").edit("Cargo.toml", "1.0.0", "1.0.1");
    sandbox
}

#[test]
fn a_release_tag_may_have_two_hyphens_or_the_name_of_the_crate() {
    for tag in ["my-kit--v1.0.0", "my_kit--v1.0.0", "my_kit-v1.0.0", "my_kit@1.0.0"] {
        broken_since(tag).run("check").fails(1, "BUMP_TOO_SMALL").says(&format!("(tag {tag})"));
    }
}

#[test]
fn a_tag_of_another_form_fails_with_the_setting_that_would_match_it() {
    for (tag, pattern) in [
        ("my-kit/v1.0.0", "{id}/v{version}"),
        ("my-kit-1.0.0", "{id}-{version}"),
        ("my-kit@v1.0.0", "{id}@v{version}"),
        ("V1.0.0", "V{version}"),
        ("release-1.0.0", "release-{version}"),
    ] {
        let (sandbox, setting) = (broken_since(tag), format!("tag = \"{pattern}\""));
        sandbox.run("check").fails(101, "BASELINE_UNAVAILABLE").says(tag).says(&setting);
        sandbox.edit("Cargo.toml", "aipkg]", &format!("aipkg]\n{setting}"));
        sandbox.run("check").fails(1, "BUMP_TOO_SMALL");
    }
}

#[test]
fn a_tag_of_another_form_is_found_on_the_remote_and_starts_no_push() {
    let origin = broken_since("release-1.0.0");
    origin.commit("docs-3.0.0").commit("x-4.0.0").commit("y-5.0.0").commit("z-6.0.0").commit("");
    let clone = origin.clone_with("--depth=1 --no-tags");
    clone.run("check").fails(101, "BASELINE_UNAVAILABLE").says("release-1.0.0");
    clone.run("push -s ../registry --tag release-1.0.1").fails(1, "TAG_MISMATCH");
}

#[test]
fn tags_of_other_packages_and_other_versions_leave_a_first_release() {
    let sandbox = crate::workspace::workspace();
    sandbox.write("web/package.json", "{}");
    sandbox.commit("base/v1.0.0 base_crate-1.0.0 plain-v1.0.0 web@1.0.0 nightly-2024.1.5");
    sandbox.git("tag key-1.0.0 HEAD:README.md");
    sandbox.run("check -p app --deny-warnings").ok().says("first release");
    sandbox.run("check -p base").fails(101, "BASELINE_UNAVAILABLE");
}

#[test]
fn a_changed_id_is_a_warning() {
    for tag in ["v1.0.0", "my-kit-v1.0.0"] {
        let sandbox = broken_since(tag);
        sandbox.edit("Cargo.toml", "my_kit", "renamed").commit("");
        sandbox.run("check").ok().says("warning[ID_CHANGED]").says("my-kit 1.0.0").says(tag);
    }
}

#[test]
fn a_version_below_a_release_in_its_own_history_has_decreased() {
    let origin = Sandbox::kit();
    origin.commit("v1.0.0").describe(json!({ "version": "1.1.0" })).commit("v1.1.0");
    origin.describe(json!({ "version": "1.0.1" })).commit("").commit("");
    origin.git("branch maintenance v1.0.0");
    for options in ["", "--depth=1 --no-tags"] {
        let clone = origin.clone_with(options);
        clone.run("check").fails(1, "VERSION_DECREASED").says("1.0.1 is below 1.1.0");
        clone.run("bump").ok();
        clone.run("check").ok();

        let clone = origin.clone_with(&format!("{options} --branch maintenance"));
        clone.describe(json!({ "version": "1.0.1" })).commit("");
        clone.run("check").ok().says("against 1.0.0");
    }
}

#[test]
fn an_abandoned_prerelease_is_no_decrease() {
    let kit = Sandbox::kit();
    kit.commit("v1.0.0").describe(json!({ "version": "2.0.0-rc.1" })).commit("v2.0.0-rc.1");
    kit.describe(json!({ "version": "1.0.1" })).run("check").ok().says("against 1.0.0");
}

#[test]
fn a_full_clone_with_stale_tags_asks_the_remote() {
    let origin = Sandbox::kit();
    let clone = origin.commit("v1.0.0").clone_with("");
    origin
        .write("shared/skills/b.md", "b")
        .describe(json!({ "version": "1.1.0" }))
        .commit("v1.1.0");
    clone.describe(json!({ "version": "1.2.0" }));
    clone.run("check").fails(1, "BUMP_TOO_SMALL").says("tag v1.1.0");
}

#[test]
fn a_full_clone_warns_when_it_needed_the_remote_and_could_not_ask() {
    let kit = Sandbox::kit();
    kit.commit("").git("remote add origin ../nowhere");
    kit.run("check").ok().says("warning[REMOTE_UNAVAILABLE]").says("first release");
    kit.commit("v1.0.0").run("check --deny-warnings").ok();
    kit.describe(json!({ "version": "1.0.1" }));
    kit.run("check --deny-warnings").fails(1, "REMOTE_UNAVAILABLE").says("against 1.0.0");

    let shallow = kit.commit("").clone_with("--depth=1");
    shallow.git("remote set-url origin ../nowhere");
    shallow.run("check").fails(101, "BASELINE_UNAVAILABLE").says("`origin` could not be asked");
}
