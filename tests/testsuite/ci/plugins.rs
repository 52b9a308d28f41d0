//! `ci` on native plugins, and the input `export`.

use serde_json::json;

use super::FOLDER_SOURCE;
use crate::support::runner::Job;
use crate::support::*;

/// A marketplace of plugins at 1.0.0 with two skills each. They have no author, which a registry needs.
fn marketplace(names: &[&str]) -> Sandbox {
    let origin = Sandbox::new();
    let mut entries = Vec::new();
    for name in names {
        let manifest = json!({ "name": name, "version": "1.0.0", "description": "A plugin." });
        origin.write(&format!("{name}/.claude-plugin/plugin.json"), format!("{manifest:#}"));
        origin.write(&format!("{name}/skills/a/SKILL.md"), skill("a"));
        origin.write(&format!("{name}/skills/b/SKILL.md"), skill("b"));
        entries.push(json!({ "name": name, "source": format!("./{name}") }));
    }
    let listing = json!({ "name": "market", "plugins": entries });
    origin.write(".claude-plugin/marketplace.json", listing.to_string()).commit("");
    origin
}

fn set_version(origin: &Sandbox, name: &str, version: &str) {
    origin.edit(&format!("{name}/.claude-plugin/plugin.json"), "1.0.0", version);
}

/// Commits the working tree to a branch, and starts a job on its merge into `main`.
fn pull_request(origin: &Sandbox) -> Job {
    origin.git("checkout --quiet -B change");
    origin.commit("");
    origin.git("checkout --quiet --detach main");
    origin.git("merge --quiet --no-ff --no-edit change");
    origin.git("update-ref refs/pull/1/merge HEAD");
    origin.git("checkout --quiet change");
    let job = Job::start(origin, "pull_request", "refs/pull/1/merge");
    let side =
        |branch| json!({ "ref": branch, "sha": origin.git(&format!("rev-parse {branch}")).trim() });
    job.set_payload(&json!({ "pull_request": { "base": side("main"), "head": side("change") } }));
    job
}

#[test]
fn the_summary_leads_with_what_needs_attention() {
    let origin = marketplace(&["same", "also-same", "edited", "hooked", "broken", "shrunk"]);
    let hook =
        json!({ "hooks": { "Stop": [{ "hooks": [{ "type": "command", "command": "true" }] }] } });
    origin.edit("edited/skills/a/SKILL.md", "Do it.", "Do it well.");
    set_version(&origin, "edited", "1.0.1");
    origin.write("hooked/hooks/hooks.json", hook.to_string());
    set_version(&origin, "hooked", "1.1.0");
    origin.write("broken/.claude-plugin/plugin.json", "{").remove("shrunk/skills/b");

    let job = pull_request(&origin);
    job.ci(&[]).fails(1, "BUMP_TOO_SMALL");
    let summary = job.summary();
    let positions = [
        "## shrunk 1.0.0\n\n❌ **Use version 2.0.0.**",
        "| broken/.claude-plugin/plugin.json",
        "## hooked 1.1.0",
        "| minor | ⚠️ **runs code:** ",
        "## edited 1.0.1",
        "2 packages are unchanged.",
    ]
    .map(|text| summary.find(text).unwrap_or_else(|| panic!("no `{text}` in:\n{summary}")));
    assert!(positions.is_sorted() && !summary.contains("## same"), "{summary}");
    let outputs = job.outputs();
    assert_eq!([&outputs["id"], &outputs["required-bump"]], ["shrunk", "major"]);
}

#[test]
fn a_registrys_rules_apply_only_if_there_is_a_registry() {
    let origin = marketplace(&["kit"]);
    let job = pull_request(&origin);
    job.checkout.write("../registry/.keep", "");
    job.ci(&[]).ok();
    assert_eq!(job.outputs()["path"], "");
    job.ci(&[FOLDER_SOURCE, ("command", "check")]).ok();
    job.ci(&[FOLDER_SOURCE]).exits(1).says("authors");
    job.ci(&[("command", "pack")]).exits(1).says("authors");
}

#[test]
fn a_tag_pushes_a_plugin_only_if_there_is_a_registry() {
    let origin = marketplace(&["kit", "other"]);
    for name in ["kit", "other"] {
        let manifest = format!("{name}/.claude-plugin/plugin.json");
        origin.edit(&manifest, "{", r#"{ "author": { "name": "Tests" }, "license": "MIT","#);
        set_version(&origin, name, "1.1.0");
    }
    origin.commit("kit--v1.1.0 kit--v2.0.0 v7.0.0");
    let job = Job::start(&origin, "push", "refs/tags/kit--v1.1.0");
    job.ci(&[]).ok().says("::notice::nothing was pushed: neither `source` nor `api-key` is set");
    assert_eq!(job.outputs()["published"], "false");
    job.ci(&[FOLDER_SOURCE]).ok().says("Pushed kit 1.1.0").never_says("Pushed other");

    Job::start(&origin, "push", "refs/tags/kit--v2.0.0").ci(&[]).fails(1, "TAG_MISMATCH");
    // The marketplace's own version need not be that of any plugin.
    Job::start(&origin, "push", "refs/tags/v7.0.0").ci(&[]).ok();
}

#[test]
fn the_branch_can_be_the_baseline_of_a_package_that_has_tags() {
    let origin = Sandbox::kit();
    origin.commit("v1.0.0").write("shared/skills/b.md", "Another skill.\n").commit("");
    let job = pull_request(&origin);
    job.ci(&[]).fails(1, "BUMP_TOO_SMALL");
    job.ci(&[("baseline", "branch")]).ok();
}

#[test]
fn only_a_passing_check_exports() {
    let origin = marketplace(&["kit", "other"]);
    let job = pull_request(origin.remove("kit/skills/b"));
    job.ci(&[("export", "dist")]).fails(1, "BUMP_TOO_SMALL");
    job.ci(&[("export", "dist"), ("command", "pack")]).fails(101, "USAGE");
    assert!(!job.checkout.path("dist").exists());

    set_version(&origin, "kit", "2.0.0");
    let job = pull_request(&origin);
    job.ci(&[("export", "dist")]).ok();
    for name in ["kit", "other"] {
        assert_eq!(
            job.checkout.read(&format!("dist/claude-code/{name}/skills/a/SKILL.md")),
            skill("a")
        );
    }
}

#[test]
fn with_export_a_tag_needs_no_registry() {
    let origin = Sandbox::kit();
    origin.describe(json!({ "targets": ["claude-code"] })).commit("v1.0.0 v1.1.0");
    let is_exported = |job: &Job| job.checkout.path("dist/claude-code/kit").exists();

    let job = Job::start(&origin, "push", "refs/tags/v1.1.0");
    job.ci(&[("export", "dist")]).fails(1, "TAG_MISMATCH");
    assert!(!is_exported(&job));
    for (source, published) in [("", "false"), ("../registry", "true")] {
        let job = Job::start(&origin, "push", "refs/tags/v1.0.0");
        job.ci(&[("export", "dist"), ("source", source)]).ok();
        assert_eq!((is_exported(&job), job.outputs()["published"].as_str()), (true, published));
    }
}

#[test]
fn a_plugin_without_a_version_gets_its_changes_and_no_made_up_number() {
    let origin = marketplace(&["kit"]);
    origin.write("kit/.claude-plugin/plugin.json", r#"{ "name": "kit" }"#).commit("");
    let job = pull_request(origin.remove("kit/skills/b"));
    job.ci(&[]).ok().says("title=UNVERSIONED");
    let (summary, outputs) = (job.summary(), job.outputs());
    assert!(summary.starts_with("## kit\n\n**No version,**"), "{summary}");
    assert!(summary.contains("| major |") && !summary.contains("0.0.0"), "{summary}");
    assert_eq!([&outputs["version"], &outputs["suggested-version"]], ["", ""]);
}

#[test]
fn a_plugins_workflow_checks_the_default_branch_and_has_no_key() {
    for (folder, manifest_path) in [(".", None), ("kit", Some("kit"))] {
        let origin = marketplace(&["kit"]);
        origin.run(&format!("init {folder} --github")).ok();
        let text = origin.read(".github/workflows/aipkg.yml");
        let workflow = yaml_rust2::YamlLoader::load_from_str(&text).unwrap().remove(0);
        assert_eq!(workflow["on"]["push"]["branches"][0].as_str(), Some("main"));
        let step = &workflow["jobs"]["aipkg"]["steps"][1];
        assert_eq!(step["with"]["manifest-path"].as_str(), manifest_path);
        assert!(text.contains("merge_group:") && !text.contains("api-key"), "{text}");
    }
}

#[test]
fn versions_that_disagree_stop_every_command() {
    let origin = marketplace(&["kit"]);
    let manifest = "kit/.claude-plugin/plugin.json";
    origin.edit(manifest, "{", r#"{ "author": { "name": "Tests" }, "license": "MIT","#);
    origin.write("kit/.cursor-plugin/plugin.json", origin.read(manifest).replace("1.0.0", "0.9.0"));
    let job = Job::start(origin.commit("kit--v1.0.0"), "push", "refs/tags/kit--v1.0.0");
    job.checkout.write("../registry/.keep", "");
    for command in ["pack", "check", "push"] {
        job.ci(&[("command", command), FOLDER_SOURCE]).fails(1, "VERSION_MISMATCH");
    }
    job.ci(&[("no-check", "true"), ("export", "dist")]).fails(1, "VERSION_MISMATCH");
}

#[test]
fn only_the_plugins_that_changed_get_annotations() {
    let origin = marketplace(&["same", "edited"]);
    for name in ["same", "edited"] {
        origin.edit(&format!("{name}/skills/a/SKILL.md"), "Do it.", "Read [this](./missing.md).");
    }
    set_version(origin.commit(""), "edited", "1.0.1");
    let job = pull_request(origin.edit("edited/skills/b/SKILL.md", "Do it.", "Do it well."));
    job.ci(&[]).ok().says("::warning file=edited/skills/a/SKILL.md").never_says("same/skills");
    let summary = job.summary();
    assert!(
        summary.contains("1 package is unchanged, with 1 warning in the JSON report."),
        "{summary}"
    );
    assert!(job.checkout.read(&job.outputs()["report"]).contains("same/skills/a/SKILL.md"));
    job.ci(&[("deny-warnings", "true")]).exits(1).says("::error file=same/skills/a/SKILL.md");
}
