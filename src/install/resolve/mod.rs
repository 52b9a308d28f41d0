//! Chooses one version of each package, so that every range is met. The only I/O is the catalog's.
//!
//! A package that the project asks for gets its highest version that fits, and a dependency its
//! lowest. A locked version stays unless it no longer fits.

mod explain;
mod solver;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub use explain::not_found;
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::spec::component::Dependency;
use crate::spec::{Moniker, PackageId, Targets, Version, VersionRange};
use crate::text::words;

/// A package that the project or another package needs, in the manifest's spelling.
#[derive(Clone, Serialize, Deserialize)]
pub struct Requirement {
    pub id: PackageId,
    #[serde(rename = "version")]
    pub range: VersionRange,
    /// The platforms that need it. Empty means all of them.
    #[serde(rename = "apms", default, skip_serializing_if = "Vec::is_empty")]
    pub platforms: Vec<Moniker>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub optional: bool,
}

impl Requirement {
    fn applies_to(&self, platform: &Moniker) -> bool {
        covers(&self.platforms, platform)
    }

    fn edge_from(&self, parent: Option<&PackageId>) -> OptionalEdge {
        OptionalEdge { id: self.id.clone(), wanted_by: parent.cloned() }
    }
}

impl PartialEq for Requirement {
    fn eq(&self, other: &Self) -> bool {
        (&self.id, self.range.bounds(), &self.platforms, self.optional)
            == (&other.id, other.range.bounds(), &other.platforms, other.optional)
    }
}

impl From<&Dependency> for Requirement {
    fn from(dependency: &Dependency) -> Self {
        Self {
            id: dependency.id.value.clone(),
            range: dependency.range.value.clone(),
            platforms: dependency.platforms.iter().map(|it| it.value.clone()).collect(),
            optional: dependency.is_optional,
        }
    }
}

/// An optional package, and who would like to have it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct OptionalEdge {
    pub id: PackageId,
    /// `None` for the project itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wanted_by: Option<PackageId>,
}

/// What the resolver needs to know of one version.
#[derive(Clone, Default)]
pub struct Needs {
    pub dependencies: Vec<Requirement>,
    /// The platforms that it supports. Empty means all of them, or that they are not known yet.
    pub targets: Vec<Moniker>,
}

/// A version that a source has.
#[derive(Clone)]
pub struct Offer {
    pub version: Version,
    pub is_listed: bool,
}

/// Where the resolver learns about packages.
pub trait Catalog {
    /// Returns a package's versions, from the lowest. There are none if no source has it.
    fn offers(&self, id: &PackageId) -> Result<Vec<Offer>>;

    /// Returns `None` if that version does not exist.
    fn needs(&self, id: &PackageId, version: &Version) -> Result<Option<Needs>>;
}

/// What to resolve.
pub struct Goal<'a> {
    pub requirements: Vec<Requirement>,
    pub platforms: &'a [Moniker],
    pub locked: BTreeMap<PackageId, Version>,
    /// The optional packages not to try.
    pub skipped: BTreeSet<OptionalEdge>,
    pub allows_prerelease: bool,
}

pub struct Resolution {
    pub packages: BTreeMap<PackageId, ResolvedPackage>,
    /// The optional packages that are left out. Those that were tried have the reason.
    pub skipped: BTreeMap<OptionalEdge, Option<String>>,
}

pub struct ResolvedPackage {
    pub version: Version,
    pub needs: Needs,
    /// The platforms that need it and that it supports, sorted.
    pub platforms: Vec<Moniker>,
    /// The platforms that need it and that it does not support.
    pub unsupported: Vec<Moniker>,
}

/// Resolves the required packages, and then adds each optional one that fits.
pub fn resolve(goal: &Goal<'_>, catalog: &dyn Catalog) -> Result<Resolution> {
    let (mut accepted, mut rejected) = (BTreeSet::new(), BTreeMap::new());
    rejected.extend(goal.skipped.iter().map(|edge| (edge.clone(), None)));
    let mut packages = attempt(goal, catalog, &accepted)?;
    loop {
        let edges = optional_edges(goal, &packages);
        let is_untried =
            |edge: &&OptionalEdge| !accepted.contains(*edge) && !rejected.contains_key(*edge);
        let Some(edge) = edges.iter().find(is_untried).cloned() else {
            rejected.retain(|edge, _| edges.contains(edge));
            return Ok(Resolution { packages, skipped: rejected });
        };
        accepted.insert(edge.clone());
        match attempt(goal, catalog, &accepted) {
            Ok(with_it) => packages = with_it,
            Err(problem) if means_no_fit(problem.code) => {
                accepted.remove(&edge);
                rejected.insert(edge, Some(problem.message));
            }
            Err(problem) => return Err(problem),
        }
    }
}

/// Whether an error is a fact about the packages, and not a failure to find out.
fn means_no_fit(code: Code) -> bool {
    matches!(
        code,
        Code::PackageNotFound
            | Code::DependencyConflict
            | Code::DependencyCycle
            | Code::PlatformUnsupported
    )
}

fn attempt(
    goal: &Goal<'_>,
    catalog: &dyn Catalog,
    optional: &BTreeSet<OptionalEdge>,
) -> Result<BTreeMap<PackageId, ResolvedPackage>> {
    let packages = solver::solve(goal, catalog, optional)?;
    if let Some((id, package)) = packages.iter().find(|(_, package)| package.platforms.is_empty()) {
        let (wanted, targets) =
            (words::join(&package.unsupported, ", "), words::join(&package.needs.targets, ", "));
        let message = format!("{id} {} is for {targets}, and not for {wanted}", package.version);
        return Err(Diagnostic::new(Code::PlatformUnsupported, message)
            .help("add one of its platforms with `--platform`"));
    }
    let mut finished = BTreeSet::new();
    for id in packages.keys() {
        check_for_cycle(id, &packages, optional, &mut Vec::new(), &mut finished)?;
    }
    Ok(packages)
}

fn optional_edges(
    goal: &Goal<'_>,
    packages: &BTreeMap<PackageId, ResolvedPackage>,
) -> Vec<OptionalEdge> {
    let of_project = goal.requirements.iter().map(|requirement| (None, requirement));
    let of_packages = packages
        .iter()
        .flat_map(|(id, package)| package.dependencies().map(move |it| (Some(id), it)));
    let optional = of_project.chain(of_packages).filter(|(_, requirement)| requirement.optional);
    optional.map(|(parent, requirement)| requirement.edge_from(parent)).collect()
}

/// Searches depth first. `trail` is the packages that led here.
fn check_for_cycle<'a>(
    id: &'a PackageId,
    packages: &'a BTreeMap<PackageId, ResolvedPackage>,
    optional: &BTreeSet<OptionalEdge>,
    trail: &mut Vec<&'a PackageId>,
    finished: &mut BTreeSet<&'a PackageId>,
) -> Result<()> {
    if let Some(start) = trail.iter().position(|earlier| *earlier == id) {
        let circle =
            trail[start..].iter().chain([&id]).map(|id| format!("{id} {}", packages[*id].version));
        let message = format!("these packages need each other: {}", words::join(circle, " -> "));
        return Err(Diagnostic::new(Code::DependencyCycle, message)
            .help("install a version that does not have this dependency, or tell its author"));
    }
    let (Some(package), false) = (packages.get(id), finished.contains(id)) else { return Ok(()) };
    trail.push(id);
    for dependency in package.dependencies() {
        if !dependency.optional || optional.contains(&dependency.edge_from(Some(id))) {
            check_for_cycle(&dependency.id, packages, optional, trail, finished)?;
        }
    }
    trail.pop();
    finished.insert(id);
    Ok(())
}

impl ResolvedPackage {
    /// Its dependencies that apply to a platform that it is installed for.
    pub fn dependencies(&self) -> impl Iterator<Item = &Requirement> {
        let applies =
            |it: &&Requirement| self.platforms.iter().any(|platform| it.applies_to(platform));
        self.needs.dependencies.iter().filter(applies)
    }
}

fn covers(targets: &[Moniker], platform: &Moniker) -> bool {
    targets.is_empty() || Targets::new(targets.iter().cloned()).cover(platform)
}
