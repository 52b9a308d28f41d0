//! Runs every rule on a tree or an archive, and reports nothing.

use std::collections::BTreeSet;
use std::path::Path;

use super::scan::Scan;
use super::staging::Staging;
use super::store::Store;
use crate::archive::{Archive, Blob};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files::Pending;
use crate::project::Assembled;
use crate::spec::{Draft, Package, Version, limits};
use crate::validate::{self, Audience};

/// A package as far as it could be read, with every problem at its default level.
pub struct Examined {
    pub package: Option<Package>,
    pub store: Option<Store>,
    /// For a tree, if it was asked for.
    pub archive: Option<Blob>,
    pub pending: Option<Pending>,
    pub problems: Vec<Diagnostic>,
}

impl Examined {
    /// For a release of the past, which today's lints have no say over.
    pub fn without_lints(self) -> Result<Package> {
        // An icon that is kept in Git LFS is only a pointer in an old commit.
        let mut faults = self
            .problems
            .into_iter()
            .filter(|problem| !problem.code.is_lint() && problem.code != Code::IconInvalid);
        match (faults.next(), self.package) {
            (None, Some(package)) => Ok(package),
            (fault, _) => Err(fault.unwrap_or_else(|| {
                Diagnostic::new(Code::ManifestInvalid, "it has no id or version")
            })),
        }
    }
}

pub fn archive(blob: Blob, name: &Path, protocol: &Version) -> Examined {
    let mut problems = Vec::new();
    let examined = Archive::open(blob, name, &mut problems).and_then(|archive| {
        let draft = archive.manifest(&mut problems)?;
        examine(Store::Archive(archive), draft, BTreeSet::new(), protocol, None)
    });
    let mut examined = examined.unwrap_or_else(|problem| Examined {
        package: None,
        store: None,
        archive: None,
        pending: None,
        problems: vec![problem],
    });
    examined.problems.splice(..0, problems);
    examined
}

/// Writes the archive too, if there is a place for it, as it goes.
pub fn tree(
    assembled: Assembled,
    protocol: &Version,
    staging: Option<Staging<'_>>,
) -> Result<Examined> {
    let mut examined = examine(
        Store::Tree(assembled.tree),
        assembled.draft,
        assembled.unbuilt,
        protocol,
        staging,
    )?;
    examined.problems.splice(..0, assembled.problems);
    Ok(examined)
}

fn examine(
    store: Store,
    draft: Draft,
    unbuilt: BTreeSet<String>,
    protocol: &Version,
    mut staging: Option<Staging<'_>>,
) -> Result<Examined> {
    let Draft { id, version, manifest } = draft;
    let mut sizes = store.sizes();
    let mut problems = Vec::new();
    // What is over a limit is reported below, without being read.
    let is_within_total = limits::UNPACKED.check(sizes.values().sum()).is_ok();
    let readable =
        sizes.iter().filter(|(_, size)| is_within_total && limits::FILE.check(**size).is_ok());
    let files = Scan { store: &store, manifest: &manifest, protocol }.run(
        readable.collect(),
        staging.as_mut(),
        &mut problems,
    )?;
    for (path, size) in &mut sizes {
        *size = files.get(path).map_or(*size, |file| file.size);
    }
    let audience =
        if matches!(store, Store::Tree(_)) { Audience::Publisher } else { Audience::Consumer };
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
