//! What a command works on: a project or an archive.

use std::path::PathBuf;

use crate::archive;
use crate::diagnostic::{Diagnostic, Result};
use crate::project::{self, PackageSelector, Project};
use crate::settings::Settings;

pub enum Input {
    Project(Box<Project>),
    Archive(PathBuf, Box<Settings>),
}

impl Input {
    /// Finds what the user selected. A file that is not a manifest is taken for an archive.
    pub fn find(selector: &PackageSelector) -> Result<Vec<Self>> {
        let is_archive = |path: &&PathBuf| !path.is_dir() && !project::is_manifest(path);
        match selector.path.as_ref().filter(is_archive) {
            Some(_) if selector.workspace || !selector.packages.is_empty() => {
                Err(Diagnostic::usage(
                    "`-p` and `--workspace` choose among projects, and this is an archive",
                )
                .help("leave them out"))
            }
            Some(path) => Ok(vec![Self::Archive(path.clone(), Box::default())]),
            None => Ok(project::locate(selector)?.into_iter().map(Self::from).collect()),
        }
    }

    /// Like [`Input::find`], but an archive gets the settings of the project that the user is in.
    ///
    /// If that project cannot be read, it is an error unless the user has named a source.
    pub fn find_for_release(selector: &PackageSelector, has_source: bool) -> Result<Vec<Self>> {
        let mut inputs = Self::find(selector)?;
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
