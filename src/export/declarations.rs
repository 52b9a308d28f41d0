//! Adds a plugin's manifest, and the files that declare its servers and hooks.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

use super::content::PlannedFile;
use super::tools::Tools;
use super::{ExportTarget, PluginPlan, json};
use crate::clients::write::plugin::{PluginListing, PluginParts};
use crate::clients::write::{HookEntry, Loss, installed_path, variables};
use crate::diagnostic::Result;
use crate::spec::PackagePath;
use crate::spec::component::{Declaration, Endpoint, FileSummary, Handler, INSTALL_PATH};

/// Keys of a native manifest whose loss is not announced. They only describe the plugin to its own
/// client, except `apps`, whose loss is announced app by app.
pub const DESCRIPTIVE_KEYS: &[&str] = &[
    "apps",
    "author",
    "category",
    "description",
    "displayName",
    "homepage",
    "interface",
    "keywords",
    "license",
    "logo",
    "minClientVersions",
    "publisher",
    "repository",
    "tags",
];
/// The keys of a `hooks.json` that hold its hooks, or that no client acts on.
const HOOKS_FILE_KEYS: &[&str] = &["$schema", "description", "hooks", "version"];
/// Variables that every client passes on, so no user has to be asked for them.
const AMBIENT_VARIABLES: &[&str] = &["HOME", "LANG", "PATH", "PWD", "SHELL", "TMPDIR", "USER"];

impl<'a> PluginPlan<'a> {
    pub(super) fn add_declarations(
        &mut self,
        target: &ExportTarget,
        tools: &Tools,
        rules: Vec<String>,
    ) -> Result<()> {
        let mut parts = PluginParts {
            listing: PluginListing(&self.loaded.package),
            extras: self.manifest_extras(target),
            mcp_servers: Map::new(),
            variables: BTreeSet::new(),
            lsp_servers: Map::new(),
            hooks: self.hooks()?,
            rules,
        };
        self.add_servers(&mut parts);
        // The first file to be added at a path stays.
        let original = self.own_hooks_file().map(|text| (Declaration::Hooks.path(), text));
        let written = target.writer.declarations(parts, &mut self.losses);
        let written = written.into_iter().map(|(path, value)| (path, json::pretty(&value)));
        let mut all_text = String::new();
        for (path, text) in original.into_iter().chain(written) {
            all_text.push_str(&text);
            self.add(path, PlannedFile::Text(text));
        }
        for (path, text) in tools.launchers(&all_text) {
            self.add(&path, PlannedFile::Text(text));
        }
        Ok(())
    }

    fn add_servers(&mut self, parts: &mut PluginParts<'_>) {
        let components = self.translator.components;
        for server in &components.mcp_servers {
            let Some(table) = self.translator.mcp_server(server, &mut self.losses) else {
                continue;
            };
            parts.mcp_servers.insert(server.name.value.clone(), table.into());
            let needed = variables::used_by(&server.endpoint).into_iter();
            let needed =
                needed.filter(|it| it.default.is_none() && !AMBIENT_VARIABLES.contains(&it.name));
            parts.variables.extend(needed.map(|it| it.name.to_owned()));
            if let Endpoint::Local(program) = &server.endpoint {
                self.mark_program(&program.command);
            }
        }
        for server in &components.lsp_servers {
            let Some(table) = self.translator.lsp_server(server, &mut self.losses) else {
                continue;
            };
            parts.lsp_servers.insert(server.name.value.clone(), table.into());
            self.mark_program(&server.program.command);
        }
    }

    /// Translates the hooks, and adds the scripts that they run.
    fn hooks(&mut self) -> Result<Vec<HookEntry>> {
        let mut entries = Vec::new();
        for hook in &self.translator.components.hooks {
            let file = match &hook.handler {
                Handler::Script(path) => {
                    self.add(installed_path(path), PlannedFile::Packed(self.hook_file(path)));
                    self.programs.insert(installed_path(path).to_owned());
                    self.read_text(self.hook_file(path))?
                }
                Handler::PromptFile(path) => self.read_text(self.hook_file(path))?,
                Handler::Command(command) => {
                    self.mark_program(command.replace('"', "").split(' ').next().unwrap_or(""));
                    Vec::new()
                }
                Handler::Other(_) => Vec::new(),
            };
            entries.extend(self.translator.hook(hook, &file, &mut self.losses));
        }
        Ok(entries)
    }

    /// Returns the package's `hooks.json` if the client loads it as it is. Otherwise it is written
    /// anew, and this announces what the file has besides hooks.
    fn own_hooks_file(&mut self) -> Option<String> {
        let path = self.translator.components.declarations.get(Declaration::Hooks.path())?;
        let FileSummary::Text(source) = &self.loaded.package.files.get(path)?.summary else {
            return None;
        };
        if self.translator.loads_hooks_file(path, &source.text) {
            return Some(source.text.clone());
        }
        let file: Map<String, Value> = serde_json::from_str(&source.text).ok()?;
        let lists_events =
            !file.contains_key("hooks") && !self.translator.components.hooks.is_empty();
        for key in
            file.keys().filter(|key| !lists_events && !HOOKS_FILE_KEYS.contains(&key.as_str()))
        {
            self.losses.push(Loss::whole("`hooks.json` key", key, "only hooks are translated"));
        }
        None
    }

    /// The file that a hook names, or the one in a more specific layer that replaces it.
    fn hook_file(&self, path: &'a PackagePath) -> &'a PackagePath {
        self.translator.components.other_files.get(installed_path(path)).unwrap_or(path)
    }

    /// Makes sure that a command which is a file of the plugin can be executed.
    fn mark_program(&mut self, command: &str) {
        let path = command.strip_prefix(INSTALL_PATH).and_then(|rest| rest.strip_prefix('/'));
        self.programs.extend(path.map(str::to_owned));
    }

    /// The author's keys for the manifest. Those of another client's manifest are lost.
    fn manifest_extras(&mut self, target: &ExportTarget) -> Map<String, Value> {
        let extras = self.translator.components.manifest_extras.as_ref();
        let extras = extras.map(|extras| extras.json_where(|_| true)).unwrap_or_default();
        if target.source == target.client.platform() {
            return extras;
        }
        for key in extras.keys().filter(|key| !DESCRIPTIVE_KEYS.contains(&key.as_str())) {
            let reason = format!("it was written for {}", target.source);
            self.losses.push(Loss::whole("manifest key", key, reason));
        }
        Map::new()
    }
}
