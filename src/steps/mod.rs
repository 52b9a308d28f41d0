//! The steps that several commands share. Each joins rules to the outside world.

mod advice;
mod baseline;
pub mod check;
pub mod examine;
mod history;
pub mod load;
pub mod publish;
pub mod registries;
mod releases;
mod scan;
mod staging;
mod store;

use crate::diagnostic::{Code, Diagnostic, FileName};
use crate::report::Report;
use crate::settings::Settings;
use crate::spec::Version;
use crate::validate::{LintLevel, LintRule, Lints};

/// Why a step did not finish.
pub enum Stop {
    Problem(Diagnostic),
    /// The reasons are in the report already.
    Reported,
}

impl From<Diagnostic> for Stop {
    fn from(problem: Diagnostic) -> Self {
        Self::Problem(problem)
    }
}

pub type Step<T = ()> = Result<T, Stop>;

/// The report, and the flags that apply to every package.
pub struct Context {
    pub report: Report,
    pub allowed: Vec<Code>,
    pub deny_warnings: bool,
    pub protocol: Option<Version>,
    /// For a command that shows a package, and is not there to judge it.
    pub hides_warnings: bool,
}

impl Context {
    pub fn absorb<T>(&mut self, outcome: Step<T>) -> Option<T> {
        outcome
            .map_err(|stop| {
                if let Stop::Problem(problem) = stop {
                    self.report.diagnose(problem);
                }
            })
            .ok()
    }

    /// Runs `step` on every item even after one has failed, so that one run reports them all.
    pub fn each<T, U>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut step: impl FnMut(&mut Self, T) -> Step<U>,
    ) -> Step<Vec<U>> {
        let mut outcomes = Vec::new();
        for item in items {
            let outcome = step(self, item);
            outcomes.push(self.absorb(outcome));
        }
        outcomes.into_iter().collect::<Option<_>>().ok_or(Stop::Reported)
    }

    /// Reports each problem at its configured level, and stops if any is an error.
    fn judge(
        &mut self,
        settings: &Settings,
        problems: Vec<Diagnostic>,
        relocate: impl Fn(&mut Diagnostic),
    ) -> Step {
        let allowed = self.allowed.iter().map(|code| LintRule {
            code: *code,
            level: LintLevel::Allow,
            paths: None,
        });
        let lints = Lints {
            rules: settings.lints.iter().cloned().chain(allowed).collect(),
            deny_warnings: self.deny_warnings,
        };
        let mut problems: Vec<_> =
            problems.into_iter().filter_map(|problem| lints.apply(problem)).collect();
        problems.retain(|problem| problem.is_error() || !self.hides_warnings);
        problems.sort_by_cached_key(reading_order);
        let has_error = problems.iter().any(Diagnostic::is_error);
        for mut problem in problems {
            relocate(&mut problem);
            self.report.diagnose(problem);
        }
        if has_error { Err(Stop::Reported) } else { Ok(()) }
    }
}

/// Errors come last, where a terminal leaves them in view.
fn reading_order(problem: &Diagnostic) -> (bool, Option<(FileName, Option<usize>)>) {
    let place = problem
        .place
        .as_ref()
        .map(|place| (place.file.clone(), place.excerpt.as_ref().map(|excerpt| excerpt.line)));
    (problem.is_error(), place)
}
