use serde_json::json;

use crate::support::*;

/// `app` depends on `base`, and both take the workspace's version. `plain` is no package.
pub fn workspace() -> Sandbox {
    let sandbox = Sandbox::new();
    let root = "[workspace]\nmembers = [\"app\", \"base\", \"plain\"]\nresolver = \"2\"\n\n\
                [workspace.package]\nversion = \"1.0.0\" # shared\nreadme = \"README.md\"\n\n\
                [workspace.metadata.aipkg]\ntitle = \"Default\"\nrelease-notes = \"Default\"\nlints = { EXECUTABLE_CONTENT = \"allow\" }\n";
    let table = "version.workspace = true\nreadme.workspace = true\n[package.metadata.aipkg]\n";
    sandbox.write("Cargo.toml", root).write("README.md", "Shared.").add_crate(
        "plain",
        "plain",
        "version.workspace = true",
    );
    sandbox.add_crate("app", "app", &format!("{table}releaseNotes = \"Own\"\ndependencies = {{ base = \"1.0.0\" }}\nlints = {{ NOT_UTF8 = \"deny\" }}"));
    sandbox.add_crate("base", "base_crate", &format!("{table}id = \"base\""));
    sandbox
}

#[test]
fn packages_are_selected_as_in_cargo() {
    let sandbox = workspace();
    for (folder, args, expected) in [
        (".", "--workspace", "app base"),
        (".", "", "app base"),
        ("plain", "--workspace", "app base"),
        (".", "-p base_crate", "base"),
        ("app", "-p base -p plain", "base plain"),
        ("base/shared/skills", "", "base"),
        (".", "--manifest-path app/Cargo.toml", "app"),
    ] {
        let report = sandbox
            .command(&format!("pack {args} --format json"))
            .current_dir(sandbox.path(folder))
            .run()
            .ok()
            .json();
        assert_eq!(column(&report["packages"], "id").join(" "), expected, "{args} in {folder}");
    }
    assert_eq!(
        sandbox.files("target/aipkg"),
        ["app.1.0.0.aipkg", "base.1.0.0.aipkg", "plain.1.0.0.aipkg"]
    );
    sandbox.run("pack -p ap").fails(101, "USAGE").says("did you mean `app`");
}

#[test]
fn the_workspace_gives_defaults_key_by_key() {
    let sandbox = workspace();
    sandbox
        .write("app/shared/run.sh", "")
        .write(".gitignore", "*.log")
        .write("app/shared/a.log", "");
    let package = sandbox.package("inspect -p app");
    assert_eq!(
        (&package["manifest"]["title"], &package["manifest"]["releaseNotes"]),
        (&json!("Default"), &json!("Own"))
    );
    assert_eq!(
        column(&package["files"], "path"),
        ["app.aispec", "README.md", "shared/run.sh", "shared/skills/a.md"]
    );
}

#[test]
fn one_bad_member_stops_every_archive_and_every_upload() {
    let sandbox = workspace();
    sandbox.write("base/shared/a.md", b"\xFF").edit(
        "Cargo.toml",
        "EXECUTABLE_CONTENT = \"allow\"",
        "NOT_UTF8 = \"deny\"",
    );
    sandbox.run("pack --workspace").fails(1, "NOT_UTF8");
    sandbox.run("push --workspace -s ../registry").fails(1, "NOT_UTF8");
    assert!(!sandbox.path("target").exists() && !sandbox.path("../registry").exists());
}

#[test]
fn dependencies_are_pushed_first_and_only_once_all_have_passed() {
    let sandbox = workspace();
    let pushed = sandbox
        .run("push --workspace -s ../registry")
        .ok()
        .never_says("DEPENDENCY_UNRESOLVED")
        .stderr;
    assert!(pushed.find("Pushed base").unwrap() < pushed.find("Pushed app").unwrap());

    sandbox.edit("Cargo.toml", "1.0.0", "1.0.1").write("app/shared/skills/b.md", "New.");
    let report = sandbox.run("check --workspace -s ../registry --format json").exits(1).json();
    assert_eq!(
        [0, 1].map(|index| report["packages"][index]["check"]["required"].clone()),
        [json!("minor"), json!("none")]
    );
    sandbox
        .run("push --workspace -s ../registry")
        .fails(1, "BUMP_TOO_SMALL")
        .says("--> Cargo.toml:6:11")
        .never_says("Pushed");
    sandbox
        .run("push --workspace -s ../registry --tag base-v1.0.1")
        .ok()
        .says("Pushed base")
        .never_says("Pushed app");
}
