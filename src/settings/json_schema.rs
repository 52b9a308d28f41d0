//! Keeps `schemas/aipkg.toml.schema.json` in step with the code and the manual. The keys and their
//! types come from the code, and their descriptions from the manual's tables.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::{FIELDS, levels};
use crate::diagnostic::Code;
use crate::document::shape::{Field, MANY, Shape, Syntax};
use crate::policy::{ChangeCode, Level};
use crate::spec::MANIFEST_FIELDS;
use crate::text::keyword::Keyword;

fn in_repository(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// Returns the last cell of the table row that starts with this key, without its links.
fn description(page: &str, key: &str) -> String {
    let text = std::fs::read_to_string(in_repository(page)).unwrap();
    let row = text.lines().find(|line| line.starts_with(&format!("| `{key}` |")));
    let row = row.unwrap_or_else(|| panic!("{page} has no row for `{key}`"));
    let cell = row.trim_end_matches(" |").rsplit(" | ").next().unwrap();
    let mut parts = cell.split("](");
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |mut done, rest| {
        done.remove(done.rfind('[').unwrap());
        done + rest.split_once(')').unwrap().1
    })
}

fn table(fields: &[Field], mut schema: impl FnMut(&Field) -> Value) -> Value {
    let mut properties = Map::new();
    for field in fields {
        properties.insert(Syntax::Toml.spell(field.name), schema(field));
        properties.insert(field.name.to_owned(), schema(field));
    }
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

fn of_shape(shape: &Shape) -> Value {
    let bounded = |mut schema: Value, what: &str, least: usize, most: usize| {
        if least > 0 {
            schema[format!("min{what}")] = least.into();
        }
        if most < MANY {
            schema[format!("max{what}")] = most.into();
        }
        schema
    };
    match shape {
        Shape::Text(least, most) => bounded(json!({ "type": "string" }), "Length", *least, *most),
        Shape::Parsed(_) => json!({ "type": "string" }),
        Shape::OneOf(names) => json!({ "enum": names }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Count => json!({ "type": "integer", "minimum": 0 }),
        Shape::List(item, least, most) | Shape::Set(item, least, most) => {
            bounded(json!({ "type": "array", "items": of_shape(item) }), "Items", *least, *most)
        }
        Shape::Record(fields) | Shape::OpenRecord(fields) => {
            let mut schema = table(fields, |field| of_shape(&field.shape));
            let required: Vec<_> =
                fields.iter().filter(|it| it.is_required()).map(|it| it.name).collect();
            if !required.is_empty() {
                schema["required"] = json!(required);
            }
            schema
        }
        Shape::Map(value) => json!({ "type": "object", "additionalProperties": of_shape(value) }),
        Shape::OrTable(plain, table) => json!({ "anyOf": [of_shape(plain), of_shape(table)] }),
        Shape::Anything => json!({}),
    }
}

/// A table whose keys are these codes, and whose values all match one definition.
fn by_code(codes: impl Iterator<Item = &'static str>, definition: &str) -> Value {
    let reference = json!({ "$ref": format!("#/definitions/{definition}") });
    let properties: Map<_, _> = codes.map(|code| (code.to_owned(), reference.clone())).collect();
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

fn schema() -> Value {
    let described = |mut schema: Value, page, key: &str| {
        schema["description"] = description(page, key).into();
        schema
    };
    let mut schema = table(FIELDS, |field| {
        let lints = Code::ALL.iter().filter(|code| code.is_lint()).map(|code| code.as_str());
        let schema = match field.name {
            "lints" => by_code(lints, "lint"),
            "policy" => by_code(ChangeCode::NAMES.iter().copied(), "level"),
            _ => of_shape(&field.shape),
        };
        described(schema, "docs/configuration.md", &Syntax::Toml.spell(field.name))
    });
    let fields = table(MANIFEST_FIELDS, |field| {
        let schema = match field.name {
            "dependencies" => json!({ "anyOf": [of_shape(&field.shape), { "type": "object" }] }),
            _ => of_shape(&field.shape),
        };
        described(schema, "docs/manifest.md", field.name)
    });
    let properties = schema["properties"].as_object_mut().unwrap();
    properties.extend(fields["properties"].as_object().unwrap().clone());
    properties.insert("license".to_owned(), properties["licenseExpression"].clone());
    let rule = of_shape(&levels::RULE);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "aipkg.toml".into();
    schema["description"] =
        "Settings for cargo-aipkg. Beside a native plugin, it also takes manifest fields.".into();
    schema["definitions"] = json!({
        "lint": { "anyOf": [rule, { "type": "array", "items": rule }] },
        "level": { "enum": Level::NAMES },
    });
    schema
}

#[test]
fn the_published_schema_is_current() {
    let published = snapbox::Data::read_from(
        &in_repository("schemas/aipkg.toml.schema.json"),
        Some(snapbox::data::DataFormat::Text),
    );
    snapbox::Assert::new()
        .action_env(snapbox::assert::DEFAULT_ACTION_ENV)
        .eq(format!("{:#}\n", schema()), published.raw());
}

#[test]
fn the_schema_accepts_settings_and_refuses_a_typo() {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("aipkg.json", schema()).unwrap();
    let index = compiler.compile("aipkg.json", &mut schemas).unwrap();
    for (settings, is_valid) in [
        (json!({ "version-files": ["a.json", { "path": "b.json", "key": "c" }] }), true),
        (
            json!({ "lints": { "JSON_INVALID": ["warn", { "level": "allow", "paths": ["a"] }] } }),
            true,
        ),
        (json!({ "policy": { "ASSET_REMOVED": "minor" }, "targets": ["codex"] }), true),
        (json!({ "lints": { "USAGE": "allow" } }), false),
        (json!({ "script": "tools" }), false),
    ] {
        assert_eq!(schemas.validate(&settings, index).is_ok(), is_valid, "{settings}");
    }
}
