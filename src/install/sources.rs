//! Where each package comes from, and how that is written in the project's files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::request::{Operation, Request};
use super::stored::{Config, Lock};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::registry::{Connection, Registries, Source, VersionHistory};
use crate::spec::PackageId;

#[derive(Clone)]
pub enum PackageOrigin {
    Registry(Arc<Connection>),
    File(PathBuf),
}

pub struct Sources<'a> {
    root: &'a Path,
    /// In the order in which they are searched.
    searched: Vec<Arc<Connection>>,
    /// Where the lock file says that each package is from.
    locked: BTreeMap<PackageId, PackageOrigin>,
    /// Where each package comes from in this run, as far as that is known.
    chosen: Mutex<BTreeMap<PackageId, PackageOrigin>>,
}

/// Locks a cache. Its content is valid even if another thread has panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Sources<'a> {
    /// Prepares each source, and contacts none.
    ///
    /// A new package is searched for in `--source`, then in the project's sources, and then in the
    /// user's. The default source is used only if there is no other.
    pub fn new(
        root: &'a Path,
        config: &Config,
        lock: &Lock,
        request: &Request,
        registries: &Registries,
    ) -> Result<Self> {
        let mut open: Vec<Arc<Connection>> = Vec::new();
        let mut listed: Vec<_> = registries.given().into_iter().cloned().collect();
        for written in config.sources() {
            listed.push(parse_stored(written, root, Config::FILE)?);
        }
        let home = registries.home()?;
        listed.extend(home.default_source.iter().chain(&home.sources).cloned());
        if listed.is_empty() {
            listed.push(registries.default_source()?);
        }
        let users_own =
            registries.given().into_iter().chain(&home.default_source).chain(&home.sources);
        for source in &listed {
            // The project's files have no login or token, so the user's own spelling is better.
            let own = users_own.clone().find(|own| is_same(own, source));
            connect(&mut open, own.unwrap_or(source), registries)?;
        }
        let searched = open.clone();
        let mut locked = BTreeMap::new();
        for package in &lock.packages {
            let origin = match (&package.file, &package.source) {
                (Some(file), _) => PackageOrigin::File(root.join(file)),
                (None, Some(written)) => PackageOrigin::Registry(connect(
                    &mut open,
                    &parse_stored(written, root, Lock::FILE)?,
                    registries,
                )?),
                (None, None) => continue,
            };
            locked.insert(package.id.clone(), origin);
        }
        let sources = Self { root, searched, locked, chosen: Mutex::default() };
        sources.pin_known_origins(config, request, registries.given().is_some());
        Ok(sources)
    }

    /// Keeps each package where it is, unless `--source` or an argument of `install` moves it.
    fn pin_known_origins(&self, config: &Config, request: &Request, has_given: bool) {
        let mirror = match (&request.operation, self.searched.first()) {
            (Operation::Restore(_), Some(given)) if has_given => {
                Some(PackageOrigin::Registry(Arc::clone(given)))
            }
            _ => None,
        };
        for (id, origin) in &self.locked {
            if matches!(origin, PackageOrigin::Registry(_)) && !(has_given && request.names(id)) {
                self.pin(id, mirror.as_ref().unwrap_or(origin).clone());
            }
        }
        for package in config.packages().iter().filter(|package| !request.names(&package.id)) {
            match (package.file.as_ref().map(|file| self.root.join(file)), &mirror) {
                (Some(path), Some(mirror)) if !path.exists() => {
                    self.pin(&package.id, mirror.clone());
                }
                (Some(path), _) => self.pin(&package.id, PackageOrigin::File(path)),
                (None, _) => {}
            }
        }
    }

    /// Makes a package come from this origin, without a search.
    pub fn pin(&self, id: &PackageId, origin: PackageOrigin) {
        lock(&self.chosen).insert(id.clone(), origin);
    }

    /// Returns the origin that is pinned or was found.
    pub fn known_origin(&self, id: &PackageId) -> Option<PackageOrigin> {
        lock(&self.chosen).get(id).cloned()
    }

    pub fn locked_origin(&self, id: &PackageId) -> Option<PackageOrigin> {
        self.locked.get(id).cloned()
    }

    /// Returns the pinned origin, or else the first source that has the package.
    pub fn origin(&self, id: &PackageId) -> Result<Option<PackageOrigin>> {
        if let Some(origin) = self.known_origin(id) {
            return Ok(Some(origin));
        }
        for connection in &self.searched {
            let has_it =
                |history: VersionHistory| history.is_hidden || !history.versions.is_empty();
            if self.searched.len() == 1 || has_it(connection.registry.history(id)?) {
                self.pin(id, PackageOrigin::Registry(Arc::clone(connection)));
                break;
            }
        }
        Ok(self.known_origin(id))
    }

    /// Spells a source for the project's files: with no login, no token and no absolute path.
    pub fn to_stored(&self, source: &Source) -> Result<String> {
        match source {
            Source::Folder(path) => self.to_stored_path(path),
            Source::Http(_) => Ok(source.to_string()),
        }
    }

    pub fn to_stored_path(&self, path: &Path) -> Result<String> {
        let relative = files::relative(self.root, &files::tidy(path)).ok_or_else(|| {
            Diagnostic::usage(format!(
                "{} cannot be reached from the project by a relative path",
                path.display()
            ))
            .help("copy it to the project's drive, or serve it over HTTP")
        })?;
        Ok(if relative.starts_with("../") { relative } else { format!("./{relative}") })
    }

    /// Whether the configuration has this source, in any spelling.
    pub fn is_in(&self, config: &Config, source: &Source) -> bool {
        config.sources().any(|it| Source::parse(it, self.root).is_ok_and(|it| is_same(&it, source)))
    }
}

/// Opens a source, unless it is among the `open` ones.
fn connect(
    open: &mut Vec<Arc<Connection>>,
    source: &Source,
    registries: &Registries,
) -> Result<Arc<Connection>> {
    if let Some(known) = open.iter().find(|known| is_same(&known.source, source)) {
        return Ok(Arc::clone(known));
    }
    let connection = Arc::new(registries.connect_for_install(source.clone())?);
    open.push(Arc::clone(&connection));
    Ok(connection)
}

/// Whether two sources are one, apart from a login or a token.
fn is_same(first: &Source, second: &Source) -> bool {
    let name = |source: &Source| {
        source.to_string().trim_end_matches("/v3/index.json").trim_end_matches('/').to_owned()
    };
    name(first) == name(second)
}

fn parse_stored(text: &str, root: &Path, file: &str) -> Result<Source> {
    Source::parse(text, root)
        .map_err(|it| it.recode(Code::ProjectFileInvalid).at(root.join(file).as_path()))
}
