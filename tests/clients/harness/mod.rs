//! Runs a pinned client with an empty environment, a scratch home and no network.

mod ask;
mod rpc;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::{Run, Runs};

/// An MCP server in one shell script. Its tool is `probe_tool`, and it appends its arguments and
/// `$PROBE_VALUE` to `probe.log` in the home folder when a client connects.
pub const PROBE_SERVER: &str = include_str!("probe-server.sh");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Client {
    ClaudeCode,
    Codex,
    Copilot,
    Gemini,
    OpenCode,
}

impl Client {
    pub fn moniker(self) -> &'static str {
        match self {
            Self::ClaudeCode => "claude-code",
            Self::Codex => "codex",
            Self::Copilot => "copilot-cli",
            Self::Gemini => "gemini-cli",
            Self::OpenCode => "opencode",
        }
    }

    /// Its npm package, and the program below `node_modules` that works with no install script.
    fn package_and_program(self) -> (&'static str, &'static str) {
        match self {
            Self::ClaudeCode => {
                ("@anthropic-ai/claude-code", "@anthropic-ai/claude-code-linux-x64/claude")
            }
            Self::Codex => ("@openai/codex", ".bin/codex"),
            Self::Copilot => ("@github/copilot", ".bin/copilot"),
            Self::Gemini => ("@google/gemini-cli", ".bin/gemini"),
            Self::OpenCode => ("opencode-ai", "opencode-linux-x64/bin/opencode"),
        }
    }

    /// Finds the program, and fails unless it is the pinned version.
    fn program(self) -> PathBuf {
        let folder = std::env::var_os("AIPKG_TEST_CLIENTS").expect(
            "set AIPKG_TEST_CLIENTS to the folder in which npm installed tests/clients/package.json",
        );
        let modules = std::path::absolute(folder).unwrap().join("node_modules");
        let (package, program) = self.package_and_program();
        let manifest = fs::read(modules.join(package).join("package.json"))
            .unwrap_or_else(|error| panic!("{package} is not in {}: {error}", modules.display()));
        let found: Value = serde_json::from_slice(&manifest).unwrap();
        let pinned: Value = serde_json::from_str(include_str!("../package.json")).unwrap();
        assert_eq!(found["version"], pinned["dependencies"][package], "the version of {package}");
        modules.join(program)
    }
}

/// One client with a home folder of its own.
pub struct ClientHome {
    pub client: Client,
    pub home: PathBuf,
    /// The folder that the client starts in.
    pub project: PathBuf,
    /// Variables to give it, besides `HOME`, `PATH`, `LANG` and `TERM`.
    pub env: Vec<(&'static str, &'static str)>,
    /// What Gemini CLI listed when it asked for consent to install.
    consent: String,
    _scratch: tempfile::TempDir,
}

impl ClientHome {
    /// A client that starts in an empty project.
    pub fn new(client: Client) -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let (home, project) = (scratch.path().join("a home"), scratch.path().join("project"));
        for folder in [".codex", ".copilot", ".gemini", "../project"] {
            fs::create_dir_all(home.join(folder)).unwrap();
        }
        Self { client, home, project, env: Vec::new(), consent: String::new(), _scratch: scratch }
    }

    /// A client that starts in `project`, which its user has said that they trust.
    pub fn trusting(client: Client, project: &Path) -> Self {
        let this = Self { project: project.to_owned(), ..Self::new(client) };
        let folder = project.to_str().unwrap();
        for (file, text) in [
            (
                ".claude.json",
                json!({"projects": {folder: {"hasTrustDialogAccepted": true}}}).to_string(),
            ),
            (
                ".codex/config.toml",
                format!("[projects.{}]\ntrust_level = \"trusted\"\n", json!(folder)),
            ),
            (".copilot/config.json", json!({"trustedFolders": [folder]}).to_string()),
            (".gemini/trustedFolders.json", json!({folder: "TRUST_FOLDER"}).to_string()),
        ] {
            fs::write(this.home.join(file), text).unwrap();
        }
        this
    }

    /// The client with these arguments, in a network namespace that has no interface.
    pub fn command(&self, args: &[&str]) -> Command {
        let search = std::env::var_os("PATH").unwrap_or_default();
        let node = std::env::split_paths(&search).find(|folder| folder.join("node").is_file());
        let path = format!("{}:/usr/bin:/bin", node.expect("Node.js is not on the PATH").display());
        let mut command = Command::new("timeout");
        command
            .args(["180", "unshare", "--map-root-user", "--net"])
            .arg(self.client.program())
            .args(args);
        command.env_clear().env("HOME", &self.home).env("PATH", path);
        command.env("LANG", "C.UTF-8").env("TERM", "dumb").envs(self.env.iter().copied());
        command.current_dir(&self.project).stdin(Stdio::null());
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        let run = self.command(args).run();
        assert!(!run.stderr.starts_with("unshare:"), "user namespaces are needed: {}", run.stderr);
        run
    }

    /// Installs a plugin from a marketplace of the same name, or for Gemini CLI from its folder there.
    pub fn install(&mut self, marketplace: &Path, name: &str) {
        if self.client == Client::Gemini {
            let folder = marketplace.join("gemini-cli").join(name);
            // It asks several questions, and each takes all the input that is waiting.
            let mut yes = Command::new("yes").stdout(Stdio::piped()).spawn().unwrap();
            let mut install = self.command(&[
                "extensions",
                "install",
                folder.to_str().unwrap(),
                "--skip-settings",
            ]);
            let run = install.stdin(yes.stdout.take().unwrap()).run();
            yes.kill().and_then(|()| yes.wait()).unwrap();
            self.consent = run.ok().text();
        } else {
            self.run(&["plugin", "marketplace", "add", marketplace.to_str().unwrap()]).ok();
            let verb = if self.client == Client::Codex { "add" } else { "install" };
            self.run(&["plugin", verb, &format!("{name}@{name}")]).ok();
        }
    }

    /// What a test's server or hook wrote to `probe.log` in the home folder.
    pub fn log(&self) -> String {
        fs::read_to_string(self.home.join("probe.log")).unwrap_or_default()
    }
}

/// Fails unless `text` has each of `words`.
#[track_caller]
pub fn assert_lists(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no `{word}` in:\n{text}");
    }
}
