//! Puts entries into a user's configuration file and takes them out again. No I/O.
//!
//! Every edit inserts or cuts one piece of text, and leaves all other bytes alone. So removing
//! entries in any order gives back the original file.

mod json;
mod markdown;
mod toml;

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::diagnostic::{Code, Diagnostic, FileName, Place, Result};

/// A file, object or list that was empty before the first entry went in.
///
/// What removing leaves empty is normally deleted. This says to put the user's text back instead.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct EmptyOriginal {
    /// The keys that lead to it. `None` for the file itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<Vec<String>>,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ConfigSyntax {
    Json,
    Toml,
    Markdown,
}

/// A configuration file that is being edited.
pub struct ConfigFile {
    source: SourceText,
    syntax: ConfigSyntax,
    /// What a new JSON file starts with.
    skeleton: &'static str,
    exists: bool,
    pub empty_originals: Vec<EmptyOriginal>,
}

/// A file's text, and its name for messages.
struct SourceText {
    name: FileName,
    text: String,
}

impl ConfigFile {
    /// Checks the syntax, which follows from `extension`. `text` is `None` for a missing file.
    pub fn parse(
        name: FileName,
        extension: &str,
        text: Option<String>,
        skeleton: &'static str,
    ) -> Result<Self> {
        let syntax = match extension {
            "toml" => ConfigSyntax::Toml,
            "md" => ConfigSyntax::Markdown,
            _ => ConfigSyntax::Json,
        };
        let exists = text.is_some();
        let source = SourceText { name, text: text.unwrap_or_default() };
        match syntax {
            ConfigSyntax::Json => drop(json::get(&source, &[])?),
            ConfigSyntax::Toml => drop(toml::get(&source, &[])?),
            ConfigSyntax::Markdown => {}
        }
        Ok(Self { source, syntax, skeleton, exists, empty_originals: Vec::new() })
    }

    /// Returns the text, or `None` if the file should not exist.
    pub fn text(&self) -> Option<&str> {
        self.exists.then_some(&self.source.text)
    }

    /// Returns the value at `key`. In Markdown, the key is a section's name, and the value its text.
    pub fn get(&self, key: &[String]) -> Result<Option<Value>> {
        match self.syntax {
            ConfigSyntax::Json => json::get(&self.source, key),
            ConfigSyntax::Toml => toml::get(&self.source, key),
            ConfigSyntax::Markdown => markdown::get(&self.source, &key.concat()),
        }
    }

    /// Whether there is a comment inside the value at `key`, which would go with that value.
    pub fn has_comment(&self, key: &[String]) -> Result<bool> {
        match self.syntax {
            ConfigSyntax::Json => json::has_comment(&self.source, key),
            ConfigSyntax::Toml => toml::has_comment(&self.source, key),
            ConfigSyntax::Markdown => Ok(false),
        }
    }

    /// Adds or replaces the value at `key`.
    pub fn set(&mut self, key: &[String], value: &Value) -> Result<()> {
        self.prepare();
        match self.syntax {
            ConfigSyntax::Json => {
                json::set(&mut self.source, key, value, &mut self.empty_originals)
            }
            ConfigSyntax::Toml => toml::set(&mut self.source, key, value),
            ConfigSyntax::Markdown => {
                markdown::set(&mut self.source, &key.concat(), value.as_str().unwrap_or_default())
            }
        }
    }

    /// Appends an item to the JSON list at `key`.
    pub fn push(&mut self, key: &[String], item: &Value) -> Result<()> {
        self.prepare();
        json::push(&mut self.source, key, item, &mut self.empty_originals)
    }

    /// Removes the value at `key`, and whatever that leaves empty. In a JSON list, a key is an index.
    pub fn remove(&mut self, key: &[String]) -> Result<()> {
        match self.syntax {
            ConfigSyntax::Json => json::remove(&mut self.source, key, &mut self.empty_originals)?,
            ConfigSyntax::Toml => toml::remove(&mut self.source, key)?,
            ConfigSyntax::Markdown => markdown::remove(&mut self.source, &key.concat())?,
        }
        if self.is_empty(&self.source.text) {
            let original = take_original(&mut self.empty_originals, None);
            self.empty_originals.clear();
            let original = original.filter(|it| self.is_empty(it));
            self.exists = original.is_some();
            self.source.text = original.unwrap_or_default();
        }
        Ok(())
    }

    /// Gets a missing or empty file ready for its first entry.
    fn prepare(&mut self) {
        if self.exists && self.is_empty(&self.source.text) {
            remember_original(&mut self.empty_originals, None, &self.source.text);
        }
        if self.syntax == ConfigSyntax::Json && self.source.text.trim_ascii().is_empty() {
            self.source.text = self.skeleton.to_owned();
        }
        self.exists = true;
    }

    fn is_empty(&self, text: &str) -> bool {
        let is = |form: &str| without_spaces(text).eq(without_spaces(form));
        is("") || self.syntax == ConfigSyntax::Json && (is("{}") || is(self.skeleton))
    }
}

fn without_spaces(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|letter| !letter.is_ascii_whitespace())
}

fn remember_original(originals: &mut Vec<EmptyOriginal>, key: Option<&[String]>, text: &str) {
    take_original(originals, key);
    originals.push(EmptyOriginal { key: key.map(<[String]>::to_vec), text: text.to_owned() });
}

fn take_original(originals: &mut Vec<EmptyOriginal>, key: Option<&[String]>) -> Option<String> {
    let index = originals.iter().position(|original| original.key.as_deref() == key)?;
    Some(originals.remove(index).text)
}

impl SourceText {
    fn invalid(&self, message: impl Into<String>, range: Range<usize>) -> Diagnostic {
        let help = crate::text::encoding::lookalike_help(&self.text, range.start);
        Diagnostic::new(Code::ProjectFileInvalid, message)
            .at(Place::in_text(self.name.clone(), self.text.as_bytes(), range))
            .help(help.unwrap_or_else(|| "correct the file, and run the command again".to_owned()))
    }

    /// The line ending to write. Any carriage return decides for CRLF, since a line feed after a
    /// stray one would join it.
    fn newline(&self) -> &'static str {
        if self.text.contains('\r') { "\r\n" } else { "\n" }
    }

    /// Adds a blank line and a block at the end. The file keeps its final newline, or its lack of one.
    fn append_block(&mut self, block: &str) {
        let newline = self.newline();
        let block = block.replace('\n', newline);
        if self.text.is_empty() {
            self.text = block + newline;
        } else {
            let end = without_final_newline(&self.text).len();
            self.text.insert_str(end, &format!("{newline}{newline}{block}"));
        }
    }

    /// Cuts a block and the blank line that [`SourceText::append_block`] put before it.
    fn cut_block(&mut self, block: Range<usize>) {
        let start = without_final_newline(without_final_newline(&self.text[..block.start])).len();
        let mut rest = &self.text[block.end..];
        if block.start == 0 {
            rest = without_first_newline(without_first_newline(rest));
        }
        let end = self.text.len() - rest.len();
        self.text.replace_range(start..end, "");
    }
}

fn without_final_newline(text: &str) -> &str {
    text.strip_suffix("\r\n").or_else(|| text.strip_suffix('\n')).unwrap_or(text)
}

fn without_first_newline(text: &str) -> &str {
    text.strip_prefix("\r\n").or_else(|| text.strip_prefix('\n')).unwrap_or(text)
}

#[cfg(test)]
mod tests;
