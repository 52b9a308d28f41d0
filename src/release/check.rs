//! Compares a package with its baseline, and judges its version.

mod all;

use std::path::PathBuf;
use std::rc::Rc;

pub use all::{CheckOptions, check_all};

use super::advice;
use crate::baseline::{Baseline, BaselineFinder, BaselineOrigin, Histories, changes_since};
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::load::{LoadMode, Loaded};
use crate::policy::{Level, RequireBump, Verdict};
use crate::registry::{Connection, Registries};
use crate::report::CheckResult;
use crate::settings::{BaselineKind, Settings};
use crate::spec::{Package, Version};

/// How many taken versions the search for a free one passes before it gives up.
const MAX_TAKEN_VERSIONS: usize = 32;

/// What the user said about the baseline.
#[derive(Default)]
pub struct BaselineOptions {
    pub file: Option<PathBuf>,
    pub revision: Option<String>,
    pub version: Option<Version>,
    pub kind: Option<BaselineKind>,
}

/// The result of one package's check, before it is reported.
struct Assessment<'a> {
    loaded: &'a Loaded,
    result: CheckResult,
    /// At their configured levels.
    problems: Vec<Diagnostic>,
}

impl Assessment<'_> {
    fn passes(&self) -> bool {
        !self.problems.iter().any(Diagnostic::is_error)
    }

    fn report(self, context: &mut Context) -> Step {
        let passed =
            self.passes().then(|| conclusion(&self.result.verdict, &self.loaded.package.version));
        context.report.checked(&self.loaded.package, self.result);
        if let Some(conclusion) = passed {
            context.report.status("Passed", conclusion);
        }
        context.report_all(self.problems)
    }
}

/// How one package is checked.
pub struct BumpCheck {
    origin: BaselineOrigin,
    /// The one version to compare with, from `--baseline-version`.
    pinned: Option<Version>,
    /// The registry that is asked about dependencies and platforms, if a source is set.
    connection: Option<Rc<Connection>>,
    pub require_bump: RequireBump,
    /// Whether a tag of this version is being released.
    pub is_releasing: bool,
}

impl BumpCheck {
    /// Decides where a package's releases are looked for. A flag overrides the settings.
    pub fn plan(
        options: &BaselineOptions,
        settings: &Settings,
        registries: &mut Registries,
    ) -> Result<Self> {
        let connection = registries.configured(settings)?;
        let origin = if let Some(file) = &options.file {
            BaselineOrigin::File(file.clone())
        } else if let Some(revision) = &options.revision {
            BaselineOrigin::Revision(revision.clone())
        } else {
            match (options.kind.or(settings.baseline), &connection) {
                (Some(BaselineKind::Branch), _) if options.version.is_some() => {
                    let message = "`--baseline-version` names a release, and a branch has only one";
                    return Err(
                        Diagnostic::usage(message).help("add `--baseline tag`, or leave it out")
                    );
                }
                (Some(BaselineKind::Branch), _) => BaselineOrigin::Branch,
                (Some(BaselineKind::Tag), _) => BaselineOrigin::Tags,
                (None, None) => BaselineOrigin::TagsOrBranch,
                (_, Some(connection)) => BaselineOrigin::Registry(Rc::clone(connection)),
                (Some(BaselineKind::Registry), None) => {
                    let message = "the baseline is the registry, but no source is set";
                    return Err(Diagnostic::new(Code::BaselineUnavailable, message)
                        .help("set `AIPKG_SOURCE` or the `source` key"));
                }
            }
        };
        Ok(Self {
            origin,
            pinned: options.version.clone(),
            connection,
            require_bump: settings.require_bump,
            is_releasing: false,
        })
    }

    /// Plans the check of a push, which compares with the registry that it goes to.
    pub fn for_push(connection: &Rc<Connection>) -> Self {
        let origin = BaselineOrigin::Registry(Rc::clone(connection));
        Self {
            origin,
            pinned: None,
            connection: Some(Rc::clone(connection)),
            require_bump: RequireBump::Patch,
            is_releasing: true,
        }
    }

    /// Says how to load today's package. An old commit is never compiled, so against one there is
    /// no use in compiling today's `bins`.
    pub fn load_mode<'a>(&self, triples: &'a [String]) -> LoadMode<'a> {
        if self.origin.is_git() { LoadMode::Read } else { LoadMode::Build { triples } }
    }

    /// Checks one package and reports the result. `siblings` are released together with it, so
    /// they count as published.
    pub fn run(&self, context: &mut Context, loaded: &Loaded, siblings: &[&Package]) -> Step {
        self.assess(context, loaded, siblings, &mut Histories::default(), None)?.report(context)
    }

    /// Compares a package with its baseline, and gathers its problems. `mismatch` is one of them.
    fn assess<'a>(
        &self,
        context: &Context,
        loaded: &'a Loaded,
        siblings: &[&Package],
        histories: &mut Histories,
        mismatch: Option<Diagnostic>,
    ) -> Result<Assessment<'a>> {
        let version = &loaded.package.version;
        let result = self.compare(loaded, version, histories)?;
        let verdict = &result.verdict;
        let too_small = verdict.problem(version, self.require_bump);
        let too_small = too_small.map(|it| it.help(self.bump_help(&verdict.suggested, loaded)));
        let mut problems: Vec<_> =
            [unversioned(loaded), mismatch, too_small].into_iter().flatten().collect();
        problems.extend(histories.take_warnings());
        if let Some(connection) = &self.connection {
            problems.extend(advice::gather(&*connection.registry, &loaded.package, siblings));
        }
        let problems = context.lint_options.apply(&loaded.settings, problems, Some(&loaded.store));
        Ok(Assessment { loaded, result, problems })
    }

    fn bump_help(&self, version: &Version, loaded: &Loaded) -> String {
        // Without the options of this run, `bump` might find another baseline.
        let is_configured = match self.origin {
            BaselineOrigin::Tags | BaselineOrigin::TagsOrBranch => self.pinned.is_none(),
            BaselineOrigin::Branch => loaded.settings.baseline == Some(BaselineKind::Branch),
            BaselineOrigin::Registry(_) => {
                self.pinned.is_none() && loaded.settings.source.is_some()
            }
            BaselineOrigin::File(_) | BaselineOrigin::Revision(_) => false,
        };
        match loaded.input.project() {
            None => format!("set it to {version} in the package's source, and pack it again"),
            Some(_) if is_configured => format!("set it to {version}, or run `cargo aipkg bump`"),
            Some(_) => {
                format!("set it to {version}, or run `cargo aipkg bump` with the same baseline")
            }
        }
    }

    /// Finds the baseline that the package has at `version`, and lists the changes since.
    pub(super) fn compare(
        &self,
        loaded: &Loaded,
        version: &Version,
        histories: &mut Histories,
    ) -> Result<CheckResult> {
        let judge = |baseline: &Baseline, version: &Version| {
            let changes = changes_since(&baseline.package, loaded);
            Verdict::new(&baseline.package.version, version, changes)
        };
        let mut baselines = BaselineFinder::new(loaded, &self.origin, histories);
        baselines.pinned = self.pinned.as_ref();
        baselines.is_releasing = self.is_releasing;
        let baseline = baselines.for_version(version)?;
        let mut verdict = baseline
            .as_ref()
            .map_or_else(|| Verdict::first_release(version), |baseline| judge(baseline, version));
        if !loaded.package.is_versioned() {
            verdict = verdict.without_version();
        }
        // A higher version may have another baseline: on a backport branch, 2.0.0 may be taken.
        for _ in 0..MAX_TAKEN_VERSIONS {
            if baselines.is_fixed() || verdict.passes(RequireBump::Patch) {
                break;
            }
            let next = baselines.for_version(&verdict.suggested)?;
            match next.map(|next| judge(&next, &verdict.suggested)) {
                Some(next) if !next.passes(RequireBump::Patch) => {
                    verdict.suggested = next.suggested;
                }
                _ => break,
            }
        }
        let (source, before) = match baseline {
            Some(Baseline { origin, package }) => (origin, Some(package)),
            None => (baselines.describe(), None),
        };
        Ok(CheckResult { passed: verdict.passes(self.require_bump), verdict, source, before })
    }
}

/// Returns the warning for a plugin that has no version.
pub(super) fn unversioned(loaded: &Loaded) -> Option<Diagnostic> {
    let project = loaded.input.project()?;
    (!loaded.package.is_versioned()).then(|| {
        let message =
            format!("{} has no version, so no bump can be checked or written", loaded.package.id);
        Diagnostic::new(Code::Unversioned, message)
            .at(project.manifest_path.as_path())
            .help(r#"add `"version": "1.0.0"` to its manifest or its marketplace entry"#)
    })
}

/// Says why a version passes.
fn conclusion(verdict: &Verdict, version: &Version) -> String {
    let Verdict { required, suggested, .. } = verdict;
    match &verdict.baseline {
        None if verdict.unversioned => "the plugin is new".to_owned(),
        None => format!("{version} is the first release"),
        Some(_) if verdict.changes.is_empty() => "nothing changed".to_owned(),
        Some(_) if verdict.unversioned => "there is no version to judge".to_owned(),
        Some(_) if *required == Level::None => "these changes need no bump".to_owned(),
        Some(baseline) if baseline == version => {
            format!("`require-bump` lets these changes wait; release them as {suggested}")
        }
        Some(_) => format!("these changes need a {required} bump, and {version} is enough"),
    }
}
