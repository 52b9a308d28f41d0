//! What changed between two versions of a JSON Schema.
//!
//! The invariant: unless a finding is broken or uncertain, the new schema accepts every value that
//! the old one did, apart from values that use the name of a newly declared field. So a keyword
//! that is not understood must be unchanged.

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::slice::from_ref;

use serde_json::Value;

use super::alternatives::{self, Pairing, label};
use super::keywords::{self, DEFINITIONS, has_only, names, shown};
use super::place::Place;
use super::references::{self, Documents, addresses};
use super::{Finding, constraints, neighbours};
use crate::policy::ChangeCode::{
    self, ContentChanged, ContractBroken, ContractExtended, ContractUncertain,
};
use crate::text::words;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Users write values for it.
    Input,
    /// Users read values that it describes.
    Output,
    /// Users may do either, and may refer to its definitions.
    Standalone,
}

static ANYTHING: Value = Value::Bool(true);

pub fn reworded(place: &str) -> String {
    format!("the description of {place} changed; check that it means the same")
}

/// `name` is what messages call the schema.
pub fn compare(old: &Value, new: &Value, role: Role, name: &str) -> Vec<Finding> {
    if old == new {
        return Vec::new();
    }
    let documents = Documents::new(old, new);
    let mut walk = Walk {
        documents,
        role,
        pending: VecDeque::new(),
        seen: HashSet::new(),
        findings: BTreeSet::new(),
    };
    let root = Place::root(name);
    if let Some(keyword) =
        references::entangling_keyword(old).or(references::entangling_keyword(new))
        && !walk.documents.are_equivalent("", old, new)
    {
        walk.add(
            ContractUncertain,
            format!("{root} changed, and the effect of `{keyword}` on that is not understood"),
        );
    }
    if old["$schema"] != new["$schema"] {
        walk.add(
            ContractUncertain,
            format!(
                "{root} changed its dialect from {} to {}",
                shown(&old["$schema"]),
                shown(&new["$schema"])
            ),
        );
    }
    if old["$id"] != new["$id"] && !neighbours::references(old).is_empty() {
        walk.add(
            ContractUncertain,
            format!("the `$id` of {root} changed, and its relative references with it"),
        );
    }
    walk.enqueue(old, new, root);
    walk.run();
    if role == Role::Standalone {
        walk.definitions();
    }
    if !walk.documents.spend(0) {
        return vec![Finding {
            code: ContractUncertain,
            message: format!("{name} changed, and is too large or tangled to compare"),
        }];
    }
    walk.findings.into_iter().collect()
}

/// A queue and not recursion, so that no chain of references can exhaust the stack.
struct Walk<'a> {
    documents: Documents<'a>,
    role: Role,
    pending: VecDeque<(&'a Value, &'a Value, Place)>,
    seen: HashSet<(*const Value, *const Value)>,
    findings: BTreeSet<Finding>,
}

impl<'a> Walk<'a> {
    fn add(&mut self, code: ChangeCode, message: String) {
        self.documents.spend(4);
        self.findings.insert(Finding { code, message });
    }

    fn enqueue(&mut self, old: &'a Value, new: &'a Value, place: Place) {
        if self.documents.spend(2) && self.seen.insert(addresses(old, new)) {
            self.pending.push_back((old, new, place));
        }
    }

    fn run(&mut self) {
        while let Some((old, new, place)) =
            self.pending.pop_front().filter(|_| self.documents.spend(2))
        {
            self.visit(old, new, &place);
        }
    }

    /// One that the root leads to has been compared where it is used, whatever it is called now.
    fn definitions(&mut self) {
        let of = |root: &'a Value| -> BTreeMap<&str, &'a Value> {
            let tables = DEFINITIONS.into_iter().filter_map(|key| root[key].as_object());
            tables.flatten().map(|(name, schema)| (name.as_str(), schema)).collect()
        };
        let (before, now) = (of(self.documents.old), of(self.documents.new));
        let (used_before, used_now): (HashSet<_>, HashSet<_>) = self.seen.iter().copied().unzip();
        for (name, old) in &before {
            match now.get(name) {
                Some(new) => self.enqueue(old, new, Place::definition(name)),
                None if used_before.contains(&std::ptr::from_ref(*old)) => {}
                None => self.add(
                    ContractBroken,
                    format!("the definition {} is gone", Place::definition(name)),
                ),
            }
        }
        for (name, _) in now.iter().filter(|(name, new)| {
            !before.contains_key(*name) && !used_now.contains(&std::ptr::from_ref(**new))
        }) {
            self.add(
                ContractExtended,
                format!("the definition {} is new", Place::definition(name)),
            );
        }
        self.run();
    }

    fn visit(&mut self, old: &'a Value, new: &'a Value, place: &Place) {
        let is_readable = |schema: &Value| {
            let is_sound = |key| keywords::is_well_formed(key, &schema[key]) != Some(false);
            schema.is_boolean() || schema.is_object() && keywords::keys(schema).all(is_sound)
        };
        match (old, new) {
            (Value::Bool(false), Value::Bool(false)) => return,
            (Value::Bool(false), _) => {
                return self.add(ContractExtended, format!("{place} is now allowed"));
            }
            (_, Value::Bool(false)) => {
                return self.add(ContractBroken, format!("{place} is no longer allowed"));
            }
            _ if !is_readable(old) || !is_readable(new) => {
                return self.expect_unchanged("", old, new, place);
            }
            _ => {}
        }
        if self.one_against_many(old, new, place) || self.follow_reference(old, new, place) {
            return;
        }
        match (old["anyOf"].as_array(), new["anyOf"].as_array()) {
            (Some(before), Some(now)) => self.alternatives(before, now, place),
            _ => self.expect_unchanged("anyOf", old, new, place),
        }
        if old.get("description").is_some() && old["description"] != new["description"] {
            self.add(ContentChanged, reworded(&place.to_string()));
        }
        let type_change = constraints::types(old, new, place);
        // What else differs between two unrelated types only follows from that.
        let is_unrelated =
            type_change.is_some() && names(old, "type").is_disjoint(&names(new, "type"));
        self.findings.extend(type_change);
        if is_unrelated {
            return;
        }
        self.documents.spend(
            [old, new].iter().filter_map(|schema| schema["enum"].as_array()).map(Vec::len).sum(),
        );
        self.findings.extend(constraints::choices(old, new, place));
        self.findings.extend(constraints::bounds(old, new, self.role, place));
        self.fields(old, new, place);
        for (key, inner) in
            [("items", place.then("[]")), ("additionalProperties", place.field("*"))]
        {
            self.enqueue(
                old.get(key).unwrap_or(&ANYTHING),
                new.get(key).unwrap_or(&ANYTHING),
                inner,
            );
        }
        match (old["allOf"].as_array(), new["allOf"].as_array()) {
            (Some(old), Some(new)) if old.len() == new.len() => {
                old.iter().zip(new).for_each(|(old, new)| self.enqueue(old, new, place.clone()));
            }
            _ => self.expect_unchanged("allOf", old, new, place),
        }
        let all: BTreeSet<_> = keywords::keys(old).chain(keywords::keys(new)).collect();
        self.documents.spend(all.len());
        for key in all.into_iter().filter(|key| {
            keywords::is_well_formed(key, &Value::Null).is_none() && *key != "$schema"
        }) {
            self.expect_unchanged(key, old, new, place);
        }
    }

    /// `keyword` is empty for whole schemas.
    fn expect_unchanged(&mut self, keyword: &str, old: &'a Value, new: &'a Value, place: &Place) {
        let (old, new) =
            if keyword.is_empty() { (old, new) } else { (&old[keyword], &new[keyword]) };
        let what = if keyword.is_empty() {
            place.to_string()
        } else {
            format!("`{}` of {place}", words::abridge(keyword, 60))
        };
        if !self.documents.are_equivalent(keyword, old, new) {
            self.add(ContractUncertain, format!("{what} changed in a way that is not understood"));
        } else if old != new {
            self.add(
                ContentChanged,
                format!("a description or name in {what} changed; check that it means the same"),
            );
        }
    }

    /// Says whether that settles the pair.
    fn follow_reference(&mut self, old: &'a Value, new: &'a Value, place: &Place) -> bool {
        let Documents { old: old_root, new: new_root, .. } = self.documents;
        let (before, now) = (&old["$ref"], &new["$ref"]);
        match (references::target(old_root, before), references::target(new_root, now)) {
            _ if references::unwrap(old_root, old).is_none()
                || references::unwrap(new_root, new).is_none() =>
            {
                self.add(
                    ContractUncertain,
                    format!("the references of {place} go round in a circle"),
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
                    shared_name.map_or_else(|| place.clone(), Place::definition),
                );
                return false;
            }
            (Some(target), None) if has_only(old, "$ref") => {
                self.enqueue(target, new, place.clone());
            }
            (None, Some(target)) if has_only(new, "$ref") => {
                self.enqueue(old, target, place.clone());
            }
            _ if before == now && !references::is_local(before) => return false,
            _ => self.add(
                ContractUncertain,
                format!("the `$ref` of {place} changed or leads nowhere, and is not followed"),
            ),
        }
        true
    }

    /// Where only one side has alternatives, the other is a single one. Says whether that is so.
    fn one_against_many(&mut self, old: &'a Value, new: &'a Value, place: &Place) -> bool {
        let many =
            |schema: &'a Value| schema["anyOf"].as_array().filter(|_| has_only(schema, "anyOf"));
        let is_one = |root, schema| {
            references::unwrap(root, schema).is_some_and(|it| it.get("anyOf").is_none())
        };
        match (many(old), many(new)) {
            (Some(before), None) if is_one(self.documents.new, new) => {
                self.alternatives(before, from_ref(new), place);
            }
            (None, Some(now)) if is_one(self.documents.old, old) => {
                self.alternatives(from_ref(old), now, place);
            }
            _ => return false,
        }
        true
    }

    fn alternatives(&mut self, before: &'a [Value], now: &'a [Value], place: &Place) {
        let Pairing { pairs, lost, gained } = alternatives::pair(&self.documents, before, now);
        for (old, new) in pairs {
            self.enqueue(old, new, place.clone());
        }
        for old in lost {
            self.add(
                ContractBroken,
                format!("{place} lost the alternative {}", label(self.documents.old, old)),
            );
        }
        for new in gained {
            self.add(
                ContractExtended,
                format!("{place} has the new alternative {}", label(self.documents.new, new)),
            );
        }
    }

    fn fields(&mut self, old: &'a Value, new: &'a Value, place: &Place) {
        let (required_before, required_now) = (names(old, "required"), names(new, "required"));
        let declared = keywords::keys(&old["properties"]).chain(keywords::keys(&new["properties"]));
        let all: BTreeSet<&str> =
            declared.chain(required_before.union(&required_now).copied()).collect();
        for name in all {
            let (before, now) = (old["properties"].get(name), new["properties"].get(name));
            let field = place.field(name);
            let others = new
                .get("additionalProperties")
                .filter(|others| **others != true && **others != serde_json::json!({}));
            let (code, what) =
                match (required_before.contains(name), required_now.contains(name), before, now) {
                    (false, true, None, _) => (ContractBroken, "is new and required"),
                    (false, true, ..) => (ContractBroken, "is now required"),
                    (true, _, Some(_), None) => (ContractBroken, "was required, and is gone"),
                    // Whoever reads a value counted on the field being there.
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
