//! Builds the lock file and this machine's record for the project as it will be.

use super::fetch::Fetched;
use super::plan::{PackageAction, PackagePlan, Plan};
use super::request::Operation;
use super::resolve::{Resolution, ResolvedPackage};
use super::sources::PackageOrigin;
use super::stored::{Config, LocalPackage, LocalState, Lock, LockedPackage};
use super::sync::Run;
use crate::diagnostic::Result;
use crate::registry::{Release, Source};

pub fn update_local(
    run: &Run<'_>,
    resolution: &Resolution,
    packages: &[PackagePlan<'_>],
    local: &mut LocalState,
) {
    for PackagePlan { id, footprint, action, .. } in packages {
        match action {
            PackageAction::Remove => drop(local.packages.remove(id)),
            PackageAction::Keep => {
                // With `--force`, another package may have taken one of its files.
                if let (Some(kept), Some(_)) =
                    (local.packages.get_mut(id), run.installed_footprint(id))
                {
                    kept.footprint.clone_from(footprint);
                }
            }
            PackageAction::Place(Fetched { package, .. }, _) => {
                let record = LocalPackage {
                    version: package.version.value.clone(),
                    content_hash: package.content_hash().to_string(),
                    platforms: resolution.packages[id].platforms.clone(),
                    installed_for: run.project.setting(&resolution.packages[id].platforms),
                    footprint: footprint.clone(),
                };
                local.packages.insert((*id).clone(), record);
            }
        }
    }
}

/// Returns the new lock file. For `install`, it also adds each new package's source to `config`.
pub fn new_lock(
    run: &Run<'_>,
    resolution: &Resolution,
    packages: &[PackagePlan<'_>],
    plan: &Plan<'_>,
    config: &mut Config,
) -> Result<Lock> {
    let mut locked = Vec::new();
    for PackagePlan { id, footprint, action, .. } in packages {
        let mut record = match (action, run.lock.package(id)) {
            (PackageAction::Place(fetched, _), _) => {
                describe(run, fetched, &resolution.packages[id], config)?
            }
            (PackageAction::Keep, Some(old)) => old.clone(),
            _ => continue,
        };
        // A kept package keeps its record in the lock file, even if its files differ on this machine.
        if !matches!(action, PackageAction::Keep) || run.installed_footprint(id) != Some(footprint)
        {
            record.set_footprint(footprint);
        }
        record.file = config.package(id).and_then(|wanted| wanted.file.clone());
        locked.push(record);
    }
    locked.sort_by(|a, b| a.id.cmp(&b.id));
    let mut lock = Lock::new(run.platforms, locked, resolution.skipped.keys().cloned().collect());
    let mut originals = run.lock.empty_originals.clone();
    for (file, parts) in &plan.empty_originals {
        // What `restore` finds on one machine is no reason to change the lock file.
        if !matches!(run.request.operation, Operation::Restore(_)) || !run.lock.has_entries_in(file)
        {
            originals.insert(file.clone(), parts.clone());
        }
    }
    originals.retain(|file, parts| !parts.is_empty() && lock.has_entries_in(file));
    lock.empty_originals = originals;
    Ok(lock)
}

fn describe(
    run: &Run<'_>,
    fetched: &Fetched,
    resolved: &ResolvedPackage,
    config: &mut Config,
) -> Result<LockedPackage> {
    let (package, sources) = (&fetched.package, &run.fetcher.sources);
    let (id, version) = (&package.id, &package.version.value);
    let mut record =
        LockedPackage::new(id.clone(), version.clone(), package.content_hash().to_string());
    record.targets.clone_from(&resolved.needs.targets);
    record.dependencies.clone_from(&resolved.needs.dependencies);
    record.platforms.clone_from(&resolved.platforms);

    let is_install = matches!(run.request.operation, Operation::Install(_));
    let old = run
        .lock
        .package(id)
        .filter(|old| old.resolved == *version && (old.source.is_some() || old.file.is_some()));
    match (sources.known_origin(id), old) {
        (None | Some(PackageOrigin::File(_)), _) => {}
        // `restore --source` is a mirror for one run, so the lock file keeps the real source.
        (_, Some(old))
            if !is_install
                && old.file.is_some() == config.package(id).is_some_and(|it| it.file.is_some()) =>
        {
            record.source.clone_from(&old.source);
            record.download_url.clone_from(&old.download_url);
        }
        (Some(PackageOrigin::Registry(connection)), _) => {
            let source = sources.to_stored(&connection.source)?;
            if matches!(connection.source, Source::Http(_)) {
                record.download_url = Some(connection.registry.address(Release { id, version })?);
            }
            if is_install && !sources.is_in(config, &connection.source) {
                config.add_source(&source)?;
            }
            record.source = Some(source);
        }
    }
    Ok(record)
}
