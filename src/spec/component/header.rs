//! What the start of a component's file says about it. A package keeps this, and not the file.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::document::{FrontMatter, FrontMatterSyntax};

/// A longer name is cut, to keep memory flat.
const MAX_NAME_CHARS: usize = 256;
/// A longer list of tools is not kept.
const MAX_TOOLS_SIZE: usize = 4096;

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
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ToolList {
    #[default]
    Unset,
    Names(BTreeSet<String>),
    /// It is too long, or is not a list. This is a hash of it, to tell whether it changed.
    Unreadable(crate::spec::Digest),
}

impl Header {
    pub fn of_markdown(text: &str) -> Self {
        let front = FrontMatter::parse(text);
        Self {
            syntax: front.syntax,
            is_blank: text.trim_start().is_empty(),
            name: front.text("name").map(|name| name.chars().take(MAX_NAME_CHARS).collect()),
            has_description: front.text("description").is_some(),
            is_hidden_from_user: front.flag("user-invocable") == Some(false),
            is_hidden_from_model: front.flag("disable-model-invocation") == Some(true),
            allowed_tools: ToolList::read(front.get("allowed-tools")),
            tools: ToolList::read(front.get("tools")),
            denied_tools: ToolList::read(front.get("disallowedTools")),
            takes_arguments: front.body.contains("$ARGUMENTS"),
        }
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
            _ => {
                let mut hasher = crate::spec::Hasher::default();
                hasher.update(value.to_string().as_bytes());
                Self::Unreadable(hasher.digest())
            }
        }
    }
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
