//! A registry that is a folder, which any static web server can serve.
//!
//! A version is published by one rename, of its folder. The version lists are derived from those
//! folders, so a writer that is killed leaves at worst a stale list, which the next one rewrites.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::documents::{self, BASE_ADDRESS, ServiceIndex, VersionList};
use super::{
    ChangelogEntry, ListedPlatform, Registry, Release, RetryPolicy, Upload, UploadOutcome,
    never_published, unavailable,
};
use crate::archive::ArchiveFile;
use crate::diagnostic::{IoContext, Result};
use crate::files;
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
    pub fn new(root: &Path, may_be_missing: bool) -> Self {
        Self { root: root.to_owned(), may_be_missing }
    }

    /// The folder of packages, once it is sure that this is a registry or an empty place for one.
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
        // The system releases it when the process ends, however that happens.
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
            put(&staging, &v3.join(INDEX), &json!({ "version": "3.0.0", "resources": resources }))?;
        }
        if was_interrupted {
            for package in files::list(&packages)?.iter().filter(|path| path.is_dir()) {
                relist(package, &staging)?;
            }
        }
        let changed = change(&packages, &staging)?;
        fs::remove_dir_all(&staging).while_trying_to("remove", &staging)?;
        Ok(changed)
    }
}

impl Registry for FolderRegistry {
    fn check_writable(&self, _: bool) -> Result<()> {
        self.packages().map(drop)
    }

    fn versions(&self, id: &PackageId) -> Result<Vec<Version>> {
        listed(&self.packages()?.join(id.as_str()))
    }

    fn download(&self, release: Release<'_>, _: RetryPolicy) -> Result<Option<ArchiveFile>> {
        let path = self.packages()?.join(release.path("aipkg"));
        exists(&path)?.then(|| ArchiveFile::new(files::open(&path)?, &path)).transpose()
    }

    fn address(&self, release: Release<'_>) -> Result<String> {
        Ok(files::absolute(&self.packages()?.join(release.path("aipkg"))).display().to_string())
    }

    fn upload(&self, upload: Upload<'_>) -> Result<UploadOutcome> {
        let Upload { release, bytes, mut manifest, .. } = upload;
        self.write(|packages, staging| {
            let package = packages.join(release.id.as_str());
            let folder = package.join(release.version.slug());
            if exists(&folder)? || listed(&package)?.contains(release.version) {
                return Ok(UploadOutcome::Conflict(format!(
                    "{} is there already",
                    files::shown(&folder)
                )));
            }
            let staged = staging.join(files::random_name());
            fs::create_dir(&staged).while_trying_to("create", &staged)?;
            for (extension, content) in
                [("aipkg", bytes), ("aispec", &mut manifest as &mut dyn Read)]
            {
                save(&staged.join(files::name(release.path(extension).as_ref())), content)?;
            }
            fs::create_dir_all(&package).while_trying_to("create", &package)?;
            fs::rename(&staged, &folder).while_trying_to("create", &folder)?;
            relist(&package, staging)?;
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
            relist(&package, staging)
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

/// Unlike `Path::exists`, it does not take a folder that may not be read for a missing one.
fn exists(path: &Path) -> Result<bool> {
    path.try_exists().while_trying_to("read", path)
}

/// A version that the list names stays listed even if its folder is lost, so that the loss shows.
fn listed(package: &Path) -> Result<Vec<Version>> {
    let index = package.join(INDEX);
    let mut versions = BTreeSet::new();
    if exists(&index)? {
        let shown = files::shown(&index);
        versions
            .extend(documents::parse::<VersionList>(&files::read(&index)?, &shown)?.read(&shown)?);
    }
    if exists(package)? {
        versions.extend(
            files::list(package)?
                .iter()
                .filter_map(|folder| Version::parse_strict(files::name(folder))),
        );
    }
    Ok(versions
        .into_iter()
        .filter(|version| !package.join(version.slug()).join(UNLISTED).exists())
        .collect())
}

fn relist(package: &Path, staging: &Path) -> Result<()> {
    let versions = listed(package)?.iter().map(Version::slug).collect();
    put(staging, &package.join(INDEX), &json!(VersionList { versions }))
}

fn put(staging: &Path, path: &Path, document: &serde_json::Value) -> Result<()> {
    let staged = staging.join(files::random_name());
    save(&staged, &mut format!("{document:#}\n").as_bytes())?;
    fs::rename(&staged, path).while_trying_to("write", path)
}

fn save(path: &Path, content: &mut dyn Read) -> Result<()> {
    let saved = File::create(path)
        .and_then(|mut file| io::copy(content, &mut file).and_then(|_| file.sync_all()));
    // Half an archive would only keep a full disk full.
    saved.inspect_err(|_| drop(fs::remove_file(path))).while_trying_to("write", path)
}
