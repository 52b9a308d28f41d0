//! References from a contract to other files of its package.

use std::collections::BTreeSet;

use serde_json::Value;

use super::Finding;
use crate::policy::ChangeCode::{ContractBroken, ContractUncertain};
use crate::spec::FileInfo;

/// Collects every `$ref` that is a relative path.
pub fn references(root: &Value) -> BTreeSet<String> {
    let (mut references, mut pending) = (BTreeSet::new(), vec![root]);
    while let Some(value) = pending.pop() {
        let is_relative =
            |reference: &&str| !reference.starts_with(['#', '/']) && !reference.contains(':');
        references.extend(value["$ref"].as_str().filter(is_relative).map(str::to_owned));
        pending.extend(
            value
                .as_array()
                .into_iter()
                .flatten()
                .chain(value.as_object().into_iter().flat_map(|object| object.values())),
        );
    }
    references
}

/// Resolves a reference in the file installed at `from` to an installed path.
pub fn target(from: &str, reference: &str) -> String {
    let mut parts: Vec<&str> = from.split('/').collect();
    parts.pop();
    for part in reference.split('#').next().unwrap_or_default().split('/') {
        match part {
            ".." => drop(parts.pop()),
            "." | "" => {}
            part => parts.push(part),
        }
    }
    parts.join("/")
}

/// Compares two versions of a file that a contract refers to. If the file is a contract too, its
/// changes are reported separately, so this only checks that the part referred to still exists.
pub fn compare(reference: &str, old: &FileInfo, new: Option<&FileInfo>) -> Option<Finding> {
    let pointer = reference.split_once('#').unwrap_or_default().1;
    let has_part = |file| parsed(file).is_some_and(|root| root.pointer(pointer).is_some());
    let (code, what) = match new {
        Some(new) if new.digest == old.digest => return None,
        None if old.contract.is_some() => return None,
        None => (ContractBroken, "is gone"),
        Some(new) if new.contract.is_none() => {
            (ContractUncertain, "changed, and is compared only under a `schema/` folder")
        }
        Some(new) if has_part(old) && !has_part(new) => (ContractBroken, "is gone"),
        Some(_) => return None,
    };
    Some(Finding { code, message: format!("it refers to `{reference}`, which {what}") })
}

/// Parses a contract. Returns `None` if the file is no contract, is too large or is not valid JSON.
pub fn parsed(file: &FileInfo) -> Option<Value> {
    serde_json::from_str(file.contract.as_ref()?.text.as_ref()?).ok()
}
