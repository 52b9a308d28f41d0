//! Matches the old alternatives of an `anyOf` with the new ones.
//!
//! Matching is a guess. Every pair is compared afterwards, so a wrong guess can overstate a change
//! but never hide one.

use std::collections::{HashMap, VecDeque};

use serde_json::Value;

use super::keywords::{keys, names, shown, type_name};
use super::references::{self, SchemaPair};
use crate::text::words;

/// How many fields or candidates a guess looks at, so that huge schemas stay quick.
const MAX_EXAMINED: usize = 64;

/// The alternatives that match, those only in the old schema, and those only in the new.
pub struct Pairing<'a> {
    pub pairs: Vec<(&'a Value, &'a Value)>,
    pub lost: Vec<&'a Value>,
    pub gained: Vec<&'a Value>,
}

/// Matches alternatives that are equal, then those with the same label, then those with the same
/// shape and fields.
pub fn pair<'a>(schemas: &SchemaPair<'a>, before: &'a [Value], now: &'a [Value]) -> Pairing<'a> {
    let (mut pairs, mut lost) = (Vec::new(), before.iter().collect::<Vec<_>>());
    let mut gained: Vec<Option<&Value>> = now.iter().map(Some).collect();
    for describe in [|_: &Value, schema: &Value| schema.to_string(), label, shape_and_fields] {
        let key = |root, schema| {
            let key = if schemas.spend(1) { describe(root, schema) } else { String::new() };
            schemas.spend(key.len() / 64);
            key
        };
        let mut unpaired = HashMap::<_, VecDeque<_>>::new();
        for slot in &mut gained {
            if let Some(new) = *slot {
                unpaired.entry(key(schemas.new, new)).or_default().push_back(slot);
            }
        }
        lost.retain(|old| {
            let new = unpaired
                .get_mut(&key(schemas.old, old))
                .and_then(VecDeque::pop_front)
                .and_then(Option::take);
            pairs.extend(new.map(|new| (*old, new)));
            new.is_none()
        });
    }
    let mut gained: Vec<_> = gained.into_iter().flatten().collect();
    // If one old alternative is left, match it with the new one that shares most of its fields.
    if let [old] = lost[..] {
        let fields =
            |root, schema| &references::resolve(root, schema).unwrap_or(schema)["properties"];
        let shared = |new| {
            keys(fields(schemas.old, old))
                .filter(|name| fields(schemas.new, new).get(name).is_some())
                .count()
        };
        // Two references that have not matched by now differ in name and fields, so leave them apart.
        let is_named = |old: &Value, new: &Value| old.get("$ref").and(new.get("$ref")).is_some();
        let likeliest =
            (0..gained.len().min(MAX_EXAMINED)).max_by_key(|index| shared(gained[*index]));
        if let Some(index) = likeliest.filter(|index| {
            !is_named(old, gained[*index]) && (gained.len() == 1 || shared(gained[*index]) > 0)
        }) {
            pairs.extend(lost.pop().zip(Some(gained.remove(index))));
        }
    }
    Pairing { pairs, lost, gained }
}

/// Names an alternative in messages, by its definition's name or else by its shape.
pub fn label(root: &Value, alternative: &Value) -> String {
    match alternative["$ref"].as_str().and_then(|reference| reference.rsplit_once('/')) {
        Some((_, name)) => format!("`{}`", words::abridge(name, 80)),
        None => shape(root, alternative),
    }
}

/// An alternative's shape, followed by the names of its fields.
fn shape_and_fields(root: &Value, alternative: &Value) -> String {
    let schema = references::resolve(root, alternative).unwrap_or(alternative);
    shape(root, schema) + &words::join(keys(&schema["properties"]).take(MAX_EXAMINED), " ")
}

/// Describes an alternative by its constant, or else its constant fields, or else its type.
fn shape(root: &Value, alternative: &Value) -> String {
    let schema = references::resolve(root, alternative).unwrap_or(alternative);
    let fields = schema["properties"].as_object().into_iter().flatten().take(MAX_EXAMINED);
    let tags = words::some_of(
        fields.filter_map(|(name, field)| Some(format!("`{name}` {}", shown(field.get("const")?)))),
        3,
    );
    match schema.get("const") {
        Some(constant) => shown(constant),
        None if tags.is_empty() => {
            format!("of type {}", type_name(&names(schema, "type")))
        }
        None => format!("with {tags}"),
    }
}
