//! What a run has to tell the user: problems before anything is written, and the result after.

use std::collections::BTreeSet;

use super::fetch::Fetched;
use super::plan::{PackageAction, PackagePlan, Plan};
use super::request::Operation;
use super::resolve::Resolution;
use super::sync::{PlacedPackages, Run};
use crate::diagnostic::{Code, Diagnostic};
use crate::load::LintOptions;
use crate::policy::{self, Change};
use crate::registry::Release;
use crate::report::install::{InstallAction, InstallResult, PackageResult};
use crate::settings::Settings;
use crate::spec::{Layer, Version};
use crate::text::words;

/// The most conflicts that get an error each, and the most names in one message.
const MOST_LISTED: usize = 20;

/// The lints of each archive, its sensitive permissions, and what its clients cannot hold.
pub fn problems(run: &Run<'_>, placed: &PlacedPackages, lints: &LintOptions) -> Vec<Diagnostic> {
    let mut problems = Vec::new();
    for (fetched, placement) in placed.values() {
        let package = &fetched.package;
        let mut found = fetched.problems.clone();
        for problem in found.iter_mut().filter(|problem| problem.is_error()) {
            problem.help =
                Some(format!("if you trust the package, pass `--allow {}`", problem.code));
        }
        if fetched.store.is_signed() {
            let message = format!("{package} is signed, and this program cannot check signatures");
            found.push(
                Diagnostic::new(Code::SignatureUnchecked, message)
                    .help("check it with another tool, then pass `--allow SIGNATURE_UNCHECKED`"),
            );
        }
        let sensitive: Vec<_> =
            package.manifest.permissions.iter().filter(|it| it.is_sensitive()).collect();
        if !sensitive.is_empty() {
            let message = format!(
                "{package} asks for {}",
                words::join(sensitive.iter().map(|it| format!("`{it}`")), ", ")
            );
            found.push(
                Diagnostic::new(Code::SensitivePermission, message)
                    .help("keep it only if you trust its author"),
            );
        }
        // Losses that differ only in the component's name share one warning.
        let mut losses: Vec<_> = placement.losses.iter().collect();
        losses.sort_by_key(|(loss, platforms)| (*platforms, loss.kind, &loss.part, &loss.reason));
        for group in losses.chunk_by(|(a, these), (b, those)| {
            (these, a.kind, &a.part, &a.reason) == (those, b.kind, &b.part, &b.reason)
        }) {
            let (loss, platforms) = group[0];
            let names = words::some_of(
                group.iter().map(|(loss, _)| format!("`{}`", loss.name)),
                MOST_LISTED,
            );
            let subject =
                format!("the {}{} {names}", loss.kind, if group.len() > 1 { "s" } else { "" });
            let who = if platforms.len() > 1 { "each of " } else { "" };
            let message = format!(
                "{package}: {who}{} {}",
                words::join(platforms, ", "),
                loss.sentence(&subject)
            );
            found.push(Diagnostic::new(Code::ExportLoss, message));
        }
        let mut found = lints.apply(&Settings::default(), found, None);
        // Repairing a package that is installed already is no reason to repeat its warnings.
        if run.installed_footprint(&package.id).is_some()
            && !run.named.contains(&package.id)
            && previous_version(run, fetched).as_ref() == Some(&package.version.value)
        {
            found.retain(Diagnostic::is_error);
        }
        problems.extend(found);
    }
    problems
}

pub fn conflicts(descriptions: Vec<String>) -> Vec<Diagnostic> {
    let descriptions = BTreeSet::from_iter(descriptions);
    let more = descriptions.len().saturating_sub(MOST_LISTED);
    let rest = (more > 0).then(|| format!("and {}", words::count(more, "other conflict")));
    let explain = |message| {
        Diagnostic::new(Code::InstallConflict, message)
            .help("nothing was changed; move it away, or pass `--force` to go ahead")
    };
    descriptions.into_iter().take(MOST_LISTED).chain(rest).map(explain).collect()
}

pub fn result(
    run: &Run<'_>,
    resolution: &Resolution,
    packages: &[PackagePlan<'_>],
    plan: &Plan<'_>,
) -> InstallResult {
    let mut results: Vec<_> =
        packages.iter().filter_map(|it| package_result(run, resolution, it, plan)).collect();
    results.sort_by(|a, b| a.id.cmp(&b.id));
    let mut notes = Vec::new();
    for (edge, reason) in &resolution.skipped {
        notes.extend(
            reason
                .as_ref()
                .map(|reason| format!("the optional package {} is left out: {reason}", edge.id)),
        );
    }
    for result in &results {
        let Some(resolved) = resolution.packages.get(&result.id) else { continue };
        let unsupported = &resolved.unsupported;
        let was_asked_for = run.named.contains(&result.id) || !run.request.platforms.is_empty();
        if !unsupported.is_empty() && (result.action.is_new() || was_asked_for) {
            notes.push(format!(
                "{} does not support {}",
                result.id,
                words::join(unsupported, ", ")
            ));
        }
    }
    if let Operation::Remove(ids) = &run.request.operation {
        let staying = ids.iter().filter(|id| resolution.packages.contains_key(id));
        notes.extend(staying.map(|id| format!("{id} stays, because another package needs it")));
    }
    let is_shown = |path: &&String| !path.starts_with(".aipkg/.");
    InstallResult {
        dry_run: run.request.is_dry_run,
        platforms: run.platforms.to_vec(),
        packages: results,
        written: plan.writes.keys().filter(is_shown).cloned().collect(),
        removed: plan.removals.iter().filter(is_shown).cloned().collect(),
        notes,
    }
}

fn package_result(
    run: &Run<'_>,
    resolution: &Resolution,
    package: &PackagePlan<'_>,
    plan: &Plan<'_>,
) -> Option<PackageResult> {
    let id = package.id;
    let (locked, local) = (run.lock.package(id), run.project.local.packages.get(id));
    let version = resolution.packages.get(id).map(|it| &it.version);
    let version = version.or(locked.map(|it| &it.resolved)).or(local.map(|it| &it.version))?;
    let platforms = resolution.packages.get(id).map(|it| it.platforms.clone()).unwrap_or_default();
    let mut result = PackageResult::new(id.clone(), version.clone(), platforms);
    let (fetched, placement) = match package.action {
        PackageAction::Keep => return Some(result),
        PackageAction::Remove => {
            return Some(PackageResult { action: InstallAction::Removed, ..result });
        }
        PackageAction::Place(fetched, placement) => (fetched, placement),
    };
    let files =
        package.footprint.files.keys().chain(package.footprint.entries.iter().map(|it| &it.file));
    let is_written = files.into_iter().any(|path| plan.writes.contains_key(path.as_str()));
    result.previous = previous_version(run, fetched).filter(|previous| previous != version);
    result.action = match &result.previous {
        Some(previous) if previous < version => InstallAction::Upgraded,
        Some(_) => InstallAction::Downgraded,
        None if local.is_none_or(|local| local.platforms != result.platforms) => {
            InstallAction::Installed
        }
        None if is_written => InstallAction::Restored,
        None => InstallAction::Unchanged,
    };
    if let Some(previous) = &result.previous {
        result.changes = changes_since(run, previous, fetched, &result);
    }
    result.is_signed = fetched.store.is_signed();
    result.brings = placement.runnable.clone();
    let layers = fetched.package.layers();
    let unknown = layers.folders().filter(|folder| !folder.is_known());
    let is_drawn_on =
        |folder: &Layer| result.platforms.iter().flat_map(Layer::chain).any(|it| it == *folder);
    result.skipped_folders =
        unknown.map(|it| Layer::Platform(it.clone())).filter(|it| !is_drawn_on(it)).collect();
    Some(result)
}

/// The version that was installed here, or else the one in the lock file.
fn previous_version(run: &Run<'_>, fetched: &Fetched) -> Option<Version> {
    let id = &fetched.package.id;
    let local = run.project.local.packages.get(id).map(|local| &local.version);
    local.or(run.lock.package(id).map(|locked| &locked.resolved)).cloned()
}

/// Downloads the previous version and compares with it. `None` if it is no longer to be had.
fn changes_since(
    run: &Run<'_>,
    previous: &Version,
    new: &Fetched,
    result: &PackageResult,
) -> Option<Vec<Change>> {
    let id = &new.package.id;
    let local_hash = run.project.local.packages.get(id).map(|local| &local.content_hash);
    let hash = local_hash.or(run.lock.package(id).map(|locked| &locked.content_hash))?;
    let origins = [run.fetcher.sources.known_origin(id), run.fetcher.sources.locked_origin(id)];
    let old = origins.iter().flatten().find_map(|origin| {
        let old = run.fetcher.fetch_from(origin, Release { id, version: previous }).ok()??;
        (old.package.content_hash().to_string() == *hash).then_some(old)
    })?;
    Some(policy::compare_for(&old.package, &new.package, &result.platforms))
}
