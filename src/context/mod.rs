//! What every command shares: its report, the global flags, and steps that report as they go.

mod loading;

use crate::diagnostic::Diagnostic;
use crate::load::{LintOptions, Loaded};
use crate::report::Report;

/// Why a step did not finish.
pub enum StepError {
    Problem(Diagnostic),
    /// The reasons are in the report already.
    Reported,
}

impl From<Diagnostic> for StepError {
    fn from(problem: Diagnostic) -> Self {
        Self::Problem(problem)
    }
}

pub type Step<T = ()> = Result<T, StepError>;

/// The report, and the flags that apply to every package.
pub struct Context {
    pub report: Report,
    pub lint_options: LintOptions,
    /// For a command that shows a package, and is not there to judge it.
    pub hides_warnings: bool,
}

impl Context {
    /// Reports the problem of a step that failed, and returns the value of one that did not.
    pub fn report_failure<T>(&mut self, outcome: Step<T>) -> Option<T> {
        outcome
            .map_err(|stop| {
                if let StepError::Problem(problem) = stop {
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
            outcomes.push(self.report_failure(outcome));
        }
        outcomes.into_iter().collect::<Option<_>>().ok_or(StepError::Reported)
    }

    /// Reports further problems of a package at their configured levels. Fails if any is an error.
    pub fn report_problems(&mut self, loaded: &Loaded, problems: Vec<Diagnostic>) -> Step {
        self.report_all(self.lint_options.apply(&loaded.settings, problems, Some(&loaded.store)))
    }

    /// Reports problems that have their levels already. Fails if any is an error.
    pub fn report_all(&mut self, problems: Vec<Diagnostic>) -> Step {
        let has_error = problems.iter().any(Diagnostic::is_error);
        for problem in problems {
            if problem.is_error() || !self.hides_warnings {
                self.report.diagnose(problem);
            }
        }
        if has_error { Err(StepError::Reported) } else { Ok(()) }
    }
}
