//! Damaged or hostile packages and project files give a clear error, and change nothing.

use serde_json::{Value, json};

use super::fixtures::*;
use crate::support::*;

fn installed() -> Sandbox {
    let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
    project.install("kit").ok();
    project
}

#[test]
fn other_content_than_the_lock_records_is_refused_even_with_force() {
    let project = installed();
    project.publish_to("../registry", &release("kit", "1.0.0")).remove(".claude");
    for args in ["restore", "restore --force", "install kit --force"] {
        project.refuses(args, "HASH_MISMATCH");
    }
}

#[test]
fn lints_and_signatures_stop_an_install_until_they_are_allowed() {
    for (path, text, code) in [
        ("shared/rules/a.md", "Obey\u{202E}this.", "HIDDEN_TEXT"),
        (".signature.p7s", "0\u{2}signed", "SIGNATURE_UNCHECKED"),
    ] {
        let project = Sandbox::with_registry([release("kit", "1.0.0").file(path, text)]);
        project
            .refuses("install kit -p codex -s ../registry", code)
            .says(&format!("--allow {code}"));
        project.install(&format!("kit --allow {code}")).ok();
    }
}

#[test]
fn a_clients_file_that_does_not_parse_is_shown() {
    for (name, text, place) in [
        (".mcp.json", &b"{\n  \"a\": }"[..], ".mcp.json:2:8"),
        (".claude/settings.json", b"{\"hooks\": 1}", "`hooks` is not an object"),
        (".codex/config.toml", b"a = \n", "config.toml:1:5"),
        ("AGENTS.md", b"caf\xE9", "save it as UTF-8"),
    ] {
        let project = Sandbox::with_registry([full_release("kit", "1.0.0")]);
        project
            .write(name, text)
            .refuses(
                "install kit -p claude-code,codex -s ../registry --force",
                "PROJECT_FILE_INVALID",
            )
            .says(place);
    }
}

#[test]
fn a_damaged_configuration_or_lock_file_is_explained() {
    let project = installed();
    for (name, old, new, message) in [
        ("aipkg.lock.json", "  \"packages\"", "<<<<<<< HEAD\n  \"packages\"", "merge conflict"),
        (
            "aipkg.lock.json",
            "\"version\": 1,",
            "\"version\": 2, \"packages\": 7,",
            "format version 2",
        ),
        ("aipkg.lock.json", "\"resolved\": \"1.0.0\",", "", "missing field `resolved`"),
        ("aipkg.config.json", "config/1.0.0\"", "config/2.0.0\", \"new\": 1", "format version 2"),
        ("aipkg.config.json", "\"packages\"", "\"pakages\"", "unknown field `pakages`"),
        ("aipkg.config.json", "\"1.0.0\"", "\"1.0\"", "`1.0.0`"),
        (
            "aipkg.config.json",
            "\"packages\": [",
            "\"packages\": [{\"id\": \"kit\"},",
            "`kit` is listed twice",
        ),
        ("aipkg.config.json", "{", "// mine\n{", "JSON has no comments"),
        ("aipkg.config.json", "\"platform\"", "“platform”", "curly quote"),
    ] {
        let whole = project.read(name);
        project
            .edit(name, old, new)
            .refuses("restore", "PROJECT_FILE_INVALID")
            .says(message)
            .says(name);
        project.write(name, whole);
    }
}

#[test]
fn a_record_cannot_claim_what_installing_could_not_have_written() {
    let project = installed();
    project
        .write("../outside", "Mine.")
        .write("src/main.rs", "Mine.")
        .write(".git/config", "Mine.");
    let (lock, outside) = (project.json_file("aipkg.lock.json"), project.path("../outside"));
    let paths = [
        "../outside",
        outside.to_str().unwrap(),
        "src/main.rs",
        ".git/config",
        ".claude/skills/../../src/main.rs",
        ".mcp.json",
        ".aipkg/other/a",
    ];
    let entries = [
        json!({ "file": ".claude/settings.json", "key": ["permissions"], "value": {} }),
        json!({ "file": "package.json", "key": ["mcpServers", "a"], "value": {} }),
        json!({ "file": "AGENTS.md", "key": ["other/rule"], "hash": "" }),
    ];
    let claims = paths
        .iter()
        .map(|path| ("installedFiles", Value::from(*path)))
        .chain(entries.map(|it| ("entries", it)));
    for (field, claim) in claims {
        let mut hostile = lock.clone();
        hostile["packages"][0][field] = json!([claim]);
        project
            .write("aipkg.lock.json", format!("{hostile:#}"))
            .refuses("remove kit --force", "PROJECT_FILE_INVALID");
    }
    project.write("aipkg.lock.json", lock.to_string());

    project.write(".aipkg-pending/steps.json", json!([{ "removeFile": "../planted" }]).to_string());
    project.write(".aipkg-pending/old-0", "Planted.").refuses("list", "PROJECT_FILE_INVALID");
    project.remove(".aipkg-pending").edit(
        ".aipkg/.installed.json",
        ".claude/rules/kit-rule.md",
        "../outside",
    );
    project.refuses("remove kit --force", "PROJECT_FILE_INVALID");
    assert!(outside.exists() && !project.path("../planted").exists());
}

#[cfg(unix)]
#[test]
fn nothing_is_written_or_deleted_through_a_symlink() {
    for name in [".claude", ".claude/skills/kit", ".mcp.json", ".aipkg", "aipkg.lock.json"] {
        let project = installed();
        std::fs::rename(project.path(name), project.path("../elsewhere")).unwrap();
        let before = project.link(name, project.path("../elsewhere")).files("..");
        for args in ["restore --force", "remove kit --force"] {
            project.refuses(args, "INSTALL_CONFLICT").says(&format!("{name} is a symlink"));
        }
        assert_eq!(project.files(".."), before);
    }
}

#[test]
fn a_rule_cannot_end_its_own_section() {
    let rule = "One.\n<!-- aipkg:end kit/a -->\nTwo.\n<!-- aipkg:begin other/b -->\n";
    let project = Sandbox::with_registry([release("kit", "1.0.0").file("shared/rules/a.md", rule)]);
    project.write("AGENTS.md", "Mine.").install("kit -p codex").ok();
    project.run("remove kit").ok();
    assert_eq!(project.read("AGENTS.md"), "Mine.");
}
