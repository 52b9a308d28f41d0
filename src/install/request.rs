//! What the user asked for, and how it changes the configuration.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::fetch::{Fetcher, in_parallel};
use super::resolve::{self, Catalog};
use super::sources::PackageOrigin;
use super::stored::{Config, Lock, VersionRequest};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::spec::{Moniker, PackageId, Version};
use crate::text::words;

pub struct Request {
    pub operation: Operation,
    /// Platforms to add to the project's.
    pub platforms: Vec<Moniker>,
    pub allows_prerelease: bool,
    /// Replace files and entries that are in the way.
    pub force: bool,
    pub is_dry_run: bool,
}

pub enum Operation {
    Install(Vec<PackageArgument>),
    Restore(LockMode),
    Remove(Vec<PackageId>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LockMode {
    Update,
    /// `--locked`: fail if the lock file does not fit.
    Verify,
    /// `--no-lock`: follow the lock file where it fits, and leave it as it is.
    ReadOnly,
}

/// One argument of `install`.
#[derive(Clone)]
pub enum PackageArgument {
    Named(PackageId, Option<VersionRequest>),
    File(PathBuf),
}

impl PackageArgument {
    pub fn parse(text: &str) -> Result<Self> {
        if text.contains(['/', '\\']) || text.ends_with(".aipkg") || text.starts_with('.') {
            return Ok(Self::File(text.into()));
        }
        let (id, version) = text.split_once('@').map_or((text, None), |(id, it)| (id, Some(it)));
        let id = PackageId::parse_reference(id).map_err(|problem| {
            problem.help("write `ID`, `ID@VERSION`, or the path of an archive")
        })?;
        Ok(Self::Named(id, version.filter(|it| *it != "latest").map(str::parse).transpose()?))
    }
}

impl Request {
    /// A request with no flags.
    pub fn new(operation: Operation) -> Self {
        Self {
            operation,
            platforms: Vec::new(),
            allows_prerelease: false,
            force: false,
            is_dry_run: false,
        }
    }

    pub fn lock_mode(&self) -> LockMode {
        if let Operation::Restore(mode) = self.operation { mode } else { LockMode::Update }
    }

    /// Whether this id is among the arguments of `install`.
    pub fn names(&self, id: &PackageId) -> bool {
        let is_it =
            |it: &PackageArgument| matches!(it, PackageArgument::Named(named, _) if named == id);
        matches!(&self.operation, Operation::Install(arguments) if arguments.iter().any(is_it))
    }

    /// Adds or removes the packages. Returns the ids of those that are being installed.
    pub fn edit(
        &self,
        config: &mut Config,
        lock: &Lock,
        fetcher: &Fetcher<'_>,
    ) -> Result<BTreeSet<PackageId>> {
        let mut added = BTreeSet::new();
        match &self.operation {
            Operation::Restore(_) => {}
            Operation::Remove(ids) => {
                if let Some(id) = ids.iter().find(|id| config.package(id).is_none()) {
                    return Err(not_asked_for(id, config, lock));
                }
                ids.iter().try_for_each(|id| config.remove_package(id))?;
            }
            Operation::Install(arguments) => {
                for (id, version) in in_parallel(arguments, |it| self.choose(it, config, fetcher))?
                {
                    let file = match fetcher.sources.known_origin(&id) {
                        Some(PackageOrigin::File(path)) => {
                            Some(fetcher.sources.to_stored_path(&path)?)
                        }
                        _ => None,
                    };
                    config.set_package(&id, &version, file.as_deref())?;
                    if !added.insert(id.clone()) {
                        return Err(
                            Diagnostic::usage(format!("{id} is named twice")).help("name it once")
                        );
                    }
                }
            }
        }
        Ok(added)
    }

    /// Returns what the configuration should say for one argument.
    fn choose(
        &self,
        argument: &PackageArgument,
        config: &Config,
        fetcher: &Fetcher<'_>,
    ) -> Result<(PackageId, VersionRequest)> {
        let fetched = match argument {
            PackageArgument::File(path) => fetcher.open_file(&archive_path(path)?)?,
            PackageArgument::Named(id, Some(range @ VersionRequest::Range(_))) => {
                return Ok((id.clone(), range.clone()));
            }
            PackageArgument::Named(id, Some(VersionRequest::Exact(version))) => {
                fetcher.require(id, version)?
            }
            PackageArgument::Named(id, None) => {
                let highest = self.highest_version(id, fetcher)?;
                if let Some(kept @ VersionRequest::Range(range)) =
                    config.package(id).and_then(|it| it.version.as_ref())
                    && range.contains(&highest)
                {
                    return Ok((id.clone(), kept.clone()));
                }
                fetcher.require(id, &highest)?
            }
        };
        Ok((
            fetched.package.id.clone(),
            VersionRequest::Exact(fetched.package.version.value.clone()),
        ))
    }

    fn highest_version(&self, id: &PackageId, fetcher: &Fetcher<'_>) -> Result<Version> {
        let offers = fetcher.offers(id)?;
        let highest = offers
            .iter()
            .rfind(|it| it.is_listed && (self.allows_prerelease || !it.version.is_prerelease()));
        highest
            .map(|offer| offer.version.clone())
            .ok_or_else(|| resolve::not_found(id, None, &offers))
    }
}

fn archive_path(path: &Path) -> Result<PathBuf> {
    if path.is_dir() {
        return Err(Diagnostic::usage(format!("{} is a folder", path.display()))
            .help("run `cargo aipkg pack` on it, and install the archive"));
    }
    files::canonical(path)
}

/// The error for removing a package that the configuration does not have.
fn not_asked_for(id: &PackageId, config: &Config, lock: &Lock) -> Diagnostic {
    let parents =
        lock.packages.iter().filter(|it| it.dependencies.iter().any(|needed| needed.id == *id));
    let parents = words::join(parents.map(|package| &package.id), ", ");
    if lock.package(id).is_some() && !parents.is_empty() {
        return Diagnostic::new(
            Code::DependencyConflict,
            format!("{id} is installed because of {parents}"),
        )
        .help(format!("remove {parents}, and it goes too"));
    }
    let problem =
        Diagnostic::new(Code::PackageNotFound, format!("{} does not have {id}", Config::FILE));
    if config.packages().is_empty() {
        return problem.help("it lists no packages");
    }
    problem.suggest(id.as_str(), config.packages().iter().map(|package| package.id.as_str()))
}
