//! The push of one package: the checks before it, and the upload with its retries.

use std::path::Path;
use std::rc::Rc;

use super::PushOptions;
use crate::archive::ArchiveFile;
use crate::baseline::Baseline;
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::load::{self, Loaded};
use crate::policy::Verdict;
use crate::registry::{self, Backoff, Connection, Release, RetryPolicy, Upload, UploadOutcome};
use crate::release::advice::cycle;
use crate::release::check::BumpCheck;
use crate::report::{CheckResult, PushStatus};
use crate::spec::{Package, PackagePath};

/// The codes with which a registry says that an id can never be used.
const ID_CONFLICTS: [&str; 2] = ["ID_TOMBSTONED", "ID_PREFIX_CONFLICT"];

pub struct PlannedPush<'a> {
    pub loaded: &'a Loaded,
    pub archive: &'a ArchiveFile,
    pub connection: Rc<Connection>,
    pub options: PushOptions,
}

/// What the registry holds under our version.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Published {
    Nothing,
    OurContent,
    OtherContent,
}

impl PlannedPush<'_> {
    pub fn release(&self) -> Release<'_> {
        Release { id: &self.loaded.package.id, version: &self.loaded.package.version }
    }

    /// Runs every check. Returns the final status if there is nothing to upload.
    pub fn preflight(
        &self,
        context: &mut Context,
        siblings: &[&Package],
    ) -> Step<Option<PushStatus>> {
        let PushOptions { dry_run, check, .. } = self.options;
        if !dry_run {
            self.connection.registry.recover_interrupted_push()?;
        }
        let is_needed = check || dry_run;
        match self.published(if is_needed { RetryPolicy::Retry } else { RetryPolicy::Once }) {
            Err(problem) if registry::is_quarantined(&problem) && check => {
                let problem = problem.help("this version is quarantined and stays taken: raise it");
                return Err(self.unusable_baseline(problem).into());
            }
            Err(problem) if check => {
                return Err(self.unusable_baseline(problem).into());
            }
            Err(problem) if dry_run => return Err(problem.into()),
            // If the version is taken, the upload is refused.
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
        } else if let Some(cycle) =
            cycle::find(&*self.connection.registry, &self.loaded.package, siblings)
        {
            return Err(cycle.into());
        }
        Ok(dry_run.then_some(PushStatus::DryRun))
    }

    fn unusable_baseline(&self, cause: Diagnostic) -> Diagnostic {
        Baseline::unusable(&self.connection.source.to_string(), cause)
    }

    /// Uploads the archive. Returns the status, and the address if the registry gave one.
    pub fn upload(&self, context: &mut Context) -> Result<(PushStatus, Option<String>)> {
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
                UploadOutcome::Conflict(reason) => match self.published(RetryPolicy::Retry) {
                    Ok(Published::Nothing) => return Err(conflict_without_archive(&reason)),
                    Err(problem) if registry::is_quarantined(&problem) => {
                        return Err(conflict_without_archive(&reason));
                    }
                    found => break found?,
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

    /// Asks the registry what it holds under our version.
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

    /// Decides whether a version that is already published is a success.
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

/// Explains a 409 for a version that cannot be downloaded.
fn conflict_without_archive(reason: &str) -> Diagnostic {
    let help = if ID_CONFLICTS.iter().any(|code| reason.contains(code)) {
        "this id was deleted, or its prefix is reserved: choose another id"
    } else {
        "the version is taken but cannot be downloaded, so an earlier upload may be held for \
         review: when it is approved, push with `--skip-duplicate` to confirm its content; \
         if it is not, raise the version"
    };
    Diagnostic::new(Code::RegistryRejected, format!("the registry refused: {reason}")).help(help)
}
