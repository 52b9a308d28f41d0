//! Follows `$ref` within two documents, never outside them and never for ever.

use std::cell::Cell;
use std::collections::HashSet;

use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::keywords::{has_only, is_annotation};

pub struct Documents<'a> {
    pub old: &'a Value,
    pub new: &'a Value,
    work_left: Cell<usize>,
}

impl<'a> Documents<'a> {
    pub fn new(old: &'a Value, new: &'a Value) -> Self {
        // Several times what the largest public schemas need, and a fraction of a second.
        Self { old, new, work_left: Cell::new(400_000) }
    }

    /// Whether there was that much work left to spend.
    pub fn spend(&self, work: usize) -> bool {
        self.work_left.set(self.work_left.get().saturating_sub(work));
        self.work_left.get() > 0
    }

    /// Whether the two mean the same, apart from annotations and the names of definitions.
    pub fn are_equivalent(&self, old: &'a Value, new: &'a Value) -> bool {
        let mut pending = vec![(old, new)];
        let mut followed = HashSet::new();
        while let Some(pair) = pending.pop() {
            match pair {
                _ if !self.spend(1) => return false,
                (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
                    pending.extend(old.iter().zip(new));
                }
                (Value::Object(old_keys), Value::Object(new_keys)) => {
                    // A field may be called `description`, but then its value is a schema.
                    let counts = |(key, value): &(&String, &Value)| {
                        !(is_annotation(key) && value.is_string() && *key != "$id")
                    };
                    let (olds, news) =
                        (old_keys.iter().filter(counts), new_keys.iter().filter(counts));
                    if !olds.clone().map(|(key, _)| key).eq(news.clone().map(|(key, _)| key)) {
                        return false;
                    }
                    for ((key, old), (_, new)) in olds.zip(news) {
                        match (key.as_str(), target(self.old, old), target(self.new, new)) {
                            ("$ref", Some(old), Some(new))
                                if followed.insert(addresses(old, new)) =>
                            {
                                pending.push((old, new));
                            }
                            ("$ref", Some(_), Some(_)) => {}
                            ("$ref", ..) if is_local(old) => return false,
                            ("enum" | "const", ..) if old != new => return false,
                            _ => pending.push((old, new)),
                        }
                    }
                }
                (old, new) if old != new => return false,
                _ => {}
            }
        }
        true
    }
}

pub fn addresses(old: &Value, new: &Value) -> (*const Value, *const Value) {
    (old, new)
}

pub fn is_local(reference: &Value) -> bool {
    reference.as_str().is_some_and(|reference| reference.starts_with('#'))
}

/// What the value of a `$ref` points at, if that is a place in `root`.
pub fn target<'a>(root: &'a Value, reference: &Value) -> Option<&'a Value> {
    root.pointer(&percent_decode_str(reference.as_str()?.strip_prefix('#')?).decode_utf8().ok()?)
}

/// What a schema that is only a local reference stands for. Nothing if those go round in a circle.
pub fn unwrap<'a>(root: &'a Value, schema: &'a Value) -> Option<&'a Value> {
    let step =
        |schema: &&'a Value| target(root, &schema["$ref"]).filter(|_| has_only(schema, "$ref"));
    std::iter::successors(Some(schema), step).take(256).find(|schema| step(schema).is_none())
}

/// A keyword that makes one part of a document depend on another in ways that are not followed.
pub fn entangling_keyword(root: &Value) -> Option<&str> {
    let mut pending = vec![root];
    while let Some(value) = pending.pop() {
        pending.extend(value.as_array().into_iter().flatten());
        for (key, child) in value.as_object().into_iter().flatten() {
            match key.as_str() {
                "unevaluatedProperties" | "unevaluatedItems" | "$dynamicRef" | "$recursiveRef" => {
                    return Some(key);
                }
                "$id" if child.is_string() && !std::ptr::eq(value, root) => return Some(key),
                _ => pending.push(child),
            }
        }
    }
    None
}
