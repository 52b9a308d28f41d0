//! Reads the values that a plugin's manifest asks the user for.

use crate::document::{Node, Value};
use crate::spec::component::UserSetting;

/// Reads Claude Code's `userConfig`, Cursor's `variables` and Gemini's `settings`.
pub fn user_settings(manifest: &Node) -> Vec<UserSetting> {
    let setting = |name: &str, table: &Node, is_asked_for: bool| UserSetting {
        name: name.to_owned(),
        is_required: is_asked_for && table.get("default").is_none(),
    };
    let is_optional = |table: &Node| {
        table.get("required").is_some_and(|it| matches!(it.value, Value::Flag(false)))
    };
    let mut settings = Vec::new();
    for (name, table) in manifest.entries_of("userConfig") {
        settings.push(setting(name, table, !is_optional(table)));
    }
    if let Some(schema) = manifest.get("variables") {
        let required = schema.texts_of("required");
        for (name, table) in schema.entries_of("properties") {
            settings.push(setting(name, table, required.contains(name)));
        }
    }
    for table in manifest.items_of("settings") {
        let name = table.text_of("envVar").or_else(|| table.text_of("name"));
        settings.extend(name.map(|name| setting(name, table, !is_optional(table))));
    }
    settings
}
