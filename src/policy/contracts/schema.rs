//! What changed between two versions of a JSON Schema.
//!
//! The invariant: unless a finding is broken or uncertain, the new schema accepts every value that
//! the old one did, apart from values that use the name of a newly declared field. So a keyword
//! that is not understood must be unchanged.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::slice::from_ref;

use serde_json::Value;

use super::alternatives::{self, Pairing, label};
use super::keywords::{self, Bound, DEFINITIONS, LIMITS, has_only, names, shown, type_name};
use super::references::{self, Documents, addresses};
use super::{Finding, neighbours};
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
    let root = Place { owner: name.to_owned(), path: String::new() };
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

#[derive(Clone)]
struct Place {
    owner: String,
    /// The way from the owner to a field, such as `items[].name`.
    path: String,
}

impl Place {
    fn definition(name: &str) -> Self {
        Self { owner: format!("`{}`", words::abridge(name, 80)), path: String::new() }
    }

    fn field(&self, name: &str) -> Self {
        self.then(&format!("{}{name}", if self.path.is_empty() { "" } else { "." }))
    }

    fn then(&self, step: &str) -> Self {
        let path = format!("{}{step}", self.path);
        Self {
            owner: self.owner.clone(),
            path: if path.len() > 200 { words::abridge(&path, 200) } else { path },
        }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.path.is_empty() {
            f.write_str(&self.owner)
        } else {
            write!(f, "field `{}` of {}", self.path, self.owner)
        }
    }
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
        // What else differs between two types only follows from that.
        if self.types_are_unrelated(old, new, place) {
            return;
        }
        self.choices(old, new, place);
        self.bounds(old, new, place);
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

    /// Reports any change of type.
    fn types_are_unrelated(&mut self, old: &Value, new: &Value, place: &Place) -> bool {
        let (before, now) = (names(old, "type"), names(new, "type"));
        let differs = before != now || old.get("type").is_some() != new.get("type").is_some();
        if differs {
            self.add(
                ContractBroken,
                format!(
                    "the type of {place} changed from {} to {}",
                    type_name(&before),
                    type_name(&now)
                ),
            );
        }
        differs && before.is_disjoint(&now)
    }

    fn choices(&mut self, old: &Value, new: &Value, place: &Place) {
        let listed = |these: &BTreeMap<String, &Value>, those: &BTreeMap<String, &Value>| {
            words::some_of(
                these
                    .iter()
                    .filter(|(key, _)| !those.contains_key(*key))
                    .map(|(_, value)| shown(value)),
                8,
            )
        };
        match (keywords::choices(old), keywords::choices(new)) {
            (None, None) => {}
            (None, Some(now)) => self.add(
                ContractBroken,
                format!("{place} now accepts only {}", listed(&now, &BTreeMap::new())),
            ),
            (Some(_), None) => self
                .add(ContractExtended, format!("{place} is no longer limited to a list of values")),
            (Some(before), Some(now)) => {
                self.documents.spend(before.len() + now.len());
                for (code, verb, values) in [
                    (ContractBroken, "no longer", listed(&before, &now)),
                    (ContractExtended, "now also", listed(&now, &before)),
                ] {
                    if !values.is_empty() {
                        self.add(code, format!("{place} {verb} accepts {values}"));
                    }
                }
            }
        }
    }

    fn bounds(&mut self, old: &Value, new: &Value, place: &Place) {
        let said = |bound: Option<Bound<'_>>| {
            bound.map_or("no limit".to_owned(), |it| format!("`{}` {}", it.keyword, it.value))
        };
        for keyword in LIMITS.into_iter().flat_map(<[&str; 2]>::from) {
            let (before, now) = (Bound::of(old, keyword), Bound::of(new, keyword));
            let strictness = match (&before, &now) {
                (Some(before), Some(now)) => now.strictness(before),
                _ => now.is_some().cmp(&before.is_some()),
            };
            let (code, verb) = match strictness {
                Ordering::Equal => continue,
                Ordering::Less => (ContractExtended, "loosened"),
                Ordering::Greater if self.role == Role::Output => (ContentChanged, "tightened"),
                Ordering::Greater => (ContractBroken, "tightened"),
            };
            self.add(code, format!("{place} is {verb} from {} to {}", said(before), said(now)));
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
