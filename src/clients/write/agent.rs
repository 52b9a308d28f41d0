//! Translates agents.

use serde_json::Value;

use super::{AgentForm, ComponentText, Omissions, Translated, TranslatedFile, Translator};
use crate::spec::component::{FileComponent, ToolList};

/// The keys of an agent that change what it does or may do, in any client.
const BEHAVIOR_KEYS: &[&str] = &[
    "background",
    "disallowedTools",
    "effort",
    "hooks",
    "isolation",
    "maxTurns",
    "max_turns",
    "mcp-servers",
    "mcpServers",
    "mcp_servers",
    "memory",
    "permission",
    "permissionMode",
    "readonly",
    "sandbox_mode",
    "skills",
    "temperature",
    "timeout_mins",
    "tools",
];
/// The clients' names for the most turns that an agent may take.
const TURN_LIMIT_KEYS: &[&str] = &["maxTurns", "max_turns", "steps"];

impl Translator<'_> {
    pub(super) fn agent(
        &self,
        file: &FileComponent,
        mut document: ComponentText,
        omissions: &mut Omissions,
    ) -> Translated<TranslatedFile> {
        let (form, stem) = (self.dialect().agents, self.output_stem(file));
        if form == AgentForm::Toml && self.is_plugin() {
            return Err(format!("a {} plugin cannot hold agents", self.client.title));
        }
        let is_own = self.owns(&file.path) && document.is_toml == (form == AgentForm::Toml);
        // One unknown key makes a client with a closed schema drop the agent, wherever it is from.
        if !is_own || form == AgentForm::ClosedSchema {
            document.repair();
            self.translate_model(&mut document, omissions);
            self.translate_turn_limit(&mut document);
            self.translate_agent_tools(&mut document, omissions);
            self.translate_agent_keys(&mut document, omissions);
        }
        match form {
            AgentForm::Markdown if !self.dialect().needs_strict_yaml => {}
            AgentForm::Markdown => document.describe(&file.name),
            AgentForm::ClosedSchema => {
                let name = slug(&file.name);
                if name != file.name {
                    let reason =
                        format!("{} allows only `a-z0-9_-`, so it is `{name}`", self.client.title);
                    omissions.add("its name", reason);
                }
                document.set("name", name);
                document.describe(&file.name);
            }
            AgentForm::Subagent => {
                document.describe(&file.name);
                if document.get("mode").is_none() {
                    document.set("mode", "subagent");
                }
            }
            AgentForm::Toml => {
                document.set("name", file.name.as_str());
                document.describe(&file.name);
            }
        }
        if form != AgentForm::Markdown || self.dialect().needs_strict_yaml {
            document.make_strict();
        }
        self.translate_root(file.kind, &mut document, omissions);
        let (path, text) = match form {
            AgentForm::Toml => {
                (format!("{stem}.toml"), document.into_toml("developer_instructions"))
            }
            _ => (format!("{stem}.md"), document.into_markdown()),
        };
        Ok(TranslatedFile { kind: file.kind, path, text })
    }

    fn translate_model(&self, document: &mut ComponentText, omissions: &mut Omissions) {
        let Some(model) = document.text("model").map(str::to_owned) else { return };
        let dialect = self.dialect();
        if model == "inherit" {
            if matches!(dialect.agents, AgentForm::Subagent | AgentForm::Toml) {
                document.remove("model");
            }
        } else if !(dialect.has_model)(&model) {
            let reason = format!("{} has no model of that name", self.client.title);
            omissions.add(format!("`model: {model}`"), reason);
            document.remove("model");
        }
    }

    fn translate_turn_limit(&self, document: &mut ComponentText) {
        let Some(own) = TURN_LIMIT_KEYS.iter().find(|key| self.dialect().agent_keys.contains(key))
        else {
            return;
        };
        for key in TURN_LIMIT_KEYS.iter().filter(|key| *key != own) {
            if let Some(turns) = document.get(key).and_then(Value::as_u64).filter(|it| *it > 0) {
                document.remove(key);
                document.set(own, turns);
            }
        }
    }

    /// Renames the tools that an agent may use. One with no counterpart is left out, so the agent
    /// never gains a tool.
    fn translate_agent_tools(&self, document: &mut ComponentText, omissions: &mut Omissions) {
        let form = self.dialect().agents;
        let Some(written) = document.get("tools").filter(|tools| !tools.is_null()) else { return };
        if !self.dialect().agent_keys.contains(&"tools")
            || written.is_object() && form == AgentForm::Subagent
        {
            return;
        }
        let names = match ToolList::read(Some(written)) {
            ToolList::Names(names) if !written.is_object() => names,
            _ => {
                omissions.add("`tools`", "it is not a list of names");
                return document.remove("tools");
            }
        };
        let (mut tools, mut lost) = (Vec::new(), Vec::new());
        for name in &names {
            match self.agent_tools(name) {
                own if own.is_empty() => lost.push(name),
                own => tools.extend(own),
            }
        }
        omissions.add_names(&lost, format!("{} has no such tool", self.client.title));
        tools.sort();
        tools.dedup();
        let is_same = names.iter().eq(&tools);
        match form {
            AgentForm::Subagent => {
                let allowed = tools.into_iter().map(|name| (name, true));
                document.set(
                    "tools",
                    [("*".to_owned(), false)].into_iter().chain(allowed).collect::<Value>(),
                );
            }
            _ if is_same && (written.is_array() || form == AgentForm::Markdown) => {}
            _ => document.set("tools", tools),
        }
    }

    /// Announces the keys that the client ignores, and removes those that it would reject.
    fn translate_agent_keys(&self, document: &mut ComponentText, omissions: &mut Omissions) {
        let dialect = self.dialect();
        let is_known =
            |key: &str| matches!(key, "name" | "description") || dialect.agent_keys.contains(&key);
        let ignores_unknown_keys = dialect.agents == AgentForm::Markdown;
        let is_lost =
            |key: &&str| !is_known(key) && (!ignores_unknown_keys || BEHAVIOR_KEYS.contains(key));
        let lost: Vec<_> = document.keys().filter(is_lost).collect();
        omissions.add_names(&lost, self.no_such_setting());
        if !ignores_unknown_keys {
            document.retain(|key, value| is_known(key) && !value.is_null());
        }
    }
}

fn slug(name: &str) -> String {
    let letter = |it: char| {
        if it.is_ascii_alphanumeric() || it == '_' { it.to_ascii_lowercase() } else { '-' }
    };
    name.chars().map(letter).collect()
}
