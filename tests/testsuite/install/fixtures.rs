//! Packages to install, and a folder registry at `../registry` that holds them.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::*;

pub const ALL_CLIENTS: &str = "-p claude-code,codex,copilot-cli,cursor,gemini-cli,opencode";

/// One version of a package.
#[derive(Clone)]
pub struct Release {
    pub fields: Value,
    pub files: BTreeMap<String, String>,
}

/// A package with one skill, which is named after it.
pub fn release(id: &str, version: &str) -> Release {
    let release =
        Release { fields: json!({ "id": id, "version": version }), files: BTreeMap::new() };
    release.file(
        &format!("shared/skills/{id}/SKILL.md"),
        &format!("{}Version {version}.\n", skill(id)),
    )
}

/// A package with a skill, a command, an agent, a rule, a server and a hook.
pub fn full_release(id: &str, version: &str) -> Release {
    let described =
        |text: &str| format!("---\ndescription: {text}\n---\n{text} of {id} {version}.\n");
    release(id, version)
        .file(&format!("shared/commands/{id}-command.md"), &described("The command"))
        .file(&format!("shared/agents/{id}-agent.md"), &described("The agent"))
        .file(&format!("shared/rules/{id}-rule.md"), &format!("The rule of {id} {version}.\n"))
        .file("tools/any/serve", "#!/bin/sh\n")
        .file("tools/any/on-start.sh", "#!/bin/sh\necho started >> \"$HOME/probe.log\"\n")
        .with("capabilities", json!(["skill", "command", "agent", "mcp-server", "hook"]))
        .with(
            "mcpServers",
            json!([{ "name": id, "transport": "stdio", "command": "serve", "args": [version] }]),
        )
        .with(
            "hooks",
            json!([{ "event": "SessionStart", "type": "script", "path": "tools/any/on-start.sh" }]),
        )
}

impl Release {
    pub fn file(mut self, path: &str, text: &str) -> Self {
        self.files.insert(path.to_owned(), text.to_owned());
        self
    }

    pub fn with(mut self, field: &str, value: Value) -> Self {
        self.fields[field] = value;
        self
    }

    pub fn needs(self, id: &str, range: &str) -> Self {
        self.with("dependencies", json!([{ "id": id, "version": range }]))
    }

    /// As `id/version`.
    pub fn key(&self) -> String {
        format!(
            "{}/{}",
            self.fields["id"].as_str().unwrap(),
            self.fields["version"].as_str().unwrap()
        )
    }

    pub fn archive(&self) -> Vec<u8> {
        let name = format!("{}.aispec", self.fields["id"].as_str().unwrap());
        let files = self.files.iter().map(|(path, text)| zip::stored(path, text));
        zip::archive(
            [zip::stored(name, manifest(self.fields.clone()).to_string())].into_iter().chain(files),
        )
    }
}

impl Sandbox {
    /// An empty project beside a registry with these releases.
    pub fn with_registry(releases: impl IntoIterator<Item = Release>) -> Self {
        let sandbox = Self::new();
        releases.into_iter().for_each(|release| _ = sandbox.publish_to("../registry", &release));
        sandbox
    }

    /// Writes a release into a folder registry, without the checks of `push`.
    pub fn publish_to(&self, registry: &str, release: &Release) -> &Self {
        let resources = json!([{ "@id": "flatcontainer/", "@type": "PackageBaseAddress/3.0.0" }]);
        self.write(
            &format!("{registry}/v3/index.json"),
            json!({ "version": "3.0.0", "resources": resources }).to_string(),
        );
        let key = release.key();
        let (id, version) = key.split_once('/').unwrap();
        let folder = format!("{registry}/v3/flatcontainer/{id}");
        let index = format!("{folder}/index.json");
        let mut list = if self.path(&index).exists() {
            self.json_file(&index)
        } else {
            json!({ "versions": [] })
        };
        list["versions"].as_array_mut().unwrap().retain(|listed| listed != version);
        list["versions"].as_array_mut().unwrap().push(version.into());
        self.write(&index, list.to_string())
            .write(
                &format!("{folder}/{version}/{id}.{version}.aispec"),
                manifest(release.fields.clone()).to_string(),
            )
            .write(&format!("{folder}/{version}/{id}.{version}.aipkg"), release.archive())
    }

    /// Runs `install` with the registry, for Claude Code unless `args` name a platform.
    pub fn install(&self, args: &str) -> Run {
        let platform = if args.contains("-p ") { "" } else { "-p claude-code" };
        self.run(&format!("install {args} {platform} --source ../registry"))
    }

    pub fn json_file(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The lock file's packages, as in `a 1.0.0, b 2.0.0`.
    pub fn locked(&self) -> String {
        let packages = &self.json_file("aipkg.lock.json")["packages"];
        let pairs = column(packages, "id").into_iter().zip(column(packages, "resolved"));
        pairs.map(|(id, version)| format!("{id} {version}")).collect::<Vec<_>>().join(", ")
    }

    /// Every file with its text, and every folder.
    pub fn tree(&self) -> BTreeMap<String, String> {
        fn add(folder: &Path, prefix: &str, tree: &mut BTreeMap<String, String>) {
            for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
                let name = format!("{prefix}{}", entry.file_name().to_str().unwrap());
                if entry.file_type().unwrap().is_dir() {
                    tree.insert(format!("{name}/"), String::new());
                    add(&entry.path(), &format!("{name}/"), tree);
                } else {
                    tree.insert(
                        name,
                        std::fs::read(entry.path()).unwrap_or_default().escape_ascii().to_string(),
                    );
                }
            }
        }
        let mut tree = BTreeMap::new();
        add(&self.root, "", &mut tree);
        tree
    }

    /// The same, without the configuration and the lock file.
    pub fn users_tree(&self) -> BTreeMap<String, String> {
        self.tree().into_iter().filter(|(name, _)| !name.starts_with("aipkg.")).collect()
    }

    /// Runs a command that must fail with this code, and leave the project as it was.
    #[track_caller]
    pub fn refuses(&self, args: &str, code: &str) -> Run {
        let before = self.tree();
        let run = self.run(args).says(&format!("error[{code}]"));
        assert_ne!(run.code, Some(0));
        assert_eq!(self.tree(), before);
        run
    }

    /// The absolute path of a package's own folder, as it is written into a client's files.
    pub fn install_path(&self, id: &str) -> String {
        format!("{}/.aipkg/{id}", self.root.display()).replace('\\', "/")
    }
}
