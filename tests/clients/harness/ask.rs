//! How to ask each client what it has loaded, without a login and without calling a model.

use serde_json::{Value, json};

use super::rpc::{Connection, Framing};
use super::{Client, ClientHome};

/// A client's own words for each kind of component. One that it cannot list is empty.
#[derive(Debug, Default)]
pub struct Loaded {
    pub skills: String,
    pub commands: String,
    pub agents: String,
    pub rules: String,
    pub hooks: String,
    pub servers: String,
    /// What it says that it could not load.
    pub errors: String,
}

impl ClientHome {
    /// Starts the client, which also starts its servers and, in Claude Code, its first hooks.
    pub fn loaded(&self) -> Loaded {
        match self.client {
            Client::ClaudeCode => self.ask_claude_code(),
            Client::Codex => self.ask_codex(),
            Client::Copilot => self.ask_copilot(),
            Client::Gemini => self.ask_gemini(),
            Client::OpenCode => self.ask_opencode(),
        }
    }

    fn ask_claude_code(&self) -> Loaded {
        let run = self.run(&["-p", "/context", "--output-format", "stream-json", "--verbose"]);
        let messages: Vec<Value> = run.stdout.lines().flat_map(serde_json::from_str).collect();
        let start = messages.iter().find(|it| it["subtype"] == "init");
        let start = start.unwrap_or_else(|| panic!("Claude Code did not start:\n{}", run.text()));
        Loaded {
            skills: start["skills"].to_string(),
            commands: start["slash_commands"].to_string(),
            agents: start["agents"].to_string(),
            rules: messages[messages.len() - 1].to_string(),
            hooks: lines_with(&run.stdout, &["hook_response"]),
            servers: format!("{}\n{}", start["mcp_servers"], start["tools"]),
            errors: start.get("plugin_errors").map(Value::to_string).unwrap_or_default(),
        }
    }

    fn ask_codex(&self) -> Loaded {
        let prompt = self.run(&["debug", "prompt-input"]).text();
        let mut codex = Connection::start(self.command(&["app-server"]), Framing::Lines);
        let hello = json!({"clientInfo": {"name": "tests", "version": "1"}, "capabilities": {"experimentalApi": true}});
        codex.call("initialize", hello);
        codex.notify("initialized");
        let thread = codex.call("thread/start", json!({"cwd": self.project, "ephemeral": true}));
        let skills = codex.call("skills/list", json!({"cwds": [self.project]}));
        let hooks = codex.call("hooks/list", json!({"cwds": [self.project]}));
        let servers =
            codex.call("mcpServerStatus/list", json!({"threadId": thread["thread"]["id"]}));
        let errors = [
            &skills["data"][0]["errors"],
            &hooks["data"][0]["errors"],
            &hooks["data"][0]["warnings"],
        ];
        Loaded {
            skills: skills.to_string(),
            commands: skills.to_string(),
            agents: prompt.clone(),
            rules: prompt,
            hooks: hooks.to_string(),
            servers: servers.to_string(),
            errors: errors
                .iter()
                .filter_map(|it| it.as_array())
                .flatten()
                .map(Value::to_string)
                .collect(),
        }
    }

    fn ask_copilot(&self) -> Loaded {
        let listing = self.run(&["skill", "list"]).text();
        let (skills, errors) = listing.split_once("failed to load").unwrap_or((&listing, ""));
        let server = self.command(&["--headless", "--stdio", "--no-auto-update"]);
        let mut copilot = Connection::start(server, Framing::ContentLength);
        let session = copilot.call(
            "session.create",
            json!({"workingDirectory": self.project, "enableConfigDiscovery": true}),
        );
        let projects = json!({"projectPaths": [self.project]});
        Loaded {
            skills: skills.to_owned(),
            commands: skills.to_owned(),
            servers: copilot
                .call("session.mcp.list", json!({"sessionId": session["sessionId"]}))
                .to_string(),
            agents: copilot.call("agents.discover", projects.clone()).to_string(),
            hooks: copilot.call("hooks.discover", projects).to_string(),
            rules: self.run(&["instruction", "list"]).text(),
            errors: errors.to_owned(),
        }
    }

    /// Without a login it lists commands and agents only when it asks for consent to install. It
    /// does name each agent that fails to load.
    fn ask_gemini(&self) -> Loaded {
        let debug = self.run(&["skills", "list", "--debug"]).text();
        Loaded {
            skills: lines_with(&debug, &["[Enabled"]),
            commands: self.consent.clone(),
            agents: self.consent.clone(),
            rules: lines_with(&debug, &["processed imports"]),
            hooks: lines_with(&debug, &["hook entries"]),
            servers: self.run(&["mcp", "list"]).text(),
            errors: lines_with(&debug, &["Error loading", "Invalid hook"]),
        }
    }

    /// It rejects its whole configuration for one bad agent, so that is a failure here.
    fn ask_opencode(&self) -> Loaded {
        let configuration = self.run(&["debug", "config"]).ok().text();
        Loaded {
            skills: lines_with(&self.run(&["debug", "skill"]).stdout, &["\"name\":"]),
            commands: configuration.clone(),
            agents: configuration.clone(),
            rules: configuration,
            servers: self.run(&["mcp", "list"]).text(),
            ..Loaded::default()
        }
    }
}

fn lines_with(text: &str, words: &[&str]) -> String {
    let lines = text.lines().filter(|line| words.iter().any(|word| line.contains(word)));
    lines.collect::<Vec<_>>().join("\n")
}
