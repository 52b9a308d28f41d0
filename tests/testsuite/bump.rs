use crate::support::*;

#[test]
fn only_the_version_changes_and_a_second_run_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.add_crate(
        ".",
        "kit",
        "version   = '1.0.0'  # was 1.0.0\n[package.metadata.aipkg]\nrequire-bump = \"never\"",
    );
    sandbox
        .write("Cargo.toml", sandbox.read("Cargo.toml").replace('\n', "\r\n"))
        .commit("v1.0.0")
        .write("shared/skills/b.md", "b");
    let before = sandbox.read("Cargo.toml");
    sandbox.run("bump --dry-run").ok().says("Would bump kit 1.0.0 to 1.1.0");
    assert_eq!(sandbox.read("Cargo.toml"), before);
    for said in ["Bumped", "Unchanged"] {
        sandbox.run("bump").ok().says(said);
        assert_eq!(sandbox.read("Cargo.toml"), before.replacen("1.0.0", "1.1.0", 1));
    }
    assert!(!sandbox.path("Cargo.lock").exists());
}

#[test]
fn an_aispec_keeps_its_encoding() {
    let kit = Sandbox::kit();
    let text = kit.read("kit.aispec");
    kit.write("kit.aispec", utf16(&text))
        .commit("v1.0.0")
        .write("shared/skills/a.md", "Better.")
        .run("bump")
        .ok();
    assert_eq!(kit.bytes("kit.aispec"), utf16(&text.replace("\"1.0.0\"", "\"1.0.1\"")));
}

#[test]
fn a_workspaces_version_moves_once_and_the_lock_file_follows() {
    let sandbox = crate::workspace::workspace();
    sandbox.program(env!("CARGO")).arg("generate-lockfile").run().ok();
    let (root, lock) = (sandbox.read("Cargo.toml"), sandbox.read("Cargo.lock"));
    sandbox
        .commit("v1.0.0")
        .write("app/shared/skills/a.md", "Better.")
        .write("base/shared/skills/b.md", "b");
    sandbox
        .run("bump --workspace")
        .ok()
        .says("to 1.1.0 in Cargo.toml and Cargo.lock")
        .says("also moves base_crate, plain");
    assert_eq!(
        [sandbox.read("Cargo.toml"), sandbox.read("Cargo.lock")],
        [root, lock].map(|text| text.replace("1.0.0", "1.1.0"))
    );
    sandbox.program(env!("CARGO")).args(["metadata", "--locked", "--format-version=1"]).run().ok();
    sandbox.run("check --workspace").ok();
}

#[test]
fn a_requirement_that_the_new_version_breaks_is_pointed_out() {
    let sandbox = crate::workspace::workspace();
    sandbox
        .add_crate("plain", "plain", "[dependencies]\napp = { path = \"../app\", version = \"1\" }")
        .commit("v1.0.0");
    sandbox
        .remove("app/shared")
        .run("bump -p app")
        .ok()
        .says("plain/Cargo.toml:9 requires a version that 2.0.0 does not meet");
}
