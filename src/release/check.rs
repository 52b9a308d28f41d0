//! Compares a package with its baseline, and judges its version.

use std::path::PathBuf;
use std::rc::Rc;

use super::advice;
use crate::baseline::{Baseline, BaselineFinder, BaselineOrigin};
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::load::{LoadMode, Loaded};
use crate::policy::{self, Level, RequireBump, Verdict};
use crate::registry::{Connection, Registries};
use crate::report::CheckResult;
use crate::settings::{BaselineKind, Settings};
use crate::spec::{Package, Version};

/// How many taken versions the search for a free one passes before it gives up.
const MOST_TAKEN_VERSIONS: usize = 32;

/// What the user said about the baseline.
#[derive(Default)]
pub struct BaselineOptions {
    pub file: Option<PathBuf>,
    pub revision: Option<String>,
    pub version: Option<Version>,
    pub kind: Option<BaselineKind>,
}

pub struct BumpCheck {
    origin: BaselineOrigin,
    pinned: Option<Version>,
    connection: Option<Rc<Connection>>,
    pub require_bump: RequireBump,
    /// A tag of this version is being released.
    pub is_releasing: bool,
}

impl BumpCheck {
    pub fn plan(
        baseline_options: &BaselineOptions,
        settings: &Settings,
        registries: &mut Registries,
    ) -> Result<Self> {
        let connection = registries.configured(settings)?;
        let origin = match (
            &baseline_options.file,
            &baseline_options.revision,
            baseline_options.kind.or(settings.baseline),
            &connection,
        ) {
            (Some(file), ..) => BaselineOrigin::File(file.clone()),
            (_, Some(revision), ..) => BaselineOrigin::Revision(revision.clone()),
            (.., Some(BaselineKind::Tag), _) | (.., None, None) => BaselineOrigin::Tags,
            (.., Some(connection)) => BaselineOrigin::Registry(Rc::clone(connection)),
            (.., Some(BaselineKind::Registry), None) => {
                return Err(Diagnostic::new(
                    Code::BaselineUnavailable,
                    "the baseline is the registry, but no source is set",
                )
                .help("pass `--source`, or set `AIPKG_SOURCE` or the `source` key"));
            }
        };
        Ok(Self {
            origin,
            pinned: baseline_options.version.clone(),
            connection,
            require_bump: settings.require_bump,
            is_releasing: false,
        })
    }

    /// Whatever the settings say, a push is judged against the registry that it goes to.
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

    /// An old commit is never compiled, so against one there is no use in compiling today's.
    pub fn load_mode<'a>(&self, triples: &'a [String]) -> LoadMode<'a> {
        if matches!(self.origin, BaselineOrigin::Tags | BaselineOrigin::Revision(_)) {
            LoadMode::Read
        } else {
            LoadMode::Build { triples }
        }
    }

    /// `siblings` are released with it, so they count as published.
    pub fn run(&self, context: &mut Context, loaded: &Loaded, siblings: &[&Package]) -> Step {
        let verdict = self.verdict(context, loaded)?;
        let problem = verdict.problem(&loaded.package.version, self.require_bump);
        let problem =
            problem.map(|problem| problem.help(self.bump_help(&verdict.suggested, loaded)));
        if problem.is_none() {
            context.report.status("Passed", conclusion(&verdict, &loaded.package.version));
        }
        let mut problems = self
            .connection
            .as_ref()
            .map(|it| advice::gather(&*it.registry, &loaded.package, siblings))
            .unwrap_or_default();
        problems.extend(problem);
        context.report_problems(loaded, problems)
    }

    fn bump_help(&self, version: &Version, loaded: &Loaded) -> String {
        // Without the options of this run, `bump` might find another baseline.
        let is_configured = match self.origin {
            BaselineOrigin::Tags => self.pinned.is_none(),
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

    /// Reports the changes, and leaves the judgement to the caller.
    pub fn verdict(&self, context: &mut Context, loaded: &Loaded) -> Step<Verdict> {
        let (package, version) = (&*loaded.package, &loaded.package.version.value);
        let judge = |baseline: &Baseline, version: &Version| {
            let changes = policy::compare(&baseline.package, package, &loaded.settings.policy);
            Verdict::new(&baseline.package.version, version, changes)
        };
        let mut baselines =
            BaselineFinder::new(loaded, &self.origin, self.pinned.as_ref(), self.is_releasing);
        let baseline = baselines.for_version(version)?;
        let mut verdict = baseline
            .as_ref()
            .map_or_else(|| Verdict::first_release(version), |baseline| judge(baseline, version));
        // A higher version may have another baseline: on a backport branch, 2.0.0 may be taken.
        for _ in 0..MOST_TAKEN_VERSIONS {
            if baselines.is_fixed() || verdict.passes(RequireBump::Patch) {
                break;
            }
            match baselines
                .for_version(&verdict.suggested)?
                .map(|next| judge(&next, &verdict.suggested))
            {
                Some(next) if !next.passes(RequireBump::Patch) => {
                    verdict.suggested = next.suggested;
                }
                _ => break,
            }
        }

        let source = baseline
            .as_ref()
            .map_or_else(|| baselines.describe(), |baseline| baseline.origin.clone());
        context.report.status(
            "Checking",
            match &verdict.baseline {
                Some(baseline) => format!("{package} against {baseline} ({source})"),
                None => format!("{package}: no release in {source}"),
            },
        );
        let (passed, before) =
            (verdict.passes(self.require_bump), baseline.map(|baseline| baseline.package));
        context
            .report
            .verdict(package, CheckResult { verdict: verdict.clone(), source, passed, before });
        Ok(verdict)
    }
}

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
