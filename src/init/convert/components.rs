//! A plugin's servers and hooks: into the manifest where it can say all that they say, and
//! otherwise into a native file that only Claude Code receives.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use super::{Converter, read_json};
use crate::init::NewFile;
use crate::init::manifest::is_valid_field;
use crate::spec::component::HookEvent;
use crate::text::keyword::Keyword;
use crate::text::words;

const PLUGIN_ROOT: &str = "${CLAUDE_PLUGIN_ROOT}";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Declaration {
    Mcp,
    Lsp,
    Hooks,
}

impl Declaration {
    pub const ALL: [Self; 3] = [Self::Mcp, Self::Lsp, Self::Hooks];

    /// The same in the plugin's manifest and in the package's.
    pub fn key(self) -> &'static str {
        ["mcpServers", "lspServers", "hooks"][self as usize]
    }

    pub fn usual_file(self) -> &'static str {
        [".mcp.json", ".lsp.json", "hooks/hooks.json"][self as usize]
    }

    fn native_file(self) -> String {
        format!(
            "apm/claude-code/{}",
            ["mcp/mcp.json", "lsp/lsp.json", "hooks/hooks.json"][self as usize]
        )
    }
}

impl Converter {
    /// `declared` is what the plugin's manifest has under this key: the thing itself, or paths.
    pub(super) fn component(&mut self, component: Declaration, declared: Option<Value>) {
        let declared = match declared {
            Some(Value::Array(items)) => items,
            declared => declared.into_iter().collect(),
        };
        let paths =
            declared.iter().filter_map(Value::as_str).map(|path| path.trim_start_matches("./"));
        for name in [component.usual_file()].into_iter().chain(paths) {
            let Some(path) = self.waiting.get(name) else { continue };
            let Ok(document) = read_json(path) else {
                self.plan.notes.push(format!("{name} is not valid JSON, so it is kept as it is"));
                self.place(name, component.native_file());
                continue;
            };
            match self.move_into_manifest(component, &document) {
                None => self.leave(name, "it went into the manifest"),
                Some(rest) if rest == document => self.place(name, component.native_file()),
                Some(rest) => {
                    self.put(name, component.native_file(), NewFile::Text(format!("{rest:#}\n")));
                }
            }
        }
        for inline in declared.iter().filter(|item| item.is_object()) {
            if let Some(rest) = self.move_into_manifest(component, inline) {
                let is_bare = rest.get(component.key()).is_none() && component != Declaration::Lsp;
                let rest = if is_bare { json!({ component.key(): rest }) } else { rest };
                self.put(
                    &format!("the plugin's `{}`", component.key()),
                    component.native_file(),
                    NewFile::Text(format!("{rest:#}\n")),
                );
            }
        }
    }

    /// Moves what it can into the manifest, and returns the document without that, unless it is
    /// all.
    fn move_into_manifest(&mut self, component: Declaration, document: &Value) -> Option<Value> {
        let mut document = document.clone();
        let is_wrapped = document[component.key()].is_object();
        let Some(table) = (if is_wrapped { &mut document[component.key()] } else { &mut document })
            .as_object_mut()
        else {
            return Some(document);
        };
        table.retain(|name, value| match component {
            Declaration::Mcp => !self.declare(component, mcp_server(name, value)),
            Declaration::Lsp => !self.declare(component, lsp_server(name, value)),
            Declaration::Hooks => !self.move_hooks_into_manifest(name, value),
        });
        if table.is_empty() {
            return None;
        }
        let names = words::some_of(table.keys().map(|name| format!("`{name}`")), 5);
        let why = match component {
            Declaration::Mcp => {
                "servers with more than a command or a plain URL, such as `headers`"
            }
            Declaration::Lsp => "language servers with further options",
            Declaration::Hooks => "hooks that are more than the bare path of a script",
        };
        self.plan.notes.push(format!(
            "the manifest cannot express {why}, so a file in apm/claude-code/ keeps {names}"
        ));
        Some(document)
    }

    /// Says whether nothing is left of this event's hooks.
    fn move_hooks_into_manifest(&mut self, event: &str, groups: &mut Value) -> bool {
        let Some(groups) = groups.as_array_mut() else { return false };
        groups.retain_mut(|group| {
            let matcher = group["matcher"]
                .as_str()
                .filter(|matcher| !matches!(*matcher, "" | "*"))
                .map(str::to_owned);
            let is_plain = has_only(group, &["matcher", "hooks"]);
            let Some(handlers) =
                group.get_mut("hooks").and_then(Value::as_array_mut).filter(|_| is_plain)
            else {
                return true;
            };
            handlers.retain(|handler| {
                !self.declare(Declaration::Hooks, self.hook(event, matcher.as_deref(), handler))
            });
            !handlers.is_empty()
        });
        groups.is_empty()
    }

    fn hook(&self, event: &str, matcher: Option<&str>, handler: &Value) -> Option<Value> {
        HookEvent::from_name(event).filter(|event| matcher.is_none() || event.takes_matcher())?;
        let command = handler["command"]
            .as_str()
            .filter(|_| handler["type"] == "command" && has_only(handler, &["type", "command"]))?;
        let unquoted = command.trim().replace('"', "");
        let name = unquoted.strip_prefix(PLUGIN_ROOT)?.strip_prefix('/')?;
        // A skill's files may go to `shared/`, and hidden ones go nowhere.
        let is_placed = self.waiting.contains_key(name)
            && !name.starts_with("skills/")
            && !name.starts_with('.')
            && !name.contains("node_modules/");
        let path = format!("apm/claude-code/{name}");
        is_placed.then(|| {
            json!({
                "event": event,
                "matcher": matcher,
                "path": path,
                "type": "script",
                "targets": ["claude-code"],
            })
        })
    }

    /// Says whether the manifest took it.
    fn declare(&mut self, component: Declaration, item: Option<Value>) -> bool {
        let Some(Value::Object(mut item)) = item else { return false };
        item.retain(|_, value| !value.is_null());
        let is_taken = |known: &Value| item.contains_key("name") && known["name"] == item["name"];
        let known = self.plan.fields.get(component.key()).and_then(Value::as_array);
        if known.is_some_and(|known| known.iter().any(is_taken))
            || !is_valid_field(component.key(), &json!([item]))
        {
            return false;
        }
        if let Value::Array(list) =
            self.plan.fields.entry(component.key()).or_insert_with(|| json!([]))
        {
            list.push(item.into());
        }
        true
    }
}

fn has_only(value: &Value, keys: &[&str]) -> bool {
    value.as_object().is_some_and(|object| object.keys().all(|key| keys.contains(&key.as_str())))
}

fn mcp_server(name: &str, server: &Value) -> Option<Value> {
    let mut fields = copy_of(server, &["type", "command", "args", "env", "url", "description"])?;
    let transport =
        match (fields.remove("type").as_ref().and_then(Value::as_str), server["url"].as_str()) {
            (Some("stdio") | None, None) if server["command"].is_string() => "stdio",
            (None, Some(url)) if url.ends_with("/sse") => "sse",
            (Some("http" | "streamable-http") | None, Some(_)) => "http",
            (Some("sse"), Some(_)) => "sse",
            (Some("ws" | "websocket"), Some(_)) => "websocket",
            _ => return None,
        };
    fields.insert("transport".to_owned(), transport.into());
    server_item(name, fields)
}

fn lsp_server(name: &str, server: &Value) -> Option<Value> {
    let mut fields = copy_of(
        server,
        &[
            "command",
            "args",
            "env",
            "transport",
            "initializationOptions",
            "settings",
            "extensionToLanguage",
        ],
    )?;
    if let Some(languages) = fields.remove("extensionToLanguage") {
        let languages = languages.as_object()?;
        let distinct: BTreeSet<_> = languages.values().map(Value::as_str).collect::<Option<_>>()?;
        fields.insert("filetypes".to_owned(), json!(languages.keys().collect::<Vec<_>>()));
        fields.insert("languages".to_owned(), json!(distinct));
    }
    server["command"].is_string().then(|| server_item(name, fields))?
}

fn copy_of(server: &Value, keys: &[&str]) -> Option<Map<String, Value>> {
    server.as_object().filter(|_| has_only(server, keys)).cloned()
}

/// One that uses the plugin's own files or Claude Code's variables is for Claude Code alone.
fn server_item(name: &str, mut fields: Map<String, Value>) -> Option<Value> {
    fields.insert("name".to_owned(), name.into());
    if Value::from(fields.clone()).to_string().contains("CLAUDE_") {
        fields.insert("targets".to_owned(), json!(["claude-code"]));
    }
    serde_json::from_str(&Value::from(fields).to_string().replace(PLUGIN_ROOT, "{install_path}"))
        .ok()
}
