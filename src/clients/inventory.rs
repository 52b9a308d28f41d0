//! Derives the components that a platform gets from a package.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Bound;
use std::sync::Arc;

use super::{Candidate, Client, Naming, read};
use crate::document::{FrontMatterSyntax, Located, Node};
use crate::spec::component::{
    ComponentKind, Components, Declaration, FileComponent, FileSummary, Header, Unloaded,
};
use crate::spec::{FileInfo, Layer, Location, Moniker, Package, PackagePath, Targets};

/// Returns what `platform` gets from `package`, under the names that its client shows.
///
/// Whatever `export` and `install` translate counts, such as a flat skill. It does not ask whether
/// the package's targets cover the platform.
pub fn components(package: &Package, platform: &Moniker) -> Components {
    let client = Client::of(platform);
    let mut files = received(package, platform);
    let skill_folders: HashSet<_> = files.iter().filter_map(|it| skill_folder(it.inside)).collect();
    let document = |declaration: Declaration| {
        parse(&files.iter().find(|file| file.inside == declaration.path())?.info.summary).ok()
    };
    let written_for = document(Declaration::ManifestExtras)
        .and_then(|extras| Moniker::exact(extras.text_of(Components::WRITTEN_FOR)?));
    let not_loaded = document(Declaration::NotLoaded);
    let not_loaded = not_loaded.iter().flat_map(Node::entries);
    let not_loaded: HashMap<_, _> =
        not_loaded.map(|(path, why)| (path.as_str(), why.text().unwrap_or(""))).collect();
    let refusal = not_loaded.get(Components::WHOLE_PLUGIN).map(|reason| (*reason).to_owned());
    let mut inventory = Inventory {
        client,
        not_loaded,
        named: BTreeMap::new(),
        loaded_stems: HashSet::new(),
        other_files: Vec::new(),
        found: Components { refusal, written_for, ..from_manifest(package, platform) },
    };
    // Where two files give the same name, the first wins: the one in the more specific layer, and
    // then the one in the client's own format.
    let command_extension = client.map_or("md", |client| client.command_extension);
    let is_own_format = |inside: &str| {
        inside.ends_with(if inside.starts_with("commands/") { command_extension } else { "md" })
    };
    files.sort_by_cached_key(|file| (file.layer_rank, !is_own_format(file.inside)));
    for file in files {
        if let Some(declaration) = Declaration::at(file.inside) {
            inventory.add_declarations(declaration, file);
        } else if let Some(candidate) = Candidate::at(file.inside, &file.info.summary, client)
            && !is_inside_a_skill(file.inside, &skill_folders)
        {
            inventory.add_component(&candidate, file);
        } else {
            inventory.add_other_file(file);
        }
    }
    inventory.finish()
}

/// A file that a platform receives.
#[derive(Clone, Copy)]
struct ReceivedFile<'a> {
    /// Its path inside its layer.
    inside: &'a str,
    path: &'a PackagePath,
    info: &'a FileInfo,
    /// The position of its layer in the platform's chain, where 0 is the most specific.
    layer_rank: usize,
}

/// The files that a platform receives, sorted by path. It reads only the layers of that platform.
fn received<'a>(package: &'a Package, platform: &Moniker) -> Vec<ReceivedFile<'a>> {
    let mut files = Vec::new();
    let chain: Vec<_> = Layer::chain(platform).collect();
    for (layer_rank, layer) in chain.iter().enumerate() {
        let in_lib = layer.platform().map_or("shared", Moniker::as_str);
        for prefix in [format!("{layer}/"), format!("lib/{in_lib}/")] {
            files.extend(files_below(package, &prefix).map(|(path, info)| ReceivedFile {
                inside: &path.as_str()[prefix.len()..],
                path,
                info,
                layer_rank,
            }));
        }
    }
    // A layer's scripts may be stored under `tools/`.
    files.extend(files_below(package, "tools/any/").filter_map(|(path, info)| {
        let Location::Content(layer, inside) = path.location() else { return None };
        let layer_rank = chain.iter().position(|it| *it == layer)?;
        Some(ReceivedFile { inside, path, info, layer_rank })
    }));
    files.sort_by_key(|file| (file.inside, file.layer_rank));
    files.dedup_by_key(|file| file.inside);
    files
}

fn files_below<'a>(
    package: &'a Package,
    prefix: &str,
) -> impl Iterator<Item = (&'a PackagePath, &'a FileInfo)> {
    let from = package.files.range::<str, _>((Bound::Included(prefix), Bound::Unbounded));
    from.take_while(move |(path, _)| path.as_str().starts_with(prefix))
}

/// The folder of a `SKILL.md` that is somewhere below `skills/`.
fn skill_folder(inside: &str) -> Option<&str> {
    inside.strip_suffix("/SKILL.md").filter(|folder| folder.starts_with("skills/"))
}

/// Whether this is a `SKILL.md` inside another skill, such as a template.
fn is_inside_a_skill(inside: &str, skill_folders: &HashSet<&str>) -> bool {
    skill_folder(inside).is_some_and(|folder| {
        folder.match_indices('/').any(|(end, _)| skill_folders.contains(&folder[..end]))
    })
}

/// The servers and hooks of the manifest that are meant for this platform.
fn from_manifest(package: &Package, platform: &Moniker) -> Components {
    let manifest = &package.manifest;
    let covers = |targets: &[Located<Moniker>]| Targets::of(targets).cover(platform);
    let (mcp, lsp) = (manifest.mcp_servers.iter(), manifest.lsp_servers.iter());
    Components {
        mcp_servers: mcp.filter(|server| covers(&server.targets)).cloned().collect(),
        lsp_servers: lsp.filter(|server| covers(&server.targets)).cloned().collect(),
        hooks: manifest.hooks.iter().filter(|hook| covers(&hook.targets)).cloned().collect(),
        ..Components::default()
    }
}

/// Collects one platform's components, file by file.
struct Inventory<'a> {
    client: Option<&'static Client>,
    /// The paths that `not-loaded.json` lists, and the reason for each. A folder ends with `/`.
    not_loaded: HashMap<&'a str, &'a str>,
    named: BTreeMap<(ComponentKind, String), FileComponent>,
    /// The paths of the commands and agents in `named`, without their extensions.
    loaded_stems: HashSet<&'a str>,
    other_files: Vec<(String, PackagePath)>,
    found: Components,
}

impl<'a> Inventory<'a> {
    fn add_component(&mut self, candidate: &Candidate<'_>, file: ReceivedFile<'a>) {
        let kind = candidate.kind;
        if let Some(reason) = self.listed_reason(file) {
            return self.add_listed(Some(kind), file, reason);
        }
        let name = match self.name(candidate, file) {
            Ok(name) => name,
            Err(reason) => return self.add_unloaded(Some(kind), file, reason.to_owned()),
        };
        // The same command or agent in Markdown and in TOML is one component.
        let stem = file.inside.rsplit_once('.').map_or(file.inside, |(stem, _)| stem);
        if matches!(kind, ComponentKind::Command | ComponentKind::Agent)
            && !self.loaded_stems.insert(stem)
        {
            return self.add_other_file(file);
        }
        match self.named.entry((kind, name.clone())) {
            Entry::Vacant(entry) => {
                entry.insert(component(kind, name, file, Arc::clone(&candidate.header)));
            }
            // So is a rule in `.md` and in `.mdc`.
            Entry::Occupied(first) if first.get().path.extension() != file.path.extension() => {
                self.add_other_file(file);
            }
            Entry::Occupied(first) => {
                let reason = format!("`{}` has the name `{name}` too", first.get().inside);
                self.add_unloaded(Some(kind), file, reason);
            }
        }
    }

    /// The name that the client shows for a component, or the reason why it does not load it.
    fn name(&self, candidate: &Candidate<'_>, file: ReceivedFile<'_>) -> Naming {
        let header = &candidate.header;
        if header.is_blank || file.info.size == 0 {
            return Err("it is empty");
        }
        if header.syntax == FrontMatterSyntax::Unreadable && file.path.extension() == "toml" {
            return Err("it is not valid TOML");
        }
        if candidate.kind == ComponentKind::Workflow {
            return Ok(candidate.name_or_file().to_owned());
        }
        if let Some(client) = self.client {
            return (client.name)(candidate);
        }
        // An unknown client may well load both `commands/a.md` and `prompts/a.md`.
        let folder = file.inside.split('/').next().unwrap_or_default();
        let namesake = self.named.get(&(candidate.kind, candidate.stem.to_owned()));
        Ok(match namesake {
            Some(other) if !other.inside.starts_with(folder) => {
                format!("{folder}/{}", candidate.stem)
            }
            _ => candidate.stem.to_owned(),
        })
    }

    fn add_declarations(&mut self, declaration: Declaration, file: ReceivedFile<'_>) {
        if let Some(reason) = self.listed_reason(file) {
            return self.add_listed(None, file, reason);
        }
        let mut document = match parse(&file.info.summary) {
            Ok(document) => document,
            Err(_) if declaration == Declaration::Apps => return self.add_other_file(file),
            Err(reason) => return self.add_unloaded(None, file, reason),
        };
        let (found, layer) = (&mut self.found, file.path.layer());
        let owner = found.written_for.as_ref().or(layer.as_ref().and_then(Layer::platform));
        let owner = owner.and_then(Client::of);
        match declaration {
            Declaration::Mcp | Declaration::Lsp if !read::declares_servers(&document) => {
                return self.add_other_file(file);
            }
            Declaration::Mcp => found.mcp_servers.extend(read::mcp_servers(&document)),
            Declaration::Lsp => found.lsp_servers.extend(read::lsp_servers(&document)),
            Declaration::Hooks => found.hooks.extend(read::hooks(&document, owner)),
            Declaration::Apps => {
                self.add_apps(&document, file);
                return self.add_other_file(file);
            }
            Declaration::ManifestExtras => {
                // A client's manifest may have servers and hooks written in it.
                let mut take = |key: &str| {
                    let is_inline = document.get(key).is_some_and(Node::is_table);
                    document.split_off(|name| is_inline && name == key)
                };
                found.mcp_servers.extend(read::mcp_servers(&take("mcpServers")));
                found.lsp_servers.extend(read::lsp_servers(&take("lspServers")));
                let hooks = take("hooks");
                found
                    .hooks
                    .extend(hooks.get("hooks").into_iter().flat_map(|it| read::hooks(it, owner)));
                document.split_off(|key| key == Components::WRITTEN_FOR);
                found.settings = read::user_settings(&document);
                found.manifest_extras = Some(document);
            }
            Declaration::NotLoaded => {}
        }
        found.declarations.insert(file.inside.to_owned(), file.path.clone());
    }

    fn add_apps(&mut self, document: &Node, file: ReceivedFile<'_>) {
        let kind = ComponentKind::App;
        if self.client.is_some_and(|client| client.extra_kinds.contains(&kind)) {
            for (name, _) in document.entries_of("apps") {
                let app = component(kind, name.value.clone(), file, Arc::default());
                self.named.insert((kind, name.value.clone()), app);
            }
        }
    }

    /// The reason that `not-loaded.json` gives for this file, or for a folder above it.
    fn listed_reason(&self, file: ReceivedFile<'_>) -> Option<String> {
        let folders = file.inside.rmatch_indices('/').map(|(end, _)| &file.inside[..=end]);
        let mut paths = [file.inside].into_iter().chain(folders);
        paths.find_map(|path| self.not_loaded.get(path)).map(|reason| (*reason).to_owned())
    }

    /// Adds a file that `not-loaded.json` lists. With an empty reason it is ordinary data.
    fn add_listed(&mut self, kind: Option<ComponentKind>, file: ReceivedFile<'_>, reason: String) {
        if reason.is_empty() {
            self.add_other_file(file);
        } else {
            self.add_unloaded(kind, file, reason);
        }
    }

    fn add_other_file(&mut self, file: ReceivedFile<'_>) {
        self.other_files.push((file.inside.to_owned(), file.path.clone()));
    }

    fn add_unloaded(
        &mut self,
        kind: Option<ComponentKind>,
        file: ReceivedFile<'_>,
        reason: String,
    ) {
        let (inside, path) = (file.inside.to_owned(), file.path.clone());
        self.found.unloaded.push(Unloaded { kind, inside, path, reason });
    }

    /// Of two servers with the same name, the one that was found first is kept.
    fn finish(self) -> Components {
        let mut found = self.found;
        found.files = self.named.into_values().collect();
        found.other_files = self.other_files.into_iter().collect();
        let (mut mcp_names, mut lsp_names) = (HashSet::new(), HashSet::new());
        found.mcp_servers.retain(|server| mcp_names.insert(server.name.value.clone()));
        found.lsp_servers.retain(|server| lsp_names.insert(server.name.value.clone()));
        found
    }
}

fn component(
    kind: ComponentKind,
    name: String,
    file: ReceivedFile<'_>,
    header: Arc<Header>,
) -> FileComponent {
    FileComponent { kind, name, inside: file.inside.to_owned(), path: file.path.clone(), header }
}

/// Parses a file of declarations, or says why it cannot be read.
fn parse(summary: &FileSummary) -> Result<Node, String> {
    match summary {
        FileSummary::Text(source) => {
            Node::from_json(source).map_err(|problem| problem.message.replace("this file", "it"))
        }
        FileSummary::None | FileSummary::Header(_) => {
            Err("it is too large, or is not saved as UTF-8".to_owned())
        }
    }
}
