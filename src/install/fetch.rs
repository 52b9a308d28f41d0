//! Downloads and verifies archives, and answers the resolver's questions.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::resolve::{self, Catalog, Needs, Offer, Requirement};
use super::sources::{PackageOrigin, Sources, lock};
use super::stored::Lock;
use crate::archive::ArchiveFile;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::load::examine::{self, Examined};
use crate::load::{FileStore, LintOptions};
use crate::registry::{Release, RetryPolicy};
use crate::report::install::DownloadBars;
use crate::settings::Settings;
use crate::spec::{Package, PackageId, PackagePath, Version};

/// The most requests that are under way at once.
const PARALLEL_REQUESTS: usize = 6;

/// An archive that was read. It is valid only if none of its problems is an error.
pub struct Fetched {
    pub package: Package,
    pub store: FileStore,
    /// At their default levels.
    pub problems: Vec<Diagnostic>,
}

type ReleaseCache<T> = Mutex<BTreeMap<(PackageId, Version), T>>;

/// Gets each release once, from any thread.
pub struct Fetcher<'a> {
    pub sources: Sources<'a>,
    lock: &'a Lock,
    /// With `--locked`, any question that the lock file cannot answer is an error.
    is_frozen: bool,
    protocol: Version,
    bars: DownloadBars,
    /// `None` for a version that its source does not have.
    fetched: ReleaseCache<Option<Arc<Fetched>>>,
    /// What registries say that their releases need.
    claimed: ReleaseCache<Needs>,
}

impl Fetched {
    /// Reads at most `most` bytes of one of the package's files.
    pub fn read(&self, path: &PackagePath, most: usize) -> Result<Vec<u8>> {
        let size = self.package.files.get(path).map_or(0, |file| file.size);
        let bytes = self.store.open(path).and_then(|mut it| files::read_up_to(&mut it, most, size));
        bytes.map_err(|error| self.store.unreadable(path, &error))
    }

    pub fn needs(&self) -> Needs {
        let manifest = &self.package.manifest;
        Needs {
            dependencies: manifest.dependencies.iter().map(Requirement::from).collect(),
            targets: manifest.named_targets.iter().map(|target| target.value.clone()).collect(),
        }
    }
}

pub fn lock_outdated(reason: &str) -> Diagnostic {
    Diagnostic::new(Code::LockOutdated, format!("{} needs an update: {reason}", Lock::FILE))
        .help("run `cargo aipkg restore` without `--locked`, and commit the lock file")
}

impl<'a> Fetcher<'a> {
    pub fn new(
        sources: Sources<'a>,
        lock: &'a Lock,
        lints: &LintOptions,
        bars: DownloadBars,
    ) -> Self {
        Self {
            sources,
            lock,
            is_frozen: false,
            protocol: lints.protocol(&Settings::default()),
            bars,
            fetched: Mutex::default(),
            claimed: Mutex::default(),
        }
    }

    /// Forbids any version that the lock file does not have.
    pub fn freeze(&mut self) {
        self.is_frozen = true;
    }

    /// Returns an archive that was fetched earlier.
    pub fn cached(&self, id: &PackageId, version: &Version) -> Option<Arc<Fetched>> {
        lock(&self.fetched).get(&(id.clone(), version.clone())).cloned().flatten()
    }

    /// Reads an archive that the user named, and makes it the origin of its package.
    pub fn open_file(&self, path: &Path) -> Result<Arc<Fetched>> {
        let name = files::shown(path);
        let fetched = Arc::new(accept(self.examine(open(path)?, &name), &name)?);
        let package = &fetched.package;
        self.sources.pin(&package.id, PackageOrigin::File(path.to_owned()));
        let key = (package.id.clone(), package.version.value.clone());
        lock(&self.fetched).insert(key, Some(Arc::clone(&fetched)));
        Ok(fetched)
    }

    /// Fetches a version that must exist.
    pub fn require(&self, id: &PackageId, version: &Version) -> Result<Arc<Fetched>> {
        if let Some(fetched) = self.fetch(id, version)? {
            return Ok(fetched);
        }
        let range = format!("[{version}]").parse()?;
        Err(resolve::not_found(id, Some(&range), &self.offers_at_origin(id)?))
    }

    fn fetch(&self, id: &PackageId, version: &Version) -> Result<Option<Arc<Fetched>>> {
        let key = (id.clone(), version.clone());
        if let Some(known) = lock(&self.fetched).get(&key) {
            return Ok(known.clone());
        }
        let Some(origin) = self.sources.origin(id)? else { return Ok(None) };
        let fetched = self.fetch_from(&origin, Release { id, version })?.map(Arc::new);
        lock(&self.fetched).insert(key, fetched.clone());
        Ok(fetched)
    }

    /// Fetches a release from one origin, and keeps nothing. Returns `None` if it is not there.
    pub fn fetch_from(
        &self,
        origin: &PackageOrigin,
        release: Release<'_>,
    ) -> Result<Option<Fetched>> {
        let name = format!("{} {}", release.id, release.version);
        let file = match origin {
            PackageOrigin::File(path) => Some(open(path)?),
            PackageOrigin::Registry(connection) => {
                let bar = self.bars.start(&name);
                connection.registry.download_with_progress(
                    release,
                    RetryPolicy::Retry,
                    &|progress| {
                        bar.update(progress.received, progress.total);
                    },
                )?
            }
        };
        let examined =
            file.map(|it| self.examine(it, &name).expecting(release.id, Some(release.version)));
        examined.map(|examined| accept(examined, &name)).transpose()
    }

    fn examine(&self, file: ArchiveFile, name: &str) -> Examined {
        examine::archive(file, Path::new(name), &self.protocol)
    }

    fn offers_at_origin(&self, id: &PackageId) -> Result<Vec<Offer>> {
        Ok(match self.sources.origin(id)? {
            None => Vec::new(),
            Some(PackageOrigin::File(path)) => {
                let package = accept(self.examine(open(&path)?, id.as_str()), id.as_str())?.package;
                vec![Offer { version: package.version.value, is_listed: true }]
            }
            Some(PackageOrigin::Registry(connection)) => {
                let versions = connection.registry.history(id)?.versions;
                versions
                    .into_iter()
                    .map(|it| Offer { version: it.version, is_listed: it.is_listed })
                    .collect()
            }
        })
    }

    /// What the registry says that a release needs, which saves downloading it to find out.
    fn claimed_needs(&self, id: &PackageId, version: &Version) -> Result<Option<Needs>> {
        let key = (id.clone(), version.clone());
        if let Some(needs) = lock(&self.claimed).get(&key) {
            return Ok(Some(needs.clone()));
        }
        let Some(PackageOrigin::Registry(connection)) = self.sources.origin(id)? else {
            return Ok(None);
        };
        let registry = &connection.registry;
        let published =
            registry.history(id)?.versions.into_iter().find(|it| it.version == *version);
        let dependencies = match published.and_then(|it| it.dependencies) {
            Some(dependencies) => Some(dependencies),
            None => registry.dependencies(Release { id, version })?,
        };
        let needs = dependencies.map(|dependencies| Needs {
            dependencies: dependencies.iter().map(Requirement::from).collect(),
            targets: Vec::new(),
        });
        lock(&self.claimed).extend(needs.clone().map(|needs| (key, needs)));
        Ok(needs)
    }

    fn refuse_if_frozen(&self, id: &PackageId) -> Result<()> {
        match self.lock.package(id) {
            _ if !self.is_frozen => Ok(()),
            Some(locked) => Err(lock_outdated(&format!(
                "{id} {} is not the version that is asked for",
                locked.resolved
            ))),
            None => Err(lock_outdated(&format!("it does not have {id}"))),
        }
    }
}

impl Catalog for Fetcher<'_> {
    fn offers(&self, id: &PackageId) -> Result<Vec<Offer>> {
        self.refuse_if_frozen(id)?;
        self.offers_at_origin(id)
    }

    /// A verified archive is believed first, then the lock file, and then the registry.
    fn needs(&self, id: &PackageId, version: &Version) -> Result<Option<Needs>> {
        if let Some(fetched) = self.cached(id, version) {
            return Ok(Some(fetched.needs()));
        }
        if let Some(locked) = self.lock.package(id).filter(|locked| locked.resolved == *version) {
            return Ok(Some(Needs {
                dependencies: locked.dependencies.clone(),
                targets: locked.targets.clone(),
            }));
        }
        self.refuse_if_frozen(id)?;
        match self.claimed_needs(id, version)? {
            Some(needs) => Ok(Some(needs)),
            None => Ok(self.fetch(id, version)?.map(|fetched| fetched.needs())),
        }
    }
}

fn open(path: &Path) -> Result<ArchiveFile> {
    ArchiveFile::new(files::open(path)?, path)
}

/// Fails for an archive that is invalid whatever the lints say. `name` starts each message.
fn accept(examined: Examined, name: &str) -> Result<Fetched> {
    let Examined { package, store, mut problems, .. } = examined;
    for problem in &mut problems {
        problem.message = format!("{name}: {}", problem.message);
    }
    match (problems.iter().find(|problem| !problem.code.is_lint()), package.zip(store)) {
        (None, Some((package, store))) => Ok(Fetched { package, store, problems }),
        (Some(problem), _) => {
            Err(problem.clone().help("the archive is damaged or invalid; tell its publisher"))
        }
        (None, None) => {
            Err(Diagnostic::new(Code::ArchiveInvalid, format!("{name}: it has no id or version")))
        }
    }
}

/// Runs `job` on several items at once, and returns the results in order. The jobs mostly wait for
/// a server, so they get more threads than there are processors. The first error stops the rest.
pub fn in_parallel<T: Sync, U: Send>(
    items: &[T],
    job: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let (waiting, results) = (Mutex::new(0..items.len()), Mutex::new(BTreeMap::new()));
    let next = || lock(&waiting).next();
    let work = || {
        while let Some(index) = next() {
            let result = job(&items[index]);
            if result.is_err() {
                *lock(&waiting) = 0..0;
            }
            lock(&results).insert(index, result);
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..items.len().min(PARALLEL_REQUESTS) {
            scope.spawn(work);
        }
        work();
    });
    std::mem::take(&mut *lock(&results)).into_values().collect()
}
