//! Moves servers and hooks into the manifest where it can say all that they say.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use crate::init::manifest::is_valid_field;
use crate::init::{InitPlan, NewFile};
use crate::spec::component::{Declaration, HookEvent, INSTALL_PATH};
use crate::text::keyword::Keyword;
use crate::text::{encoding, words};

const PLUGIN_ROOT: &str = "${CLAUDE_PLUGIN_ROOT}";
/// The layer whose declarations are moved. Those of other clients stay in their own form.
pub const LAYER: &str = "apm/claude-code";

/// The key of the list in the manifest, and of the table in Claude Code's file.
fn key_of(declaration: Declaration) -> &'static str {
    match declaration {
        Declaration::Hooks => "hooks",
        Declaration::Lsp => "lspServers",
        _ => "mcpServers",
    }
}

impl InitPlan {
    /// Moves what it can out of Claude Code's files of servers and hooks. The rest stays there.
    pub(super) fn move_declarations(&mut self) {
        for declaration in [Declaration::Mcp, Declaration::Lsp, Declaration::Hooks] {
            let name = format!("{LAYER}/{}", declaration.path());
            let text = match self.files.get(&name) {
                Some(NewFile::Text(text)) => Some(text.clone()),
                Some(NewFile::CopyOf(path)) => {
                    crate::files::read(path).ok().and_then(|it| encoding::decode(&it))
                }
                None => continue,
            };
            let Some(document) = text.and_then(|text| serde_json::from_str::<Value>(&text).ok())
            else {
                self.notes.push(format!("{name} is not valid JSON, so it is kept as it is"));
                continue;
            };
            match self.move_into_manifest(declaration, &document) {
                Some(rest) if rest == document => {}
                Some(rest) => drop(self.files.insert(name, NewFile::Text(format!("{rest:#}\n")))),
                None => {
                    self.files.remove(&name);
                    for outcome in
                        self.outcomes.iter_mut().filter(|it| it.to.as_ref() == Some(&name))
                    {
                        (outcome.to, outcome.reason) =
                            (None, Some("it went into the manifest".into()));
                    }
                }
            }
        }
    }

    /// Moves what it can into the manifest. Returns the rest of the document, if there is any.
    fn move_into_manifest(&mut self, declaration: Declaration, document: &Value) -> Option<Value> {
        let mut document = document.clone();
        let is_wrapped = document[key_of(declaration)].is_object();
        let Some(table) =
            (if is_wrapped { &mut document[key_of(declaration)] } else { &mut document })
                .as_object_mut()
        else {
            return Some(document);
        };
        table.retain(|name, value| match declaration {
            Declaration::Lsp => !self.declare(declaration, lsp_server(name, value)),
            Declaration::Hooks => !self.move_hooks_into_manifest(name, value),
            _ => !self.declare(declaration, mcp_server(name, value)),
        });
        if table.is_empty() {
            return None;
        }
        let names = words::some_of(table.keys().map(|name| format!("`{name}`")), 5);
        let why = match declaration {
            Declaration::Lsp => "language servers with further options",
            Declaration::Hooks => "hooks that are more than the bare path of a script",
            _ => "servers with more than a command or a plain URL, such as `headers`",
        };
        self.notes.push(format!(
            "the manifest cannot express {why}, so a file in apm/claude-code/ keeps {names}"
        ));
        Some(document)
    }

    /// Moves what it can of one event's hooks. Returns whether that was all of them.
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
        // The manifest takes a glob, and only a plain name means the same as a regular expression.
        if matcher
            .is_some_and(|it| !it.chars().all(|letter| letter.is_alphanumeric() || letter == '_'))
        {
            return None;
        }
        let command = handler["command"]
            .as_str()
            .filter(|_| handler["type"] == "command" && has_only(handler, &["type", "command"]))?;
        let unquoted = command.trim().replace('"', "");
        let name = unquoted.strip_prefix(PLUGIN_ROOT)?.strip_prefix('/')?;
        let path = format!("{LAYER}/{name}");
        self.files.contains_key(&path).then(|| {
            json!({
                "event": event,
                "matcher": matcher,
                "path": path,
                "type": "script",
                "targets": ["claude-code"],
            })
        })
    }

    /// Adds a server or a hook to the manifest. Returns false if the manifest cannot hold it.
    fn declare(&mut self, declaration: Declaration, item: Option<Value>) -> bool {
        let Some(Value::Object(mut item)) = item else { return false };
        item.retain(|_, value| !value.is_null());
        let is_taken = |known: &Value| item.contains_key("name") && known["name"] == item["name"];
        let known = self.fields.get(key_of(declaration)).and_then(Value::as_array);
        if known.is_some_and(|known| known.iter().any(is_taken))
            || !is_valid_field(key_of(declaration), &json!([item]))
        {
            return false;
        }
        if let Value::Array(list) =
            self.fields.entry(key_of(declaration)).or_insert_with(|| json!([]))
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

/// Completes a server. One that uses Claude Code's variables is for Claude Code alone.
fn server_item(name: &str, mut fields: Map<String, Value>) -> Option<Value> {
    fields.insert("name".to_owned(), name.into());
    if Value::from(fields.clone()).to_string().contains("CLAUDE_") {
        fields.insert("targets".to_owned(), json!(["claude-code"]));
    }
    serde_json::from_str(&Value::from(fields).to_string().replace(PLUGIN_ROOT, INSTALL_PATH)).ok()
}
