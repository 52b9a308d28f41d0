//! Expands `{install_path}` for this machine, and recognises what another machine expanded.
//!
//! Clients need absolute paths, and the lock file must have none. So it records text with the
//! placeholder, and a committed file that names someone else's checkout is still known to be ours.

use std::path::Path;

use serde_json::Value;

use crate::clients::project::{ConfigEntry, EntryValue, PRIVATE_FOLDER};
use crate::clients::write::shell;
use crate::spec::component::INSTALL_PATH;
use crate::spec::{Digest, PackageId};

/// The keys of a hook whose values a shell runs.
pub const SHELL_KEYS: [&str; 2] = ["command", "bash"];
/// The programs that run the argument after `-c` as a POSIX shell script.
const SHELLS: [&str; 4] = ["sh", "bash", "dash", "zsh"];
/// The most paths that are tried in one text.
const MOST_CANDIDATES: usize = 64;

/// One package's own folder.
pub struct InstallPath {
    /// `.aipkg/{id}`.
    pub relative: String,
    /// With forward slashes, which every client and shell accepts on Windows too.
    absolute: String,
    /// Whether text that names this folder in another checkout counts as matching.
    accepts_other_checkouts: bool,
}

/// The form in which a hash is recorded.
pub fn hash_text(digest: Digest) -> String {
    format!("sha256:{digest}")
}

impl InstallPath {
    pub fn new(root: &Path, id: &PackageId) -> Self {
        let relative = format!("{PRIVATE_FOLDER}/{id}");
        let absolute = root.join(&relative).display().to_string();
        let absolute = if cfg!(windows) { absolute.replace('\\', "/") } else { absolute };
        Self { relative, absolute, accepts_other_checkouts: true }
    }

    /// The same folder, for matching only text that was expanded for this checkout.
    pub fn in_this_checkout(root: &Path, id: &PackageId) -> Self {
        Self { accepts_other_checkouts: false, ..Self::new(root, id) }
    }

    /// Expands a file's text. A path that could break a quoted string there stays relative.
    pub fn expand_text(&self, text: &str) -> String {
        text.replace(INSTALL_PATH, self.in_text())
    }

    fn in_text(&self) -> &str {
        let is_awkward = self.absolute.contains(|it: char| it.is_control() || "\"'\\".contains(it));
        if is_awkward { &self.relative } else { &self.absolute }
    }

    /// Expands an entry's value. A section has only its hash, which is returned as it is.
    pub fn expand_entry(&self, entry: &ConfigEntry) -> Value {
        let escaped = shell::escape_in_double_quotes(&self.absolute);
        let in_script = |script: &str| script.replace(INSTALL_PATH, &escaped);
        let value = match &entry.value {
            EntryValue::Value(server) => map_server_scripts(server, &in_script),
            EntryValue::Item(item) => map_shell_commands(item, &in_script),
            EntryValue::Hash(hash) => return hash.as_str().into(),
        };
        map_texts(&value, &|it| it.replace(INSTALL_PATH, &self.absolute))
    }

    /// Whether `text` is the text with this hash, as any machine expanded it and git checked it out.
    pub fn text_matches(&self, text: &str, hash: &str) -> bool {
        let has_hash = |text: &str| hash_text(Digest::of(text.as_bytes())) == hash;
        let matches = |text: &str| {
            has_hash(text)
                || self.candidates(text).any(|path| has_hash(&text.replace(path, INSTALL_PATH)))
        };
        matches(text) || text.contains('\r') && matches(&text.replace("\r\n", "\n"))
    }

    /// Whether `found` is `template` as any machine expanded it.
    pub fn value_matches(&self, found: &Value, template: &Value) -> bool {
        match (found, template) {
            (Value::String(found), Value::String(template)) => {
                found == template
                    || self
                        .candidates(found)
                        .any(|path| template.replace(INSTALL_PATH, path) == *found)
            }
            (Value::Array(found), Value::Array(template)) => {
                found.len() == template.len()
                    && found.iter().zip(template).all(|(a, b)| self.value_matches(a, b))
            }
            (Value::Object(found), Value::Object(template)) => {
                found.len() == template.len()
                    && template
                        .iter()
                        .all(|(key, b)| found.get(key).is_some_and(|a| self.value_matches(a, b)))
            }
            _ => found == template,
        }
    }

    /// The pieces of `text` that could be this folder's path on some machine.
    fn candidates<'a>(&self, text: &'a str) -> impl Iterator<Item = &'a str> {
        let paths = text.match_indices(&self.relative).flat_map(move |(at, folder)| {
            let line = text[..at].rfind('\n').map_or(0, |end| end + 1);
            let is_start = move |start: &usize| match &text.as_bytes()[*start..] {
                [b'/', ..] => true,
                [drive, b':', b'/', ..] => drive.is_ascii_alphabetic(),
                _ => *start == at,
            };
            (line..=at).rev().filter(is_start).map(move |start| &text[start..at + folder.len()])
        });
        let is_accepted = |path: &&str| {
            self.accepts_other_checkouts
                || [&self.absolute, self.in_text()].contains(path)
                || *path == shell::escape_in_double_quotes(&self.absolute)
        };
        paths.take(MOST_CANDIDATES).filter(is_accepted)
    }
}

/// Changes every text in a value.
pub fn map_texts(value: &Value, change: &dyn Fn(&str) -> String) -> Value {
    match value {
        Value::String(text) => change(text).into(),
        Value::Array(items) => items.iter().map(|item| map_texts(item, change)).collect(),
        Value::Object(table) => {
            table.iter().map(|(key, it)| (key, map_texts(it, change))).collect()
        }
        other => other.clone(),
    }
}

/// Changes the texts of a hook that a shell runs. A command with `args` is started without one.
pub fn map_shell_commands(hook: &Value, change: &dyn Fn(&str) -> String) -> Value {
    match hook {
        Value::Array(items) => items.iter().map(|item| map_shell_commands(item, change)).collect(),
        Value::Object(table) if !table.contains_key("args") => {
            let changed = table.iter().map(|(key, value)| match value.as_str() {
                Some(command) if SHELL_KEYS.contains(&key.as_str()) => {
                    (key, change(command).into())
                }
                _ => (key, map_shell_commands(value, change)),
            });
            changed.collect()
        }
        other => other.clone(),
    }
}

/// Changes each script that a server's command line gives to a shell, as in `sh -c SCRIPT`.
pub fn map_server_scripts(server: &Value, change: &dyn Fn(&str) -> String) -> Value {
    let mut server = server.clone();
    let mut words: Vec<&mut String> = Vec::new();
    // In OpenCode, `command` is a list that holds the arguments too.
    let mut parts: Vec<_> = server
        .as_object_mut()
        .into_iter()
        .flatten()
        .filter(|(key, _)| *key == "command" || *key == "args")
        .collect();
    parts.sort_by_key(|(key, _)| *key == "args");
    for (_, part) in parts {
        match part {
            Value::String(word) => words.push(word),
            Value::Array(items) => words.extend(items.iter_mut().filter_map(|item| match item {
                Value::String(word) => Some(word),
                _ => None,
            })),
            _ => {}
        }
    }
    let mut is_shell_option = false;
    let mut is_script = false;
    for word in words {
        if is_script {
            *word = change(word);
        }
        is_script = is_shell_option
            && word.starts_with('-')
            && !word.starts_with("--")
            && word.contains('c');
        is_shell_option = is_shell_option && word.starts_with('-')
            || SHELLS.contains(&word.rsplit('/').next().unwrap_or_default());
    }
    server
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_from_any_checkout_is_recognised_and_an_edit_is_not() {
        let here = InstallPath::new(Path::new("/here"), &"kit".parse().unwrap());
        let template = "See a/b, then run {install_path}/x\nand {install_path}/y.\n";
        let hash = hash_text(Digest::of(template.as_bytes()));
        for path in ["/here/.aipkg/kit", "/a b/c/.aipkg/kit", "C:/Users/é/.aipkg/kit", ".aipkg/kit"]
        {
            let text = template.replace(INSTALL_PATH, path);
            assert!(here.text_matches(&text, &hash), "{path}");
            assert!(here.text_matches(&text.replace('\n', "\r\n"), &hash), "{path}");
            assert!(!here.text_matches(&text.replace("run ", "run sudo "), &hash), "{path}");
            assert!(here.value_matches(&text.into(), &template.into()), "{path}");
        }
    }
}
