//! Reads the keywords of one JSON Schema into forms that can be compared.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Number, Value};

use crate::text::words;

/// The lower limit and the upper limit on each kind of size.
pub const LIMITS: [(&str, &str); 4] = [
    ("minimum", "maximum"),
    ("minLength", "maxLength"),
    ("minItems", "maxItems"),
    ("minProperties", "maxProperties"),
];

/// The keywords that hold named subschemas.
pub const DEFINITIONS: [&str; 2] = ["$defs", "definitions"];

/// Whether a keyword only describes values, and accepts or rejects none.
pub fn is_annotation(key: &str) -> bool {
    let known = [
        "title",
        "description",
        "examples",
        "example",
        "default",
        "deprecated",
        "readOnly",
        "writeOnly",
        "$comment",
        "$id",
    ];
    known.contains(&key) || key.starts_with("x-")
}

/// Whether a keyword's value has the form that the comparison expects. Returns `None` for a keyword
/// that the comparison does not know.
pub fn is_well_formed(key: &str, value: &Value) -> Option<bool> {
    let is_strings = || value.as_array().is_some_and(|items| items.iter().all(Value::is_string));
    Some(match key {
        "type" => value.is_string() || is_strings(),
        "required" => is_strings(),
        "properties" | "$defs" | "definitions" => value.is_object(),
        "additionalProperties" | "items" => value.is_object() || value.is_boolean(),
        "enum" | "anyOf" | "allOf" => value.is_array(),
        "$ref" => value.is_string(),
        "exclusiveMinimum" | "exclusiveMaximum" => value.is_number(),
        _ if LIMITS.iter().any(|(least, most)| key == *least || key == *most) => value.is_number(),
        _ if key == "const" || is_annotation(key) => true,
        _ => return None,
    })
}

/// Returns an object's keys, and none for any other value.
pub fn keys(schema: &Value) -> impl Iterator<Item = &str> {
    schema.as_object().into_iter().flat_map(|object| object.keys().map(String::as_str))
}

/// Whether `key` is present, and is the only keyword that constrains values.
pub fn has_only(schema: &Value, key: &str) -> bool {
    let has_no_effect =
        |other: &str| is_annotation(other) || DEFINITIONS.contains(&other) || other == "$schema";
    schema.get(key).is_some() && keys(schema).all(|other| other == key || has_no_effect(other))
}

/// Reads a keyword whose value is a string or a list of strings.
pub fn names<'a>(schema: &'a Value, key: &str) -> BTreeSet<&'a str> {
    let value = &schema[key];
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
        .iter()
        .filter_map(Value::as_str)
        .collect()
}

/// Returns the values that `enum` and `const` allow, keyed by their canonical spelling. Returns
/// `None` if the schema has neither.
pub fn choices(schema: &Value) -> Option<BTreeMap<String, &Value>> {
    let constant = schema.get("const");
    let listed =
        schema["enum"].as_array().map(Vec::as_slice).or(constant.map(std::slice::from_ref))?;
    let mut choices: BTreeMap<_, _> =
        listed.iter().map(|value| (canonical(value), value)).collect();
    if let Some(only) = constant.map(canonical) {
        choices.retain(|spelling, _| *spelling == only);
    }
    Some(choices)
}

/// Spells a value so that `1.0` and `1`, which a schema treats as equal, are the same.
fn canonical(value: &Value) -> String {
    match value.as_f64() {
        Some(number) if value.is_f64() && number.fract() == 0.0 => format!("{:.0}", number + 0.0),
        _ => value.to_string(),
    }
}

/// Quotes a value for a message, shortened if it is long.
pub fn shown(value: &Value) -> String {
    match value {
        Value::Null => "null".to_owned(),
        Value::String(text) => format!("`{}`", words::abridge(text, 60)),
        value => format!("`{}`", words::abridge(&value.to_string(), 60)),
    }
}

/// A lower or upper limit, such as `maxLength: 8`.
pub struct Bound<'a> {
    pub keyword: &'a str,
    pub value: &'a Number,
    is_upper: bool,
}

impl<'a> Bound<'a> {
    /// Reads `keyword` or its exclusive form, whichever is stricter. A minimum length or count of
    /// zero is no limit.
    pub fn of(schema: &'a Value, keyword: &'a str) -> Option<Self> {
        let is_upper = keyword.starts_with("max");
        let exclusive = match keyword {
            "minimum" => Some("exclusiveMinimum"),
            "maximum" => Some("exclusiveMaximum"),
            _ => None,
        };
        let bound =
            |keyword| Some(Self { keyword, value: schema.get(keyword)?.as_number()?, is_upper });
        let has_no_effect =
            |bound: &Self| !is_upper && exclusive.is_none() && bound.value.as_u64() == Some(0);
        [keyword]
            .into_iter()
            .chain(exclusive)
            .filter_map(bound)
            .filter(|bound| !has_no_effect(bound))
            .max_by(Self::strictness)
    }

    /// Returns `Greater` if this bound accepts less than `other`.
    pub fn strictness(&self, other: &Self) -> Ordering {
        let by_value = match (self.value.as_i128(), other.value.as_i128()) {
            (Some(ours), Some(theirs)) => ours.cmp(&theirs),
            _ => self.value.as_f64().partial_cmp(&other.value.as_f64()).unwrap_or(Ordering::Equal),
        };
        let is_exclusive = |bound: &Self| bound.keyword.starts_with("exclusive");
        (if self.is_upper { by_value.reverse() } else { by_value })
            .then(is_exclusive(self).cmp(&is_exclusive(other)))
    }
}

/// Names a set of types for a message, such as `null or string`.
pub fn type_name(types: &BTreeSet<&str>) -> String {
    if types.is_empty() {
        "any".to_owned()
    } else {
        words::abridge(&words::join(types, " or "), 80)
    }
}
