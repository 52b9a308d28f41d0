//! Derives the components that a platform gets from a package.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Candidate, Client, read};
use crate::document::{FrontMatterSyntax, Located, Node};
use crate::spec::component::{
    ComponentKind, Components, Declaration, FileComponent, FileSummary, Unloaded,
};
use crate::spec::{Layer, Moniker, Package, PackagePath, Targets};

/// Returns what `platform` gets from `package`, under the names that its client shows.
///
/// Whatever `export` and `install` translate counts, such as a flat skill. It does not ask whether
/// the package's targets cover the platform.
pub fn components(package: &Package, platform: &Moniker) -> Components {
    let received = package.layers().resolve(platform);
    let not_loaded = received
        .get(Declaration::NotLoaded.path())
        .and_then(|(_, path)| parse(&package.files[*path].summary).ok());
    let mut inventory = Inventory {
        client: Client::of(platform),
        not_loaded: not_loaded.as_ref().map_or(&[], Node::entries),
        found: from_manifest(package, platform),
    };
    // The most specific layer comes first, so that it wins where two give the same name.
    let mut files: Vec<_> = received.iter().collect();
    files.sort_by_cached_key(|(inside, (layer, _))| {
        let own_format = inventory.client.is_some_and(|it| inside.ends_with(it.command_extension));
        (Layer::chain(platform).position(|it| it == *layer), Reverse(own_format))
    });
    let is_in_a_skill = |inside: &str| {
        let mut folders = inside.match_indices('/').skip(1).map(|(end, _)| &inside[..end]);
        inside.starts_with("skills/")
            && folders.any(|folder| {
                let skill = format!("{folder}/SKILL.md");
                skill != inside && received.contains_key(skill.as_str())
            })
    };
    let mut named = BTreeMap::new();
    for (inside, (_, path)) in files {
        let summary = &package.files[*path].summary;
        let candidate = Candidate::at(inside, summary, inventory.client);
        match (Declaration::at(inside), candidate) {
            (Some(declaration), _) => inventory.declare(declaration, inside, path, summary),
            (None, Some(candidate)) if !is_in_a_skill(inside) => {
                inventory.name(&candidate, inside, path, &mut named);
            }
            (None, _) => inventory.keep(inside, path),
        }
    }
    let mut found = inventory.found;
    found.files.extend(named.into_values());
    found.files.sort_by(|a, b| (a.kind, &a.name).cmp(&(b.kind, &b.name)));
    found
}

/// The servers and hooks of the manifest that are meant for this platform.
fn from_manifest(package: &Package, platform: &Moniker) -> Components {
    let manifest = &package.manifest;
    let covers = |targets: &[Located<Moniker>]| Targets::of(targets).cover(platform);
    Components {
        mcp_servers: manifest
            .mcp_servers
            .iter()
            .filter(|it| covers(&it.targets))
            .cloned()
            .collect(),
        lsp_servers: manifest
            .lsp_servers
            .iter()
            .filter(|it| covers(&it.targets))
            .cloned()
            .collect(),
        hooks: manifest.hooks.iter().filter(|it| covers(&it.targets)).cloned().collect(),
        ..Components::default()
    }
}

struct Inventory<'a> {
    client: Option<&'static Client>,
    /// Each path, or folder with a final `/`, that the client does not load, and the reason.
    not_loaded: &'a [(Located<String>, Node)],
    found: Components,
}

impl Inventory<'_> {
    fn name(
        &mut self,
        candidate: &Candidate<'_>,
        inside: &str,
        path: &PackagePath,
        named: &mut BTreeMap<(ComponentKind, String), FileComponent>,
    ) {
        let kind = candidate.kind;
        if self.is_listed_as_not_loaded(Some(kind), inside, path) {
            return;
        }
        let naming = match self.client {
            _ if candidate.header.is_blank => Err("it is empty"),
            _ if candidate.header.syntax == FrontMatterSyntax::Unreadable
                && path.extension() == "toml" =>
            {
                Err("it is not valid TOML")
            }
            Some(client) => (client.name)(candidate),
            None => Ok(candidate.stem.to_owned()),
        };
        let name = match naming {
            Ok(name) => name,
            Err(reason) => return self.refuse(Some(kind), inside, path, reason.to_owned()),
        };
        match named.get(&(kind, name.clone())) {
            // The same command in Markdown and in TOML is one command.
            Some(first) if first.path.extension() != path.extension() => self.keep(inside, path),
            Some(first) => {
                let reason = format!("`{}` has the name `{name}` too", first.inside);
                self.refuse(Some(kind), inside, path, reason);
            }
            None => {
                let (inside, path, header) =
                    (inside.to_owned(), path.clone(), candidate.header.clone());
                named.insert(
                    (kind, name.clone()),
                    FileComponent { kind, name, inside, path, header },
                );
            }
        }
    }

    fn declare(
        &mut self,
        declaration: Declaration,
        inside: &str,
        path: &PackagePath,
        summary: &FileSummary,
    ) {
        if self.is_listed_as_not_loaded(None, inside, path) {
            return;
        }
        let document = match parse(summary) {
            Ok(document) => document,
            Err(_) if declaration == Declaration::Apps => return self.keep(inside, path),
            Err(reason) => return self.refuse(None, inside, path, reason),
        };
        let found = &mut self.found;
        match declaration {
            Declaration::Mcp if read::declares_servers(&document) => {
                for server in read::mcp_servers(&document) {
                    if found.mcp_servers.iter().all(|it| it.name.value != server.name.value) {
                        found.mcp_servers.push(server);
                    }
                }
            }
            Declaration::Lsp if read::declares_servers(&document) => {
                for server in read::lsp_servers(&document) {
                    if found.lsp_servers.iter().all(|it| it.name.value != server.name.value) {
                        found.lsp_servers.push(server);
                    }
                }
            }
            Declaration::Mcp | Declaration::Lsp => return self.keep(inside, path),
            Declaration::Hooks => {
                let owner = path.layer().and_then(|layer| Client::of(layer.platform()?));
                found.hooks.extend(read::hooks(&document, owner));
            }
            Declaration::Apps => {
                let kind = ComponentKind::App;
                if self.client.is_some_and(|client| client.extra_kinds.contains(&kind)) {
                    found.files.extend(document.entries_of("apps").iter().map(|(name, _)| {
                        FileComponent {
                            kind,
                            name: name.value.clone(),
                            inside: inside.to_owned(),
                            path: path.clone(),
                            header: std::sync::Arc::default(),
                        }
                    }));
                }
                return self.keep(inside, path);
            }
            Declaration::ManifestExtras => {
                found.settings = read::user_settings(&document);
                found.manifest_extras = Some(document);
            }
            Declaration::NotLoaded => {}
        }
        found.declarations.insert(inside.to_owned(), path.clone());
    }

    /// Files a path that `not-loaded.json` lists. With an empty reason it is ordinary data.
    fn is_listed_as_not_loaded(
        &mut self,
        kind: Option<ComponentKind>,
        inside: &str,
        path: &PackagePath,
    ) -> bool {
        let entry = self.not_loaded.iter().find(|(listed, _)| {
            listed.value == inside || listed.ends_with('/') && inside.starts_with(&listed.value)
        });
        match entry.map(|(_, reason)| reason.text().unwrap_or_default()) {
            None => return false,
            Some("") => self.keep(inside, path),
            Some(reason) => self.refuse(kind, inside, path, reason.to_owned()),
        }
        true
    }

    fn keep(&mut self, inside: &str, path: &PackagePath) {
        self.found.other_files.insert(inside.to_owned(), path.clone());
    }

    fn refuse(
        &mut self,
        kind: Option<ComponentKind>,
        inside: &str,
        path: &PackagePath,
        reason: String,
    ) {
        self.found.unloaded.push(Unloaded {
            kind,
            inside: inside.to_owned(),
            path: path.clone(),
            reason,
        });
    }
}

/// Parses a file of declarations, or says why it cannot be read.
fn parse(summary: &FileSummary) -> Result<Node, String> {
    match summary {
        FileSummary::Text(source) => {
            Node::from_json(source).map_err(|problem| problem.message.replace("this file", "it"))
        }
        FileSummary::None | FileSummary::Header(_) => {
            Err("it is too large, or is not text".to_owned())
        }
    }
}
