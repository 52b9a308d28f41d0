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

/// `kit` 1.0.0 needs a major bump, and the workspace's other member has these tables.
fn dependant(tables: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let root = "[workspace]\nmembers = [\"kit\", \"app\"]\nexclude = [\"old\"]\nresolver = \"2\"\n";
    sandbox.write("Cargo.toml", root).add_crate("app", "app", tables);
    sandbox.add_crate("old", "kit", "version = \"0.5.0\"\n[workspace]");
    sandbox
        .add_crate("kit", "kit", "[package.metadata.aipkg]")
        .write("kit/shared/skills/b.md", "b");
    sandbox
}

fn break_kit(sandbox: &Sandbox) -> &Sandbox {
    sandbox.program(env!("CARGO")).arg("generate-lockfile").run().ok();
    sandbox.commit("v1.0.0").remove("kit/shared/skills/b.md")
}

fn assert_resolves(sandbox: &Sandbox) {
    sandbox.program(env!("CARGO")).args(["metadata", "--locked", "--format-version=1"]).run().ok();
}

#[test]
fn a_dependants_requirement_is_updated_in_the_style_that_it_has() {
    let cases = [
        ("dependencies", "1", "2"),
        ("dev-dependencies", "^1.0", "^2.0"),
        ("build-dependencies", "= 1.0.0", "= 2.0.0"),
        ("target.'cfg(unix)'.dependencies", "1.*", "2.*"),
        ("target.'cfg(windows)'.dependencies", ">=1", ">=1"),
    ];
    let table =
        |name, version| format!("[{name}]\nkit = {{ path = '../kit', version = '{version}' }}\n");
    let sandbox = dependant(&cases.map(|(name, old, _)| table(name, old)).concat());
    break_kit(&sandbox).run("bump -p kit --deny-warnings").ok().says("app/Cargo.toml");
    let expected = cases.map(|(name, _, new)| table(name, new)).concat();
    assert!(sandbox.read("app/Cargo.toml").contains(&expected));
    assert_resolves(&sandbox);
}

#[test]
fn a_workspace_requirement_follows_and_a_crate_of_the_same_name_does_not() {
    let sandbox = dependant(
        "[dependencies]\nkit.workspace = true\n\
         old = { package = \"kit\", path = \"../old\", version = \"0.5\" }",
    );
    let shared = "[workspace.dependencies]\nkit = { path = \"kit\", version = \"1.0.0\" }\n";
    sandbox.write("Cargo.toml", sandbox.read("Cargo.toml") + shared);
    break_kit(&sandbox).run("bump -p kit --deny-warnings").ok();
    assert_eq!(sandbox.git("diff --name-only -- *.toml"), "Cargo.toml\nkit/Cargo.toml\n");
    assert!(sandbox.read("Cargo.lock").contains("\"kit 0.5.0\",\n \"kit 2.0.0\""));
    assert_resolves(&sandbox);
}

#[test]
fn a_requirement_that_cannot_be_updated_is_a_diagnostic() {
    let sandbox = dependant("[dependencies]\nkit = { path = \"../kit\", version = \">=1, <2\" }");
    let run = break_kit(&sandbox).run("bump -p kit --dry-run --format json").ok();
    assert_eq!(run.codes(), ["REQUIREMENT_UNMET"]);
    sandbox.run("bump -p kit --deny-warnings").exits(1).says("app/Cargo.toml:9");

    let sandbox = dependant("[dependencies]\nkit = \"1\"");
    let patch = "[patch.crates-io]\nkit = { path = \"kit\" }\n";
    sandbox.write("Cargo.toml", sandbox.read("Cargo.toml") + patch);
    sandbox.commit("v1.0.0").remove("kit/shared/skills/b.md");
    sandbox.run("bump -p kit").ok().says("REQUIREMENT_UNMET").says("`[patch]`");
}

#[test]
fn members_with_versions_of_their_own_share_one_lock_file() {
    let sandbox = dependant(
        "[dependencies]\nkit = { path = \"../kit\", version = \"1\" }\n[package.metadata.aipkg]",
    );
    break_kit(&sandbox).write("app/shared/skills/c.md", "c").run("bump --workspace").ok();
    assert_resolves(&sandbox);
    sandbox.run("check --workspace").ok().says("app 1.1.0").says("kit 2.0.0");
}

const VERSION_FILES: &str = r#"version-files = [
    "package.json",
    { path = "server.json", key = "packages.1.version" },
    { path = "pyproject.toml", key = "tool.a.b.version" },
]"#;

/// Writes the files of `VERSION_FILES`, each saved in another way.
fn write_version_files(kit: &Sandbox, version: &str) -> [Vec<u8>; 3] {
    let files = [
        ("package.json", format!("\u{FEFF}{{\r\n\t\"version\" : \"{version}\"}}").into_bytes()),
        (
            "server.json",
            utf16(&format!(r#"{{"packages":[{{"version":"1.0.0"}},{{"version":"{version}"}}]}}"#)),
        ),
        ("pyproject.toml", format!("[tool.\"a.b\"]\nversion = '{version}' # 1.0.0\n").into_bytes()),
    ];
    kit.write("aipkg.toml", VERSION_FILES);
    files.map(|(name, bytes)| kit.write(name, bytes).bytes(name))
}

#[test]
fn version_files_get_the_version_and_keep_every_other_byte() {
    let kit = Sandbox::kit();
    write_version_files(&kit, "1.0.0");
    kit.commit("v1.0.0").write("shared/skills/b.md", "b").run("bump").ok();
    let written = ["package.json", "server.json", "pyproject.toml"].map(|name| kit.bytes(name));
    assert_eq!(written, write_version_files(&kit, "1.1.0"));
    kit.run("check").ok();
}

#[test]
fn versions_that_disagree_fail_and_bump_takes_the_highest_that_passes() {
    let kit = Sandbox::kit();
    write_version_files(&kit, "1.0.0");
    kit.write("shared/skills/b.md", "b").commit("v1.0.0").edit("package.json", "1.0.0", "1.3.0");
    let run = kit.run("check").fails(1, "VERSION_MISMATCH").never_says("Passed");
    run.says("--> kit.aispec:").says("--> package.json:2:").says("--> pyproject.toml:2:");
    let report = kit.run("check --format json").json();
    let places = &report["diagnostics"][0]["details"]["places"];
    assert_eq!(column(places, "version"), ["1.0.0", "1.3.0", "1.0.0", "1.0.0"]);
    kit.run("bump").ok().says("to 1.3.0 in kit.aispec, server.json, pyproject.toml");
    kit.run("check").ok();

    kit.edit("package.json", "1.3.0", "1.4.0").remove("shared/skills/b.md");
    kit.run("bump").ok().says("to 2.0.0");
    kit.run("check").ok();
}

#[test]
fn a_version_file_that_cannot_be_used_stops_every_write() {
    let kit = Sandbox::kit();
    kit.write("a.json", r#"{"version": 1}"#).write("b.json", "{").write("c.yml", "version: 1.0.0");
    kit.write("../outside.json", r#"{"version": "1.0.0"}"#);
    kit.commit("v1.0.0").write("shared/skills/b.md", "b");
    for (file, code) in [
        ("a.json", "FIELD_INVALID"),
        ("b.json", "MANIFEST_INVALID"),
        ("c.yml", "FIELD_INVALID"),
        ("missing.json", "FILE_MISSING"),
        ("../outside.json", "PATH_INVALID"),
    ] {
        kit.write("aipkg.toml", format!("version-files = [\"{file}\"]"));
        kit.run("bump").fails(1, code);
        kit.run("check").fails(1, code);
        assert_eq!(kit.git("diff"), "");
    }
}

#[test]
fn a_cargo_toml_among_the_version_files_takes_its_lock_file_along() {
    let kit = Sandbox::kit();
    kit.add_crate("server", "server", "").write("server/.gitignore", "target");
    let cargo = |args: &str| {
        kit.program(env!("CARGO")).args(args.split(' ')).current_dir(kit.path("server")).run().ok()
    };
    cargo("generate-lockfile");
    kit.write(
        "aipkg.toml",
        r#"version-files = [{ path = "server/Cargo.toml", key = "package.version" }]"#,
    );
    kit.commit("v1.0.0").write("shared/skills/b.md", "b").run("bump").ok();
    cargo("metadata --locked --format-version=1").says("1.1.0");
}
