//! Guesses which alternative of an `anyOf` became which.
//!
//! A wrong guess can only make a change look graver, since every pair is then compared.

use std::collections::{HashMap, VecDeque};

use serde_json::Value;

use super::keywords::{keys, names, shown, type_name};
use super::references::{self, Documents};
use crate::text::words;

pub struct Pairing<'a> {
    pub pairs: Vec<(&'a Value, &'a Value)>,
    pub lost: Vec<&'a Value>,
    pub gained: Vec<&'a Value>,
}

pub fn pair<'a>(documents: &Documents<'a>, before: &'a [Value], now: &'a [Value]) -> Pairing<'a> {
    let (mut pairs, mut lost) = (Vec::new(), before.iter().collect::<Vec<_>>());
    let mut gained: Vec<Option<&Value>> = now.iter().map(Some).collect();
    for likeness in [|_: &Value, schema: &Value| schema.to_string(), label, outline] {
        let key = |root, schema| {
            let key = if documents.spend(1) { likeness(root, schema) } else { String::new() };
            documents.spend(key.len() / 64);
            key
        };
        let mut unpaired = HashMap::<_, VecDeque<_>>::new();
        for slot in &mut gained {
            if let Some(new) = *slot {
                unpaired.entry(key(documents.new, new)).or_default().push_back(slot);
            }
        }
        lost.retain(|old| {
            let new = unpaired
                .get_mut(&key(documents.old, old))
                .and_then(VecDeque::pop_front)
                .and_then(Option::take);
            pairs.extend(new.map(|new| (*old, new)));
            new.is_none()
        });
    }
    let mut gained: Vec<_> = gained.into_iter().flatten().collect();
    // The last one left has most likely become the one with the most of its fields.
    if let [old] = lost[..] {
        let fields =
            |root, schema| &references::unwrap(root, schema).unwrap_or(schema)["properties"];
        let shared = |new| {
            keys(fields(documents.old, old))
                .filter(|name| fields(documents.new, new).get(name).is_some())
                .count()
        };
        // Two definitions with other names and other fields are two things.
        let is_named = |old: &Value, new: &Value| old.get("$ref").and(new.get("$ref")).is_some();
        let likeliest = (0..gained.len().min(64)).max_by_key(|index| shared(gained[*index]));
        if let Some(index) = likeliest.filter(|index| {
            !is_named(old, gained[*index]) && (gained.len() == 1 || shared(gained[*index]) > 0)
        }) {
            pairs.extend(lost.pop().zip(Some(gained.remove(index))));
        }
    }
    Pairing { pairs, lost, gained }
}

/// What tells an alternative from the others: its definition's name, or else its shape.
pub fn label(root: &Value, alternative: &Value) -> String {
    match alternative["$ref"].as_str().and_then(|reference| reference.rsplit_once('/')) {
        Some((_, name)) => format!("`{}`", words::abridge(name, 80)),
        None => shape(root, alternative),
    }
}

fn outline(root: &Value, alternative: &Value) -> String {
    let schema = references::unwrap(root, alternative).unwrap_or(alternative);
    shape(root, schema) + &words::join(keys(&schema["properties"]).take(64), " ")
}

fn shape(root: &Value, alternative: &Value) -> String {
    let schema = references::unwrap(root, alternative).unwrap_or(alternative);
    let fields = schema["properties"].as_object().into_iter().flatten().take(64);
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
