//! Uploads packages. It reports a success only when the registry has exactly our content.

mod planned;

use std::rc::Rc;

use planned::PlannedPush;

use super::version_places::require_agreement;
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::load::Loaded;
use crate::registry::Registries;
use crate::report::{PushResult, PushStatus};
use crate::spec::Package;

#[derive(Clone, Copy)]
pub struct PushOptions {
    pub skip_duplicate: bool,
    pub dry_run: bool,
    pub check: bool,
}

/// Whether `tag` has the form of this package's release tags.
pub fn is_released_by(tag: &str, loaded: &Loaded) -> bool {
    loaded.settings.tag.read(tag, &loaded.package.id).is_some()
}

/// Returns the packages that `tag` releases, or all of them without a tag.
///
/// Fails if the tag releases none, or names another version than the package has.
pub fn select<'a>(
    context: &mut Context,
    packages: &'a [Loaded],
    tag: Option<&str>,
) -> Step<Vec<&'a Loaded>> {
    let Some(tag) = tag else { return Ok(packages.iter().collect()) };
    let (released, others): (Vec<_>, Vec<_>) =
        packages.iter().partition(|loaded| is_released_by(tag, loaded));
    context.each(if released.is_empty() { &others } else { &released }, |_, loaded| {
        check_tag(tag, loaded)
    })?;
    for other in others {
        context.report.note(format!(
            "`{tag}` is another package's tag, so {} is not released",
            other.package.id
        ));
    }
    Ok(released)
}

fn check_tag(tag: &str, loaded: &Loaded) -> Step {
    let Package { id, version, .. } = &*loaded.package;
    let expected = loaded.settings.tag.example(id, version);
    let problem = match loaded.settings.tag.read(tag, id) {
        Some(release) if release.version == version.value => return Ok(()),
        Some(release) => Diagnostic::new(
            Code::TagMismatch,
            format!("the tag `{tag}` names {}, but {id} is at {}", release.version, version.value),
        )
        .help(format!(
            "set the version to {} and move the tag, or tag this commit `{expected}`",
            release.version
        )),
        None => Diagnostic::new(Code::TagMismatch, format!("`{tag}` is not a release tag of {id}"))
            .help(format!("tag this commit `{expected}`")),
    };
    Err(problem.at(&version.span).into())
}

/// Checks every package before it uploads any, and uploads dependencies first.
pub fn push(
    context: &mut Context,
    packages: &[&Loaded],
    registries: &mut Registries,
    options: PushOptions,
) -> Step {
    context.each(packages.iter().copied(), require_agreement)?;
    let mut pushes = Vec::new();
    for loaded in in_dependency_order(packages) {
        let connection = registries.configured_or_default(&loaded.settings)?;
        if !options.dry_run {
            connection.registry.check_key()?;
        }
        connection.registry.check_writable()?;
        pushes.extend(loaded.archive.as_ref().map(|archive| PlannedPush {
            loaded,
            archive,
            connection,
            options,
        }));
    }
    let settled = context.each(&pushes, |context, push| {
        let siblings =
            pushes.iter().filter(|other| Rc::ptr_eq(&other.connection, &push.connection));
        push.preflight(context, &siblings.map(|other| &*other.loaded.package).collect::<Vec<_>>())
    })?;
    // After a failure the rest stay unpublished, since they may depend on the one that failed.
    for (push, settled) in pushes.iter().zip(settled) {
        let (status, location) = match settled {
            Some(status) => (status, None),
            None => push.upload(context)?,
        };
        let (package, source) = (&push.loaded.package, &push.connection.source);
        match status {
            PushStatus::Pushed => context.report.status("Pushed", format!("{package} to {source}")),
            PushStatus::AlreadyPublished => context.report.status(
                "Skipped",
                format!("{package} is already published in {source}, with this content"),
            ),
            PushStatus::DryRun => {
                context.report.status("Dry run", format!("{package} would be pushed to {source}"));
            }
        }
        let url = location.map_or_else(|| push.connection.registry.address(push.release()), Ok)?;
        context.report.update(package, |report| report.push = Some(PushResult { status, url }));
    }
    Ok(())
}

/// Sorts dependencies first. Packages in a cycle keep their order, and are refused later.
fn in_dependency_order<'a>(packages: &[&'a Loaded]) -> Vec<&'a Loaded> {
    let (mut waiting, mut ordered) = (packages.to_vec(), Vec::new());
    while !waiting.is_empty() {
        let is_ready = |loaded: &&Loaded| {
            loaded.package.manifest.dependencies.iter().all(|dependency| {
                waiting.iter().all(|other| other.package.id != dependency.id.value)
            })
        };
        ordered.push(waiting.remove(waiting.iter().position(is_ready).unwrap_or(0)));
    }
    ordered
}
