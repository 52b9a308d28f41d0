//! Writes packages as the plugins that AI clients load, with the marketplaces that list them.
//!
//! [`plugin`] decides on one plugin's files, and [`output`] compares or writes them.

mod content;
mod declarations;
mod folder;
mod json;
mod marketplace;
mod output;
mod plugin;
mod record;
#[cfg(test)]
mod round_trip;
mod target;
mod tools;
mod zip;

use std::path::{Path, PathBuf};

pub use declarations::DESCRIPTIVE_KEYS;
use marketplace::OpenMarketplaces;
use output::OutputFolder;
use plugin::PluginPlan;
use record::ExportRecord;
use target::ExportTarget;

use crate::context::{Context, Step, StepError};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::files;
use crate::load::{Input, Loaded};
use crate::project::TOP_FOLDERS;
use crate::report::export::{self as report, ExportResult, ExportedPlugin, LossGroup};
use crate::spec::Moniker;
use crate::text::words;

/// The default output, inside the folder that `pack` writes to.
const DEFAULT_FOLDER: &str = "marketplace";
/// How many differences `--check` names in its message. The JSON report has more.
const MAX_NAMED_DIFFERENCES: usize = 10;

#[derive(Default)]
pub struct ExportOptions {
    pub out_dir: Option<PathBuf>,
    /// Export for these platforms alone, and leave the others' plugins as they are.
    pub platforms: Vec<Moniker>,
    /// Write nothing, and fail if the output is not what would be written.
    pub check: bool,
    /// Also write each plugin as a ZIP.
    pub zip: bool,
}

/// Exports all of the packages or none, and reports what happened. Other plugins in the output stay.
pub fn run(context: &mut Context, packages: &[&Loaded], options: &ExportOptions) -> Step {
    let Some(first) = packages.first() else { return Ok(()) };
    let folder =
        files::absolute(&options.out_dir.clone().map_or_else(|| default_folder(first), Ok)?);
    packages.iter().try_for_each(|loaded| check_outside_source(loaded, &folder))?;
    let targets = target::select(packages, &options.platforms)?;
    let output =
        if options.check { OutputFolder::comparing(folder) } else { OutputFolder::writing(folder) };
    let mut export = Export {
        record: ExportRecord::read(&output)?,
        marketplaces: OpenMarketplaces::new(packages, &output)?,
        output,
        options,
        plugins: Vec::new(),
    };
    // One plugin is in memory at a time. The transaction in `output` undoes all of them on a failure.
    context.each(packages.iter().zip(&targets), |context, (loaded, targets)| {
        export.package(context, loaded, targets)
    })?;
    let Export { mut output, record, marketplaces, plugins, .. } = export;
    context.report_problems(first, marketplaces.hidden_plugins())?;
    marketplaces.write(&mut output)?;
    record.write(&mut output)?;
    output.commit();

    let OutputFolder { folder, differences, .. } = output;
    let result = ExportResult { path: folder, written: !options.check, differences, plugins };
    let outdated = (options.check && !result.differences.is_empty()).then(|| outdated(&result));
    report::show(&mut context.report, &result);
    outdated.map_or(Ok(()), |problem| Err(problem.into()))
}

/// One run of `export`.
struct Export<'a> {
    options: &'a ExportOptions,
    output: OutputFolder,
    record: ExportRecord,
    marketplaces: OpenMarketplaces,
    plugins: Vec<ExportedPlugin>,
}

impl Export<'_> {
    fn package(
        &mut self,
        context: &mut Context,
        loaded: &Loaded,
        targets: &[ExportTarget],
    ) -> Step {
        let package = &*loaded.package;
        if targets.is_empty() {
            context.report.note(format!(
                "{} targets no client that has plugins, so it is skipped",
                package.id
            ));
        }
        if let Some(note) = tools::portability_note(package).filter(|_| !targets.is_empty()) {
            context.report.note(note);
        }
        let mut is_rejected = false;
        for target in targets {
            let components = crate::clients::components(package, &target.source);
            let mut plugin = PluginPlan::plan(loaded, target, &components)?;
            let losses = LossGroup::collect(std::mem::take(&mut plugin.losses));
            let warnings =
                losses.iter().map(|group| group.warning(package, target.client)).collect();
            is_rejected |= context.report_problems(loaded, warnings).is_err();
            self.put(&plugin, target, losses)?;
        }
        if self.options.platforms.is_empty() {
            for stale in
                ExportTarget::all().filter(|it| targets.iter().all(|own| own.client != it.client))
            {
                self.remove(loaded, &stale)?;
            }
        }
        if is_rejected { Err(StepError::Reported) } else { Ok(()) }
    }

    /// Puts a plugin's folder, its ZIP and its marketplace entry in the output.
    fn put(
        &mut self,
        plugin: &PluginPlan<'_>,
        target: &ExportTarget,
        losses: Vec<LossGroup>,
    ) -> Result<()> {
        let package = &*plugin.loaded.package;
        let (folder, zip) = (target.folder(&package.id), target.zip(&package.id));
        let owned = self.record.plugin(&package.id);
        self.output.put_folder(&folder, plugin, owned.listing_of(&folder))?;
        owned.add_folder(&folder, plugin.files.keys().map(String::as_str));

        let owns_zip = owned.zips.remove(&zip);
        if self.options.zip {
            self.output.claim(&zip, owns_zip)?;
            self.output.put_large_file(&zip, zip::write(plugin)?)?;
            owned.zips.insert(zip.clone());
        } else if owns_zip {
            self.output.remove_file(&zip)?;
        }
        if let Some(form) = target.writer.marketplace() {
            let is_owned = !owned.marketplaces.insert(form.path.to_owned());
            self.marketplaces.open(form, &self.output)?.put(package, &folder, is_owned)?;
        }
        self.plugins.push(ExportedPlugin {
            id: package.id.clone(),
            title: if package.is_versioned() {
                package.to_string()
            } else {
                package.id.to_string()
            },
            platform: target.client.platform(),
            folder,
            zip: self.options.zip.then_some(zip),
            losses,
        });
        Ok(())
    }

    /// Removes what an earlier export wrote for a client that the package no longer targets.
    fn remove(&mut self, loaded: &Loaded, target: &ExportTarget) -> Result<()> {
        let package = &*loaded.package;
        let (folder, zip) = (target.folder(&package.id), target.zip(&package.id));
        let owned = self.record.plugin(&package.id);
        if let Some(listing) = owned.listing_of(&folder) {
            self.output.remove_folder(&folder, listing)?;
            owned.remove_folder(&folder);
        }
        if owned.zips.remove(&zip) {
            self.output.remove_file(&zip)?;
        }
        if let Some(form) = target.writer.marketplace()
            && owned.marketplaces.remove(form.path)
        {
            self.marketplaces.open(form, &self.output)?.remove(package, &folder);
        }
        Ok(())
    }
}

fn default_folder(loaded: &Loaded) -> Result<PathBuf> {
    let packed_to = match &loaded.input {
        Input::Project(project) => project.output()?,
        Input::Archive(path, _) => path.parent().unwrap_or(Path::new("")),
    };
    Ok(packed_to.join(DEFAULT_FOLDER))
}

/// Fails if the output is in a folder that is packed, since the next run would take it for source.
fn check_outside_source(loaded: &Loaded, folder: &Path) -> Result<()> {
    let Some(project) = loaded.input.project().filter(|it| it.plugin.is_none()) else {
        return Ok(());
    };
    let root = files::absolute(&project.root());
    match TOP_FOLDERS.iter().find(|top| files::tidy(folder).starts_with(root.join(top))) {
        Some(top) => Err(Diagnostic::usage(format!(
            "the output is inside `{top}/`, which is a source of {}",
            loaded.package.id
        ))
        .help("choose another folder with `-o`")),
        None => Ok(()),
    }
}

fn outdated(result: &ExportResult) -> Diagnostic {
    let paths = words::some_of(&result.differences, MAX_NAMED_DIFFERENCES);
    let message = format!(
        "the export in `{}` is out of date; it differs at {paths}",
        files::shown(&result.path)
    );
    Diagnostic::new(Code::ExportOutdated, message).help("run the same command without `--check`")
}

/// The error for something in the output that `export` may not change.
fn conflict(path: &Path, fault: &str) -> Diagnostic {
    Diagnostic::new(Code::ExportConflict, format!("`{}` {fault}", files::shown(path)))
        .help("move it away, or choose another folder with `-o`")
}
