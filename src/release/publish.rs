//! Uploads packages. It reports a success only when the registry has exactly our content.

use std::path::Path;
use std::rc::Rc;

use super::check::BumpCheck;
use crate::archive::ArchiveFile;
use crate::baseline::Baseline;
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::load::{self, Loaded};
use crate::policy::Verdict;
use crate::registry::{Backoff, Release, RetryPolicy, Upload, UploadOutcome};
use crate::registry::{Connection, Registries};
use crate::report::{CheckResult, PushResult, PushStatus};
use crate::spec::{Package, PackagePath};

#[derive(Clone, Copy)]
pub struct PushOptions {
    pub skip_duplicate: bool,
    pub dry_run: bool,
    pub check: bool,
}

pub fn is_released_by(tag: &str, loaded: &Loaded) -> bool {
    loaded.settings.tag.read(tag, &loaded.package.id).is_some()
}

/// The packages that `tag` releases, whose version it must name. All of them without a tag.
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

/// Packages that depend on each other in a circle keep the order that they came in.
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

struct PlannedPush<'a> {
    loaded: &'a Loaded,
    archive: &'a ArchiveFile,
    connection: Rc<Connection>,
    options: PushOptions,
}

/// What the registry holds under our version.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Published {
    Nothing,
    OurContent,
    OtherContent,
}

impl PlannedPush<'_> {
    fn release(&self) -> Release<'_> {
        Release { id: &self.loaded.package.id, version: &self.loaded.package.version }
    }

    /// The outcome, if there is to be no upload.
    fn preflight(&self, context: &mut Context, siblings: &[&Package]) -> Step<Option<PushStatus>> {
        let PushOptions { dry_run, check, .. } = self.options;
        if !dry_run {
            self.connection.registry.recover_interrupted_push()?;
        }
        let is_needed = check || dry_run;
        match self.published(if is_needed { RetryPolicy::Retry } else { RetryPolicy::Once }) {
            Err(problem) if check => {
                return Err(Baseline::unusable(&self.connection.source.to_string(), problem).into());
            }
            Err(problem) if dry_run => return Err(problem.into()),
            // The upload itself will tell.
            Err(_) | Ok(Published::Nothing) => {}
            Ok(found) => {
                let (status, package) = (self.duplicate(found)?, &self.loaded.package);
                let verdict = Verdict::new(&package.version, &package.version, Vec::new());
                let source = self.connection.source.to_string();
                context
                    .report
                    .verdict(package, CheckResult { verdict, source, passed: true, before: None });
                return Ok(Some(status));
            }
        }
        if check {
            BumpCheck::for_push(&self.connection).run(context, self.loaded, siblings)?;
        }
        Ok(dry_run.then_some(PushStatus::DryRun))
    }

    fn upload(&self, context: &mut Context) -> Result<(PushStatus, Option<String>)> {
        let package = &self.loaded.package;
        let mut backoff = Backoff::default();
        let mut may_have_arrived = false;
        let found = loop {
            let transient = match self.attempt(context)? {
                UploadOutcome::Stored(location) => return Ok((PushStatus::Pushed, location)),
                UploadOutcome::Unclear(_)
                    if self.published(RetryPolicy::Retry)? == Published::OurContent =>
                {
                    return Ok((PushStatus::Pushed, None));
                }
                UploadOutcome::Unclear(status) => {
                    return Err(Diagnostic::new(
                        Code::RegistryUnavailable,
                        format!(
                            "the upload was answered with {status}, \
                             but the registry does not have our {package}"
                        ),
                    )
                    .help("check that no proxy or sign-in page is in the way"));
                }
                UploadOutcome::Conflict(reason) => match self.published(RetryPolicy::Retry)? {
                    Published::Nothing => {
                        return Err(Diagnostic::new(
                            Code::RegistryRejected,
                            format!("the registry refused: {reason}"),
                        )
                        .help(
                            "it has no such version, so the id may be deleted \
                             or its prefix reserved: choose another id",
                        ));
                    }
                    found => break found,
                },
                UploadOutcome::Interrupted(transient) => transient,
            };
            may_have_arrived = true;
            let pause = backoff.pause_after(&transient);
            if let Some(pause) = pause {
                context
                    .report
                    .status("Retrying", format!("in {} s: {}", pause.as_secs(), transient.reason));
                std::thread::sleep(pause);
            }
            match self.published(RetryPolicy::Once) {
                Ok(found) if found != Published::Nothing => break found,
                _ if pause.is_some() => {}
                _ => {
                    let message = format!(
                        "{} attempts to upload {package} failed, the last with: {}",
                        backoff.attempts(),
                        transient.reason
                    );
                    return Err(Diagnostic::new(Code::RegistryUnavailable, message).help(
                        "push again later with `--skip-duplicate`, \
                         which is safe even if it did arrive",
                    ));
                }
            }
        };
        let is_our_upload = may_have_arrived && found == Published::OurContent;
        Ok((if is_our_upload { PushStatus::Pushed } else { self.duplicate(found)? }, None))
    }

    fn attempt(&self, context: &mut Context) -> Result<UploadOutcome> {
        let (store, path) = (&self.loaded.store, PackagePath::of_manifest(&self.loaded.package.id));
        let manifest =
            store.open(&path).and_then(|mut entry| files::read_up_to(&mut entry, usize::MAX, 0));
        let manifest = manifest.map_err(|error| store.unreadable(&path, &error))?;
        let mut bytes = context.report.progress(self.archive.size).wrap_read(self.archive.reader());
        self.connection.registry.upload(Upload {
            release: self.release(),
            archive: self.archive,
            bytes: &mut bytes,
            manifest: &manifest,
        })
    }

    fn published(&self, retry: RetryPolicy) -> Result<Published> {
        let (registry, release) = (&*self.connection.registry, self.release());
        let (address, protocol) = (registry.address(release)?, &self.loaded.settings.protocol);
        let Some(theirs) = load::download(registry, release, retry, Path::new(&address), protocol)?
        else {
            return Ok(Published::Nothing);
        };
        let theirs = theirs.without_lints().map_err(|problem| {
            Diagnostic::new(
                Code::RegistryUnavailable,
                format!("{address} is not a valid package: {}", problem.message),
            )
            .help("check that no proxy or sign-in page is in the way")
        })?;
        Ok(if theirs.content_hash() == self.loaded.package.content_hash() {
            Published::OurContent
        } else {
            Published::OtherContent
        })
    }

    fn duplicate(&self, found: Published) -> Result<PushStatus> {
        let package = &self.loaded.package;
        let (content, help) = match found {
            Published::OurContent if self.options.skip_duplicate => {
                return Ok(PushStatus::AlreadyPublished);
            }
            Published::OurContent => (
                "this very content",
                "there is nothing to do; `--skip-duplicate` makes that a success",
            ),
            _ => (
                "other content",
                "a published version can never be replaced: raise the version, \
                 or run `cargo aipkg bump` with this source",
            ),
        };
        let message =
            format!("{package} is already published in {}, with {content}", self.connection.source);
        Err(Diagnostic::new(Code::VersionExists, message).at(&package.version.span).help(help))
    }
}
