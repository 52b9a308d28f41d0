//! Follows `$ref` within a schema, with a limit on the work that it can cause.

use std::cell::Cell;
use std::collections::HashSet;

use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::keywords::{has_only, is_annotation};

/// The steps that one comparison may take. It is several times what the largest public schemas
/// need, and takes a fraction of a second.
const BUDGET: usize = 400_000;

/// A longer chain of references is treated as a cycle.
const MAX_CHAIN: usize = 256;

/// The roots of the old and the new schema, and the budget that is left for comparing them.
pub struct SchemaPair<'a> {
    pub old: &'a Value,
    pub new: &'a Value,
    budget: Cell<usize>,
}

impl<'a> SchemaPair<'a> {
    pub fn new(old: &'a Value, new: &'a Value) -> Self {
        Self { old, new, budget: Cell::new(BUDGET) }
    }

    /// Takes `work` from the budget. Returns `false` once the budget is spent.
    pub fn spend(&self, work: usize) -> bool {
        self.budget.set(self.budget.get().saturating_sub(work));
        self.has_budget()
    }

    pub fn has_budget(&self) -> bool {
        self.budget.get() > 0
    }

    /// Whether two values mean the same, apart from annotations and the names of definitions. They
    /// are the values of `keyword`, or whole schemas if that is empty.
    pub fn are_equivalent(&self, keyword: &str, old: &'a Value, new: &'a Value) -> bool {
        // The flag is set for a table whose keys are the names of fields, and not keywords.
        let mut pending = vec![(old, new, has_names_as_keys(keyword))];
        let mut followed = HashSet::new();
        while let Some(pair) = pending.pop() {
            match pair {
                _ if !self.spend(1) => return false,
                (Value::Array(old), Value::Array(new), _) if old.len() == new.len() => {
                    pending.extend(old.iter().zip(new).map(|(old, new)| (old, new, false)));
                }
                (Value::Object(old), Value::Object(new), has_names) => {
                    let is_significant = |(key, _): &(&String, &Value)| {
                        has_names || !is_annotation(key) || *key == "$id"
                    };
                    let (olds, news) =
                        (old.iter().filter(is_significant), new.iter().filter(is_significant));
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
                            _ => pending.push((old, new, has_names_as_keys(keyword))),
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

/// Whether the keys in this keyword's value are names that the author chose, and not keywords.
fn has_names_as_keys(keyword: &str) -> bool {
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

/// Identifies a pair of subschemas by address, to remember that it has been visited.
pub fn addresses(old: &Value, new: &Value) -> (*const Value, *const Value) {
    (old, new)
}

/// Whether a `$ref` starts with `#`.
pub fn is_local(reference: &Value) -> bool {
    reference.as_str().is_some_and(|reference| reference.starts_with('#'))
}

/// Returns what a `$ref` points at, or `None` if that is not inside `root`.
pub fn target<'a>(root: &'a Value, reference: &Value) -> Option<&'a Value> {
    let (document, pointer) =
        reference.as_str().map(|text| text.split_once('#').unwrap_or((text, "")))?;
    let is_this_one = document.is_empty()
        || root["$id"].as_str().is_some_and(|id| id.trim_end_matches('#') == document);
    root.pointer(&percent_decode_str(pointer).decode_utf8().ok()?).filter(|_| is_this_one)
}

/// Follows references for as long as the schema is nothing but a local `$ref`. Returns `None` for a
/// cycle.
pub fn resolve<'a>(root: &'a Value, schema: &'a Value) -> Option<&'a Value> {
    let step =
        |schema: &&'a Value| target(root, &schema["$ref"]).filter(|_| has_only(schema, "$ref"));
    std::iter::successors(Some(schema), step).take(MAX_CHAIN).find(|schema| step(schema).is_none())
}

/// Finds a keyword that makes one part of a schema depend on distant parts, which the comparison
/// cannot follow.
pub fn nonlocal_keyword(root: &Value) -> Option<&str> {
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
