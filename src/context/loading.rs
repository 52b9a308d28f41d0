//! Loads and saves a package, and adds what happened to the report.

use super::{Context, Step, StepError};
use crate::files;
use crate::load::{self, Findings, Input, LoadMode, Loaded};
use crate::project::Project;
use crate::report::{PackageReport, listing};
use crate::text::words;

impl Context {
    /// Loads a package and reports its problems. Fails unless it is valid.
    pub fn load(&mut self, input: Input, mode: LoadMode<'_>) -> Step<Loaded> {
        if let Some(project) = input.project().filter(|project| project.settings.bins.is_empty())
            && mode.triples().is_some_and(|triples| !triples.is_empty())
        {
            let id = project.id().unwrap_or("this package");
            self.report.note(format!("{id} has no `bins`, so `--target` builds nothing"));
        }
        if let Some(project) = input.project() {
            self.note_plugins_elsewhere(project);
        }
        let Findings { loaded, problems } =
            load::load(input, mode, &self.lint_options, &mut |line| self.report.relay(line))?;
        // The files are listed even if the package is not valid.
        let is_listing = matches!(mode, LoadMode::List);
        if is_listing && let Some(loaded) = &loaded {
            self.report.status("Listing", loaded.package.to_string());
            self.report.show(listing::contents(&loaded.package, &loaded.skipped));
        }
        let validity = self.report_all(problems);
        let loaded = loaded.ok_or(StepError::Reported)?;
        if validity.is_ok() || is_listing {
            self.report.add(PackageReport::new(&loaded));
        }
        validity.map(|()| loaded)
    }

    /// Lists the plugins of a marketplace that are skipped, if `project` is its first.
    pub fn note_plugins_elsewhere(&mut self, project: &Project) {
        let names = &project.plugins_elsewhere;
        if !names.is_empty() {
            let (count, some) = (words::count(names.len(), "plugin"), words::some_of(names, 5));
            self.report.status("Skipped", format!("{count} kept in another repository: {some}"));
            self.report.answer("skippedPlugins", names, []);
        }
    }

    /// Puts a project's new archive in its place.
    pub fn save(&mut self, loaded: &Loaded) -> Step {
        let Some(path) = loaded.save_archive()? else { return Ok(()) };
        self.report.status("Packed", listing::summary(loaded));
        for skipped in &loaded.skipped {
            let reason = skipped.reason.explanation();
            self.report.detail("Skipped", format!("{} ({reason})", skipped.path));
        }
        self.report.status("Wrote", files::shown(&path));
        self.report.update(&loaded.package, |report| report.path = Some(path));
        Ok(())
    }
}
