//! A Claude Code plugin's own manifest, as the package's fields.

use serde_json::{Map, Value, json};

use super::components::Declaration;
use super::{Converter, read_json};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::init::manifest::is_valid_field;
use crate::spec::{PackageId, Version};
use crate::text::words;
use crate::validate::platform_marker;

pub const MANIFEST: &str = ".claude-plugin/plugin.json";

impl Converter {
    pub(super) fn looks_like_plugin(&self) -> bool {
        // A skill may have agents of its own, and a project with a `.claude/` may have servers.
        let is_other =
            self.waiting.keys().any(|name| name == "SKILL.md" || name.starts_with(".claude/"));
        !is_other
            && self.waiting.keys().any(|name| {
                let is_prompt = (name.starts_with("commands/") || name.starts_with("agents/"))
                    && name.ends_with(".md");
                let is_plain = is_prompt
                    && !name.ends_with("README.md")
                    && platform_marker(name, b"").is_none();
                is_plain || Declaration::ALL.iter().any(|component| component.usual_file() == name)
            })
    }

    /// `listing` is the plugin's entry in a marketplace, which its own manifest overrides.
    pub(super) fn plugin(&mut self, listing: Option<Value>) -> Result<()> {
        let own = match self.waiting.get(MANIFEST).map(|path| read_json(path)).transpose()? {
            Some(Value::Object(own)) => own,
            Some(_) => {
                let problem =
                    Diagnostic::new(Code::ManifestInvalid, "a plugin's manifest is a JSON object");
                return Err(problem
                    .at(self.origin.join(MANIFEST).as_path())
                    .help("put its fields between `{` and `}`"));
            }
            None => Map::new(),
        };
        let mut native =
            listing.and_then(|listing| listing.as_object().cloned()).unwrap_or_default();
        native.extend(own.clone());
        native.retain(|key, value| !value.is_null() && key != "$schema");

        // Where a marketplace's plugins share a folder, each lists its own skills.
        if let Some(listed) =
            native.get("skills").and_then(Value::as_array).filter(|_| own.is_empty())
        {
            let listed: Vec<_> = listed
                .iter()
                .filter_map(Value::as_str)
                .map(|path| format!("{}/", path.trim_start_matches("./").trim_end_matches('/')))
                .collect();
            for name in self
                .names_in("skills/")
                .iter()
                .filter(|name| !listed.iter().any(|folder| name.starts_with(folder)))
            {
                self.leave(name, "a skill of another plugin");
            }
        }
        for component in Declaration::ALL {
            self.component(component, native.remove(component.key()));
        }
        let unexpressed: Vec<String> = native
            .iter()
            .filter(|(key, value)| !self.express(key, value))
            .map(|(key, _)| key.clone())
            .collect();
        if !self.plan.fields.contains_key("version") {
            self.plan.notes.push(
                "the plugin has no usable version, so the package starts at 0.1.0".to_owned(),
            );
        }
        if unexpressed.iter().any(|key| own.contains_key(key)) {
            self.place(MANIFEST, "apm/claude-code/plugin.json".to_owned());
        } else if self.waiting.contains_key(MANIFEST) {
            self.leave(MANIFEST, "it became the manifest");
        }
        if !unexpressed.is_empty() {
            let keys = words::join(unexpressed.iter().map(|key| format!("`{key}`")), ", ");
            let kept = if unexpressed.iter().any(|key| own.contains_key(key)) {
                "apm/claude-code/plugin.json"
            } else {
                "the marketplace"
            };
            self.plan.notes.push(format!(
                "the manifest cannot hold all of the plugin's {keys}; {kept} keeps that"
            ));
        }
        Ok(())
    }

    /// Says whether the manifest now holds all of this value.
    fn express(&mut self, key: &str, value: &Value) -> bool {
        let text = value.as_str().map(str::trim);
        let (field, converted): (_, Option<Value>) = match key {
            "name" => ("id", text.map(|name| PackageId::resembling(name).as_str().into())),
            "version" => (
                "version",
                Version::resembling(&text.map_or_else(|| value.to_string(), str::to_owned))
                    .map(|it| json!(it)),
            ),
            "displayName" => ("title", text.map(Value::from)),
            "description" => ("description", text.map(|text| shortened(text).into())),
            "author" | "authors" => ("authors", authors(value)),
            // This way of naming a file is npm's, and the file itself is packed.
            "license" => (
                "licenseExpression",
                text.filter(|text| !text.starts_with("SEE LICEN")).map(Value::from),
            ),
            "homepage" => ("projectUrl", text.map(Value::from)),
            "repository" => ("repositoryUrl", text.or(value["url"].as_str()).map(Value::from)),
            "keywords" | "tags" => ("tags", self.tags(value)),
            _ => return false,
        };
        let Some(converted) = converted.filter(|converted| is_valid_field(field, converted)) else {
            return false;
        };
        let is_whole = key != "description" || converted.as_str() == text;
        if matches!(key, "name" | "version") && converted != *value {
            self.plan.notes.push(format!(
                "the plugin's {key} {value} is not valid here, so it became {converted}"
            ));
        }
        self.plan.fields.insert(field.to_owned(), converted);
        is_whole
    }

    fn tags(&self, value: &Value) -> Option<Value> {
        let known = self.plan.fields.get("tags").and_then(Value::as_array).into_iter().flatten();
        let mut tags = Vec::new();
        for tag in known.chain(value.as_array()?) {
            tags.extend(Some(words::slug(tag.as_str()?)).filter(|tag| !tags.contains(tag)));
        }
        Some(json!(tags))
    }
}

/// To the limit of 500 characters, at the end of a word.
fn shortened(description: &str) -> String {
    let Some((limit, _)) =
        description.char_indices().nth(499).filter(|_| description.chars().count() > 500)
    else {
        return description.to_owned();
    };
    format!("{}…", &description[..description[..limit].rfind(' ').unwrap_or(limit)])
}

fn authors(value: &Value) -> Option<Value> {
    let name = |author: &Value| {
        Some(author.as_str().or(author["name"].as_str())?.split('<').next()?.trim().into())
    };
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
        .iter()
        .map(name)
        .collect::<Option<Vec<Value>>>()
        .map(Value::from)
}
