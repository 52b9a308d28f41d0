//! Links and paths that lead to a file which a platform does not receive.
//!
//! A false alarm is worse here than a miss, so whatever could be an illustration is passed over.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use memchr::memmem;

use crate::clients::read::root_spellings;
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::spec::component::{ContentFolder, Declaration, Endpoint, Handler, INSTALL_PATH};
use crate::spec::{Layer, Layers, Location, Manifest, Moniker, PackagePath, Targets};
use crate::text::{links, paths, words};

/// The most that are reported for one file.
const MAX_REPORTS: usize = 20;
/// Prose with this many missing paths after a root variable is teaching how to write them.
const MANY_MISSING_PATHS: usize = 3;
/// A plugin may create these when it first runs.
const CREATED_LATER: [&str; 4] = ["node_modules", ".venv", "venv", ".cache"];
/// Links in these folders are meant for the place that the file is copied to.
const SAMPLE_FOLDERS: [&str; 6] =
    ["assets", "example", "examples", "fixtures", "template", "templates"];

pub struct ReferenceCheck<'a> {
    manifest: &'a Manifest,
    /// The paths inside each layer.
    layers: BTreeMap<Layer, BTreeSet<&'a str>>,
    /// The files at the top of the archive, which go with every plugin, and the tools.
    others: Vec<&'a PackagePath>,
    targets: Targets,
    /// The names of `bins` that were not compiled.
    unbuilt: &'a BTreeSet<String>,
    roots: Vec<memmem::Finder<'static>>,
}

impl<'a> ReferenceCheck<'a> {
    pub fn new(
        manifest: &'a Manifest,
        files: &'a BTreeMap<PackagePath, u64>,
        unbuilt: &'a BTreeSet<String>,
    ) -> Self {
        let layers = Layers::new(files.keys());
        let roots =
            root_spellings().filter(|root| root.ends_with('}')).chain([INSTALL_PATH.to_owned()]);
        Self {
            manifest,
            layers: layers
                .iter()
                .map(|(layer, files)| (layer.clone(), files.keys().copied().collect()))
                .collect(),
            others: files.keys().filter(|path| path.layer().is_none()).collect(),
            targets: manifest.targets(),
            unbuilt,
            roots: roots.map(|root| memmem::Finder::new(&root).into_owned()).collect(),
        }
    }

    /// Checks the references in one file.
    pub fn in_file(&self, path: &PackagePath, bytes: &[u8]) -> Vec<Diagnostic> {
        let Location::Content(layer, inside) = path.location() else { return Vec::new() };
        let is_declaration = Declaration::at(inside).is_some();
        let is_markdown = inside.ends_with(".md") || inside.ends_with(".mdc");
        if !is_declaration && !is_markdown
            || inside.split('/').any(|part| SAMPLE_FOLDERS.contains(&part))
        {
            return Vec::new();
        }
        let Ok(text) = str::from_utf8(bytes) else { return Vec::new() };
        let missing = |(range, target): (Range<usize>, Option<String>)| {
            let platforms = self.lacking(target.as_deref(), &layer, &self.targets)?;
            Some((range, platforms))
        };
        let is_component = inside.ends_with("/SKILL.md")
            || ContentFolder::split(inside)
                .is_some_and(|(it, _)| it != ContentFolder::Skills && it.kind().is_some());
        let mut broken = Vec::new();
        if is_declaration || is_component {
            broken.extend(self.root_paths(text).filter_map(missing).take(MAX_REPORTS));
            let distinct: BTreeSet<_> =
                broken.iter().map(|(range, _)| &text[range.clone()]).collect();
            if is_markdown && distinct.len() >= MANY_MISSING_PATHS {
                broken.clear();
            }
        }
        // A README is read where it is hosted.
        if is_markdown && !path.file_name().starts_with("README") {
            // A skill's paths may also start from its own folder, wherever in it they are written.
            let skill = inside.strip_prefix("skills/").and_then(|rest| rest.split_once('/'));
            let is_in_skill = |written: &str| {
                let path =
                    skill.and_then(|(name, _)| paths::resolve(&format!("skills/{name}/"), written));
                path.is_some_and(|path| self.has(&layer, &path))
            };
            let found = links::relative(text)
                .filter(|(_, path)| !is_placeholder(path))
                .map(|(range, path)| (range, paths::resolve(inside, &path)))
                .filter_map(missing);
            broken.extend(
                found.filter(|(range, _)| !is_in_skill(&text[range.clone()])).take(MAX_REPORTS),
            );
        }
        let mut seen = BTreeSet::new();
        broken.retain(|(range, _)| seen.insert(&text[range.clone()]));
        let report = |(range, platforms): (Range<usize>, String)| {
            problem(&text[range.clone()], &platforms).at(Place::in_text(path.into(), bytes, range))
        };
        broken.into_iter().map(report).collect()
    }

    /// Checks the files that the manifest's own servers and hooks name.
    pub fn in_manifest(&self) -> Vec<Diagnostic> {
        let Manifest { mcp_servers, lsp_servers, hooks, .. } = self.manifest;
        let own_or_all = |targets: &[_]| {
            if targets.is_empty() { self.targets.clone() } else { Targets::of(targets) }
        };
        let mcp = mcp_servers.iter().filter_map(|server| match &server.endpoint {
            Endpoint::Local(program) => Some((&server.name, program, &server.targets)),
            Endpoint::Remote { .. } => None,
        });
        let lsp = lsp_servers.iter().map(|server| (&server.name, &server.program, &server.targets));
        let mut problems = Vec::new();
        for (name, program, targets) in mcp.chain(lsp) {
            for word in [&program.command].into_iter().chain(&program.args) {
                for (range, target) in self.root_paths(word) {
                    let platforms =
                        self.lacking(target.as_deref(), &Layer::Shared, &own_or_all(targets));
                    problems.extend(platforms.map(|it| problem(&word[range], &it).at(&name.span)));
                }
            }
        }
        for hook in hooks {
            if let Handler::Script(path) | Handler::PromptFile(path) = &hook.handler
                && let Location::Content(layer, inside) = path.location()
                && self.has(&layer, inside)
            {
                let platforms =
                    self.lacking(Some(inside), &Layer::Shared, &own_or_all(&hook.targets));
                problems
                    .extend(platforms.map(|it| problem(path.restored(), &it).at(&hook.event.span)));
            }
        }
        problems
    }

    /// Finds each path that follows a root variable, with its range in `text`.
    fn root_paths<'t>(
        &'t self,
        text: &'t str,
    ) -> impl Iterator<Item = (Range<usize>, Option<String>)> + 't {
        let ends = self.roots.iter().flat_map(|root| {
            root.find_iter(text.as_bytes()).map(|start| start + root.needle().len())
        });
        ends.filter_map(|end| {
            let rest = text[end..].trim_start_matches(['\\', '"']).strip_prefix('/')?;
            let length = rest
                .find(|it: char| !it.is_alphanumeric() && !"/._-".contains(it))
                .unwrap_or(rest.len());
            let (name, start) = (rest[..length].trim_end_matches('.'), text.len() - rest.len());
            let is_pattern = rest[length..].starts_with(['$', '{', '<', '[', '*', '%'])
                || rest[..length].ends_with("...");
            let is_created = name.split('/').any(|part| CREATED_LATER.contains(&part));
            (!name.is_empty() && !is_pattern && !is_created && !is_placeholder(name))
                .then(|| (start..start + name.len(), paths::resolve("", name)))
        })
    }

    /// Names the targets that receive `layer` and lack `target`. `None` if there are none.
    fn lacking(&self, target: Option<&str>, layer: &Layer, targets: &Targets) -> Option<String> {
        let receives = |platform: &Moniker| {
            target.is_some_and(|it| Layer::chain(platform).any(|layer| self.has(&layer, it)))
        };
        if target.is_some_and(|target| self.has(layer, target) || self.is_beside_layers(target)) {
            return None;
        }
        let own = layer.platform().filter(|platform| targets.cover(platform));
        let draws_on_layer = |platform: &&Moniker| Layer::chain(platform).any(|it| it == *layer);
        let platforms: BTreeSet<_> =
            targets.named().iter().filter(draws_on_layer).chain(own).collect();
        let lacking: Vec<_> =
            platforms.into_iter().filter(|platform| !receives(platform)).collect();
        let is_anywhere =
            target.is_some_and(|it| self.layers.keys().any(|layer| self.has(layer, it)));
        match &lacking[..] {
            [] => None,
            _ if !is_anywhere => Some("is not in the package".to_owned()),
            [only] if only.is_root() => Some("does not go to every platform".to_owned()),
            _ => Some(format!("does not go to {}", words::some_of(lacking, 5))),
        }
    }

    /// Whether the layer has a file or a folder at this path.
    fn has(&self, layer: &Layer, target: &str) -> bool {
        let folder = format!("{target}/");
        self.layers.get(layer).is_some_and(|files| {
            target.is_empty()
                || files.contains(target)
                || files.range(folder.as_str()..).next().is_some_and(|it| it.starts_with(&folder))
        })
    }

    /// Whether it is a tool, the README or the licence.
    fn is_beside_layers(&self, target: &str) -> bool {
        let stem = |name: &str| {
            name.rsplit('/').next().and_then(|it| it.split('.').next()).map(str::to_owned)
        };
        if target == "tools" || target.starts_with("tools/") {
            let tools = self.others.iter().filter(|path| path.is_tool()).map(|path| path.as_str());
            let mut tools = tools.chain(self.unbuilt.iter().map(String::as_str));
            return tools.any(|tool| {
                stem(tool) == stem(target)
                    || tool.contains(&format!("/{}/", stem(target).unwrap_or_default()))
                    || target == "tools"
            });
        }
        !target.contains('/')
            && self.others.iter().any(|path| !path.is_tool() && stem(path.as_str()) == stem(target))
    }
}

fn is_placeholder(path: &str) -> bool {
    path.contains("path/to") || path.contains("...") || path.starts_with("www.")
}

fn problem(written: &str, reason: &str) -> Diagnostic {
    Diagnostic::new(Code::BrokenReference, format!("`{}` {reason}", words::abridge(written, 120)))
        .help("correct the path, or add the file; `pack --list` shows what is left out and why")
}
