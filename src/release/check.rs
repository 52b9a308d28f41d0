//! Compares a package with its baseline, and judges its version.

use std::path::PathBuf;
use std::rc::Rc;

use super::advice;
use super::publish::is_released_by;
use super::version_places::VersionPlaces;
use crate::baseline::{Baseline, BaselineFinder, BaselineOrigin, Histories};
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::load::{LoadMode, Loaded};
use crate::policy::{self, Level, RequireBump, Verdict};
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

/// What the user said about a check of several packages.
pub struct CheckOptions<'a> {
    pub baseline: &'a BaselineOptions,
    /// Overrides each package's setting.
    pub require_bump: Option<RequireBump>,
    /// The tag that this run is for. It is not the baseline of the packages that it releases.
    pub tag: Option<&'a str>,
}

/// Checks every package, even after one has failed, and reads git once for all of them.
pub fn check_all(
    context: &mut Context,
    packages: &[&Loaded],
    options: &CheckOptions<'_>,
    registries: &mut Registries,
) -> Step {
    let siblings: Vec<&Package> = packages.iter().map(|loaded| &*loaded.package).collect();
    let mut histories = Histories::default();
    let checks = context.each(packages, |context, loaded| {
        let mut check = BumpCheck::plan(options.baseline, &loaded.settings, registries)?;
        check.require_bump = options.require_bump.unwrap_or(check.require_bump);
        check.is_releasing = options.tag.is_some_and(|tag| is_released_by(tag, loaded));
        check.run_with(context, loaded, &siblings, &mut histories)
    });
    checks.map(drop)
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
                (None, None) => BaselineOrigin::Tags,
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
        self.run_with(context, loaded, siblings, &mut Histories::default())
    }

    fn run_with(
        &self,
        context: &mut Context,
        loaded: &Loaded,
        siblings: &[&Package],
        histories: &mut Histories,
    ) -> Step {
        let version = &loaded.package.version;
        let result = self.compare(loaded, version, histories)?;
        let mut problems = histories.take_warnings();
        problems.extend(VersionPlaces::of(loaded).map_or_else(Some, |places| places.mismatch()));
        let verdict = result.verdict.clone();
        context.report.checked(&loaded.package, result);
        let problem = verdict.problem(version, self.require_bump);
        problems.extend(problem.map(|it| it.help(self.bump_help(&verdict.suggested, loaded))));
        if let Some(connection) = &self.connection {
            problems.extend(advice::gather(&*connection.registry, &loaded.package, siblings));
        }
        let problems = context.lint_options.apply(&loaded.settings, problems, Some(&loaded.store));
        if !problems.iter().any(Diagnostic::is_error) {
            context.report.status("Passed", conclusion(&verdict, version));
        }
        context.report_all(problems)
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
            let changes =
                policy::compare(&baseline.package, &loaded.package, &loaded.settings.policy);
            Verdict::new(&baseline.package.version, version, changes)
        };
        let mut baselines = BaselineFinder::new(loaded, &self.origin, histories);
        baselines.pinned = self.pinned.as_ref();
        baselines.is_releasing = self.is_releasing;
        let baseline = baselines.for_version(version)?;
        let mut verdict = baseline
            .as_ref()
            .map_or_else(|| Verdict::first_release(version), |baseline| judge(baseline, version));
        // A higher version may have another baseline: on a backport branch, 2.0.0 may be taken.
        for _ in 0..MAX_TAKEN_VERSIONS {
            if baselines.is_fixed() || verdict.passes(RequireBump::Patch) {
                break;
            }
            let next = baselines.for_version(&verdict.suggested)?;
            match next.map(|next| judge(&next, &verdict.suggested)) {
                Some(next) if !next.passes(RequireBump::Patch) => {
                    verdict.suggested = next.suggested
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

/// Says why a version passes.
fn conclusion(verdict: &Verdict, version: &Version) -> String {
    let Verdict { required, suggested, .. } = verdict;
    match &verdict.baseline {
        None => format!("{version} is the first release"),
        Some(_) if verdict.changes.is_empty() => "nothing changed".to_owned(),
        Some(_) if *required == Level::None => "these changes need no bump".to_owned(),
        Some(baseline) if baseline == version => {
            format!("`require-bump` lets these changes wait; release them as {suggested}")
        }
        Some(_) => format!("these changes need a {required} bump, and {version} is enough"),
    }
}
