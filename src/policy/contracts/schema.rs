//! Compares two versions of a JSON Schema.
//!
//! The invariant: unless a finding is broken or uncertain, the new schema accepts every value that
//! the old one did, apart from values that use the name of a newly declared field. So a keyword
//! that is not understood must be unchanged.

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::slice::from_ref;

use serde_json::Value;

use super::alternatives::{self, Pairing, label};
use super::keywords::{self, DEFINITIONS, has_only, names, shown};
use super::references::{self, SchemaPair, addresses};
pub use super::role::Role;
use super::schema_path::SchemaPath;
use super::{Finding, constraints, file_references};
use crate::policy::ChangeCode::{
    self, ContentChanged, ContractBroken, ContractExtended, ContractUncertain,
};
use crate::text::words;

/// The schema that accepts every value, which is what a missing subschema means.
static ANYTHING: Value = Value::Bool(true);

/// The message for a changed `description`.
pub fn description_changed(path: &str) -> String {
    format!("the description of {path} changed; check that it means the same")
}

/// Returns the differences between two schemas. `name` is what messages call the schema.
pub fn compare(old: &Value, new: &Value, role: Role, name: &str) -> Vec<Finding> {
    if old == new {
        return Vec::new();
    }
    let schemas = SchemaPair::new(old, new);
    let mut diff = SchemaDiff {
        schemas,
        role,
        pending: VecDeque::new(),
        seen: HashSet::new(),
        findings: BTreeSet::new(),
    };
    let root = SchemaPath::root(name);
    if let Some(keyword) = references::nonlocal_keyword(old).or(references::nonlocal_keyword(new))
        && !diff.schemas.are_equivalent("", old, new)
    {
        diff.add(
            ContractUncertain,
            format!("{root} changed, and the effect of `{keyword}` on that is not understood"),
        );
    }
    if old["$schema"] != new["$schema"] {
        diff.add(
            ContractUncertain,
            format!(
                "{root} changed its dialect from {} to {}",
                shown(&old["$schema"]),
                shown(&new["$schema"])
            ),
        );
    }
    if old["$id"] != new["$id"] && !file_references::references(old).is_empty() {
        diff.add(
            ContractUncertain,
            format!("the `$id` of {root} changed, and its relative references with it"),
        );
    }
    diff.enqueue(old, new, root);
    diff.run();
    if role == Role::Standalone {
        diff.compare_definitions();
    }
    if !diff.schemas.has_budget() {
        return vec![Finding {
            code: ContractUncertain,
            message: format!("{name} changed, and is too large or tangled to compare"),
        }];
    }
    diff.findings.into_iter().collect()
}

/// A comparison in progress. It uses a queue, so that no chain of references can exhaust the stack.
struct SchemaDiff<'a> {
    schemas: SchemaPair<'a>,
    role: Role,
    pending: VecDeque<(&'a Value, &'a Value, SchemaPath)>,
    seen: HashSet<(*const Value, *const Value)>,
    findings: BTreeSet<Finding>,
}

impl<'a> SchemaDiff<'a> {
    fn add(&mut self, code: ChangeCode, message: String) {
        self.schemas.spend(4);
        self.findings.insert(Finding { code, message });
    }

    /// Queues two subschemas for comparison, unless they were queued before.
    fn enqueue(&mut self, old: &'a Value, new: &'a Value, path: SchemaPath) {
        if self.schemas.spend(2) && self.seen.insert(addresses(old, new)) {
            self.pending.push_back((old, new, path));
        }
    }

    /// Compares queued subschemas until there are none, or the budget is spent.
    fn run(&mut self) {
        while let Some((old, new, path)) =
            self.pending.pop_front().filter(|_| self.schemas.spend(2))
        {
            self.visit(old, new, &path);
        }
    }

    /// Compares definitions by name. One that the root refers to was already compared where it is
    /// used, so renaming it is no change.
    fn compare_definitions(&mut self) {
        let of = |root: &'a Value| -> BTreeMap<&str, &'a Value> {
            let tables = DEFINITIONS.into_iter().filter_map(|key| root[key].as_object());
            tables.flatten().map(|(name, schema)| (name.as_str(), schema)).collect()
        };
        let (before, now) = (of(self.schemas.old), of(self.schemas.new));
        let (used_before, used_now): (HashSet<_>, HashSet<_>) = self.seen.iter().copied().unzip();
        for (name, old) in &before {
            match now.get(name) {
                Some(new) => self.enqueue(old, new, SchemaPath::definition(name)),
                None if used_before.contains(&std::ptr::from_ref(*old)) => {}
                None => self.add(
                    ContractBroken,
                    format!("the definition {} is gone", SchemaPath::definition(name)),
                ),
            }
        }
        for (name, _) in now.iter().filter(|(name, new)| {
            !before.contains_key(*name) && !used_now.contains(&std::ptr::from_ref(**new))
        }) {
            self.add(
                ContractExtended,
                format!("the definition {} is new", SchemaPath::definition(name)),
            );
        }
        self.run();
    }

    /// Compares the keywords of two subschemas, and queues their children.
    fn visit(&mut self, old: &'a Value, new: &'a Value, path: &SchemaPath) {
        let is_readable = |schema: &Value| {
            let is_valid = |key| keywords::is_well_formed(key, &schema[key]) != Some(false);
            schema.is_boolean() || schema.is_object() && keywords::keys(schema).all(is_valid)
        };
        match (old, new) {
            (Value::Bool(false), Value::Bool(false)) => return,
            (Value::Bool(false), _) => {
                return self.add(ContractExtended, format!("{path} is now allowed"));
            }
            (_, Value::Bool(false)) => {
                return self.add(ContractBroken, format!("{path} is no longer allowed"));
            }
            _ if !is_readable(old) || !is_readable(new) => {
                return self.expect_unchanged("", old, new, path);
            }
            _ => {}
        }
        if self.compare_one_sided_any_of(old, new, path) || self.follow_reference(old, new, path) {
            return;
        }
        match (old["anyOf"].as_array(), new["anyOf"].as_array()) {
            (Some(before), Some(now)) => self.compare_alternatives(before, now, path),
            _ => self.expect_unchanged("anyOf", old, new, path),
        }
        if old.get("description").is_some() && old["description"] != new["description"] {
            self.add(ContentChanged, description_changed(&path.to_string()));
        }
        let type_change = constraints::types(old, new, path);
        // When the types have nothing in common, the other differences would only be noise.
        let is_unrelated =
            type_change.is_some() && names(old, "type").is_disjoint(&names(new, "type"));
        self.findings.extend(type_change);
        if is_unrelated {
            return;
        }
        self.schemas.spend(
            [old, new].iter().filter_map(|schema| schema["enum"].as_array()).map(Vec::len).sum(),
        );
        self.findings.extend(constraints::choices(old, new, path));
        self.findings.extend(constraints::bounds(old, new, self.role, path));
        self.compare_fields(old, new, path);
        for (key, inner) in
            [("items", path.append("[]")), ("additionalProperties", path.field("*"))]
        {
            self.enqueue(
                old.get(key).unwrap_or(&ANYTHING),
                new.get(key).unwrap_or(&ANYTHING),
                inner,
            );
        }
        match (old["allOf"].as_array(), new["allOf"].as_array()) {
            (Some(old), Some(new)) if old.len() == new.len() => {
                old.iter().zip(new).for_each(|(old, new)| self.enqueue(old, new, path.clone()));
            }
            _ => self.expect_unchanged("allOf", old, new, path),
        }
        let all: BTreeSet<_> = keywords::keys(old).chain(keywords::keys(new)).collect();
        self.schemas.spend(all.len());
        for key in all.into_iter().filter(|key| {
            keywords::is_well_formed(key, &Value::Null).is_none() && *key != "$schema"
        }) {
            self.expect_unchanged(key, old, new, path);
        }
    }

    /// Reports any change to a keyword that cannot be compared in detail. An empty `keyword` means
    /// the whole subschema.
    fn expect_unchanged(
        &mut self,
        keyword: &str,
        old: &'a Value,
        new: &'a Value,
        path: &SchemaPath,
    ) {
        let (old, new) =
            if keyword.is_empty() { (old, new) } else { (&old[keyword], &new[keyword]) };
        let what = if keyword.is_empty() {
            path.to_string()
        } else {
            format!("`{}` of {path}", words::abridge(keyword, 60))
        };
        if !self.schemas.are_equivalent(keyword, old, new) {
            self.add(ContractUncertain, format!("{what} changed in a way that is not understood"));
        } else if old != new {
            self.add(
                ContentChanged,
                format!("a description or name in {what} changed; check that it means the same"),
            );
        }
    }

    /// Queues what the `$ref` of either subschema points at. Returns `true` if nothing else in the
    /// pair needs comparing.
    fn follow_reference(&mut self, old: &'a Value, new: &'a Value, path: &SchemaPath) -> bool {
        let SchemaPair { old: old_root, new: new_root, .. } = self.schemas;
        let (before, now) = (&old["$ref"], &new["$ref"]);
        match (references::target(old_root, before), references::target(new_root, now)) {
            _ if references::resolve(old_root, old).is_none()
                || references::resolve(new_root, new).is_none() =>
            {
                self.add(
                    ContractUncertain,
                    format!("the references of {path} go round in a circle"),
                );
            }
            (Some(old), Some(new)) => {
                let name = |reference: &'a Value| {
                    reference.as_str()?.rsplit_once('/').map(|(_, name)| name)
                };
                let shared_name = name(before).filter(|_| name(before) == name(now));
                self.enqueue(
                    old,
                    new,
                    shared_name.map_or_else(|| path.clone(), SchemaPath::definition),
                );
                return false;
            }
            (Some(target), None) if has_only(old, "$ref") => {
                self.enqueue(target, new, path.clone());
            }
            (None, Some(target)) if has_only(new, "$ref") => {
                self.enqueue(old, target, path.clone());
            }
            _ if before == now && !references::is_local(before) => return false,
            _ => self.add(
                ContractUncertain,
                format!("the `$ref` of {path} changed or leads nowhere, and is not followed"),
            ),
        }
        true
    }

    /// Compares an `anyOf` with a schema that has none, by treating that as a single alternative.
    /// Returns `false` if the pair is not of that form.
    fn compare_one_sided_any_of(
        &mut self,
        old: &'a Value,
        new: &'a Value,
        path: &SchemaPath,
    ) -> bool {
        let many =
            |schema: &'a Value| schema["anyOf"].as_array().filter(|_| has_only(schema, "anyOf"));
        let is_one = |root, schema| {
            references::resolve(root, schema).is_some_and(|it| it.get("anyOf").is_none())
        };
        match (many(old), many(new)) {
            (Some(before), None) if is_one(self.schemas.new, new) => {
                self.compare_alternatives(before, from_ref(new), path);
            }
            (None, Some(now)) if is_one(self.schemas.old, old) => {
                self.compare_alternatives(from_ref(old), now, path);
            }
            _ => return false,
        }
        true
    }

    /// Queues the alternatives that match, and reports those that were removed or added.
    fn compare_alternatives(&mut self, before: &'a [Value], now: &'a [Value], path: &SchemaPath) {
        let Pairing { pairs, lost, gained } = alternatives::pair(&self.schemas, before, now);
        for (old, new) in pairs {
            self.enqueue(old, new, path.clone());
        }
        for old in lost {
            self.add(
                ContractBroken,
                format!("{path} lost the alternative {}", label(self.schemas.old, old)),
            );
        }
        for new in gained {
            self.add(
                ContractExtended,
                format!("{path} has the new alternative {}", label(self.schemas.new, new)),
            );
        }
    }

    /// Compares `properties` and `required`.
    fn compare_fields(&mut self, old: &'a Value, new: &'a Value, path: &SchemaPath) {
        let (required_before, required_now) = (names(old, "required"), names(new, "required"));
        let declared = keywords::keys(&old["properties"]).chain(keywords::keys(&new["properties"]));
        let all: BTreeSet<&str> =
            declared.chain(required_before.union(&required_now).copied()).collect();
        for name in all {
            let (before, now) = (old["properties"].get(name), new["properties"].get(name));
            let field = path.field(name);
            let others = new
                .get("additionalProperties")
                .filter(|others| **others != true && **others != serde_json::json!({}));
            let (code, what) =
                match (required_before.contains(name), required_now.contains(name), before, now) {
                    (false, true, None, _) => (ContractBroken, "is new and required"),
                    (false, true, ..) => (ContractBroken, "is now required"),
                    (true, _, Some(_), None) => (ContractBroken, "was required, and is gone"),
                    // Code that reads such values may rely on the field.
                    (true, false, ..) if self.role != Role::Input => {
                        (ContractBroken, "is no longer always present")
                    }
                    (true, false, ..) => (ContractExtended, "is now optional"),
                    (true, true, None, Some(now)) => {
                        self.enqueue(
                            old.get("additionalProperties").unwrap_or(&ANYTHING),
                            now,
                            field,
                        );
                        continue;
                    }
                    (.., None, Some(_)) => (ContractExtended, "is new and optional"),
                    (.., Some(_), None) if others.is_none() => {
                        (ContentChanged, "was optional, and is no longer described")
                    }
                    _ => (ContentChanged, ""),
                };
            if !what.is_empty() {
                self.add(code, format!("{field} {what}"));
            }
            if let (Some(before), Some(now)) =
                (before, now.or(others.filter(|_| code != ContractBroken)))
            {
                self.enqueue(before, now, field);
            }
        }
    }
}
