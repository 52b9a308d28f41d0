//! Turns a project or an archive into a valid [`Package`], or reports why it is none.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::examine::{self, Examined};
use super::staging::Staging;
use super::store::Store;
use super::{Context, Step, Stop};
use crate::archive::{self, Blob};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{self, Pending};
use crate::project::{self, Binaries, Project, Skipped, Wanted};
use crate::report::{PackageReport, listing};
use crate::settings::Settings;
use crate::spec::Package;
use crate::text::words;

pub enum Input {
    Project(Box<Project>),
    Archive(PathBuf, Box<Settings>),
}

impl Input {
    /// A file that is no manifest is taken for an archive.
    pub fn find(wanted: &Wanted) -> Result<Vec<Self>> {
        let is_archive = |path: &&PathBuf| {
            !path.is_dir() && !project::is_aispec(path) && files::name(path) != project::CARGO_TOML
        };
        match wanted.path.as_ref().filter(is_archive) {
            Some(_) if wanted.workspace || !wanted.packages.is_empty() => Err(Diagnostic::usage(
                "`-p` and `--workspace` choose among projects, and this is an archive",
            )
            .help("leave them out")),
            Some(path) => Ok(vec![Self::Archive(path.clone(), Box::default())]),
            None => Ok(project::locate(wanted)?.into_iter().map(Self::from).collect()),
        }
    }

    /// An archive carries no settings, so it takes those of the project that the user is in.
    /// With a source, a project that cannot be read has nothing essential to say.
    pub fn find_for_release(wanted: &Wanted, has_source: bool) -> Result<Vec<Self>> {
        let mut inputs = Self::find(wanted)?;
        if let [Self::Archive(path, settings)] = &mut inputs[..]
            && let Some(id) = archive::claimed_id(path)
        {
            **settings = project::nearby_settings(&id).or_else(|problem| {
                if has_source { Ok(Settings::default()) } else { Err(problem) }
            })?;
        }
        Ok(inputs)
    }

    pub fn project(&self) -> Option<&Project> {
        if let Self::Project(project) = self { Some(project) } else { None }
    }

    pub fn settings(&self) -> Settings {
        match self {
            Self::Project(project) => project.settings.clone(),
            Self::Archive(_, settings) => Settings::clone(settings),
        }
    }
}

impl From<Project> for Input {
    fn from(project: Project) -> Self {
        Self::Project(Box::new(project))
    }
}

/// How far to take a project. The texts are target triples.
#[derive(Clone, Copy)]
pub enum Effort<'a> {
    Read,
    /// Read, and show the files even if the package is not valid.
    List,
    Build(&'a [String]),
    /// Into this folder, or else the project's usual one.
    Pack(&'a [String], Option<&'a Path>),
}

pub struct Loaded {
    pub package: Arc<Package>,
    pub store: Store,
    pub input: Input,
    pub settings: Settings,
    pub skipped: Vec<Skipped>,
    /// Absent for a project that was not packed.
    pub archive: Option<Blob>,
    /// That archive, until it is given its name.
    pending: Option<Pending>,
}

pub fn load(context: &mut Context, input: Input, effort: Effort<'_>) -> Step<Loaded> {
    let settings = input.settings();
    let protocol = context.protocol.clone().unwrap_or_else(|| settings.protocol.clone());
    let mut skipped = Vec::new();
    let Examined { package, store, archive, pending, problems } = match &input {
        Input::Archive(path, _) => {
            let blob = Blob::new(files::open(path)?, path)?;
            Examined { archive: Some(blob.clone()), ..examine::archive(blob, path, &protocol) }
        }
        Input::Project(project) => {
            let mut assembled = project.assemble(binaries(context, project, effort)?, None)?;
            skipped = std::mem::take(&mut assembled.skipped);
            let staging = match effort {
                Effort::Pack(_, folder) => Some(Staging::new(project, folder)),
                _ => None,
            };
            let examined = examine::tree(assembled, &protocol, staging)?;
            // Whatever the command, a crate that Cargo rejects is no package.
            project.output()?;
            examined
        }
    };
    let package = package.map(Arc::new);
    let report = package.as_ref().map(|package| {
        let mut report = PackageReport { archive: archive.clone(), ..PackageReport::new(package) };
        match &input {
            Input::Project(_) => report.skipped = Some(skipped.clone()),
            Input::Archive(path, _) => report.path = Some(files::absolute(path)),
        }
        report
    });
    let is_listing = matches!(effort, Effort::List);
    if let Some(package) = package.as_ref().filter(|_| is_listing) {
        context.report.status("Listing", package.to_string());
        context.report.show(listing::contents(package, &skipped));
    }
    let judged = context.judge(&settings, problems, |problem| {
        if let Some(store) = &store {
            store.relocate(problem);
        }
    });
    if let Some(report) = report.filter(|_| judged.is_ok() || is_listing) {
        context.report.add(report);
    }
    judged?;
    let (package, store) = package.zip(store).ok_or(Stop::Reported)?;
    Ok(Loaded { package, store, input, settings, skipped, archive, pending })
}

impl Loaded {
    /// Puts a project's archive in its place.
    pub fn save(&self, context: &mut Context) -> Step {
        let Some(pending) = &self.pending else { return Ok(()) };
        let path = files::absolute(&pending.rename(self.package.archive_name())?);
        context.report.status("Packed", self.summary());
        for skipped in &self.skipped {
            context
                .report
                .detail("Skipped", format!("{} ({})", skipped.path, skipped.reason.explanation()));
        }
        context.report.status("Wrote", files::shown(&path));
        context.report.update(&self.package, |report| report.path = Some(path));
        Ok(())
    }

    pub fn summary(&self) -> String {
        let targets = self.package.manifest.named_targets();
        let platforms = words::some_of(targets.iter().map(|target| &target.value), 14);
        let parts = [
            Some(words::count(self.package.files.len(), "file")),
            self.archive.as_ref().map(|archive| words::size(archive.size)),
            Some(format!("for {}", if targets.is_empty() { "every platform" } else { &platforms })),
        ];
        let skipped = match self.skipped.len() {
            0 => String::new(),
            number => format!(" ({number} skipped; see `pack --list`)"),
        };
        format!("{}: {}{skipped}", self.package, words::join(parts.into_iter().flatten(), ", "))
    }
}

fn binaries(context: &mut Context, project: &Project, effort: Effort<'_>) -> Result<Binaries> {
    let (Effort::Build(targets) | Effort::Pack(targets, _)) = effort else {
        return Ok(Binaries::Unbuilt);
    };
    if project.settings.bins.is_empty() {
        if !targets.is_empty() {
            context.report.note(format!(
                "{} has no `bins`, so `--target` builds nothing",
                project.id().unwrap_or("this package")
            ));
        }
        return Ok(Binaries::Unbuilt);
    }
    project::cargo::build(project, targets, &mut |line| context.report.relay(line))
        .map(Binaries::Built)
}
