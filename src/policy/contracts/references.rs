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
    /// They are the values of `keyword`, or whole schemas if that is empty.
    pub fn are_equivalent(&self, keyword: &str, old: &'a Value, new: &'a Value) -> bool {
        // The flag is set for a table whose keys are the names of fields, and not keywords.
        let mut pending = vec![(old, new, holds_names(keyword))];
        let mut followed = HashSet::new();
        while let Some(pair) = pending.pop() {
            match pair {
                _ if !self.spend(1) => return false,
                (Value::Array(old), Value::Array(new), _) if old.len() == new.len() => {
                    pending.extend(old.iter().zip(new).map(|(old, new)| (old, new, false)));
                }
                (Value::Object(old), Value::Object(new), has_names) => {
                    let counts = |(key, _): &(&String, &Value)| {
                        has_names || !is_annotation(key) || *key == "$id"
                    };
                    let (olds, news) = (old.iter().filter(counts), new.iter().filter(counts));
                    if !olds.clone().map(|(key, _)| key).eq(news.clone().map(|(key, _)| key)) {
                        return false;
                    }
                    for ((key, old), (_, new)) in olds.zip(news) {
                        let keyword = if has_names { "" } else { key.as_str() };
                        match (keyword, target(self.old, old).zip(target(self.new, new))) {
                            ("$ref", Some((old, new))) => pending.extend(
                                followed.insert(addresses(old, new)).then_some((old, new, false)),
                            ),
                            ("$ref", None) if is_local(old) => return false,
                            ("enum" | "const", _) if old != new => return false,
                            _ => pending.push((old, new, holds_names(keyword))),
                        }
                    }
                }
                (old, new, _) if old != new => return false,
                _ => {}
            }
        }
        true
    }
}

fn holds_names(keyword: &str) -> bool {
    matches!(
        keyword,
        "properties"
            | "patternProperties"
            | "dependencies"
            | "dependentRequired"
            | "dependentSchemas"
            | "$defs"
            | "definitions"
    )
}

pub fn addresses(old: &Value, new: &Value) -> (*const Value, *const Value) {
    (old, new)
}

pub fn is_local(reference: &Value) -> bool {
    reference.as_str().is_some_and(|reference| reference.starts_with('#'))
}

/// What the value of a `$ref` points at, if that is a place in `root`.
pub fn target<'a>(root: &'a Value, reference: &Value) -> Option<&'a Value> {
    let (document, pointer) =
        reference.as_str().map(|text| text.split_once('#').unwrap_or((text, "")))?;
    let is_this_one = document.is_empty()
        || root["$id"].as_str().is_some_and(|id| id.trim_end_matches('#') == document);
    root.pointer(&percent_decode_str(pointer).decode_utf8().ok()?).filter(|_| is_this_one)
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
