//! What the start of a component's file says about it. A package keeps this, and not the file.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash as _, Hasher as _};

use serde_json::Value;

use crate::document::{FrontMatter, FrontMatterSyntax};
use crate::spec::Digest;

/// A longer name is cut, to keep memory flat.
const MAX_NAME_CHARS: usize = 256;
/// A longer list of tools is not kept.
const MAX_TOOLS_SIZE: usize = 4096;

/// The facts in a Markdown or TOML file that decide its name, who can use it and what it may do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts about a file")]
pub struct Header {
    pub syntax: FrontMatterSyntax,
    /// The file has nothing but white space.
    pub is_blank: bool,
    pub name: Option<String>,
    pub has_description: bool,
    /// `user-invocable: false`.
    pub is_hidden_from_user: bool,
    /// `disable-model-invocation: true`.
    pub is_hidden_from_model: bool,
    /// `allowed-tools`: what it may use without asking.
    pub allowed_tools: ToolList,
    /// An agent's `tools`: all that it may use.
    pub tools: ToolList,
    /// An agent's `disallowedTools`.
    pub denied_tools: ToolList,
    /// Its body has `$ARGUMENTS`.
    pub takes_arguments: bool,
    /// Identifies the `hooks` that run while a skill or command is in use, if it has any.
    pub hooks: Option<Fingerprint>,
    /// Identifies the front matter, if it could not be read.
    pub unreadable_front_matter: Option<Fingerprint>,
    /// Identifies the description and the body, which stay the same when a component is renamed.
    pub content: Fingerprint,
}

/// A quick hash of text that is not kept. It is valid only within one run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fingerprint(u64);

impl Fingerprint {
    fn of(parts: &[&str]) -> Self {
        let mut hasher = DefaultHasher::new();
        parts.hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// The tools that one key of the front matter names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ToolList {
    #[default]
    Unset,
    Names(BTreeSet<String>),
    /// It is too long, or is not a list. This is a hash of it, to tell whether it changed.
    Unreadable(Digest),
}

impl Header {
    /// Reads a Markdown file, with or without front matter.
    pub fn of_markdown(text: &str) -> Self {
        let front = FrontMatter::parse(text);
        let description = front.text("description");
        let block = &text[..text.len() - front.body.len()];
        let denied = front.get("disallowedTools").or_else(|| front.get("disallowed-tools"));
        let hooks = front.get("hooks").filter(|hooks| !hooks.is_null());
        Self {
            syntax: front.syntax,
            is_blank: text.trim_start().is_empty(),
            name: front.text("name").map(|name| name.chars().take(MAX_NAME_CHARS).collect()),
            has_description: description.is_some(),
            is_hidden_from_user: front.flag("user-invocable") == Some(false),
            is_hidden_from_model: front.flag("disable-model-invocation") == Some(true),
            allowed_tools: ToolList::read(front.get("allowed-tools")),
            tools: ToolList::read(front.get("tools")),
            denied_tools: ToolList::read(denied.or(switched_off(front.get("tools")).as_ref())),
            takes_arguments: front.body.contains("$ARGUMENTS"),
            hooks: hooks.map(|hooks| Fingerprint::of(&[&hooks.to_string()])),
            unreadable_front_matter: (front.syntax == FrontMatterSyntax::Unreadable)
                .then(|| Fingerprint::of(&[block])),
            content: Fingerprint::of(&[&description.unwrap_or_default(), front.body]),
        }
    }

    /// Reads a Claude Code workflow, which starts with `export const meta = { name: '…'`.
    pub fn of_workflow(text: &str) -> Self {
        const QUOTES: [char; 3] = ['"', '\'', '`'];
        let name = || {
            let (_, meta) = text.split_once("export const meta")?;
            let value = meta.split(['{', ',', '\n']).find_map(|field| {
                let (key, value) = field.split_once(':')?;
                (key.trim().trim_matches(QUOTES) == "name").then_some(value)
            });
            let name = value?.trim().strip_prefix(QUOTES)?.split(QUOTES).next()?;
            Some(name.chars().take(MAX_NAME_CHARS).collect())
        };
        Self { is_blank: text.trim_start().is_empty(), name: name(), ..Self::default() }
    }

    /// Reads a Gemini command or a Codex agent. Returns `None` for any other TOML file.
    pub fn of_toml(text: &str) -> Option<Self> {
        let Ok(table) = toml::de::DeTable::parse(text) else {
            return Some(Self { syntax: FrontMatterSyntax::Unreadable, ..Self::default() });
        };
        let field = |key: &str| table.get_ref().get(key)?.get_ref().as_str();
        let body = field("prompt").or_else(|| field("developer_instructions"))?;
        Some(Self {
            syntax: FrontMatterSyntax::Strict,
            is_blank: body.trim_start().is_empty(),
            name: field("name").map(|name| name.chars().take(MAX_NAME_CHARS).collect()),
            has_description: field("description").is_some(),
            takes_arguments: body.contains("{{args}}"),
            content: Fingerprint::of(&[field("description").unwrap_or_default(), body]),
            ..Self::default()
        })
    }
}

impl ToolList {
    /// Reads a YAML list, or names that are separated by commas or spaces.
    pub fn read(value: Option<&Value>) -> Self {
        let Some(value) = value.filter(|value| !value.is_null()) else { return Self::Unset };
        let texts: Option<Vec<&str>> = match value {
            Value::Array(items) => items.iter().map(Value::as_str).collect(),
            // OpenCode's form, `{write: false, read: true}`.
            Value::Object(tools) => Some(
                tools.iter().filter(|(_, on)| **on != false).map(|(name, _)| &name[..]).collect(),
            ),
            _ => value.as_str().map(|text| vec![text]),
        };
        match texts {
            Some(texts)
                if texts.iter().map(|text| text.len() + 1).sum::<usize>() <= MAX_TOOLS_SIZE =>
            {
                Self::Names(texts.into_iter().flat_map(split_tools).map(str::to_owned).collect())
            }
            _ => Self::Unreadable(Digest::of(value.to_string().as_bytes())),
        }
    }
}

/// The tools that are `false` in a table such as `{write: false}`, as a list. `None` if there are none.
fn switched_off(tools: Option<&Value>) -> Option<Value> {
    let off = tools?.as_object()?.iter().filter(|(_, on)| **on == false);
    let names: Vec<_> = off.map(|(name, _)| name.as_str()).collect();
    (!names.is_empty()).then(|| names.into())
}

/// Splits at commas and spaces, except inside the parentheses of a tool such as `Bash(git add:*)`.
fn split_tools(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    text.split(move |letter: char| {
        match letter {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && (letter == ',' || letter.is_whitespace())
    })
    .map(|name| name.trim_matches(['[', ']', '"', '\'']))
    .filter(|name| !name.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_tool_list_gives_the_same_names() {
        let expected = ToolList::Names(["Bash(git add:*)".into(), "Read".into()].into());
        for tools in [
            "Read, Bash(git add:*)",
            "Read Bash(git add:*)",
            "[Read, \"Bash(git add:*)\"]",
            "\n  - Bash(git add:*)\n  - Read",
        ] {
            assert_eq!(Header::of_markdown(&format!("---\ntools: {tools}\n---\n")).tools, expected);
        }
    }
}
