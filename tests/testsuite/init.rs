use serde_json::json;

use crate::support::*;

#[test]
fn a_new_crate_packs_at_once_and_keeps_its_comments() {
    let sandbox = Sandbox::new();
    sandbox.program(env!("CARGO")).args(["init", "--vcs=none", "--name=test_kit"]).run().ok();
    sandbox.git("config --global user.name Tests");
    let before = format!("# Mine.\n{}", sandbox.read("Cargo.toml")).replace('\n', "\r\n");
    sandbox.write("Cargo.toml", &before).run("init").ok();
    let added = sandbox.read("Cargo.toml").strip_prefix(&before).unwrap().to_owned();
    assert!(
        added
            .starts_with("\r\n[package.metadata.aipkg]\r\nauthors = [\"Tests\"]\r\ndescription = ")
            && !added.contains("version"),
        "{added}"
    );
    assert_eq!(sandbox.run("pack --format json").ok().codes(), ["LICENSE_MISSING"]);
    sandbox.run("init").fails(101, "USAGE").says("already");
}

#[test]
fn a_crate_whose_name_is_reserved_gets_an_id() {
    let sandbox = Sandbox::new();
    sandbox.add_crate(".", "sample", "").run("init").ok();
    assert_eq!(
        column(&sandbox.package("pack")["files"], "path"),
        ["my-sample.aispec", "shared/skills/a.md"]
    );
}

#[test]
fn an_empty_folder_gets_an_aispec_even_without_git() {
    let sandbox = Sandbox::new();
    sandbox.command("init --id fresh-kit").env("PATH", "").env("USER", "login").run().ok();
    assert_eq!(sandbox.files("."), ["fresh-kit.aispec", "shared/skills/fresh-kit/SKILL.md"]);
    assert_eq!(sandbox.package("inspect")["manifest"]["authors"], json!(["login"]));
    sandbox.run("pack").ok().never_says("SKILL_INVALID");
}

#[test]
fn the_workflow_goes_to_the_repositorys_root_and_replaces_nothing() {
    let sandbox = Sandbox::new();
    sandbox.commit("").run("init packages/My_Kit --github").ok();
    let workflow =
        yaml_rust2::YamlLoader::load_from_str(&sandbox.read(".github/workflows/aipkg.yml"))
            .unwrap()
            .remove(0);
    assert_eq!(
        workflow["jobs"]["aipkg"]["steps"][1]["with"]["manifest-path"].as_str(),
        Some("packages/My_Kit")
    );
    assert_eq!(sandbox.package("pack packages/My_Kit")["id"], "my-kit");
    sandbox
        .write(".github/workflows/aipkg.yml", "mine")
        .run("init packages/My_Kit --github")
        .ok()
        .says("left as it is");
    assert_eq!(sandbox.read(".github/workflows/aipkg.yml"), "mine");
}
