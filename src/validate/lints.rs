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
    /// Everywhere, if there are none.
    pub paths: Option<Patterns>,
}

#[derive(Clone, Debug, Default)]
pub struct Lints {
    /// The last one that applies wins.
    pub rules: Vec<LintRule>,
    pub deny_warnings: bool,
}

impl Lints {
    /// The problem at its configured level, unless it is allowed.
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
