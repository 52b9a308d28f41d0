//! Loads the packages of a `check` or a `bump`, and keeps a marketplace's report short.

use std::collections::HashSet;

use rayon::prelude::*;

use super::check::{BaselineOptions, BumpCheck};
use crate::context::{Context, Step, StepError};
use crate::diagnostic::Diagnostic;
use crate::load::{self, Findings, Input, LoadMode, Loaded};
use crate::registry::Registries;
use crate::report::{CheckResult, PackageReport};
use crate::text::words;

/// The packages that loaded. One that did not has been reported, and stops no other.
pub struct Batch {
    /// Each package, with the warnings from loading it that have not been reported yet.
    pub packages: Vec<(Loaded, Vec<Diagnostic>)>,
    /// Whether they all loaded.
    pub outcome: Step,
}

impl Batch {
    /// Loads each input as far as its baseline needs. `triples` are what `bins` are built for.
    pub fn load(
        context: &mut Context,
        inputs: Vec<Input>,
        baseline: &BaselineOptions,
        triples: &[String],
        registries: &mut Registries,
    ) -> Self {
        if is_marketplace(&inputs) {
            return Self::load_plugins(context, inputs);
        }
        let mut packages = Vec::new();
        let outcome = context.each(inputs, |context, input| {
            let check = BumpCheck::plan(baseline, &input.settings(), registries)?;
            packages.push((context.load(input, check.load_mode(triples))?, Vec::new()));
            Ok(())
        });
        Self { packages, outcome: outcome.map(drop) }
    }

    /// Loads plugins in parallel. Their warnings wait until it is known which plugins changed.
    pub fn load_plugins(context: &mut Context, inputs: Vec<Input>) -> Self {
        for project in inputs.iter().filter_map(Input::project) {
            context.note_plugins_elsewhere(project);
        }
        let options = &context.lint_options;
        let load = |input| load::load(input, LoadMode::Read, options, &mut |_| {});
        let results: Vec<_> = inputs.into_par_iter().map(load).collect();
        let mut packages = Vec::new();
        let outcome = context.each(results, |context, findings| match findings? {
            Findings { loaded: Some(loaded), problems }
                if !problems.iter().any(Diagnostic::is_error) =>
            {
                context.report.add(PackageReport::new(&loaded));
                packages.push((loaded, problems));
                Ok(())
            }
            Findings { problems, .. } => context.report_all(problems).and(Err(StepError::Reported)),
        });
        Self { packages, outcome: outcome.map(drop) }
    }
}

/// Whether a run is about several native plugins, and about nothing else.
pub fn is_marketplace<'a>(inputs: impl IntoIterator<Item = &'a Input>) -> bool {
    let mut count = 0;
    inputs.into_iter().inspect(|_| count += 1).all(crate::baseline::is_plugin) && count > 1
}

/// The reasons why plugins of a marketplace have no baseline.
#[derive(Default)]
pub struct BaselineFailures(HashSet<String>);

impl BaselineFailures {
    /// Returns the error to report, which names the plugin. A reason that stops every plugin,
    /// such as a missing repository, is reported only for the first.
    pub fn first_time(&mut self, loaded: &Loaded, mut problem: Diagnostic) -> StepError {
        if !self.0.insert(problem.message.clone()) {
            return StepError::Reported;
        }
        problem.message = format!("{}: {}", loaded.package.id, problem.message);
        problem.into()
    }
}

/// Counts the plugins that need no attention, so that a terminal shows one line for them all.
#[derive(Default)]
pub struct UnchangedPlugins {
    plugins: usize,
    warnings: usize,
}

impl UnchangedPlugins {
    /// Records a plugin's result and warnings, which only the JSON and `--verbose` show.
    pub fn add(
        &mut self,
        context: &mut Context,
        loaded: &Loaded,
        result: CheckResult,
        warnings: Vec<Diagnostic>,
    ) {
        self.plugins += 1;
        self.warnings += warnings.len();
        context.report.only_if_verbose(|report| {
            report.checked(&loaded.package, result);
            for warning in warnings {
                report.diagnose(warning);
            }
        });
    }

    pub fn report(&self, context: &mut Context) {
        let plugins = words::count(self.plugins, "plugin");
        let warnings = words::count(self.warnings, "warning");
        match (self.plugins, self.warnings) {
            (0, _) => {}
            (_, 0) => context.report.status("Unchanged", plugins),
            _ => context
                .report
                .status("Unchanged", format!("{plugins}, with {warnings} that `--verbose` shows")),
        }
    }
}
