//! Compares the keywords that contain no subschema: `type`, `enum`, `const` and the bounds.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde_json::Value;

use super::Finding;
use super::keywords::{self, Bound, LIMITS, names, shown, type_name};
use super::role::Role;
use super::schema_path::SchemaPath;
use crate::policy::ChangeCode::{ContentChanged, ContractBroken, ContractExtended};
use crate::text::words;

/// Compares `type`. Any change counts as breaking, even one that accepts more.
pub fn types(old: &Value, new: &Value, path: &SchemaPath) -> Option<Finding> {
    let (before, now) = (names(old, "type"), names(new, "type"));
    (before != now || old.get("type").is_some() != new.get("type").is_some()).then(|| Finding {
        code: ContractBroken,
        message: format!(
            "the type of {path} changed from {} to {}",
            type_name(&before),
            type_name(&now)
        ),
    })
}

/// Compares the values that `enum` and `const` allow.
pub fn choices(old: &Value, new: &Value, path: &SchemaPath) -> Vec<Finding> {
    let finding = |code, what: &str| Finding { code, message: format!("{path} {what}") };
    let only_in = |these: &BTreeMap<String, &Value>, those: &BTreeMap<String, &Value>| {
        words::some_of(
            these
                .iter()
                .filter(|(key, _)| !those.contains_key(*key))
                .map(|(_, value)| shown(value)),
            8,
        )
    };
    match (keywords::choices(old), keywords::choices(new)) {
        (None, None) => Vec::new(),
        (None, Some(now)) => vec![finding(
            ContractBroken,
            &format!("now accepts only {}", only_in(&now, &BTreeMap::new())),
        )],
        (Some(_), None) => {
            vec![finding(ContractExtended, "is no longer limited to a list of values")]
        }
        (Some(before), Some(now)) => {
            let differences = [
                (ContractBroken, "no longer", only_in(&before, &now)),
                (ContractExtended, "now also", only_in(&now, &before)),
            ];
            let differences = differences.into_iter().filter(|(.., values)| !values.is_empty());
            differences
                .map(|(code, when, values)| finding(code, &format!("{when} accepts {values}")))
                .collect()
        }
    }
}

/// Compares the lower and upper limits on numbers, lengths and counts.
pub fn bounds(old: &Value, new: &Value, role: Role, path: &SchemaPath) -> Vec<Finding> {
    let describe = |bound: Option<Bound<'_>>| {
        bound.map_or("no limit".to_owned(), |it| format!("`{}` {}", it.keyword, it.value))
    };
    let change = |keyword| {
        let (before, now) = (Bound::of(old, keyword), Bound::of(new, keyword));
        let strictness = match (&before, &now) {
            (Some(before), Some(now)) => now.strictness(before),
            _ => now.is_some().cmp(&before.is_some()),
        };
        let (code, verb) = match strictness {
            Ordering::Equal => return None,
            Ordering::Less => (ContractExtended, "loosened"),
            Ordering::Greater if role == Role::Output => (ContentChanged, "tightened"),
            Ordering::Greater => (ContractBroken, "tightened"),
        };
        Some(Finding {
            code,
            message: format!("{path} is {verb} from {} to {}", describe(before), describe(now)),
        })
    };
    LIMITS.into_iter().flat_map(<[&str; 2]>::from).filter_map(change).collect()
}
