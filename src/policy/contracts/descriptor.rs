//! Compares two versions of a Skill Descriptor.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Finding;
use super::keywords::{self, DEFINITIONS, shown};
use super::schema::{self, Role};
use crate::policy::ChangeCode::{
    self, ContentChanged, ContractBroken, ContractExtended, ContractUncertain,
};

/// Returns the differences between two descriptors.
pub fn compare(old: &Value, new: &Value) -> Vec<Finding> {
    let mut findings = DescriptorFindings(Vec::new());
    let major = |descriptor: &Value| {
        descriptor["protocol"]["version"]
            .as_str()
            .and_then(|it| it.split('.').next())
            .map(str::to_owned)
    };
    if major(old) != major(new) {
        findings.changed(
            ContractBroken,
            "the protocol",
            &old["protocol"]["version"],
            &new["protocol"]["version"],
        );
    }
    findings.changed(
        ContractBroken,
        "`capability_type`",
        &old["capability_type"],
        &new["capability_type"],
    );
    findings.changed(ContractBroken, "the `auth` type", &old["auth"]["type"], &new["auth"]["type"]);
    findings.changed(access_change(old, new), "`access`", &old["access"], &new["access"]);
    if old["endpoint"] != new["endpoint"] {
        findings.add(ContentChanged, "`endpoint` changed".to_owned());
    }
    // References in an embedded schema start from that schema. An author may still have meant the
    // descriptor's own definitions, so a change to those is uncertain.
    for key in DEFINITIONS.into_iter().filter(|key| old[key] != new[key] && !old[key].is_null()) {
        findings.add(
            ContractUncertain,
            format!("the descriptor's own `{key}` changed, and is not followed"),
        );
    }
    findings.inputs(&old["inputs"], &new["inputs"]);
    findings.output(&old["output"], &new["output"]);
    findings.0
}

/// Classifies a change of `access`. Only opening it further is compatible.
fn access_change(old: &Value, new: &Value) -> ChangeCode {
    let openness = |descriptor: &Value| {
        ["private", "restricted", "public"].iter().position(|it| descriptor["access"] == *it)
    };
    match (openness(old), openness(new)) {
        (Some(before), Some(now)) if now > before => ContractExtended,
        _ => ContractBroken,
    }
}

struct DescriptorFindings(Vec<Finding>);

impl DescriptorFindings {
    fn add(&mut self, code: ChangeCode, message: String) {
        self.0.push(Finding { code, message });
    }

    /// Adds a finding if the two values differ.
    fn changed(&mut self, code: ChangeCode, what: &str, old: &Value, new: &Value) {
        if old != new {
            self.add(code, format!("{what} changed from {} to {}", shown(old), shown(new)));
        }
    }

    fn inputs(&mut self, old: &Value, new: &Value) {
        let (Some(before), Some(now)) = (by_name(old), by_name(new)) else {
            if old != new {
                self.add(
                    ContractUncertain,
                    "`inputs` changed, and is not a list of inputs with names".to_owned(),
                );
            }
            return;
        };
        for (name, old) in &before {
            match now.get(name) {
                Some(new) => self.input(&format!("input `{name}`"), old, new),
                None => self.add(ContractBroken, format!("input `{name}` is gone")),
            }
        }
        for (name, new) in now.iter().filter(|(name, _)| !before.contains_key(*name)) {
            let (code, kind) = if is_required(new) {
                (ContractBroken, "required")
            } else {
                (ContractExtended, "optional")
            };
            self.add(code, format!("input `{name}` is new and {kind}"));
        }
    }

    fn input(&mut self, subject: &str, old: &Value, new: &Value) {
        match (is_required(old), is_required(new)) {
            (false, true) => self.add(ContractBroken, format!("{subject} is now required")),
            (true, false) => self.add(ContractExtended, format!("{subject} is now optional")),
            _ => {}
        }
        self.changed(
            ContentChanged,
            &format!("the default of {subject}"),
            &old["default"],
            &new["default"],
        );
        if old["description"] != new["description"] {
            self.add(ContentChanged, schema::description_changed(subject));
        }
        if old["type"] == new["type"] {
            self.0.extend(schema::compare(
                &inline_constraints(old),
                &inline_constraints(new),
                Role::Input,
                subject,
            ));
            self.0.extend(schema::compare(
                &schema_of(old, new),
                &schema_of(new, old),
                Role::Input,
                subject,
            ));
        } else {
            self.changed(
                ContractBroken,
                &format!("the type of {subject}"),
                &old["type"],
                &new["type"],
            );
        }
    }

    fn output(&mut self, old: &Value, new: &Value) {
        self.changed(
            ContractBroken,
            "the output's `content_type`",
            &old["content_type"],
            &new["content_type"],
        );
        match (old.get("schema"), new.get("schema")) {
            (Some(old), Some(new)) => {
                self.0.extend(schema::compare(old, new, Role::Output, "the output"));
            }
            (Some(_), None) => self.add(ContractBroken, "the output's schema is gone".to_owned()),
            (None, Some(_)) => self.add(ContractExtended, "the output now has a schema".to_owned()),
            (None, None) => {}
        }
    }
}

/// Indexes inputs by name. Returns `None` unless they are a list in which each has its own name.
fn by_name(inputs: &Value) -> Option<BTreeMap<&str, &Value>> {
    let inputs = inputs.as_array()?;
    let named: BTreeMap<_, _> =
        inputs.iter().filter_map(|input| Some((input["name"].as_str()?, input))).collect();
    (named.len() == inputs.len()).then_some(named)
}

fn is_required(input: &Value) -> bool {
    input["required"] != false && !input["required"].is_null()
}

/// Returns an input's schema. If it has none and the other version's names a type, its `type`
/// stands in, so that adding a schema which only repeats the type is no change.
fn schema_of<'a>(input: &'a Value, other: &Value) -> Cow<'a, Value> {
    match input.get("schema") {
        Some(schema) => Cow::Borrowed(schema),
        None if other["schema"].get("type").is_some() => {
            Cow::Owned(json!({ "type": input["type"] }))
        }
        None => Cow::Owned(json!({})),
    }
}

/// Collects, as a schema, the constraints written on an input itself instead of in its `schema`.
fn inline_constraints(input: &Value) -> Value {
    let is_constraint = |key: &&str| {
        let is_known = keywords::is_well_formed(key, &input[*key]).is_some()
            || matches!(*key, "pattern" | "format");
        is_known && !keywords::is_annotation(key) && !matches!(*key, "type" | "required")
    };
    keywords::keys(input).filter(is_constraint).map(|key| (key, input[key].clone())).collect()
}
