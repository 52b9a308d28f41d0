//! How seriously each lint is taken, and where.

use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::spec::{Layout, PackagePath};
use crate::text::keyword::keywords;
use crate::text::patterns::Patterns;

keywords! {
    pub enum LintLevel {
        Allow = "allow",
        Warn = "warn",
        Deny = "deny",
    }
}

#[derive(Clone, Debug)]
pub struct LintRule {
    pub code: Code,
    pub level: LintLevel,
    /// The files that the rule is for. `None` means all of them.
    pub paths: Option<Patterns>,
}

#[derive(Clone, Debug, Default)]
pub struct Lints {
    /// If several rules apply, the last one wins.
    pub rules: Vec<LintRule>,
    pub deny_warnings: bool,
}

/// Makes a rejection a warning, until [`Lints::enforce_in_tree`] makes it an error again.
///
/// This is for a rule that version 0.1.0 did not have. The archives that it wrote must stay valid.
pub fn tolerated_in_archives(problem: Diagnostic) -> Diagnostic {
    Diagnostic { severity: Severity::Warning, ..problem }
}

impl Lints {
    /// Makes an error of each warning from [`tolerated_in_archives`]. A source tree can be fixed.
    pub fn enforce_in_tree(problems: &mut [Diagnostic]) {
        for problem in problems.iter_mut().filter(|problem| !problem.code.is_lint()) {
            problem.severity = Severity::Error;
        }
    }

    /// Gives a problem its configured level. Returns `None` if it is allowed.
    pub fn apply(&self, mut problem: Diagnostic) -> Option<Diagnostic> {
        // Patterns are written for the source tree, whatever layout the archive has.
        let path = problem.entry().and_then(|name| name.parse::<PackagePath>().ok());
        let path = path.map(|path| path.in_layout(Layout::Apm));
        let applies = |rule: &&LintRule| {
            let selected =
                |paths: &Patterns| path.as_ref().is_some_and(|path| paths.selects(path.as_str()));
            rule.code == problem.code && rule.paths.as_ref().is_none_or(selected)
        };
        match self.rules.iter().rfind(applies).map(|rule| rule.level) {
            Some(LintLevel::Allow) => return None,
            Some(LintLevel::Warn) => problem.severity = Severity::Warning,
            Some(LintLevel::Deny) => problem.severity = Severity::Error,
            None => {}
        }
        if self.deny_warnings {
            problem.severity = Severity::Error;
        }
        Some(problem)
    }
}
