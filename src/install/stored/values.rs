//! Reads ids, versions and paths from JSON with their own parsers, so that errors have a position.

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::VersionRequest;
use crate::clients::project::{ConfigEntry, EntryValue, ProjectPath};
use crate::spec::{Moniker, PackageId, Version, VersionRange};

macro_rules! deserialize_with {
    ($($name:ty: $parse:expr,)+) => {$(
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let parse: fn(&str) -> crate::diagnostic::Result<Self> = $parse;
                parse(&String::deserialize(deserializer)?).map_err(|it| Error::custom(it.in_one_line()))
            }
        }
    )+};
}

deserialize_with! {
    PackageId: PackageId::parse_reference,
    Version: str::parse,
    VersionRange: str::parse,
    VersionRequest: str::parse,
    Moniker: str::parse,
    ProjectPath: ProjectPath::of_file,
}

impl<'de> Deserialize<'de> for ConfigEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct EntryFields {
            file: String,
            key: Vec<String>,
            value: Option<Value>,
            item: Option<Value>,
            hash: Option<String>,
        }
        let EntryFields { file, key, value, item, hash } = EntryFields::deserialize(deserializer)?;
        let file = ProjectPath::of_config(&file).map_err(|it| Error::custom(it.message))?;
        let value = match (value, item, hash) {
            (Some(value), None, None) => EntryValue::Value(value),
            (None, Some(item), None) => EntryValue::Item(item),
            (None, None, Some(hash)) => EntryValue::Hash(hash),
            _ => return Err(Error::custom("an entry needs one of `value`, `item` and `hash`")),
        };
        let entry = Self { file, key, value };
        if !entry.is_allowed() {
            return Err(Error::custom(format!("{entry} is not an entry that a package may have")));
        }
        Ok(entry)
    }
}
