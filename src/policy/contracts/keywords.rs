//! What the keywords of one JSON Schema say, in forms that can be compared.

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

pub const DEFINITIONS: [&str; 2] = ["$defs", "definitions"];

/// It says something about a value, and accepts or rejects none.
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

/// Whether the comparison knows this keyword. If so, whether its value has the form that it knows.
pub fn is_well_formed(key: &str, value: &Value) -> Option<bool> {
    let is_texts = || value.as_array().is_some_and(|items| items.iter().all(Value::is_string));
    Some(match key {
        "type" => value.is_string() || is_texts(),
        "required" => is_texts(),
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

pub fn keys(schema: &Value) -> impl Iterator<Item = &str> {
    schema.as_object().into_iter().flat_map(|object| object.keys().map(String::as_str))
}

/// Whether `key` is all that constrains a value here.
pub fn has_only(schema: &Value, key: &str) -> bool {
    let is_inert =
        |other: &str| is_annotation(other) || DEFINITIONS.contains(&other) || other == "$schema";
    schema.get(key).is_some() && keys(schema).all(|other| other == key || is_inert(other))
}

/// A keyword whose value is a text or a list of them.
pub fn names<'a>(schema: &'a Value, key: &str) -> BTreeSet<&'a str> {
    let value = &schema[key];
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
        .iter()
        .filter_map(Value::as_str)
        .collect()
}

/// The only values that `enum` and `const` allow, by their canonical spelling.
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

/// To a schema, `1.0` is `1`.
fn canonical(value: &Value) -> String {
    match value.as_f64() {
        Some(number) if value.is_f64() && number.fract() == 0.0 => format!("{:.0}", number + 0.0),
        _ => value.to_string(),
    }
}

pub fn shown(value: &Value) -> String {
    match value {
        Value::Null => "null".to_owned(),
        Value::String(text) => format!("`{}`", words::abridge(text, 60)),
        value => format!("`{}`", words::abridge(&value.to_string(), 60)),
    }
}

pub struct Bound<'a> {
    pub keyword: &'a str,
    pub value: &'a Number,
    is_upper: bool,
}

impl<'a> Bound<'a> {
    /// The stricter of `keyword` and its exclusive form.
    pub fn of(schema: &'a Value, keyword: &'a str) -> Option<Self> {
        let is_upper = keyword.starts_with("max");
        let exclusive = match keyword {
            "minimum" => Some("exclusiveMinimum"),
            "maximum" => Some("exclusiveMaximum"),
            _ => None,
        };
        let bound =
            |keyword| Some(Self { keyword, value: schema.get(keyword)?.as_number()?, is_upper });
        let is_vacuous =
            |bound: &Self| !is_upper && exclusive.is_none() && bound.value.as_u64() == Some(0);
        [keyword]
            .into_iter()
            .chain(exclusive)
            .filter_map(bound)
            .filter(|bound| !is_vacuous(bound))
            .max_by(Self::strictness)
    }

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

pub fn type_name(types: &BTreeSet<&str>) -> String {
    if types.is_empty() {
        "any".to_owned()
    } else {
        words::abridge(&words::join(types, " or "), 80)
    }
}
