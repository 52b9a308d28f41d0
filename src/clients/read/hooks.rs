//! Reads a `hooks.json`.

use super::with_install_path;
use crate::clients::{CLIENTS, Client, claude_code, copilot, cursor};
use crate::document::{Key, Node};
use crate::spec::component::{Handler, Hook, INSTALL_PATH, Matcher};
use crate::text::keyword::Keyword;

/// The keys that become fields of a [`Hook`]. The others are kept as its options.
const HANDLER_KEYS: &[&str] = &["type", "command", "bash", "matcher", "timeout", "timeoutSec"];

/// Reads every handler as one hook. `owner` is the client whose own folder the file is in, if any.
pub fn hooks(document: &Node, owner: Option<&'static Client>) -> Vec<Hook> {
    let events = document.get("hooks").unwrap_or(document);
    let mut hooks = Vec::new();
    for (event, groups) in events.entries() {
        for group in groups.items().iter().filter(|group| group.is_table()) {
            // Claude Code's form groups handlers under a matcher. In the others each stands alone.
            let handlers = group.get("hooks").map_or(std::slice::from_ref(group), Node::items);
            hooks.extend(
                handlers
                    .iter()
                    .filter_map(|handler| hook(event, group, handler, author(event, group, owner))),
            );
        }
    }
    hooks
}

/// The client in whose form a hook is written.
fn author(event: &str, group: &Node, owner: Option<&'static Client>) -> &'static Client {
    let knows = |client: &&Client| client.hook_events.iter().any(|(_, name)| *name == event);
    if event.starts_with(char::is_lowercase) {
        // Copilot and Cursor share most of their event names, but only Copilot names a shell.
        let names_a_shell = ["bash", "powershell"].iter().any(|key| group.get(key).is_some());
        let by_shape = if names_a_shell { &copilot::CLIENT } else { &cursor::CLIENT };
        return owner.filter(|owner| **owner == copilot::CLIENT).unwrap_or(by_shape);
    }
    // If the owner has its own name for this event, the file is in Claude Code's form.
    let is_foreign = |owner: &&Client| owner.event_name(event).is_some();
    let by_event = CLIENTS.iter().copied().find(knows);
    by_event.or(owner.filter(|owner| !is_foreign(owner))).unwrap_or(&claude_code::CLIENT)
}

/// Reads one handler. Returns `None` for a command hook that has no command.
fn hook(event: &Key, group: &Node, table: &Node, author: &Client) -> Option<Hook> {
    let handler = match table.text_of("type") {
        Some("command") | None => {
            let command = table.text_of("command").or_else(|| table.text_of("bash"));
            let command = with_install_path(command.or_else(|| table.text_of("powershell"))?);
            Handler::Command(if *author == cursor::CLIENT {
                from_plugin_folder(&command)
            } else {
                command
            })
        }
        Some(other) => Handler::Other(other.to_owned()),
    };
    let mut events = CLIENTS.iter().flat_map(|client| client.hook_events);
    let common_name =
        events.find(|(_, name)| *name == event.value).map(|(known, _)| known.as_str());
    let timeout = table.get("timeout").or_else(|| table.get("timeoutSec"));
    let timeout = timeout.and_then(|number| number.to_json().as_f64()).and_then(|number| {
        std::time::Duration::try_from_secs_f64(number * author.timeout_unit.as_secs_f64()).ok()
    });
    let matcher = group.text_of("matcher").filter(|matcher| !matches!(*matcher, "" | "*" | ".*"));
    Some(Hook {
        event: event.with(common_name.unwrap_or(event)),
        matcher: matcher.map(|matcher| Matcher::Regex(matcher.to_owned())),
        written_for: Some(author.platform()),
        handler,
        timeout,
        targets: Vec::new(),
        options: table.json_where(|key| !HANDLER_KEYS.contains(&key)),
    })
}

/// Cursor runs a plugin's hooks in the plugin's folder, so a word that starts with `./` is in it.
fn from_plugin_folder(command: &str) -> String {
    let word = |word: &str| match word.strip_prefix("./") {
        Some(rest) => format!("\"{INSTALL_PATH}\"/{rest}"),
        None => word.to_owned(),
    };
    command.split(' ').map(word).collect::<Vec<_>>().join(" ")
}
