//! What a package adds to a configuration file that it shares with the user.

use serde::Serialize;
use serde_json::Value;

use super::{InstallLocation, ProjectPath};

/// A server, a hook or a rule in a configuration file. `{install_path}` in it is not expanded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ConfigEntry {
    pub file: ProjectPath,
    /// The keys that lead to it. In Markdown, the one key is the section's name.
    pub key: Vec<String>,
    #[serde(flatten)]
    pub value: EntryValue,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum EntryValue {
    /// The whole value at the key.
    Value(Value),
    /// One item of the list at the key.
    Item(Value),
    /// The hash of a Markdown section's text.
    Hash(String),
}

impl ConfigEntry {
    /// Whether the two cannot both be in their file: they have one name, or are equal items.
    pub fn takes_place_of(&self, other: &Self) -> bool {
        (&self.file, &self.key) == (&other.file, &other.key)
            && (!matches!(self.value, EntryValue::Item(_)) || self.value == other.value)
    }

    pub fn is_hook(&self) -> bool {
        matches!(&self.key[..], [table, _] if table == "hooks")
    }

    /// Whether installing could have written an entry with this key into this file.
    pub fn is_allowed(&self) -> bool {
        use InstallLocation::{Hooks, ImportedRules, ListedRules, RuleSections, Servers};
        let mut of_file = InstallLocation::all().filter(|it| it.file() == Some(self.file.as_str()));
        of_file.any(|location| match (location, &self.key[..], &self.value) {
            (RuleSections { .. } | ImportedRules { .. }, [_], EntryValue::Hash(_)) => true,
            (ListedRules { key, .. }, [list], EntryValue::Item(_)) => key == list,
            (Servers { key, .. }, [table, _], EntryValue::Value(_)) => key == table,
            (Hooks { .. }, [table, _], EntryValue::Item(_)) => table == "hooks",
            _ => false,
        })
    }
}

/// Names it for a message, as in "`mcpServers.docs` in .mcp.json".
impl std::fmt::Display for ConfigEntry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let what = match self.value {
            EntryValue::Value(_) => "",
            EntryValue::Item(_) => "an item of ",
            EntryValue::Hash(_) => "the section ",
        };
        write!(f, "{what}`{}` in {}", self.key.join("."), self.file)
    }
}
