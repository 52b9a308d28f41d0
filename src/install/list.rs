//! Lists the installed packages, and what has happened to their files.

use super::inspect::{self, Damage};
use super::project::ProjectFolder;
use super::stored::Footprint;
use crate::diagnostic::Result;
use crate::report::Report;
use crate::report::install::ListedPackage;
use crate::spec::{Moniker, PackageId, Version};

/// Shows the packages of the lock file and of this machine. With `only`, those for that platform.
pub fn list(only: Option<&Moniker>, report: &mut Report) -> Result<()> {
    let project = ProjectFolder::open(report)?;
    let mut packages = Vec::new();
    for (id, local) in &project.local.packages {
        packages.push(describe(&project, id, &local.version, &local.platforms, &local.footprint)?);
    }
    for locked in project.lock.iter().flat_map(|lock| &lock.packages) {
        if !project.local.packages.contains_key(&locked.id) {
            let footprint = locked.footprint();
            packages.push(describe(
                &project,
                &locked.id,
                &locked.resolved,
                &locked.platforms,
                &footprint,
            )?);
        }
    }
    packages.sort_by(|a, b| a.id.cmp(&b.id));
    if let Some(only) = only {
        packages.retain(|it| it.platforms.iter().flat_map(Moniker::lineage).any(|it| it == *only));
    }
    report.list_installed(&packages);
    Ok(())
}

fn describe(
    project: &ProjectFolder,
    id: &PackageId,
    version: &Version,
    platforms: &[Moniker],
    footprint: &Footprint,
) -> Result<ListedPackage> {
    let damage = inspect::damage(&project.root, id, footprint)?;
    let names = |wanted| {
        damage.iter().filter(|(it, _)| *it == wanted).map(|(_, name)| name.clone()).collect()
    };
    let locked = project.lock.iter().flat_map(|lock| &lock.packages);
    let parents = locked.clone().filter(|it| it.dependencies.iter().any(|needed| needed.id == *id));
    let mut own = locked.filter(|it| it.id == *id);
    Ok(ListedPackage {
        id: id.clone(),
        version: version.clone(),
        platforms: platforms.to_vec(),
        direct: project.config.as_ref().is_some_and(|config| config.package(id).is_some()),
        needed_by: parents.map(|parent| parent.id.clone()).collect(),
        needs_restore: project.lock.is_some() && !own.any(|it| project.installed_as(it).is_some())
            || damage.iter().any(|(it, _)| *it == Damage::ForeignPath),
        edited: names(Damage::Edited),
        missing: names(Damage::Missing),
    })
}
