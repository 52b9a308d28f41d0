//! A project over time: installing, cloning, pulling, upgrading and removing.

use serde_json::json;

use super::fixtures::*;
use crate::support::*;

/// A clone beside the original, so that `../registry` is the same folder.
fn run_in(project: &Sandbox, folder: &str, args: &str) -> Run {
    project.command(args).current_dir(project.path(folder)).run()
}

#[test]
fn installing_writes_both_files_and_says_what_can_run() {
    let release = full_release("kit", "1.0.0").with("permissions", json!(["process:exec"]));
    let project = Sandbox::with_registry([release]);
    project
        .install("kit -p claude-code -p codex")
        .ok()
        .says("Installed kit 1.0.0 for claude-code, codex")
        .says("Servers kit")
        .says("Hooks SessionStart")
        .says("Scripts .aipkg/kit/tools/on-start.sh, .aipkg/kit/tools/serve")
        .says("warning[SENSITIVE_PERMISSION]: kit 1.0.0 asks for `process:exec`")
        .says("not signed")
        .says("trust the project");
    let expected = json!({
        "$schema": "https://aipkg.org/schemas/config/1.0.0",
        "platforms": ["claude-code", "codex"],
        "packages": [{ "id": "kit", "version": "1.0.0" }],
        "sources": [{ "name": "registry", "url": "../registry" }],
    });
    assert_eq!(project.json_file("aipkg.config.json"), expected);
    let lock = project.read("aipkg.lock.json");
    assert!(lock.contains("{install_path}/tools/serve") && !lock.contains("/work"), "{lock}");
    let command = format!("{}/tools/serve", project.install_path("kit"));
    assert_eq!(project.json_file(".mcp.json")["mcpServers"]["kit"]["command"], command);
    assert!(project.read(".codex/config.toml").contains(&command));
}

#[test]
fn a_clone_at_another_path_is_restored_whatever_was_committed() {
    for committed in ["--all", "aipkg.config.json aipkg.lock.json"] {
        let linked = skill("linked") + "Run ${CLAUDE_PLUGIN_ROOT}/tools/any/serve.\n";
        let release = full_release("kit", "1.0.0").file("shared/skills/linked/SKILL.md", &linked);
        let project = Sandbox::with_registry([release]);
        project.commit("").install(&format!("kit {ALL_CLIENTS}")).ok();
        project.git(&format!("add {committed}"));
        project.git("commit --quiet --message install");
        project.git("-c core.autocrlf=true clone --quiet . ../clone");

        run_in(&project, "../clone", "list").ok().says("(needs `restore`)").never_says("edited");
        run_in(&project, "../clone", "restore --locked").ok().says("Installed kit 1.0.0");
        for file in [
            ".mcp.json",
            ".codex/config.toml",
            ".claude/settings.json",
            ".claude/skills/linked/SKILL.md",
        ] {
            let text = project.read(&format!("../clone/{file}"));
            assert!(text.contains("/clone/.aipkg/kit") && !text.contains("/work/"), "{text}");
        }
        run_in(&project, "../clone", "remove kit").ok();
        let mut left = project.files("../clone");
        left.retain(|file| !file.starts_with(".git/"));
        assert_eq!(left, ["aipkg.config.json", "aipkg.lock.json"]);
    }
}

#[test]
fn after_a_pull_the_old_versions_files_are_not_taken_for_the_users() {
    let releases =
        [full_release("kit", "1.0.0"), full_release("kit", "2.0.0"), release("old", "1.0.0")];
    let project = Sandbox::with_registry(releases);
    project.install("kit@2.0.0").ok();
    let (pulled, expected) =
        (["aipkg.config.json", "aipkg.lock.json"].map(|it| (it, project.read(it))), project.tree());
    project.install("kit@1.0.0 old").ok().says("Downgraded kit 2.0.0 to 1.0.0");
    pulled.iter().for_each(|(name, text)| _ = project.write(name, text));
    project
        .run("restore --locked")
        .ok()
        .says("Upgraded kit 1.0.0 to 2.0.0")
        .says("Removed old 1.0.0");
    assert_eq!(project.tree(), expected);
}

#[test]
fn an_upgrade_lists_what_changed() {
    let project = Sandbox::with_registry([release("kit", "1.0.0"), full_release("kit", "1.1.0")]);
    project.install("kit@1.0.0").ok();
    let before = project.tree();
    let result = project.install("kit --dry-run --format json").ok().json()["install"].clone();
    assert_eq!(
        (&result["packages"][0]["action"], &result["dryRun"]),
        (&json!("upgraded"), &json!(true))
    );
    assert!(column(&result["packages"][0]["changes"], "code").contains(&"HOOK_ADDED".to_owned()));
    project.install("kit --dry-run").ok().says("Would upgrade kit").says("Would write .mcp.json");
    assert_eq!(project.tree(), before);
    project.install("kit").ok().says("Upgraded kit 1.0.0 to 1.1.0").says("(runs code)");

    project.remove("../registry/v3/flatcontainer/kit/1.1.0");
    project.install("kit@1.0.0").ok().says("the changes are not listed");
}

#[test]
fn a_restore_with_nothing_to_do_needs_no_source_and_writes_nothing() {
    let optional = json!([{ "id": "base", "version": "1.0.0" }, { "id": "absent", "version": "1.0.0", "optional": true }]);
    let project = Sandbox::with_registry([
        full_release("kit", "1.0.0").with("dependencies", optional),
        release("base", "1.0.0"),
    ]);
    project.install(&format!("kit {ALL_CLIENTS}")).ok();
    project.remove("../registry");
    let times = || {
        let names = project.tree().into_keys().chain([".".to_owned()]);
        names
            .map(|name| project.path(&name).metadata().unwrap().modified().unwrap())
            .collect::<Vec<_>>()
    };
    let before = times();
    for args in ["restore", "restore --locked", "install"] {
        project.run(args).ok().says("Unchanged 2 packages");
    }
    assert_eq!(times(), before);
    project.run("remove kit").ok().says("Removed base 1.0.0");
}

#[test]
fn list_shows_damage_and_restore_repairs_it() {
    let project = Sandbox::with_registry([
        full_release("kit", "1.0.0").needs("base", "1.0.0"),
        release("base", "1.0.0"),
    ]);
    project.run("list").ok().says("no packages");
    project.install("kit").ok();
    let whole = project.tree();
    project
        .remove(".claude/agents")
        .remove(".mcp.json")
        .write(".claude/rules/kit-rule.md", "Mine.");
    assert_eq!(
        project.run("list").ok().stdout,
        "base 1.0.0  claude-code  (needed by kit)\n\
         kit 1.0.0  claude-code\n  \
           edited   .claude/rules/kit-rule.md\n  \
           missing  .claude/agents/kit-agent.md\n  \
           missing  `mcpServers.kit` in .mcp.json\n"
    );
    assert_eq!(project.run("list -p codex --format json").ok().json()["installed"], json!([]));
    project.refuses("restore", "INSTALL_CONFLICT").says("kit-rule.md was edited");
    project.remove(".claude/rules/kit-rule.md");
    run_in(&project, ".claude", "restore").ok().says("Restored kit 1.0.0");
    assert_eq!(project.tree(), whole);
}

#[test]
fn locked_refuses_every_difference_and_no_lock_leaves_the_file() {
    let project = Sandbox::with_registry([
        release("kit", "1.0.0"),
        release("kit", "2.0.0"),
        release("other", "1.0.0"),
    ]);
    project.install("kit@1.0.0").ok();
    let (config, lock) = (project.json_file("aipkg.config.json"), project.read("aipkg.lock.json"));
    for (field, value) in [
        ("platform", json!("codex")),
        ("packages", json!([])),
        ("packages", json!([{ "id": "kit", "version": "1.0.0" }, { "id": "other" }])),
        ("packages", json!([{ "id": "kit", "version": "2.0.0" }])),
    ] {
        let mut edited = config.clone();
        edited[field] = value;
        project
            .write("aipkg.config.json", edited.to_string())
            .refuses("restore --locked", "LOCK_OUTDATED");
    }
    project.run("restore --no-lock").ok().says("Upgraded kit");
    assert_eq!(project.read("aipkg.lock.json"), lock);
    project.remove("aipkg.lock.json").refuses("restore --locked", "LOCK_OUTDATED");
    project.run("restore").ok();
    assert_eq!(project.locked(), "kit 2.0.0");
}

#[test]
fn the_specifications_own_files_are_read_and_the_configuration_keeps_its_form() {
    let project = Sandbox::with_registry([
        release("kit", "1.0.0"),
        release("kit", "1.1.0"),
        release("other", "1.0.0"),
    ]);
    let config = "\u{feff}{\r\n\t\"platform\": \"claude-code\",\r\n\t\"packages\": [\r\n\t\t{ \"id\": \"kit\", \"version\": \"1.0.0\" },\r\n\t\t\
        { \"id\": \"absent\", \"version\": \"2.1.0\", \"optional\": true }\r\n\t],\r\n\t\
        \"sources\": [{ \"name\": \"team\", \"url\": \"../registry/v3/index.json\" }]\r\n}";
    let hash = project.package("inspect ../registry/v3/flatcontainer/kit/1.0.0/kit.1.0.0.aipkg")["contentHash"].clone();
    let package = json!({
        "id": "kit", "resolved": "1.0.0", "contentHash": hash, "dependencies": [],
        "downloadUrl": "file:///nowhere/kit.1.0.0.aipkg", "installedFiles": [".claude/skills/kit.md"],
    });
    let lock = json!({ "version": 1, "platform": "claude-code", "packages": [package] });
    project.write("aipkg.config.json", config).write("aipkg.lock.json", lock.to_string());
    project.run("restore").ok().says("the optional package absent is left out");
    assert_eq!(project.locked(), "kit 1.0.0");
    project.run("install other").ok();
    project.run("remove other").ok();
    assert_eq!(project.read("aipkg.config.json"), config);
}
