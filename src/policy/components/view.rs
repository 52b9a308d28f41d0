//! One version of a package as one platform sees it.

use std::collections::BTreeSet;
use std::ops::Bound;

use super::command_line;
use crate::clients;
use crate::diagnostic::FileName;
use crate::document::Span;
use crate::policy::comparison::Side;
use crate::policy::tools;
use crate::spec::component::{Components, FileComponent, Unloaded};
use crate::spec::{Capability, Moniker, PackagePath};

/// One version of a package, and the components that one platform gets from it.
pub struct PlatformView<'s, 'a> {
    pub side: &'s Side<'a>,
    pub platform: &'s Moniker,
    pub components: Components,
}

impl<'s, 'a> PlatformView<'s, 'a> {
    pub fn new(side: &'s Side<'a>, platform: &'s Moniker) -> Self {
        let mut components = clients::components(side.package, platform);
        components.unloaded.sort_by(|a, b| a.inside.cmp(&b.inside));
        Self { side, platform, components }
    }

    /// The package's entry with this full path.
    pub fn entry(&self, path: &str) -> Option<&'a PackagePath> {
        self.side.package.files.get_key_value(path).map(|(path, _)| path)
    }

    /// The file that the platform receives at a path inside a layer.
    pub fn received(&self, inside: &str) -> Option<&'a PackagePath> {
        self.side.layers.find(self.platform, inside)
    }

    /// The component at a path inside a layer that the platform receives and does not load.
    pub fn unloaded(&self, inside: &str) -> Option<&Unloaded> {
        let unloaded = &self.components.unloaded;
        unloaded.binary_search_by(|it| it.inside.as_str().cmp(inside)).ok().map(|at| &unloaded[at])
    }

    /// A component's own file, and then the other files in its folder if it is a skill.
    pub fn files_of(&self, component: &FileComponent) -> Vec<&'a PackagePath> {
        let mut files = Vec::from_iter(self.entry(component.path.as_str()));
        let beside = component.folder().into_iter().flat_map(|folder| self.other_files_in(folder));
        files.extend(beside.map(|(_, path)| path));
        files
    }

    /// The files below a folder that are no components, each with its path inside the layer.
    pub fn other_files_in(&self, folder: &str) -> impl Iterator<Item = (&str, &'a PackagePath)> {
        let prefix = format!("{folder}/");
        let from = (Bound::Included(prefix.as_str()), Bound::Unbounded);
        let others = self.components.other_files.range::<str, _>(from);
        let below = others.take_while(move |(inside, _)| inside.starts_with(&prefix));
        below.filter_map(|(inside, path)| Some((inside.as_str(), self.entry(path.as_str())?)))
    }

    /// The file in which a server or a hook is written. `None` if it is in the manifest.
    pub fn declaring_file(&self, span: &Span) -> Option<&'a PackagePath> {
        let FileName::Entry(name) = &span.source.name else { return None };
        self.entry(name).filter(|path| !path.is_manifest())
    }

    /// The capabilities that the loaded components provide.
    pub fn capabilities(&self) -> BTreeSet<Capability> {
        let Components { files, mcp_servers, lsp_servers, hooks, .. } = &self.components;
        let mut capabilities: BTreeSet<_> =
            files.iter().filter_map(|file| Capability::of_file(&file.path)).collect();
        capabilities.extend(mcp_servers.first().map(|_| Capability::McpServer));
        capabilities.extend(lsp_servers.first().map(|_| Capability::LspServer));
        capabilities.extend(hooks.first().map(|_| Capability::Hook));
        capabilities
    }

    /// The packed files that its hooks and servers run.
    pub fn run_files(&self) -> Vec<&'a PackagePath> {
        let hooks = self.components.hooks.iter().filter_map(command_line::of_hook);
        let mcp = self.components.mcp_servers.iter().filter_map(command_line::of_server);
        let lsp = self.components.lsp_servers.iter().map(|server| &server.program);
        let commands = hooks.chain(mcp).chain(lsp.map(command_line::of_program));
        let paths = commands.flat_map(|command| command_line::named_paths(&command));
        paths
            .filter_map(|path| self.installed(&path))
            .filter(|it| !it.is_markdown_or_json())
            .collect()
    }

    /// A file that a command names and that this version lacks, with its entry in `old`. If `old`
    /// lacks it too, it counts only if the command runs it and no command there did.
    ///
    /// A missing tool is left out, because that is reported as a removed tool.
    pub fn missing_file(
        &self,
        old: &Self,
        command: &str,
    ) -> Option<(String, Option<&'a PackagePath>)> {
        let named = command_line::named_paths(command).into_iter().enumerate();
        let mut missing = named.filter(|(_, path)| self.installed(path).is_none());
        missing.find_map(|(index, path)| match old.installed(&path) {
            Some(file) => tools::name(file).is_none().then_some((path, Some(file))),
            None => (index == 0 && old.would_newly_run(&path)).then_some((path, None)),
        })
    }

    /// Whether `path` looks like a script that none of this version's commands names, although
    /// they do run packed files.
    fn would_newly_run(&self, path: &str) -> bool {
        let is_script = [".sh", ".py", ".js", ".mjs", ".ts", ".ps1", ".cmd"]
            .iter()
            .any(|it| path.ends_with(it));
        let hooks = self.components.hooks.iter().filter_map(command_line::of_hook);
        let mut commands =
            hooks.chain(self.components.mcp_servers.iter().filter_map(command_line::of_server));
        is_script
            && !path.starts_with("tools/")
            && !self.run_files().is_empty()
            && commands
                .all(|command| command_line::named_paths(&command).iter().all(|it| it != path))
    }

    /// The file that is installed at a path below `{install_path}`.
    fn installed(&self, path: &str) -> Option<&'a PackagePath> {
        self.received(path).or_else(|| {
            let tool = path.strip_prefix("tools/")?;
            self.entry(path).or_else(|| self.entry(&format!("tools/any/{tool}")))
        })
    }
}
