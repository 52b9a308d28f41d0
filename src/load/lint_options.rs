//! The flags that change how seriously problems are taken, for every package of a run.

use super::FileStore;
use crate::diagnostic::{Code, Diagnostic, FileName};
use crate::settings::Settings;
use crate::spec::Version;
use crate::validate::{LintLevel, LintRule, Lints};

#[derive(Clone, Default)]
pub struct LintOptions {
    /// From `--allow`, which overrides the settings.
    pub allowed: Vec<Code>,
    pub deny_warnings: bool,
    /// From `--protocol-version`.
    pub protocol: Option<Version>,
}

impl LintOptions {
    /// The Skill Descriptor protocol that consumers speak.
    pub fn protocol(&self, settings: &Settings) -> Version {
        self.protocol.clone().unwrap_or_else(|| settings.protocol.clone())
    }

    /// Gives each problem its configured level, drops the allowed ones, and sorts the rest.
    ///
    /// A problem in a project's file then points at that file on disk.
    pub fn apply(
        &self,
        settings: &Settings,
        mut problems: Vec<Diagnostic>,
        store: Option<&FileStore>,
    ) -> Vec<Diagnostic> {
        if matches!(store, Some(FileStore::Tree(_))) {
            Lints::enforce_in_tree(&mut problems);
        }
        let allow = |code: &Code| LintRule { code: *code, level: LintLevel::Allow, paths: None };
        let lints = Lints {
            rules: settings.lints.iter().cloned().chain(self.allowed.iter().map(allow)).collect(),
            deny_warnings: self.deny_warnings,
        };
        let mut problems: Vec<_> =
            problems.into_iter().filter_map(|problem| lints.apply(problem)).collect();
        problems.sort_by_cached_key(reading_order);
        if let Some(store) = store {
            for problem in &mut problems {
                store.relocate(problem);
            }
        }
        problems
    }
}

/// Sorts by file and line. Errors come last, where a terminal leaves them in view.
fn reading_order(problem: &Diagnostic) -> (bool, Option<(FileName, Option<usize>)>) {
    let place = problem
        .place
        .as_ref()
        .map(|place| (place.file.clone(), place.excerpt.as_ref().map(|excerpt| excerpt.line)));
    (problem.is_error(), place)
}
