//! Holds the schema comparison to its invariant, with an independent validator as the judge.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::schema::{self, Role};
use crate::policy::Level;
use crate::policy::tests::seeded;

fn one_of(values: &Value) -> impl Strategy<Value = Value> + use<> {
    prop::sample::select(values.as_array().unwrap().clone())
}

/// One keyword with its value.
fn keywords(inner: BoxedStrategy<Value>) -> impl Strategy<Value = (&'static str, Value)> {
    let bounds = [
        "minimum",
        "maximum",
        "exclusiveMinimum",
        "exclusiveMaximum",
        "minLength",
        "maxLength",
        "minItems",
        "maxItems",
        "maxProperties",
    ];
    let fields = prop::collection::btree_map("[ab]", inner.clone(), 0..3);
    prop_oneof![
        (
            Just("type"),
            one_of(&json!(["string", "integer", "number", "object", "array", ["string", "null"]]))
        ),
        (Just("enum"), one_of(&json!([[1], [1, 2], ["x", 1, 2], ["x", null]]))),
        (Just("const"), one_of(&json!([1, "x"]))),
        (prop::sample::select(bounds.to_vec()), (0..3).prop_map(Value::from)),
        (Just("required"), one_of(&json!([[], ["a"], ["b"], ["a", "b"]]))),
        (Just("properties"), fields.prop_map(|fields| json!(fields))),
        (prop::sample::select(&["additionalProperties", "items", "not"][..]), inner.clone()),
        (
            prop::sample::select(&["anyOf", "anyOf", "allOf", "oneOf"][..]),
            prop::collection::vec(inner, 1..3).prop_map(Value::from)
        ),
        (Just("items"), Just(json!({ "$ref": "#/$defs/named" }))),
        (Just("properties"), Just(json!({ "a": { "$ref": "#" } }))),
    ]
}

fn schemas_of_any_shape() -> BoxedStrategy<Value> {
    let leaves = one_of(
        &json!([{}, {}, true, false, { "type": "string" }, { "maximum": 1 }, { "enum": [1, 2] }]),
    );
    leaves
        .prop_recursive(3, 12, 3, |inner| {
            prop::collection::vec(keywords(inner), 1..4).prop_map(Value::from_iter)
        })
        .boxed()
}

fn places(schema: &Value, pointer: &str) -> Vec<String> {
    let children = schema.as_object().into_iter().flatten().flat_map(|(key, value)| {
        match (key.as_str(), value) {
            ("properties" | "$defs", Value::Object(named)) => {
                named.iter().map(|(name, child)| (format!("{key}/{name}"), child)).collect()
            }
            ("anyOf" | "allOf" | "oneOf", Value::Array(items)) => items
                .iter()
                .enumerate()
                .map(|(index, child)| (format!("{key}/{index}"), child))
                .collect(),
            ("items" | "additionalProperties" | "not", child) => vec![(key.clone(), child)],
            _ => Vec::new(),
        }
    });
    let own = schema.is_object().then(|| pointer.to_owned());
    own.into_iter()
        .chain(children.flat_map(|(step, child)| places(child, &format!("{pointer}/{step}"))))
        .collect()
}

/// A schema, and that schema with one keyword set or removed somewhere in it.
fn edits() -> impl Strategy<Value = (Value, Value)> {
    let parts =
        (prop::collection::vec(keywords(schemas_of_any_shape()), 1..4), schemas_of_any_shape());
    (parts, any::<[prop::sample::Index; 2]>(), prop::option::of(keywords(schemas_of_any_shape())))
        .prop_map(|((root, named), [place, key], set)| {
            let old: Value =
                root.into_iter().chain([("$defs", json!({ "named": named }))]).collect();
            let mut new = old.clone();
            let edited = new
                .pointer_mut(place.get::<String>(&places(&old, "")))
                .unwrap()
                .as_object_mut()
                .unwrap();
            let keys: Vec<String> = edited.keys().filter(|key| *key != "$defs").cloned().collect();
            match set {
                Some((key, value)) => drop(edited.insert(key.to_owned(), value)),
                None if keys.is_empty() => {}
                None => drop(edited.remove(key.get(&keys))),
            }
            (old, new)
        })
}

fn values() -> Vec<Value> {
    let scalars = json!([null, true, -1, 0, 1, 1.5, 2, 3, "", "x", "xyz", [], {}])
        .as_array()
        .unwrap()
        .clone();
    let around = |value: &Value| {
        [
            json!([value]),
            json!([value, 1, "x"]),
            json!({ "a": value }),
            json!({ "b": value }),
            json!({ "c": value }),
            json!({ "a": value, "b": 1 }),
        ]
    };
    let nested: Vec<Value> = scalars.iter().flat_map(around).collect();
    let deeper: Vec<Value> = nested.iter().step_by(3).flat_map(around).collect();
    [scalars, nested, deeper].concat()
}

fn validator(schema: &Value) -> impl Fn(&Value) -> bool + use<> {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("urn:schema", schema.clone()).unwrap();
    let index = compiler.compile("urn:schema", &mut schemas).unwrap();
    move |value| schemas.validate(value, index).is_ok()
}

proptest! {
    #![proptest_config(seeded(1200))]

    #[test]
    fn below_major_every_accepted_value_is_still_accepted((old, new) in edits()) {
        let findings = schema::compare(&old, &new, Role::Input, "it");
        if findings.iter().all(|finding| finding.code.default_level() < Level::Major) {
            let is_new = |name: &&str| findings.iter().any(|it| it.message.contains(&format!("{name}` of")) && it.message.ends_with("is new and optional"));
            let new_names: Vec<_> = ["a", "b"].into_iter().filter(is_new).collect();
            let (accepted_before, accepted_now) = (validator(&old), validator(&new));
            for value in values().iter().filter(|value| new_names.iter().all(|name| !value.to_string().contains(&format!("\"{name}\"")))) {
                prop_assert!(!accepted_before(value) || accepted_now(value), "{} is lost from {} to {}", value, old, new);
            }
        }
    }
}
