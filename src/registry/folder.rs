//! A registry that is a folder, which any static web server can serve.
//!
//! A version is published by one rename, of its folder. The version lists are derived from those
//! folders, so a writer that is killed leaves at worst a stale list, which the next one rewrites.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::documents::{self, BASE_ADDRESS, ServiceIndex};
use super::versions::{self, VersionList};
use super::{
    ChangelogEntry, DownloadProgress, ListedPlatform, PublishedVersion, Registry, RegistryOptions,
    Release, RetryPolicy, Upload, UploadOutcome, VersionHistory, never_published, unavailable,
};
use crate::archive::ArchiveFile;
use crate::diagnostic::{IoContext, Result};
use crate::files;
use crate::spec::component::Dependency;
use crate::spec::{Moniker, PackageId, Version};

const PACKAGES: &str = "flatcontainer";
const INDEX: &str = "index.json";
/// An empty file of this name hides the version whose folder it is in.
const UNLISTED: &str = "unlisted";

pub struct FolderRegistry {
    root: PathBuf,
    may_be_missing: bool,
}

impl FolderRegistry {
    pub fn new(root: &Path, options: &RegistryOptions) -> Self {
        Self { root: root.to_owned(), may_be_missing: options.is_for_push }
    }

    /// Returns the folder of packages. Fails unless the root is a registry, or is empty.
    fn packages(&self) -> Result<PathBuf> {
        let (v3, shown) = (self.root.join("v3"), files::shown(&self.root));
        if !exists(&self.root)? {
            let problem = unavailable(format!("there is no folder {shown}"))
                .help("check the path; `push` creates a registry");
            return if self.may_be_missing { Ok(v3.join(PACKAGES)) } else { Err(problem) };
        }
        let visible = |folder: &Path| {
            Ok(files::list(folder)?
                .into_iter()
                .filter(|path| !files::name(path).starts_with('.'))
                .collect())
        };
        // Listed before the index is looked for, since a first push may be creating both.
        let (outer, inner): (Result<Vec<_>>, Result<Vec<_>>) = (visible(&self.root), visible(&v3));
        let index = v3.join(INDEX);
        let is_registry = if exists(&index)? {
            documents::parse::<ServiceIndex>(&files::read(&index)?, &files::shown(&index))?
                .address(BASE_ADDRESS)
                .is_some_and(|address| files::tidy(address.as_ref()) == Path::new(PACKAGES))
        } else {
            inner.map_or(outer?.iter().all(|path| *path == v3), |inner| {
                inner.iter().all(|path| files::name(path) == PACKAGES)
            })
        };
        if is_registry && exists(&index)? && !exists(&v3.join(PACKAGES))? {
            return Err(unavailable(format!("{shown} has lost its `v3/{PACKAGES}` folder"))
                .help("restore it, or if it was empty create it"));
        }
        if !is_registry {
            return Err(unavailable(format!(
                "{shown} holds other files, and is not a folder registry"
            ))
            .help("check the path, or make an empty `v3` folder in it to start a registry there"));
        }
        Ok(v3.join(PACKAGES))
    }

    /// Runs `change` with the folder of packages and an empty staging folder, as the only writer.
    fn write<T>(&self, change: impl FnOnce(&Path, &Path) -> Result<T>) -> Result<T> {
        let packages = self.packages()?;
        let v3 = self.root.join("v3");
        fs::create_dir_all(&v3).while_trying_to("create", &v3)?;
        // The system releases the lock when the process ends, however that happens.
        let lock_path = v3.join(".lock");
        let lock = File::options()
            .create(true)
            .append(true)
            .read(true)
            .open(&lock_path)
            .while_trying_to("open", &lock_path)?;
        lock.lock().while_trying_to("lock", &lock_path)?;

        let staging = v3.join(".staging");
        let was_interrupted = exists(&staging)?;
        for folder in [&staging, &packages] {
            fs::create_dir_all(folder).while_trying_to("create", folder)?;
        }
        if !exists(&v3.join(INDEX))? {
            let resources = [json!({ "@id": format!("{PACKAGES}/"), "@type": BASE_ADDRESS })];
            write_json(
                &staging,
                &v3.join(INDEX),
                &json!({ "version": "3.0.0", "resources": resources }),
            )?;
        }
        if was_interrupted {
            for package in files::list(&packages)?.iter().filter(|path| path.is_dir()) {
                write_version_list(package, &staging)?;
            }
        }
        let changed = change(&packages, &staging)?;
        fs::remove_dir_all(&staging).while_trying_to("remove", &staging)?;
        Ok(changed)
    }
}

impl Registry for FolderRegistry {
    fn check_writable(&self) -> Result<()> {
        self.packages().map(drop)
    }

    fn listed_versions(&self, id: &PackageId) -> Result<Vec<Version>> {
        versions_in(&self.packages()?.join(id.as_str())).map(versions::only_listed)
    }

    fn history(&self, id: &PackageId) -> Result<VersionHistory> {
        let packages = self.packages()?;
        let mut versions = versions_in(&packages.join(id.as_str()))?;
        for PublishedVersion { version, dependencies, .. } in &mut versions {
            *dependencies = read_dependencies(&packages, Release { id, version });
        }
        Ok(VersionHistory { versions, is_hidden: false })
    }

    fn dependencies(&self, release: Release<'_>) -> Result<Option<Vec<Dependency>>> {
        Ok(read_dependencies(&self.packages()?, release))
    }

    fn download_with_progress(
        &self,
        release: Release<'_>,
        _: RetryPolicy,
        _: &dyn Fn(DownloadProgress),
    ) -> Result<Option<ArchiveFile>> {
        let path = self.packages()?.join(release.archive_path());
        exists(&path)?.then(|| ArchiveFile::new(files::open(&path)?, &path)).transpose()
    }

    fn address(&self, release: Release<'_>) -> Result<String> {
        Ok(files::absolute(&self.packages()?.join(release.archive_path())).display().to_string())
    }

    fn upload(&self, upload: Upload<'_>) -> Result<UploadOutcome> {
        let Upload { release, bytes, mut manifest, .. } = upload;
        self.write(|packages, staging| {
            let package = packages.join(release.id.as_str());
            let folder = package.join(release.version.slug());
            let is_this_version = |it: &PublishedVersion| it.version == *release.version;
            if exists(&folder)? || versions_in(&package)?.iter().any(is_this_version) {
                return Ok(UploadOutcome::Conflict(format!(
                    "{} is there already",
                    files::shown(&folder)
                )));
            }
            let staged = staging.join(files::random_name());
            fs::create_dir(&staged).while_trying_to("create", &staged)?;
            let staged_file = |path: String| staged.join(files::name(path.as_ref()));
            save(&staged_file(release.archive_path()), bytes)?;
            save(&staged_file(release.manifest_path()), &mut manifest)?;
            fs::create_dir_all(&package).while_trying_to("create", &package)?;
            fs::rename(&staged, &folder).while_trying_to("create", &folder)?;
            write_version_list(&package, staging)?;
            Ok(UploadOutcome::Stored(None))
        })
    }

    fn unlist(&self, release: Release<'_>) -> Result<()> {
        let package = self.packages()?.join(release.id.as_str());
        let folder = package.join(release.version.slug());
        if !exists(&folder)? {
            return Err(never_published(release));
        }
        self.write(|_, staging| {
            save(&folder.join(UNLISTED), &mut io::empty())?;
            write_version_list(&package, staging)
        })
    }

    fn platforms(&self, _: RetryPolicy) -> Result<Option<Vec<ListedPlatform>>> {
        self.packages().map(|_| None)
    }

    fn changelog(&self, _: &Moniker, _: RetryPolicy) -> Result<Option<Vec<ChangelogEntry>>> {
        self.packages().map(|_| None)
    }

    fn recover_interrupted_push(&self) -> Result<()> {
        if exists(&self.root.join("v3/.staging"))? { self.write(|_, _| Ok(())) } else { Ok(()) }
    }
}

/// Like `Path::exists`, but a path that may not be read is an error.
fn exists(path: &Path) -> Result<bool> {
    path.try_exists().while_trying_to("read", path)
}

/// Returns the versions of a package, without their dependencies.
///
/// A version that the list names is included even if its folder is lost, so that the loss shows.
fn versions_in(package: &Path) -> Result<Vec<PublishedVersion>> {
    let index = package.join(INDEX);
    let mut found = Vec::new();
    if exists(&index)? {
        let shown = files::shown(&index);
        found = documents::parse::<VersionList>(&files::read(&index)?, &shown)?.read(&shown)?;
    }
    if exists(package)? {
        for folder in files::list(package)? {
            let Some(version) = Version::parse_strict(files::name(&folder)) else { continue };
            let is_listed = !folder.join(UNLISTED).exists();
            found.push(PublishedVersion { version, is_listed, dependencies: None });
        }
    }
    Ok(versions::sorted(found))
}

/// Rewrites a package's list of versions from its folders.
fn write_version_list(package: &Path, staging: &Path) -> Result<()> {
    let mut list = VersionList::default();
    for PublishedVersion { version, is_listed, .. } in versions_in(package)? {
        if is_listed {
            list.versions.push(version.slug());
        } else {
            list.unlisted.push(version.slug());
        }
    }
    write_json(staging, &package.join(INDEX), &json!(list))
}

fn read_dependencies(packages: &Path, release: Release<'_>) -> Option<Vec<Dependency>> {
    let path = packages.join(release.manifest_path());
    versions::manifest_dependencies(&files::read(&path).ok()?, &files::shown(&path))
}

/// Replaces a JSON file in one rename.
fn write_json(staging: &Path, path: &Path, document: &serde_json::Value) -> Result<()> {
    let staged = staging.join(files::random_name());
    save(&staged, &mut format!("{document:#}\n").as_bytes())?;
    fs::rename(&staged, path).while_trying_to("write", path)
}

fn save(path: &Path, content: &mut dyn Read) -> Result<()> {
    let saved = File::create(path)
        .and_then(|mut file| io::copy(content, &mut file).and_then(|_| file.sync_all()));
    // A partial file is removed, since the disk may be full.
    saved.inspect_err(|_| drop(fs::remove_file(path))).while_trying_to("write", path)
}
