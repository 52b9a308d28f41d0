//! The plugins of a marketplace, for the user to choose one to convert.

use serde::Serialize;

use crate::files;
use crate::project::Project;
use crate::spec::PackageId;

pub struct PluginChoice {
    pub plugins: Vec<ListedPlugin>,
}

#[derive(Serialize)]
pub struct ListedPlugin {
    pub name: String,
    /// `None` for a plugin that is kept in another repository.
    pub path: Option<String>,
}

impl PluginChoice {
    pub fn new(projects: &[Project], elsewhere: Vec<String>) -> Self {
        let here = projects.iter().map(|project| ListedPlugin {
            name: project.id().unwrap_or("?").to_owned(),
            path: Some(files::shown(project.folder())),
        });
        let elsewhere = elsewhere.into_iter().map(|name| ListedPlugin { name, path: None });
        Self { plugins: here.chain(elsewhere).collect() }
    }

    /// The arguments of `init` that convert its first plugin.
    pub fn example(&self) -> Option<String> {
        let (name, path) =
            self.plugins.iter().find_map(|plugin| Some((&plugin.name, plugin.path.as_ref()?)))?;
        let is_shared =
            self.plugins.iter().filter(|plugin| plugin.path.as_ref() == Some(path)).count() > 1;
        let id = PackageId::resembling(name);
        Some(format!(
            "{id} --from {path}{}",
            if is_shared { format!(" --id {id}") } else { String::new() }
        ))
    }
}
