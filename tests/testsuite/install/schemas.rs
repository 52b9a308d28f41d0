//! The JSON Schemas in `schemas/` describe exactly what the program reads and writes.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::fixtures::*;
use crate::support::server::Server;
use crate::support::*;

fn schema(file: &str) -> Value {
    let path = format!("{REPOSITORY}/schemas/{}", file.replace(".json", ".schema.json"));
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn validate(file: &str, document: &Value) -> Result<(), String> {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("urn:schema", schema(file)).unwrap();
    let index = compiler.compile("urn:schema", &mut schemas).unwrap();
    schemas.validate(document, index).map_err(|error| format!("{error:#}"))
}

/// The keys of every object in a value. With `under`, only of the objects that have that key.
fn keys(value: &Value, under: Option<&str>) -> BTreeSet<String> {
    match value {
        Value::Array(items) => items.iter().flat_map(|item| keys(item, under)).collect(),
        Value::Object(table) => {
            let own = under.map_or(Some(table), |key| table.get(key)?.as_object());
            let own = own.into_iter().flat_map(|it| it.keys().cloned());
            own.chain(table.values().flat_map(|it| keys(it, under))).collect()
        }
        _ => BTreeSet::new(),
    }
}

#[test]
fn every_field_of_the_schemas_is_in_use_and_every_field_in_use_is_in_them() {
    let needs = json!([{ "id": "base", "version": "1.0.0", "apms": ["codex"] }, { "id": "absent", "version": "1.0.0", "optional": true }]);
    let kit = full_release("kit", "1.0.0")
        .with("dependencies", needs)
        .with("targets", json!(["claude", "codex"]));
    let (project, server) = (Sandbox::new(), Server::start());
    server.state().packages.insert("base/1.0.0".into(), release("base", "1.0.0").archive());
    let config =
        json!({ "packages": [{ "id": "absent", "version": "[1.0.0,)", "optional": true }] });
    project.write("kit.aipkg", kit.archive()).write("aipkg.config.json", config.to_string());

    project.write(".mcp.json", "{}");

    let mut written = vec![];
    for platform in ["codex", "claude-code"] {
        project.run(&format!("install kit.aipkg -p {platform} -s {}", server.url)).ok();
        written.extend(
            ["aipkg.config.json", "aipkg.lock.json"].map(|file| (file, project.json_file(file))),
        );
    }
    for file in ["aipkg.config.json", "aipkg.lock.json"] {
        let mut unused = keys(&schema(file), Some("properties"));
        for (_, document) in written.iter().filter(|(name, _)| *name == file) {
            validate(file, document).unwrap();
            unused = &unused - &keys(document, None);
        }
        unused.remove("$schema");
        assert_eq!(unused, [].into(), "{file}");
    }
}

#[test]
fn the_schema_and_the_program_refuse_the_same_configurations() {
    let project = Sandbox::new();
    for (config, is_valid) in [
        (json!({}), true),
        (
            json!({ "packages": [{ "id": "kit" }, { "id": "a.b", "version": "(,2.0.0-rc.1]" }] }),
            true,
        ),
        (json!({ "other": 1 }), false),
        (json!({ "platforms": "codex" }), false),
        (json!({ "platform": "claude_code" }), false),
        (json!({ "packages": [{ "version": "1.0.0" }] }), false),
        (json!({ "packages": [{ "id": "Kit" }] }), false),
        (json!({ "packages": [{ "id": "kit", "version": "^1.0.0" }] }), false),
        (json!({ "sources": [{ "name": "team" }] }), false),
    ] {
        assert_eq!(validate("aipkg.config.json", &config).is_ok(), is_valid, "{config}");
        let run = project.write("aipkg.config.json", config.to_string()).run("list");
        assert_eq!(run.code == Some(0), is_valid, "{config}");
    }
}

#[test]
fn the_manuals_example_is_valid() {
    let manual = std::fs::read_to_string(format!("{REPOSITORY}/docs/install.md")).unwrap();
    let example = manual.split("```json").nth(1).unwrap().split("```").next().unwrap();
    validate("aipkg.config.json", &serde_json::from_str(example).unwrap()).unwrap();
    Sandbox::new().write("aipkg.config.json", example).run("list").ok();
}
