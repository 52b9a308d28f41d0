//! Writes JSON with its keys in the order in which a person would look for them.

use serde::ser::{Serialize, Serializer};
use serde_json::{Map, Value};

/// These keys come first, in this order. The rest follow by name.
const FIRST_KEYS: &[&str] = &[
    "name",
    "displayName",
    "version",
    "description",
    "author",
    "owner",
    "matcher",
    "type",
    "command",
    "args",
    "url",
];

/// Indented JSON with a final newline.
pub fn pretty(value: &Value) -> String {
    serde_json::to_string_pretty(&Ordered(value)).unwrap_or_default() + "\n"
}

pub fn ordered(object: &Map<String, Value>) -> Vec<(&String, &Value)> {
    let mut entries: Vec<_> = object.iter().collect();
    entries.sort_by_key(|(key, _)| {
        FIRST_KEYS.iter().position(|it| it == key).unwrap_or(FIRST_KEYS.len())
    });
    entries
}

struct Ordered<'a>(&'a Value);

impl Serialize for Ordered<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Object(object) => serializer
                .collect_map(ordered(object).into_iter().map(|(key, it)| (key, Ordered(it)))),
            Value::Array(items) => serializer.collect_seq(items.iter().map(Ordered)),
            scalar => scalar.serialize(serializer),
        }
    }
}
