//! Property tests of the schema comparison, checked against an independent validator.
//!
//! One shows that it misses no breaking change, and the other that it does not call everything one.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::{TestCaseResult, TestRunner};
use serde_json::{Value, json};

use super::Finding;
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

/// Returns the JSON pointer of every subschema that is an object.
fn subschema_pointers(schema: &Value, pointer: &str) -> Vec<String> {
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
        .chain(
            children
                .flat_map(|(step, child)| subschema_pointers(child, &format!("{pointer}/{step}"))),
        )
        .collect()
}

/// A schema, and that schema with one keyword set or removed somewhere in it.
fn edits() -> impl Strategy<Value = (Value, Value)> {
    let parts =
        (prop::collection::vec(keywords(schemas_of_any_shape()), 1..4), schemas_of_any_shape());
    (parts, any::<[prop::sample::Index; 2]>(), prop::option::of(keywords(schemas_of_any_shape())))
        .prop_map(|((root, named), [pointer, key], set)| {
            let old: Value =
                root.into_iter().chain([("$defs", json!({ "named": named }))]).collect();
            let mut new = old.clone();
            let edited = new
                .pointer_mut(pointer.get::<String>(&subschema_pointers(&old, "")))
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

/// Sample values to validate: scalars, and arrays and objects up to two levels deep.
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

/// Checks that `new` accepts every sample value that `old` does, apart from values that use a field
/// which the findings report as new.
fn check_nothing_is_lost(old: &Value, new: &Value, findings: &[Finding]) -> TestCaseResult {
    let is_new = |name: &&str| {
        findings.iter().any(|Finding { message, .. }| {
            message.contains(&format!("{name}` of")) && message.ends_with("is new and optional")
        })
    };
    let new_keys: Vec<_> =
        ["a", "b"].into_iter().filter(is_new).map(|name| format!("\"{name}\"")).collect();
    let uses_new_field = |value: &Value| new_keys.iter().any(|key| value.to_string().contains(key));
    let (accepted_before, accepted_now) = (validator(old), validator(new));
    for value in values().iter().filter(|value| !uses_new_field(value)) {
        let is_lost = accepted_before(value) && !accepted_now(value);
        prop_assert!(!is_lost, "{value} is lost from {old} to {new}");
    }
    Ok(())
}

fn highest_level(findings: &[Finding]) -> Option<Level> {
    findings.iter().map(|finding| finding.code.default_level()).max()
}

#[test]
fn below_major_every_accepted_value_is_still_accepted() {
    const CASES: u32 = 1200;
    let checked = Cell::new(0);
    let outcome = TestRunner::new(seeded(CASES)).run(&edits(), |(old, new)| {
        let findings = schema::compare(&old, &new, Role::Input, "it");
        if highest_level(&findings) == Some(Level::Major) {
            return Ok(());
        }
        checked.set(checked.get() + u32::from(old != new));
        check_nothing_is_lost(&old, &new, &findings)
    });
    outcome.unwrap();
    assert!(checked.get() > CASES / 5, "only {} edits were below major", checked.get());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn removing_a_constraint_from_an_input_is_minor(
        field in schemas_of_any_shape(),
        (keyword, value) in prop::sample::select(vec![
            ("maximum", json!(1)),
            ("minLength", json!(1)),
            ("maxItems", json!(1)),
            ("enum", json!([1, "x"])),
            ("required", json!(["a"])),
        ]),
    ) {
        let new = json!({ "properties": { "a": field }, "$defs": { "named": {} } });
        let mut old = new.clone();
        old[keyword] = value;
        // Under `not` or `oneOf`, a reference to the root can turn a loosening into a tightening.
        prop_assume!(!new.to_string().contains(r##""$ref":"#""##));
        let findings = schema::compare(&old, &new, Role::Input, "it");
        prop_assert_eq!(highest_level(&findings), Some(Level::Minor), "{:?}", findings);
    }
}
