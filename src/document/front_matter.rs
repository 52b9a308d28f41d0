//! Reads the front matter of a Markdown file as leniently as most clients do.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser, ScalarStyle};
use serde_json::Value;

use crate::text::front_matter;

/// Deeper YAML is not read, so that no input can overflow the stack.
const MAX_DEPTH: usize = 32;
/// Larger front matter is not read.
const MAX_SIZE: usize = 256 << 10;
/// An alias is expanded only to a short scalar, so that aliases cannot multiply the input.
const MAX_ALIAS_SIZE: usize = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FrontMatterSyntax {
    #[default]
    Absent,
    /// Valid YAML.
    Strict,
    /// Not valid YAML. It was read key by key, and a value that did not parse was taken as text.
    Lenient,
    /// There is a block, but it is too large or has no keys.
    Unreadable,
}

/// A Markdown file, split into its front matter and its body.
#[derive(Clone, Debug, Default)]
pub struct FrontMatter<'a> {
    pub syntax: FrontMatterSyntax,
    /// The top-level keys, in the order in which they are written.
    pub fields: Vec<(String, Value)>,
    /// Everything after the closing `---` line, or the whole file if it has no front matter.
    pub body: &'a str,
}

impl<'a> FrontMatter<'a> {
    pub fn parse(text: &'a str) -> Self {
        let Some(block) = front_matter::find(text.as_bytes()) else {
            return Self { body: text, ..Self::default() };
        };
        let body = text[block.end..].split_once('\n').map_or("", |(_, body)| body);
        let yaml = &text[block];
        let (syntax, fields) = if yaml.len() > MAX_SIZE {
            (FrontMatterSyntax::Unreadable, Vec::new())
        } else if let Some(fields) = strict(yaml) {
            (FrontMatterSyntax::Strict, fields)
        } else {
            match lenient(yaml) {
                fields if fields.is_empty() => (FrontMatterSyntax::Unreadable, fields),
                fields => (FrontMatterSyntax::Lenient, fields),
            }
        };
        Self { syntax, fields, body }
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.fields.iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// Returns a scalar as trimmed text. An empty one counts as missing.
    pub fn text(&self, key: &str) -> Option<String> {
        scalar_text(self.get(key)?).filter(|text| !text.is_empty())
    }

    /// Returns a boolean, also one that is written in quotes.
    pub fn flag(&self, key: &str) -> Option<bool> {
        self.text(key)?.to_ascii_lowercase().parse().ok()
    }
}

fn scalar_text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()),
        Value::Bool(_) | Value::Number(_) => Some(value.to_string()),
        Value::Null | Value::Array(_) | Value::Object(_) => None,
    }
}

/// Parses a YAML mapping. Returns `None` for anything else.
fn strict(yaml: &str) -> Option<Vec<(String, Value)>> {
    let events = Parser::new_from_str(yaml).map(|event| event.ok().map(|(event, _)| event));
    let events: Vec<_> = events.collect::<Option<_>>()?;
    let is_content = |event: &Event<'_>| {
        !matches!(
            event,
            Event::StreamStart | Event::StreamEnd | Event::DocumentStart(..) | Event::DocumentEnd
        )
    };
    let mut reader =
        YamlReader { events: events.into_iter().filter(is_content), anchors: HashMap::new() };
    match reader.events.next() {
        None => Some(Vec::new()),
        Some(Event::MappingStart(..)) => reader.mapping(0),
        Some(_) => None,
    }
}

struct YamlReader<I> {
    events: I,
    anchors: HashMap<usize, Value>,
}

impl<'a, I: Iterator<Item = Event<'a>>> YamlReader<I> {
    fn mapping(&mut self, depth: usize) -> Option<Vec<(String, Value)>> {
        let mut fields = Vec::new();
        loop {
            let key = match self.events.next()? {
                Event::MappingEnd => return Some(fields),
                event => scalar_text(&self.value(event, depth)?)?,
            };
            let event = self.events.next()?;
            fields.push((key, self.value(event, depth)?));
        }
    }

    fn value(&mut self, event: Event<'a>, depth: usize) -> Option<Value> {
        match event {
            _ if depth > MAX_DEPTH => None,
            Event::Scalar(text, style, anchor, _) => {
                let value =
                    if style == ScalarStyle::Plain { plain(&text) } else { Value::from(&*text) };
                if anchor != 0 && text.len() <= MAX_ALIAS_SIZE {
                    self.anchors.insert(anchor, value.clone());
                }
                Some(value)
            }
            Event::Alias(anchor) => self.anchors.get(&anchor).cloned(),
            Event::MappingStart(..) => Some(self.mapping(depth + 1)?.into_iter().collect()),
            Event::SequenceStart(..) => {
                let mut items = Vec::new();
                loop {
                    match self.events.next()? {
                        Event::SequenceEnd => return Some(Value::Array(items)),
                        event => items.push(self.value(event, depth + 1)?),
                    }
                }
            }
            _ => None,
        }
    }
}

/// Types an unquoted scalar. A number such as `1.10`, which would not print the same, stays text.
fn plain(text: &str) -> Value {
    match text {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "true" | "True" | "TRUE" => true.into(),
        "false" | "False" | "FALSE" => false.into(),
        _ => match text.parse::<serde_json::Number>() {
            Ok(number) if number.to_string() == text => number.into(),
            _ => text.into(),
        },
    }
}

/// Reads each top-level key on its own, with the lines that follow it.
fn lenient(yaml: &str) -> Vec<(String, Value)> {
    let mut entries: Vec<String> = Vec::new();
    for line in yaml.split_inclusive('\n') {
        if starts_with_key(line) {
            entries.push(line.to_owned());
        } else if let Some(entry) = entries.last_mut() {
            entry.push_str(line);
        }
    }
    let read = |entry: &String| {
        strict(entry).and_then(|fields| fields.into_iter().next()).or_else(|| {
            let (key, text) = entry.split_once(':')?;
            let lines: Vec<_> = text.trim().lines().map(str::trim).collect();
            Some((key.trim().to_owned(), lines.join("\n").into()))
        })
    };
    entries.iter().filter_map(read).collect()
}

fn starts_with_key(line: &str) -> bool {
    line.split_once(':').is_some_and(|(key, _)| {
        key.starts_with(char::is_alphabetic)
            && key.trim_end().chars().all(|it| it.is_alphanumeric() || matches!(it, '-' | '_'))
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::FrontMatterSyntax::*;
    use super::*;

    #[test]
    fn real_front_matter_is_read() {
        for (yaml, syntax, expected) in [
            (
                "name: a\ntools: [Read, 'Grep']",
                Strict,
                json!({"name": "a", "tools": ["Read", "Grep"]}),
            ),
            (
                "a: &x b\nc: *x\nd: 1.10\ne: 2\nf:",
                Strict,
                json!({"a": "b", "c": "b", "d": "1.10", "e": 2, "f": null}),
            ),
            ("", Strict, json!({})),
            (
                "about: Use when: asked\nok: true",
                Lenient,
                json!({"about": "Use when: asked", "ok": true}),
            ),
            (
                "hint: [a] [b]\ntools:\n- Read",
                Lenient,
                json!({"hint": "[a] [b]", "tools": ["Read"]}),
            ),
            ("globs: **/*.rs\r\nname: x\r", Lenient, json!({"globs": "**/*.rs", "name": "x"})),
            ("just words", Unreadable, json!({})),
        ] {
            let text = format!("---\n{yaml}\n---\nBody\n");
            let parsed = FrontMatter::parse(&text);
            assert_eq!((parsed.syntax, parsed.body), (syntax, "Body\n"), "{yaml}");
            assert_eq!(parsed.fields.into_iter().collect::<Value>(), expected, "{yaml}");
        }
    }

    #[test]
    fn deep_nesting_is_taken_as_text() {
        let text = format!("---\nname: a\nb: {}{}\n---\n", "[".repeat(200), "]".repeat(200));
        let parsed = FrontMatter::parse(&text);
        assert_eq!((parsed.syntax, parsed.text("name").as_deref()), (Lenient, Some("a")));
    }
}
