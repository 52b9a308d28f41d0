//! Runs every rule on a tree or an archive, and reports nothing.

use std::collections::BTreeSet;
use std::path::Path;

use super::scan::Scan;
use super::staging::Staging;
use super::store::FileStore;
use crate::archive::{Archive, ArchiveFile};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files::PendingFile;
use crate::project::{Assembled, Rules};
use crate::spec::{DraftManifest, Package, PackageId, Version, limits};
use crate::validate::{self, Audience, ReferenceCheck};

/// A package as far as it could be read, with every problem at its default level.
pub struct Examined {
    pub package: Option<Package>,
    pub store: Option<FileStore>,
    /// The archive that was read, or the one that was written for a tree.
    pub archive: Option<ArchiveFile>,
    pub pending: Option<PendingFile>,
    pub problems: Vec<Diagnostic>,
}

impl Examined {
    /// Adds a problem unless this is the package, and the version, that was asked for.
    pub fn expecting(mut self, id: &PackageId, version: Option<&Version>) -> Self {
        if let Some(package) = &self.package
            && (package.id != *id || version.is_some_and(|it| it.slug() != package.version.slug()))
        {
            let message = format!("it holds another package or version, {package}");
            self.problems.push(Diagnostic::new(Code::ArchiveInvalid, message));
        }
        self
    }
}

/// Validates an archive. `name` is what messages call it.
pub fn archive(file: ArchiveFile, name: &Path, protocol: &Version) -> Examined {
    let mut problems = Vec::new();
    let examined = Archive::open(file.clone(), name, &mut problems).and_then(|archive| {
        let draft = archive.manifest(&mut problems)?;
        examine(FileStore::Archive(archive), draft, BTreeSet::new(), protocol, None)
    });
    let mut examined = examined.unwrap_or_else(|problem| Examined {
        package: None,
        store: None,
        archive: None,
        pending: None,
        problems: vec![problem],
    });
    examined.problems.splice(..0, problems);
    Examined { archive: Some(file), ..examined }
}

/// Validates a project's files. With `staging`, it writes their archive in the same pass.
pub fn tree(
    assembled: Assembled,
    protocol: &Version,
    staging: Option<Staging<'_>>,
) -> Result<Examined> {
    let mut examined = examine(
        FileStore::Tree(assembled.tree),
        assembled.draft,
        assembled.unbuilt,
        protocol,
        staging,
    )?;
    examined.problems.splice(..0, assembled.problems);
    if assembled.rules != Rules::Package {
        // A plugin's files are in `shared/` only if each of its own clients gets them.
        examined.problems.retain(|problem| problem.code != Code::SharedPlatformSpecific);
    }
    if assembled.rules == Rules::PluginInPlace {
        let problems = std::mem::take(&mut examined.problems).into_iter();
        examined.problems = problems.filter_map(validate::outside_registry).collect();
    }
    Ok(examined)
}

fn examine(
    store: FileStore,
    draft: DraftManifest,
    unbuilt: BTreeSet<String>,
    protocol: &Version,
    mut staging: Option<Staging<'_>>,
) -> Result<Examined> {
    let DraftManifest { id, version, manifest } = draft;
    let mut sizes = store.sizes();
    let mut problems = Vec::new();
    // A file that is over a limit is not read. The limit is reported with the other rules.
    let is_within_total = limits::UNPACKED.check(sizes.values().sum()).is_ok();
    let readable =
        sizes.iter().filter(|(_, size)| is_within_total && limits::FILE.check(**size).is_ok());
    let references = ReferenceCheck::new(&manifest, &sizes, &unbuilt);
    problems.extend(references.in_manifest());
    let files = Scan { store: &store, manifest: &manifest, protocol, references: &references }
        .run(readable.collect(), staging.as_mut(), &mut problems)?;
    for (path, size) in &mut sizes {
        *size = files.get(path).map_or(*size, |file| file.size);
    }
    let audience =
        if matches!(store, FileStore::Tree(_)) { Audience::Publisher } else { Audience::Consumer };
    let (outline, archive) = rayon::join(
        || validate::outline(&manifest, &sizes, audience),
        || staging.map(Staging::finish),
    );
    problems.extend(outline);
    let (pending, archive) =
        archive.and_then(|written| written.map_err(|problem| problems.push(problem)).ok()).unzip();
    let package = id.zip(version).map(|(id, version)| Package {
        id: id.value,
        version,
        manifest,
        files,
        unbuilt,
    });
    Ok(Examined { package, store: Some(store), archive, pending, problems })
}
