//! A component's file as fields and a body, read from Markdown or TOML and written as either.

use std::fmt::Write as _;

use serde_json::Value;

use super::{MAX_TEXT_SIZE, Translated};
use crate::diagnostic::FileName;
use crate::document::{FrontMatter, FrontMatterSyntax, Node, SourceFile};
use crate::spec::component::FileComponent;
use crate::text::{encoding, front_matter, words};

/// The length of a description that is taken from the body.
const MAX_SUMMARY_CHARS: usize = 200;

pub struct ComponentText {
    pub is_toml: bool,
    syntax: FrontMatterSyntax,
    fields: Vec<(String, Value)>,
    body: String,
    /// The text before the body as it was written, until a field changes.
    head: Option<String>,
    /// The file's bytes no longer say what this does.
    is_changed: bool,
}

impl ComponentText {
    pub fn read(file: &FileComponent, bytes: &[u8]) -> Translated<Self> {
        if bytes.len() > MAX_TEXT_SIZE {
            return Err(format!("it is over {}", words::size(MAX_TEXT_SIZE as u64)));
        }
        let text = encoding::decode_lossy(bytes);
        let document = if file.path.extension() == "toml" {
            Self::from_toml(&text).ok_or("it is not valid TOML")?
        } else {
            Self::from_markdown(&text)
        };
        // Some clients do not find front matter after a byte order mark, or in UTF-16.
        Ok(Self { is_changed: !encoding::Encoding::of(bytes).bom().is_empty(), ..document })
    }

    fn from_markdown(text: &str) -> Self {
        let FrontMatter { syntax, fields, body } = FrontMatter::parse(text);
        let head = Some(text[..text.len() - body.len()].to_owned());
        Self { is_toml: false, syntax, fields, body: body.to_owned(), head, is_changed: false }
    }

    fn from_toml(text: &str) -> Option<Self> {
        let source = SourceFile::decode(FileName::Entry(String::new()), text.as_bytes()).ok()?;
        let table = Node::from_toml(&source).ok()?;
        let fields = table.entries().iter().map(|(key, node)| (key.value.clone(), node.to_json()));
        let (bodies, fields): (Vec<_>, Vec<_>) =
            fields.partition(|(key, _)| key == "prompt" || key == "developer_instructions");
        let body = bodies.first()?.1.as_str()?.to_owned();
        let syntax = FrontMatterSyntax::Strict;
        Some(Self { is_toml: true, syntax, fields, body, head: None, is_changed: false })
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.fields.iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// Returns a field that is text, and is not blank.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_str().filter(|text| !text.trim().is_empty())
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().filter(|(_, value)| !value.is_null()).map(|(key, _)| key.as_str())
    }

    /// Sets a field. A new `name` goes first, and any other new field last.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        match self.fields.iter_mut().find(|(name, _)| name == key) {
            Some((_, old)) if *old == value => return,
            Some((_, old)) => *old = value,
            None if key == "name" => self.fields.insert(0, (key.to_owned(), value)),
            None => self.fields.push((key.to_owned(), value)),
        }
        self.rewrite_fields();
    }

    pub fn retain(&mut self, keeps: impl Fn(&str, &Value) -> bool) {
        let count = self.fields.len();
        self.fields.retain(|(key, value)| keeps(key, value));
        if self.fields.len() != count {
            self.rewrite_fields();
        }
    }

    pub fn remove(&mut self, key: &str) {
        self.retain(|name, _| name != key);
    }

    /// Makes sure that there is a `description` that is text. A missing one is the body's first line.
    pub fn describe(&mut self, fallback: &str) {
        if self.text("description").is_some() {
            return;
        }
        let lines = self.body.lines().map(|line| line.trim_start_matches('#').trim());
        let line = lines.into_iter().find(|line| line.contains(char::is_alphanumeric));
        let description = match self.get("description") {
            Some(Value::Null | Value::String(_)) | None => {
                words::abridge(line.unwrap_or(fallback), MAX_SUMMARY_CHARS)
            }
            Some(other) => other.to_string(),
        };
        self.set("description", description);
    }

    /// Has the front matter written anew if it is not valid YAML.
    pub fn make_strict(&mut self) {
        if matches!(self.syntax, FrontMatterSyntax::Lenient | FrontMatterSyntax::Unreadable) {
            self.rewrite_fields();
        }
    }

    /// Has the front matter written anew if it has a fault that even lenient clients reject. They
    /// accept only a value on one line that lacks its quotes.
    pub fn repair(&mut self) {
        let head = self.head.as_deref().filter(|_| self.syntax == FrontMatterSyntax::Lenient);
        let Some(head) = head else { return };
        let mut entries: Vec<String> = Vec::new();
        for line in head.lines().filter(|line| line.trim_end() != "---") {
            match entries.last_mut() {
                Some(entry) if !line.contains(':') || line.starts_with([' ', '\t', '-']) => {
                    entry.extend(["\n", line]);
                }
                _ => entries.push(line.to_owned()),
            }
        }
        let is_accepted = |entry: &String| {
            let value = entry.split_once(':').map_or("", |(_, value)| value.trim());
            !value.contains('\n') && !value.starts_with(['"', '\''])
                || FrontMatter::parse(&format!("---\n{entry}\n---\n")).syntax
                    == FrontMatterSyntax::Strict
        };
        if !entries.iter().all(is_accepted) {
            self.rewrite_fields();
        }
    }

    fn rewrite_fields(&mut self) {
        (self.head, self.is_changed) = (None, true);
    }

    pub fn body(&self) -> &str {
        &self.body
    }

    /// Replaces the body. Returns whether that changed it.
    pub fn set_body(&mut self, body: String) -> bool {
        let differs = body != self.body;
        self.is_changed |= differs;
        self.body = body;
        differs
    }

    /// Returns it as Markdown, or `None` if the original file is that already.
    pub fn into_markdown(self) -> Option<String> {
        if !self.is_changed && !self.is_toml {
            return None;
        }
        let head = self.head.unwrap_or_else(|| {
            // A body that starts with `---` must not be taken for front matter.
            if self.fields.is_empty() && front_matter::find(self.body.as_bytes()).is_none() {
                return String::new();
            }
            let line = |(key, value): &(String, Value)| {
                format!("{}: {}\n", yaml(&key.as_str().into()), yaml(value))
            };
            format!("---\n{}---\n", self.fields.iter().map(line).collect::<String>())
        });
        Some(head + &self.body)
    }

    /// Returns its text fields and its body as TOML, or `None` if the original file is that already.
    pub fn into_toml(self, body_key: &str) -> Option<String> {
        if !self.is_changed && self.is_toml {
            return None;
        }
        let mut table = toml_edit::DocumentMut::new();
        for (key, value) in &self.fields {
            if let Some(text) = value.as_str() {
                table[key] = toml_edit::value(text);
            }
        }
        table[body_key] = toml_edit::value(self.body.trim_start_matches(['\r', '\n']));
        Some(table.to_string())
    }
}

/// Returns Markdown with its front matter as valid YAML, or `None` if it is that already.
pub fn with_strict_yaml(markdown: &str) -> Option<String> {
    let mut document = ComponentText::from_markdown(markdown);
    document.make_strict();
    document.into_markdown()
}

/// Writes a value as YAML on one line. Text is quoted unless every YAML reader takes it for text.
fn yaml(value: &Value) -> String {
    const KEYWORDS: &[&str] = &["true", "false", "null", "yes", "no", "on", "off", "y", "n"];
    let is_plain = |text: &str| {
        text.starts_with(|first: char| first.is_ascii_alphabetic())
            && text.chars().all(|it| it.is_alphanumeric() || " -_.,/()".contains(it))
            && !text.ends_with(' ')
            && !text.contains("---")
            && !KEYWORDS.contains(&text.to_ascii_lowercase().as_str())
    };
    if let Some(text) = value.as_str().filter(|text| is_plain(text)) {
        return text.to_owned();
    }
    // JSON is YAML, but for a few characters. Some clients end front matter at any `---`.
    let mut written = String::new();
    for letter in value.to_string().replace("---", "-\\u002d-").replace("---", "-\\u002d-").chars()
    {
        match letter {
            '\u{7f}'..='\u{9f}'
            | '\u{2028}'
            | '\u{2029}'
            | '\u{feff}'
            | '\u{fffe}'
            | '\u{ffff}' => {
                let _ = write!(written, "\\u{:04x}", u32::from(letter));
            }
            _ => written.push(letter),
        }
    }
    written
}
