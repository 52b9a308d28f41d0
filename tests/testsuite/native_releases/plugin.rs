//! One native plugin: its baselines, and its version in many files.

use serde_json::json;

use super::{LISTING, MANIFEST, add_plugin, changed_lines};
use crate::support::*;

fn plugin() -> Sandbox {
    let sandbox = Sandbox::new();
    add_plugin(&sandbox, ".", "kit");
    sandbox
}

/// The plugin `kit` for three clients, in its own marketplace.
fn for_three_clients() -> Sandbox {
    let kit = plugin();
    let entry = json!({ "name": "kit", "source": "./", "version": "1.0.0" });
    let listing = json!({ "name": "m", "metadata": { "version": "1.0.0" }, "plugins": [entry] });
    kit.write(".cursor-plugin/plugin.json", kit.read(MANIFEST))
        .write("gemini-extension.json", r#"{"name": "kit", "version": "1.0.0"}"#)
        .write(LISTING, format!("{listing:#}\n"));
    kit
}

#[test]
fn a_tag_is_the_baseline_and_bump_writes_every_manifest_and_entry() {
    let origin = for_three_clients();
    origin.commit("v1.0.0").remove("skills/two").commit("");
    for options in ["", "--depth=1 --no-tags"] {
        let clone = origin.clone_with(options);
        clone.run("check").fails(1, "BUMP_TOO_SMALL").says("(tag v1.0.0)").says("`two` is gone");
        clone.run("bump").ok().says(LISTING).says("gemini-extension.json");
        let lines = changed_lines(&clone);
        assert!(lines.len() == 4 && lines.iter().all(|line| line.contains("2.0.0")), "{lines:?}");
        assert_eq!(clone.read(LISTING).matches("1.0.0").count(), 1);
        clone.run("check").ok();
    }
}

#[test]
fn bump_keeps_how_each_manifest_was_saved() {
    let kit = for_three_clients();
    let (claude, cursor) = (kit.read(MANIFEST), ".cursor-plugin/plugin.json");
    let windows = |text: &str| format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    kit.write(MANIFEST, utf16(&claude)).write(cursor, windows(&claude));
    kit.commit("").remove("skills/two").run("bump").ok();
    let bumped = claude.replace("1.0.0", "2.0.0");
    assert_eq!((kit.bytes(MANIFEST), kit.read(cursor)), (utf16(&bumped), windows(&bumped)));
}

#[cfg(unix)]
#[test]
fn a_manifest_that_is_a_symlink_stays_one() {
    let kit = plugin();
    kit.link(".cursor-plugin/plugin.json", "../.claude-plugin/plugin.json");
    kit.commit("").run("check").ok();
    kit.commit("v1.0.0").remove("skills/two").run("bump").ok();
    assert_eq!(changed_lines(&kit), [r#""version": "2.0.0""#]);
    assert!(kit.path(".cursor-plugin/plugin.json").is_symlink());
}

#[test]
fn versions_that_disagree_stop_a_check_a_pack_and_a_push() {
    let kit = for_three_clients();
    kit.commit("v1.0.0").edit("gemini-extension.json", "1.0.0", "1.2.0");
    for command in ["check", "pack", "push -s ../registry", "push -s ../registry --no-check"] {
        let run = kit.run(command).fails(1, "VERSION_MISMATCH");
        run.says("--> gemini-extension.json:1:").says(&format!("--> {LISTING}:"));
    }
    assert!(kit.files("../registry").is_empty());
    kit.run("check --allow VERSION_MISMATCH").ok();
    kit.run("bump").ok().says("to 1.2.0");
    kit.run("check").ok();
}

#[test]
fn a_plugin_with_no_version_gets_its_changes_listed() {
    let kit = plugin();
    kit.write(MANIFEST, r#"{"name": "kit"}"#).commit("v1.0.0").remove("skills/two");
    for command in ["check", "bump"] {
        let run = kit.run(command).ok().says("warning[UNVERSIONED]").says("`two` is gone");
        run.never_says("0.0.0");
    }
    assert!(changed_lines(&kit).is_empty());
    kit.run("check --deny-warnings").exits(1);
    assert_eq!(kit.commit("").package("check")["check"]["unversioned"], true);
    kit.write(MANIFEST, r#"{"name": "kit", "version": "0.1.0"}"#).run("check --deny-warnings").ok();
}

#[test]
fn a_bare_tag_is_a_plugins_own_only_if_it_had_that_version() {
    let kit = plugin();
    kit.commit("v7.0.0").remove("skills/two");
    kit.run("check").fails(1, "BUMP_TOO_SMALL").says("(main at ");
    kit.run("check --baseline tag").ok().says("first release");
    kit.git("tag kit--v1.0.0");
    kit.run("check").fails(1, "BUMP_TOO_SMALL").says("(tag kit--v1.0.0)");
    kit.write("aipkg.toml", "baseline = \"branch\"").run("check").exits(1).says("(main at ");
}

#[test]
fn a_tag_from_before_a_conversion_is_still_a_release() {
    let to_aispec = plugin();
    to_aispec.commit("v1.0.0").remove(".claude-plugin").remove("skills");
    to_aispec.describe(json!({ "targets": ["claude-code"] }));
    to_aispec.write("shared/skills/one/SKILL.md", skill("one"));

    let to_crate = Sandbox::new();
    add_plugin(&to_crate, "plugins/kit", "kit");
    to_crate.commit("v1.0.0").remove("plugins").add_crate(".", "kit", "[package.metadata.aipkg]");
    to_crate.write("shared/skills/one/SKILL.md", skill("one"));

    for sandbox in [to_aispec, to_crate] {
        let run = sandbox.run("check").fails(1, "BUMP_TOO_SMALL");
        run.says("(tag v1.0.0)").says("the skill `two` is gone").never_says("`one`");
    }
}

#[test]
fn a_crate_with_a_plugin_as_its_content_bumps_both() {
    let kit = Sandbox::new();
    kit.add_crate(".", "kit", "[package.metadata.aipkg]\nplugin = \"plugin\"").remove("shared");
    add_plugin(&kit, "plugin", "kit");
    kit.commit("v1.0.0").run("check").ok().says("nothing changed");
    kit.remove("plugin/skills/two").run("bump").ok();
    assert_eq!(changed_lines(&kit), [r#"version = "2.0.0""#, r#""version": "2.0.0""#]);
}

#[test]
fn a_release_that_cannot_be_read_fails_and_a_new_name_warns() {
    let kit = plugin();
    let manifest = kit.read(MANIFEST);
    kit.commit("").edit(MANIFEST, "\"kit\"", "\"other\"");
    kit.run("check").ok().says("warning[ID_CHANGED]").says("kit 1.0.0");
    kit.write(MANIFEST, "{").commit("v1.0.0").write(MANIFEST, manifest);
    kit.run("check").fails(101, "BASELINE_UNAVAILABLE").says("plugin.json:1");
}
