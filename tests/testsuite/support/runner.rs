//! What a GitHub runner gives a step: one commit, some variables, and files to append to.

use std::collections::BTreeMap;
use std::process::Command;

use super::{Run, Runs, Sandbox};

pub struct Job {
    pub checkout: Sandbox,
    event: String,
    /// The value of `GITHUB_REF`.
    pub reference: String,
}

impl Job {
    /// Checks out `reference` as a default `actions/checkout` does: with no history, and no tag but
    /// the one that was pushed.
    pub fn start(origin: &Sandbox, event: &str, reference: &str) -> Self {
        let checkout = Sandbox::new();
        let local =
            if reference.starts_with("refs/tags/") { reference } else { "refs/remotes/origin/job" };
        checkout.git("init --quiet");
        checkout.git(&format!("remote add origin {}", origin.url()));
        checkout.git(&format!("fetch --quiet --no-tags --depth=1 origin +{reference}:{local}"));
        checkout.git(&format!("checkout --quiet --detach {local}"));
        checkout.write("../event.json", "{}");
        Self { checkout, event: event.to_owned(), reference: reference.to_owned() }
    }

    /// Sets what GitHub says about the event.
    pub fn set_payload(&self, payload: &serde_json::Value) {
        self.checkout.write("../event.json", payload.to_string());
    }

    /// Gives a command the runner's variables, and empties the outputs and the summary.
    pub fn prepare<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let path = |name| self.checkout.path(name);
        self.checkout.write("../output", "").write("../summary", "");
        command.envs([
            ("GITHUB_ACTIONS", "true"),
            ("GITHUB_EVENT_NAME", &self.event),
            ("GITHUB_REF", &self.reference),
        ]);
        command.envs([
            ("GITHUB_OUTPUT", path("../output")),
            ("GITHUB_STEP_SUMMARY", path("../summary")),
        ]);
        command.envs([
            ("GITHUB_EVENT_PATH", path("../event.json")),
            ("GITHUB_WORKSPACE", self.checkout.root.clone()),
        ])
    }

    /// Runs `cargo aipkg ci` with these inputs.
    pub fn ci(&self, inputs: &[(&str, &str)]) -> Run {
        let inputs =
            inputs.iter().map(|(name, value)| (format!("INPUT_{}", name.to_uppercase()), value));
        self.prepare(&mut self.checkout.command("ci")).envs(inputs).run()
    }

    pub fn outputs(&self) -> BTreeMap<String, String> {
        let record = |line: &str| {
            line.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).unwrap()
        };
        self.checkout.read("../output").lines().map(record).collect()
    }

    pub fn summary(&self) -> String {
        self.checkout.read("../summary")
    }
}
