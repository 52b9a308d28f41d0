use serde_json::{Value, json};

use crate::support::*;

#[test]
fn each_fault_has_its_code_a_line_and_a_fix() {
    let server = json!({ "name": "s", "transport": "stdio", "command": "s" });
    let hooked = |hook: Value| json!({ "capabilities": ["hook"], "hooks": [hook] });
    for (fields, code) in [
        (json!({ "id": "My Kit" }), "ID_INVALID_PATTERN"),
        (json!({ "id": "a--b" }), "ID_FORBIDDEN_PATTERN"),
        (json!({ "id": "a".repeat(129) }), "ID_TOO_LONG"),
        (json!({ "id": "aipkg-core" }), "ID_RESERVED"),
        (json!({ "id": "other" }), "FIELD_INVALID"),
        (json!({ "version": "v1.2.3" }), "VERSION_INVALID"),
        (json!({ "version": null }), "VERSION_MISSING"),
        (json!({ "authors": null }), "FIELD_MISSING"),
        (json!({ "authors": "me" }), "FIELD_INVALID"),
        (json!({ "description": "é".repeat(501) }), "FIELD_INVALID"),
        (json!({ "descripton": "x" }), "FIELD_UNKNOWN"),
        (json!({ "targets": ["claude_code"] }), "MONIKER_INVALID"),
        (json!({ "permissions": ["everything"] }), "FIELD_INVALID"),
        (json!({ "readme": "GUIDE.md" }), "FILE_MISSING"),
        (json!({ "dependencies": [{ "id": "other", "version": "^1.2" }] }), "RANGE_INVALID"),
        (json!({ "dependencies": [{ "id": "kit", "version": "1.0.0" }] }), "FIELD_INVALID"),
        (json!({ "mcpServers": [server, server] }), "FIELD_INVALID"),
        (json!({ "mcpServers": [{ "name": "s", "transport": "http" }] }), "FIELD_MISSING"),
        (json!({ "lspServers": [{ "name": "s", "command": "s" }] }), "FIELD_INVALID"),
        (
            hooked(json!({ "event": "Stop", "matcher": "Bash", "path": "shared/skills/a.md" })),
            "FIELD_INVALID",
        ),
        (hooked(json!({ "event": "Stop", "path": "skills/a.md" })), "FILE_MISSING"),
    ] {
        let kit = Sandbox::kit();
        let run = kit.describe(fields.clone()).run("pack --format json").exits(1);
        let problem = &run.json()["diagnostics"][0];
        assert_eq!(run.codes(), [code], "{fields}");
        assert!(
            problem["file"] == "kit.aispec"
                && problem["line"].is_u64()
                && problem["help"].is_string(),
            "{problem}"
        );
        assert!(!kit.path("aipkg").exists());
    }
}

#[test]
fn one_run_reports_everything_and_leaves_an_earlier_archive_whole() {
    let kit = Sandbox::kit();
    kit.run("pack").ok();
    let earlier = kit.bytes(ARCHIVE);
    kit.describe(json!({ "tags": ["No"], "titel": "x" }))
        .write("shared/run.sh", "")
        .write("apm/Zed/a.md", "")
        .write("aipkg.toml", "exlude = []");
    let codes = kit.run("pack --format json").exits(1).codes();
    assert_eq!(
        codes,
        [
            "EXECUTABLE_CONTENT",
            "FIELD_INVALID",
            "FIELD_UNKNOWN",
            "FIELD_UNKNOWN",
            "MONIKER_INVALID"
        ]
    );
    assert_eq!((kit.files("aipkg").len(), kit.bytes(ARCHIVE)), (1, earlier));
}

#[test]
fn spellings_are_normalised_and_lengths_count_characters() {
    let kit = Sandbox::kit();
    kit.describe(
        json!({ "version": "01.0.0.0", "description": "語".repeat(500), "targets": [" Cursor "] }),
    );
    let run = kit.run("pack --format json").ok();
    assert_eq!(run.codes(), ["VERSION_NORMALIZED"]);
    assert_eq!(
        (&run.package()["version"], &run.package()["targets"]),
        (&json!("1.0.0"), &json!(["cursor"]))
    );
}

#[test]
fn a_file_that_cannot_be_read_is_named_with_the_cause() {
    for (saved, cause) in [
        (&b"{\"id\": \"caf\xE9\"}"[..], "UTF-8"),
        (b"{\"id\": 1,}", "trailing comma"),
        (b"[]", "JSON object"),
        (b"", "not valid JSON"),
    ] {
        Sandbox::kit()
            .write("kit.aispec", saved)
            .run("pack")
            .fails(1, "MANIFEST_INVALID")
            .says(cause)
            .says("kit.aispec:1:");
    }
    Sandbox::kit()
        .write("kit.aispec", "[".repeat(100_000))
        .run("pack")
        .fails(1, "MANIFEST_INVALID");
}

#[test]
fn an_aispec_needs_neither_rust_nor_git() {
    Sandbox::kit().command("pack").env("PATH", "").env_remove("CARGO").run().ok();
}

#[test]
fn cargos_fields_are_the_defaults() {
    let sandbox = Sandbox::new();
    sandbox.add_crate(".", "My_Kit", "homepage = \"https://a.example\"\nrepository = \"https://b.example\"\nkeywords = [\"API\", \"a_b\"]");
    sandbox.edit("Cargo.toml", "\"MIT\"", "\"MIT/Apache-2.0\"").edit(
        "Cargo.toml",
        "\"Tests\"",
        "\"A B <a@b.example>\"",
    );
    sandbox.edit("Cargo.toml", "\"A kit.\"", "\"\"\"One\r\nTwo\"\"\"").remove("shared");
    sandbox.write("apm/zed/commands/c.md", "c").write("README.md", "r").write("LICENSE-MIT", "l");
    let expected = json!({
        "schema": "https://aipkg.org/schemas/aispec/1.0.0",
        "id": "my-kit",
        "version": "1.0.0",
        "description": "One\nTwo",
        "authors": ["A B"],
        "capabilities": ["command"],
        "targets": ["zed"],
        "projectUrl": "https://a.example",
        "repositoryUrl": "https://b.example",
        "licenseExpression": "MIT OR Apache-2.0",
        "licenseFile": "LICENSE.txt",
        "readme": "README.md", "tags": ["api", "a-b"],
    });
    assert_eq!(sandbox.package("inspect")["manifest"], expected);
}

#[test]
fn the_table_takes_every_field_in_either_spelling() {
    let table = r#"
[package.metadata.aipkg]
releaseNotes = "Notes."
model-compatibility = { minimum-context-window = 8000, requiresVision = true }
permissions = ["env:read"]
dependencies = { one = "[1.0.0,2.0.0)", two = { version = "2.0.0", optional = true } }
mcp-servers = [{ name = "m", transport = "stdio", command = "m", env = { my-key = "1" } }]
lsp-servers = [{ name = "l", command = "l", initialization-options = { keep-this = { andThis = 1.5 } } }]
hooks = [{ event = "PreToolUse", matcher = "Bash", path = "shared/skills/a.md" }]
deprecated = { alternate-package-id = "three" }
layout = "lib""#;
    let manifest = &Sandbox::new().add_crate(".", "kit", table).package("inspect")["manifest"];
    for (field, expected) in [
        ("releaseNotes", json!("Notes.")),
        ("capabilities", json!(["skill", "mcp-server", "lsp-server", "hook"])),
        ("modelCompatibility", json!({ "minimumContextWindow": 8000, "requiresVision": true })),
        (
            "dependencies",
            json!([{ "id": "one", "version": "[1.0.0,2.0.0)" }, { "id": "two", "version": "2.0.0", "optional": true }]),
        ),
        (
            "mcpServers",
            json!([{ "name": "m", "transport": "stdio", "command": "m", "env": { "my-key": "1" } }]),
        ),
        (
            "lspServers",
            json!([{ "name": "l", "command": "l", "initializationOptions": { "keep-this": { "andThis": 1.5 } } }]),
        ),
        (
            "hooks",
            json!([{ "event": "PreToolUse", "matcher": "Bash", "path": "lib/shared/skills/a.md" }]),
        ),
        ("deprecated", json!({ "alternatePackageId": "three" })),
    ] {
        assert_eq!(manifest[field], expected);
    }
}

#[test]
fn a_crates_faults_are_shown_in_its_own_terms() {
    let with = |old: &str, new: &str| {
        Sandbox::new()
            .add_crate(".", "kit", "[package.metadata.aipkg]")
            .edit("Cargo.toml", old, new)
            .run("pack")
    };
    let expected = "error[FIELD_UNKNOWN]: unknown key `target`\n --> Cargo.toml:9:1\n  |\n9 | target = []\n  | ^^^^^^\n  = help: did you mean `targets`?\n";
    assert_eq!(with("aipkg]", "aipkg]\ntarget = []").exits(1).stderr, expected);
    with("authors = [\"Tests\"]", "").fails(1, "FIELD_MISSING").says("authors = [\"Your Name\"]");
    with("metadata.aipkg", "metadata.ai-pkg")
        .fails(1, "FIELD_UNKNOWN")
        .says("[package.metadata.aipkg]");
    with("package.metadata.aipkg", "metadata.aipkg").fails(1, "FIELD_UNKNOWN");
    with("aipkg]", "aipkg]\nlicense = \"MIT\"")
        .fails(1, "FIELD_UNKNOWN")
        .says("`license-expression`");
    with("edition", "homepage = \"\"\nrepository = \"git@a.example:b/c.git\"\nedition").ok();
    with("version = \"1.0.0\"", "").fails(1, "VERSION_MISSING");
    with("\"1.0.0\"", "\"1.0\"").fails(1, "VERSION_INVALID").says("Cargo.toml:3:11");
    with("\"1.0.0\"", "1.0.0").fails(1, "MANIFEST_INVALID").says("Cargo.toml:3:");
    with("aipkg]", "aipkg]\nlints = { PATH_INVALID = \"allow\" }")
        .fails(1, "FIELD_INVALID")
        .says("always an error");
    Sandbox::new()
        .add_crate(".", "kit", "")
        .remove("src")
        .run("pack")
        .fails(101, "CARGO_FAILED")
        .says("src/lib.rs");
}

#[test]
fn a_table_beats_an_aispec_which_beats_a_bare_crate() {
    let kit = Sandbox::kit();
    assert_eq!(kit.add_crate(".", "krate", "").package("pack")["id"], "kit");
    assert_eq!(
        kit.add_crate(".", "krate", "[package.metadata.aipkg]").package("pack")["id"],
        "krate"
    );
    assert_eq!(kit.package("pack kit.aispec")["id"], "kit");
}
