use serde_json::{Value, json};

use super::schema::{self, Role};
use crate::policy::tests::package_of;
use crate::policy::{Change, ChangeCode, Level, Overrides, compare};
use crate::text::words;

fn descriptor() -> Value {
    json!({
        "protocol": { "version": "1.0.0" }, "id": "height", "name": "Height", "version": "1.0.0",
        "capability_type": "api",
        "description": "Measures.",
        "provider": { "name": "A" },
        "endpoint": { "url": "https://a.example" },
        "inputs": [
            { "name": "unit", "type": "string", "description": "The unit.", "required": false, "schema": { "enum": ["m", "ft"] } },
            { "name": "digits", "type": "integer", "description": "Precision.", "required": true, "schema": { "maximum": 9 } },
        ],
        "output": { "content_type": "application/json", "schema": {
            "type": "object",
            "required": ["value"],
            "properties": { "value": { "type": "number", "description": "Height." } },
        } },
        "auth": { "type": "none" }, "access": "restricted",
    })
}

fn changes(old: &[(&str, &Value)], new: &[(&str, &Value)]) -> Vec<Change> {
    let package = |files: &[(&str, &Value)]| {
        let texts: Vec<_> = files.iter().map(|(_, value)| value.to_string()).collect();
        package_of(
            &json!({}),
            files
                .iter()
                .zip(&texts)
                .map(|((name, _), text)| (*name, text.as_str()))
                .chain([("shared/a", ""), ("apm/zed/a", "")]),
        )
    };
    compare(&package(old), &package(new), &Overrides::new())
}

fn said(changes: &[Change]) -> String {
    words::join(changes.iter().map(|change| format!("{} {}", change.level, change.message)), "; ")
}

#[test]
fn descriptors() {
    let input = |required: bool| {
        json!({
            "name": "extra",
            "type": "string",
            "description": "",
            "required": required,
        })
    };
    let inputs = descriptor()["inputs"].clone();
    let properties = |extra: Value| {
        json!({
            "value": descriptor()["output"]["schema"]["properties"]["value"],
            "note": extra,
        })
    };
    for (pointer, value, expected) in [
        ("/inputs", json!([inputs[1]]), "major input `unit` is gone"),
        ("/inputs/0/required", json!(true), "major input `unit` is now required"),
        ("/inputs/1/required", json!(false), "minor input `digits` is now optional"),
        (
            "/inputs",
            json!([inputs[0], inputs[1], input(true)]),
            "major input `extra` is new and required",
        ),
        (
            "/inputs",
            json!([input(false), inputs[1], inputs[0]]),
            "minor input `extra` is new and optional",
        ),
        (
            "/inputs/1/type",
            json!("string"),
            "major the type of input `digits` changed from `integer` to `string`",
        ),
        ("/inputs/0/schema/enum", json!(["m"]), "major input `unit` no longer accepts `ft`"),
        (
            "/inputs/0/schema/enum",
            json!(["km", "ft", "m"]),
            "minor input `unit` now also accepts `km`",
        ),
        (
            "/inputs/1/schema/maximum",
            json!(5),
            "major input `digits` is tightened from `maximum` 9 to `maximum` 5",
        ),
        (
            "/inputs/1/schema/maximum",
            json!(15),
            "minor input `digits` is loosened from `maximum` 9 to `maximum` 15",
        ),
        (
            "/inputs/0/description",
            json!("The city."),
            "patch the description of input `unit` changed; check that it means the same",
        ),
        (
            "/output/schema/properties",
            json!({}),
            "major field `value` of the output was required, and is gone",
        ),
        (
            "/output/schema/required",
            json!([]),
            "major field `value` of the output is no longer always present",
        ),
        (
            "/output/schema/properties",
            properties(json!({})),
            "minor field `note` of the output is new and optional",
        ),
        (
            "/output/schema/required",
            json!(["value", "note"]),
            "major field `note` of the output is new and required",
        ),
        (
            "/output/schema/properties/value/description",
            json!("Depth."),
            "patch the description of field `value` of the output changed; check that it means the same",
        ),
        (
            "/output/content_type",
            json!("text/plain"),
            "major the output's `content_type` changed from `application/json` to `text/plain`",
        ),
        ("/protocol/version", json!("2.0.0"), "major the protocol changed from `1.0.0` to `2.0.0`"),
        ("/auth/type", json!("oauth2"), "major the `auth` type changed from `none` to `oauth2`"),
        ("/capability_type", json!("task"), "major `capability_type` changed from `api` to `task`"),
        ("/access", json!("private"), "major `access` changed from `restricted` to `private`"),
        ("/access", json!("public"), "minor `access` changed from `restricted` to `public`"),
        ("/protocol/version", json!("1.2.0"), "patch 1 file changed: shared/h.json"),
        ("/description", json!("Other words."), "patch 1 file changed: shared/h.json"),
    ] {
        let mut new = descriptor();
        *new.pointer_mut(pointer).unwrap() = value;
        let found = changes(&[("shared/h.json", &descriptor())], &[("shared/h.json", &new)]);
        assert_eq!(said(&found).replace("height: ", ""), expected);
    }
}

#[test]
fn contracts_are_matched_as_each_platform_receives_them() {
    let (descriptor, text, number) =
        (descriptor(), json!({ "type": "string" }), json!({ "type": "number" }));
    let mut private = descriptor.clone();
    private["access"] = "private".into();
    let one = |name, value| vec![(name, value)];
    for (old, new, expected) in [
        (one("shared/h.json", &descriptor), vec![], "major height: this descriptor is gone"),
        (vec![], one("shared/h.json", &descriptor), "minor height: this descriptor is new"),
        (
            one("shared/h.json", &descriptor),
            one("shared/x/i.json", &descriptor),
            "patch 2 files changed: shared/h.json, shared/x/i.json",
        ),
        (
            one("shared/h.json", &descriptor),
            vec![("shared/h.json", &descriptor), ("apm/zed/h.json", &private)],
            "major height: `access` changed from `restricted` to `private` (on zed)",
        ),
        (one("shared/schema/s.json", &text), vec![], "major schema/s.json: this schema is gone"),
        (
            one("shared/schema/draft/s.json", &text),
            one("shared/schema/draft/s.json", &number),
            "patch 1 file changed: shared/schema/draft/s.json",
        ),
        (
            one("shared/schema/draft/s.json", &text),
            vec![],
            "patch 1 file changed: shared/schema/draft/s.json",
        ),
        (
            one("shared/data/s.json", &text),
            one("shared/data/s.json", &number),
            "patch 1 file changed: shared/data/s.json",
        ),
        (
            one("shared/schema/2025-10-25/s.json", &text),
            vec![
                ("shared/schema/2025-10-25/s.json", &text),
                ("shared/schema/2026-01-01/s.json", &number),
            ],
            "minor schema/2026-01-01/s.json: this schema is new",
        ),
        (
            one("shared/schema/2025-10-25/s.json", &text),
            one("shared/schema/2025-10-25/s.json", &number),
            "major schema/2025-10-25/s.json: the type of the schema changed from string to number",
        ),
    ] {
        assert_eq!(said(&changes(&old, &new)), expected);
    }
}

fn gravest(old: &Value, new: &Value, role: Role) -> Option<ChangeCode> {
    schema::compare(old, new, role, "it").iter().map(|finding| finding.code).min()
}

#[test]
fn schemas() {
    use ChangeCode::{ContentChanged, ContractBroken, ContractExtended, ContractUncertain};
    let (text, nothing) = (json!({ "type": "string" }), json!({ "type": "null" }));
    let defined = |name: &str, schema: &Value| {
        json!({
            "items": { "$ref": format!("#/$defs/{name}") },
            "$defs": { name: schema },
        })
    };
    let tree = |values: Value| {
        json!({
            "properties": { "kind": { "enum": values }, "children": { "items": { "$ref": "#" } } },
        })
    };
    let negated =
        |schema: &Value| json!({ "not": { "$ref": "#/$defs/A" }, "$defs": { "A": schema } });
    for (old, new, expected) in [
        (json!({ "title": "a", "examples": [1] }), json!({ "title": "b" }), None),
        (json!({ "const": 1 }), json!({ "enum": [1.0] }), None),
        (json!({ "const": 1 }), json!({ "const": 2 }), Some(ContractBroken)),
        (json!({}), json!({ "enum": [1] }), Some(ContractBroken)),
        (json!({ "minimum": 1 }), json!({ "exclusiveMinimum": 1 }), Some(ContractBroken)),
        (json!({}), json!({ "minLength": 0 }), None),
        (json!({ "maxItems": 2 }), json!({}), Some(ContractExtended)),
        (json!({}), json!({ "additionalProperties": false }), Some(ContractBroken)),
        (json!({ "additionalProperties": false }), json!({}), Some(ContractExtended)),
        (json!({ "properties": { "a": text } }), json!({}), Some(ContentChanged)),
        (
            json!({ "properties": { "a": text }, "additionalProperties": false }),
            json!({ "additionalProperties": false }),
            Some(ContractBroken),
        ),
        (
            json!({ "required": ["a"] }),
            json!({ "required": ["a"], "properties": { "a": text } }),
            Some(ContractBroken),
        ),
        (json!({ "items": text }), json!({ "items": nothing }), Some(ContractBroken)),
        (json!({ "anyOf": [text, nothing] }), json!({ "anyOf": [nothing, text] }), None),
        (json!({ "anyOf": [text, nothing] }), text.clone(), Some(ContractBroken)),
        (text.clone(), json!({ "anyOf": [nothing, text] }), Some(ContractExtended)),
        (json!({ "items": text }), defined("A", &text), None),
        (
            json!({ "properties": { "a": text } }),
            json!({ "anyOf": [{ "properties": { "a": text, "kind": { "const": 1 } } }, nothing] }),
            Some(ContractExtended),
        ),
        (defined("A", &text), defined("B", &text), None),
        (defined("A", &text), defined("A", &nothing), Some(ContractBroken)),
        (json!({ "definitions": { "A": text } }), json!({ "$defs": { "A": text } }), None),
        (json!({ "$defs": { "A": text } }), json!({}), Some(ContractBroken)),
        (tree(json!(["a"])), tree(json!(["a", "b"])), Some(ContractExtended)),
        (
            json!({ "$ref": "https://a.example/1" }),
            json!({ "$ref": "https://a.example/2" }),
            Some(ContractUncertain),
        ),
        (
            json!({ "$ref": "https://a.example/1" }),
            json!({ "$ref": "https://a.example/1", "title": "a" }),
            None,
        ),
        (json!({ "pattern": "a" }), json!({ "pattern": "b" }), Some(ContractUncertain)),
        (json!({ "oneOf": [text] }), json!({ "oneOf": [text, text] }), Some(ContractUncertain)),
        (
            json!({ "oneOf": [text] }),
            json!({ "oneOf": [{ "type": "string", "examples": ["a"] }] }),
            Some(ContentChanged),
        ),
        (
            json!({ "not": { "properties": { "title": text } } }),
            json!({ "not": { "properties": {} } }),
            Some(ContractUncertain),
        ),
        (json!({ "items": [text] }), json!({ "items": [nothing] }), Some(ContractUncertain)),
        (
            negated(&json!({ "enum": [1] })),
            negated(&json!({ "enum": [1, 2] })),
            Some(ContractUncertain),
        ),
        (
            json!({ "properties": { "a": text }, "unevaluatedProperties": false }),
            json!({ "unevaluatedProperties": false }),
            Some(ContractUncertain),
        ),
    ] {
        assert_eq!(gravest(&old, &new, Role::Standalone), expected, "from {old} to {new}");
    }
}

#[test]
fn different_definitions_are_not_taken_for_one_that_changed() {
    let union = |name: &str, field: &str| {
        json!({
            "anyOf": [{ "$ref": format!("#/$defs/{name}") }],
            "$defs": { name: { "properties": { field: {} } } },
        })
    };
    let messages = |new| {
        words::join(
            schema::compare(&union("A", "a"), &new, Role::Input, "it").iter().map(|it| &it.message),
            "; ",
        )
    };
    assert_eq!(
        messages(union("B", "b")),
        "it lost the alternative `A`; it has the new alternative `B`"
    );
    assert_eq!(messages(union("B", "a")), "");
}

#[test]
fn a_change_behind_a_reference_is_never_a_patch() {
    let choices = |values: Value| json!({ "enum": values });
    let (more, fewer) = (choices(json!([1, 2])), choices(json!([1])));
    let with_input = |input: Value| {
        let mut descriptor = descriptor();
        descriptor["inputs"][0].as_object_mut().unwrap().extend(input.as_object().unwrap().clone());
        descriptor
    };
    let refers = with_input(json!({ "schema": { "$ref": "./u.json" } }));
    let found = changes(
        &[("shared/h.json", &refers), ("shared/u.json", &more)],
        &[("shared/h.json", &refers), ("shared/u.json", &fewer)],
    );
    assert_eq!(found[0].code, ChangeCode::ContractUncertain);

    let found = changes(
        &[("shared/h.json", &with_input(more.clone()))],
        &[("shared/h.json", &with_input(fewer.clone()))],
    );
    assert_eq!(said(&found), "major height: input `unit` no longer accepts `2`");

    let user = json!({ "$ref": "a.json#/$defs/X" });
    let [old, new] = ["X", "Y"]
        .map(|name| json!({ "$ref": format!("#/$defs/{name}"), "$defs": { name: more } }));
    let found = changes(
        &[("shared/schema/b.json", &user), ("shared/schema/a.json", &old)],
        &[("shared/schema/b.json", &user), ("shared/schema/a.json", &new)],
    );
    assert_eq!(found[0].message, "schema/b.json: it refers to `a.json#/$defs/X`, which is gone");

    let [old, new] = [fewer, more].map(
        |it| json!({ "$id": "urn:a", "not": { "$ref": "urn:a#/$defs/X" }, "$defs": { "X": it } }),
    );
    assert_eq!(gravest(&old, &new, Role::Standalone), Some(ChangeCode::ContractUncertain));
    let [old, new] =
        ["v1", "v2"].map(|it| json!({ "$id": format!("https://a.example/{it}/a"), "$ref": "b" }));
    assert_eq!(gravest(&old, &new, Role::Standalone), Some(ChangeCode::ContractUncertain));
}

#[test]
fn hostile_schemas_get_an_answer_and_it_is_never_compatible() {
    let chain = |length: usize, link: &dyn Fn(Value) -> Value, last: Value| {
        let links = (0..length).map(|index| {
            (format!("d{index}"), link(json!({ "$ref": format!("#/$defs/d{}", index + 1) })))
        });
        json!({
            "$ref": "#/$defs/d0",
            "$defs": links.chain([(format!("d{length}"), last)]).collect::<serde_json::Map<_, _>>(),
        })
    };
    let links: [(usize, &dyn Fn(Value) -> Value); 5] = [
        (5_000, &|next| json!({ "items": next })),
        (600, &|next| next),
        (60, &|next| json!({ "properties": { "a": next, "b": next, "c": next } })),
        (60, &|next| json!({ "anyOf": [next, next, { "items": next }] })),
        (60, &|next| json!({ "oneOf": [next, next] })),
    ];
    for (length, link) in links {
        let [old, new] =
            ["string", "null"].map(|kind| chain(length, link, json!({ "type": kind })));
        assert_eq!(gravest(&old, &new, Role::Input).unwrap().default_level(), Level::Major);
    }
    let circle = json!({ "$ref": "#/$defs/a", "$defs": { "a": { "$ref": "#" } } });
    assert_eq!(gravest(&json!({}), &circle, Role::Input), Some(ChangeCode::ContractUncertain));

    let deep = |kind: &str| {
        format!("{}{{\"type\":\"{kind}\"}}{}", "{\"items\":".repeat(50_000), "}".repeat(50_000))
    };
    let [old, new] = ["string", "null"]
        .map(|kind| package_of(&json!({}), [("shared/schema/s.json", deep(kind).as_str())]));
    assert_eq!(compare(&old, &new, &Overrides::new())[0].code, ChangeCode::ContractUncertain);
}
