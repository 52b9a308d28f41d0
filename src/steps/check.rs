//! Compares a package with its baseline, and judges its version.

use std::path::PathBuf;
use std::rc::Rc;

use super::advice;
use super::baseline::{Baseline, Baselines, Origin};
use super::load::{Effort, Loaded};
use super::registries::{Connection, Registries};
use super::{Context, Step};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::policy::{self, Level, RequireBump, Verdict};
use crate::report::Checked;
use crate::settings::{BaselineKind, Settings};
use crate::spec::{Package, Version};

/// What the user said about the baseline.
#[derive(Default)]
pub struct BaselineWish {
    pub file: Option<PathBuf>,
    pub revision: Option<String>,
    pub version: Option<Version>,
    pub kind: Option<BaselineKind>,
}

pub struct Check {
    origin: Origin,
    pinned: Option<Version>,
    connection: Option<Rc<Connection>>,
    pub require_bump: RequireBump,
    /// A tag of this version is being released.
    pub is_releasing: bool,
}

impl Check {
    pub fn plan(
        wish: &BaselineWish,
        settings: &Settings,
        registries: &mut Registries,
    ) -> Result<Self> {
        let connection = registries.configured(settings)?;
        let origin =
            match (&wish.file, &wish.revision, wish.kind.or(settings.baseline), &connection) {
                (Some(file), ..) => Origin::File(file.clone()),
                (_, Some(revision), ..) => Origin::Revision(revision.clone()),
                (.., Some(BaselineKind::Tag), _) | (.., None, None) => Origin::Tags,
                (.., Some(connection)) => Origin::Registry(Rc::clone(connection)),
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
            pinned: wish.version.clone(),
            connection,
            require_bump: settings.require_bump,
            is_releasing: false,
        })
    }

    /// Whatever the settings say, a push is judged against the registry that it goes to.
    pub fn for_push(connection: &Rc<Connection>) -> Self {
        let origin = Origin::Registry(Rc::clone(connection));
        Self {
            origin,
            pinned: None,
            connection: Some(Rc::clone(connection)),
            require_bump: RequireBump::Patch,
            is_releasing: true,
        }
    }

    /// An old commit is never compiled, so against one there is no use in compiling today's.
    pub fn effort<'a>(&self, targets: &'a [String]) -> Effort<'a> {
        if matches!(self.origin, Origin::Tags | Origin::Revision(_)) {
            Effort::Read
        } else {
            Effort::Build(targets)
        }
    }

    /// `siblings` are released with it, so they count as published.
    pub fn run(&self, context: &mut Context, loaded: &Loaded, siblings: &[&Package]) -> Step {
        let verdict = self.verdict(context, loaded)?;
        let problem = verdict.problem(&loaded.package.version, self.require_bump);
        let problem = problem.map(|problem| problem.help(self.way_to(&verdict.suggested, loaded)));
        if problem.is_none() {
            context.report.status("Passed", conclusion(&verdict, &loaded.package.version));
        }
        let mut problems = self
            .connection
            .as_ref()
            .map(|it| advice::gather(&*it.registry, &loaded.package, siblings))
            .unwrap_or_default();
        problems.extend(problem);
        context.judge(&loaded.settings, problems, |problem| loaded.store.relocate(problem))
    }

    fn way_to(&self, version: &Version, loaded: &Loaded) -> String {
        // Without the options of this run, `bump` might find another baseline.
        let is_configured = match self.origin {
            Origin::Tags => self.pinned.is_none(),
            Origin::Registry(_) => self.pinned.is_none() && loaded.settings.source.is_some(),
            Origin::File(_) | Origin::Revision(_) => false,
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
            Baselines::new(loaded, &self.origin, self.pinned.as_ref(), self.is_releasing);
        let baseline = baselines.for_version(version)?;
        let mut verdict = baseline
            .as_ref()
            .map_or_else(|| Verdict::first_release(version), |baseline| judge(baseline, version));
        // A higher version may have another baseline: on a backport branch, 2.0.0 may be taken.
        for _ in 0..32 {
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
            .verdict(package, Checked { verdict: verdict.clone(), source, passed, before });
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
