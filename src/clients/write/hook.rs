//! Translates hooks.

use serde_json::{Map, Value, json};

use super::{
    Destination, HookDialect, HookShape, Loss, Omissions, Translated, Translator, loss, shell,
};
use crate::clients::{CLIENTS, Client, claude_code};
use crate::spec::component::{Handler, Hook, INSTALL_PATH, Matcher};
use crate::spec::{Location, PackagePath};
use crate::text::encoding;

/// The events whose matcher names tools.
const TOOL_EVENTS: &[&str] =
    &["PreToolUse", "PostToolUse", "PostToolUseFailure", "PermissionRequest"];
/// Linux passes no longer argument to a program than 128 KiB, and a prompt becomes part of one.
const MAX_PROMPT_SIZE: usize = 16 << 10;

/// One item of the list that a client's hooks file has for an event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HookEntry {
    /// The client's name for the event.
    pub event: String,
    pub entry: Value,
}

impl Translator<'_> {
    /// Returns a hook's entries in the client's form. There are none if it is lost.
    ///
    /// `file` is the start of the script or prompt file that its handler names, and else empty.
    pub fn hook(&self, hook: &Hook, file: &[u8], losses: &mut Vec<Loss>) -> Vec<HookEntry> {
        let name = match &hook.matcher {
            Some(matcher) => format!("{}({})", hook.event.value, matcher.as_str()),
            None => hook.event.value.clone(),
        };
        let entries = loss::record("hook", &name, losses, |omissions| {
            self.hook_entries(hook, file, omissions)
        });
        entries.unwrap_or_default()
    }

    fn hook_entries(
        &self,
        hook: &Hook,
        file: &[u8],
        omissions: &mut Omissions,
    ) -> Translated<Vec<HookEntry>> {
        let (title, event) = (self.client.title, hook.event.value.as_str());
        let dialect = self.dialect().hooks.as_ref();
        let dialect = dialect.ok_or_else(|| format!("{title} has no hooks that are commands"))?;
        let is_own = self.wrote(hook);
        if !is_own && !dialect.events.contains(&event) {
            return Err(format!("{title} has no such event"));
        }
        let author = hook.written_for.as_ref().and_then(Client::of).unwrap_or(&claude_code::CLIENT);
        let matchers = match &hook.matcher {
            None => vec![None],
            Some(Matcher::Regex(regex)) if self.keeps_matcher(hook) => {
                vec![Some(regex.clone())]
            }
            Some(matcher) if TOOL_EVENTS.contains(&event) => {
                vec![self.tool_matcher(matcher, author, dialect, omissions)?]
            }
            Some(matcher) => self.trigger_matchers(matcher, dialect, omissions)?,
        };
        let shape = if is_own { dialect.own_shape } else { dialect.shape };
        let handler = self.handler(hook, file, dialect, omissions)?;
        let event = match shape {
            HookShape::ClaudeCode => event,
            HookShape::Grouped | HookShape::Flat { .. } => {
                self.client.event_name(event).unwrap_or(event)
            }
        };
        let entry = |matcher| HookEntry {
            event: event.to_owned(),
            entry: shaped(shape, handler.clone(), matcher),
        };
        Ok(matchers.into_iter().map(entry).collect())
    }

    /// Whether the client's plugin can have this `hooks.json`, with all its hooks, as it is written.
    pub fn loads_hooks_file(&self, path: &PackagePath, text: &str) -> bool {
        let own = self.client.root_variables;
        let mut roots = CLIENTS.iter().flat_map(|client| client.root_variables);
        let uses = |name: &str| {
            text.contains(&format!("${name}")) || text.contains(&format!("${{{name}}}"))
        };
        let has_foreign_root =
            text.contains(INSTALL_PATH) || roots.any(|it| !own.contains(it) && uses(it));
        let hooks = &self.components.hooks;
        let has_own_form = if hooks.is_empty() {
            self.owns(path)
        } else {
            hooks.iter().all(|hook| self.keeps_matcher(hook))
                && serde_json::from_str::<Value>(text).is_ok_and(|file| file["hooks"].is_object())
        };
        has_own_form && !has_foreign_root
    }

    /// Whether a hook is in this client's form, and its matcher names any bundled server as the client
    /// will. The name differs between a plugin and a project.
    fn keeps_matcher(&self, hook: &Hook) -> bool {
        let matcher = hook.matcher.as_ref().map_or("", Matcher::as_str);
        let mut servers = self.components.mcp_servers.iter();
        let is_renamed = if self.is_plugin() {
            !self.declares(&hook.event)
                && servers.any(|it| matcher.contains(&format!("mcp__{}__", it.name.value)))
        } else {
            matcher.contains("mcp__plugin_")
        };
        self.wrote(hook) && !is_renamed
    }

    /// Whether a hook was written in this client's own form.
    fn wrote(&self, hook: &Hook) -> bool {
        hook.written_for.as_ref().and_then(Client::of) == Some(self.client)
    }

    /// Returns the handler under Claude Code's keys.
    fn handler(
        &self,
        hook: &Hook,
        file: &[u8],
        dialect: &HookDialect,
        omissions: &mut Omissions,
    ) -> Translated<Map<String, Value>> {
        let (title, event, is_own) =
            (self.client.title, hook.event.value.as_str(), self.wrote(hook));
        let mut options = hook.options.clone();
        let (kind, key, text) = match &hook.handler {
            Handler::Script(path) => ("command", "command", self.script_command(path, file)),
            Handler::Command(command) => {
                if !self.is_plugin() || !self.declares(&hook.event) {
                    self.check_variables(command, omissions)?;
                }
                ("command", "command", self.hook_command(command, hook, &mut options))
            }
            Handler::PromptFile(_) if file.len() > MAX_PROMPT_SIZE => {
                return Err("its prompt is over 16 KiB".to_owned());
            }
            Handler::PromptFile(_) if dialect.prompt_events.contains(&event) => {
                ("prompt", "prompt", encoding::decode_lossy(file))
            }
            Handler::PromptFile(_) if dialect.context_events.contains(&event) => {
                let event = self.client.event_name(event).unwrap_or(event);
                ("command", "command", context_command(event, &encoding::decode_lossy(file)))
            }
            Handler::PromptFile(_) => return Err(format!("{title} takes no prompt at that event")),
            Handler::Other(kind) if is_own => (kind.as_str(), "type", kind.clone()),
            Handler::Other(kind) => {
                return Err(format!("{title} has no hooks of the type `{kind}`"));
            }
        };
        if !is_own {
            // Without its condition, the hook would run far more often than its author meant.
            if options.contains_key("if") {
                return Err(format!("{title} has no `if` for a hook"));
            }
            let lost: Vec<_> =
                options.keys().filter(|key| !dialect.keys.contains(&key.as_str())).collect();
            omissions.add_names(&lost, self.no_such_setting());
            options.retain(|key, _| dialect.keys.contains(&key.as_str()));
        }
        let mut handler: Map<_, _> =
            options.iter().map(|(key, it)| (key.clone(), self.with_root_in(it))).collect();
        handler.extend([("type".to_owned(), kind.into()), (key.to_owned(), text.into())]);
        if let Some(timeout) = hook.timeout {
            let units = timeout.as_millis().div_ceil(self.client.timeout_unit.as_millis());
            handler.insert("timeout".to_owned(), u64::try_from(units).unwrap_or(u64::MAX).into());
        }
        Ok(handler)
    }

    /// Writes a shell command. With `args`, Claude Code starts the program with no shell.
    fn hook_command(&self, command: &str, hook: &Hook, options: &mut Map<String, Value>) -> String {
        let is_own = self.wrote(hook);
        if is_own && (self.is_plugin() || options.contains_key("args")) {
            return self.with_root_in(&command.into()).as_str().unwrap_or_default().to_owned();
        }
        let Some(Value::Array(args)) = options.remove("args") else {
            return shell::with_root(command, &self.shell_root());
        };
        let args =
            args.iter().filter_map(Value::as_str).map(crate::clients::read::with_install_path);
        let words: Vec<_> =
            [command.to_owned()].into_iter().chain(args).map(|it| shell::quote(&it)).collect();
        shell::with_root(&words.join(" "), &self.shell_root())
    }

    /// The command that runs a script. One with no `#!` line is given to its usual interpreter.
    fn script_command(&self, path: &PackagePath, start: &[u8]) -> String {
        let interpreter = match path.extension().as_str() {
            _ if start.starts_with(b"#!") => "",
            "sh" => "sh ",
            "py" => "python3 ",
            "js" | "mjs" | "cjs" => "node ",
            "ps1" => "pwsh -File ",
            _ => "",
        };
        // A tool may be packed for several systems, and the hook can name only one of them.
        let tool = match path.location() {
            Location::Tool(below) => {
                below.split_once('/').and_then(|(_, name)| self.tools.get(name))
            }
            _ => None,
        };
        let path = tool.map_or(installed_path(path), String::as_str);
        let command = format!("{interpreter}{INSTALL_PATH}/{}", shell::quote(path));
        shell::with_root(&command, &self.shell_root())
    }

    fn shell_root(&self) -> String {
        match &self.destination {
            Destination::Plugin => self.root_variable(),
            Destination::Project { shell_root, .. } => shell_root.clone(),
        }
    }
}

/// Where a file of the package is, below `{install_path}`.
pub fn installed_path(path: &PackagePath) -> &str {
    if let Location::Content(_, inside) = path.location() { inside } else { path.as_str() }
}

fn shaped(shape: HookShape, mut handler: Map<String, Value>, matcher: Option<String>) -> Value {
    let mut entry = match shape {
        HookShape::ClaudeCode | HookShape::Grouped => {
            Map::from_iter([("hooks".to_owned(), json!([handler]))])
        }
        HookShape::Flat { command_key, timeout_key } => {
            for (old, new) in [("command", command_key), ("timeout", timeout_key)] {
                if let Some(value) = handler.remove(old) {
                    handler.insert(new.to_owned(), value);
                }
            }
            handler
        }
    };
    entry.extend(matcher.map(|matcher| ("matcher".to_owned(), matcher.into())));
    entry.into()
}

/// A command that gives `text` to the model. Neither a shell nor a client finds anything to expand in it.
fn context_command(event: &str, text: &str) -> String {
    let output = json!({"hookSpecificOutput": {"hookEventName": event, "additionalContext": text}});
    format!("printf %s '{}'", output.to_string().replace('\'', "\\u0027").replace('$', "\\u0024"))
}
