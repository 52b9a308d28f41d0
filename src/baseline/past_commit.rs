//! Finds a package in an earlier commit, and builds what `pack` would have made of it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::is_plugin;
use super::past_documents::{PastDocuments, join, upwards};
use super::past_projects::{PastProjects, is_declared};
use super::unchanged::{UnchangedTest, is_inherited};
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::files;
use crate::git::{Commit, Snapshot, WrittenFiles};
use crate::load::{Loaded, examine};
use crate::project::{Binaries, Project, TOP_FOLDERS};
use crate::spec::{Package, Version};

/// An earlier commit, with the parts of it that have been written out and read so far.
pub struct PastCommit {
    snapshot: Snapshot,
    projects: PastProjects,
    unchanged: UnchangedTest,
    /// What each of today's packages was in this commit, by its id.
    built: HashMap<String, Option<Arc<Package>>>,
}

impl PastCommit {
    pub fn new(commit: Commit, documents: &PastDocuments) -> Result<Self> {
        Ok(Self {
            unchanged: UnchangedTest::new(commit.clone(), documents.clone()),
            snapshot: Snapshot::new(commit)?,
            projects: PastProjects::new(documents.clone()),
            built: HashMap::new(),
        })
    }

    pub fn commit(&self) -> &Commit {
        &self.snapshot.commit
    }

    /// Builds today's package as it was then. Returns `None` if it did not exist.
    pub fn package(&mut self, today: &Loaded) -> Result<Option<Arc<Package>>> {
        if let Some(known) = self.built.get(today.package.id.as_str()) {
            return Ok(known.clone());
        }
        let plugin = today.input.project().and_then(|project| project.plugin.as_ref());
        let package =
            if is_plugin(&today.input) && plugin.is_some_and(|it| self.unchanged.passes(it)) {
                Some(Arc::clone(&today.package))
            } else if let Some(project) = self.project(today)? {
                let built = self.build(&project, today.input.project());
                built.map_err(|problem| self.in_terms_of_commit(problem))?.map(Arc::new)
            } else {
                None
            };
        self.built.insert(today.package.id.to_string(), package.clone());
        Ok(package)
    }

    /// Reads the version that today's package had then. It is quicker than building the package.
    pub fn version(&mut self, today: &Loaded) -> Result<Option<Version>> {
        let Some(project) = self.project(today)? else { return Ok(None) };
        match project.fields.text_of("version").map(str::parse) {
            Some(Ok(version)) => Ok(Some(version)),
            // Building says what is wrong, or finds that the project was no package.
            _ => Ok(self.package(today)?.map(|package| package.version.value.clone())),
        }
    }

    /// Finds the project that today's package had then.
    pub fn project(&mut self, today: &Loaded) -> Result<Option<Rc<Project>>> {
        let found = self.projects.find(&mut self.snapshot, today);
        found.map_err(|problem| self.in_terms_of_commit(problem))
    }

    /// Builds the package with another id that was in the folder of today's, if there was one.
    pub fn former_package(&mut self, today: &Loaded) -> Option<Package> {
        let project = self.projects.former(&mut self.snapshot, today)?;
        self.build(&project, today.input.project()).ok()?
    }

    /// Lists the names of everything in the commit that a tag could be a release of.
    pub fn package_names(&mut self) -> Result<Rc<Vec<String>>> {
        self.projects.names(&mut self.snapshot)
    }

    /// The scratch folder that stands for the repository's root.
    pub fn root(&self) -> &Path {
        self.snapshot.root()
    }

    /// Returns the path in the repository of a file that was read from this commit.
    fn path_of(&self, copy: &Path) -> Option<String> {
        files::inside(self.snapshot.root(), copy)
    }

    fn build(&mut self, project: &Project, today: Option<&Project>) -> Result<Option<Package>> {
        let written = self.write_content(project)?;
        let (scratch, work_tree) = (self.snapshot.root(), &self.commit().repository.root);
        let todays_path = |copy: &Path| match (today, copy.strip_prefix(project.root())) {
            (Some(today), Ok(inside)) => today.root().join(inside),
            _ => work_tree.join(copy.strip_prefix(scratch).unwrap_or(copy)),
        };
        self.snapshot.adopt_checked_out(&written, |name| todays_path(&scratch.join(name)))?;

        let mut assembled = project.assemble(Binaries::Unbuilt, Some(scratch))?;
        assembled.resolve_lfs_pointers(work_tree, todays_path);
        let is_empty = assembled.problems.iter().any(|problem| problem.code == Code::NoContent);
        if is_empty && !is_declared(project) {
            return Ok(None);
        }
        examine::tree(assembled, &project.settings.protocol, None)?.without_lints().map(Some)
    }

    /// Writes every file of the commit that the project could pack.
    fn write_content(&mut self, project: &Project) -> Result<WrittenFiles> {
        let root = project.root();
        let mut wanted: Vec<PathBuf> = TOP_FOLDERS.iter().map(|folder| root.join(folder)).collect();
        for folder in [&root, project.folder(), &project.workspace_root] {
            let mut names = self.commit().names_in(&self.path_inside(folder)?)?;
            names.retain(|name| {
                ["README", "LICEN", "icon.png"].iter().any(|it| name.starts_with(it))
            });
            wanted.extend(names.iter().map(|name| folder.join(name)));
        }
        for key in ["readme", "licenseFile", "iconFile"] {
            if let Some(node) = project.fields.get(key)
                && let Some(name) = node.text()
            {
                wanted.extend([node.folder().join(name), root.join(name)]);
            }
        }
        for folder in project.plugin.iter().flat_map(|plugin| plugin.folders()) {
            wanted.push(folder.to_owned());
            for above in upwards(&self.path_inside(folder)?) {
                let names =
                    self.commit().names_in(above)?.into_iter().filter(|it| is_inherited(it));
                wanted.extend(names.map(|name| self.snapshot.root().join(join(above, &name))));
            }
        }
        let mut written = WrittenFiles::new();
        for path in wanted {
            written.extend(self.snapshot.write(&self.path_inside(&path)?)?);
        }
        Ok(written)
    }

    fn path_inside(&self, copy: &Path) -> Result<String> {
        self.path_of(&files::tidy(copy)).ok_or_else(|| {
            let message = "it packs files from outside the repository, of which git has no history";
            Diagnostic::new(Code::BaselineUnavailable, message)
        })
    }

    /// Takes the scratch folder out of a problem, since it is gone by the time anyone reads that.
    fn in_terms_of_commit(&self, mut problem: Diagnostic) -> Diagnostic {
        if let Some(place) = &mut problem.place
            && let FileName::Disk(path) = &place.file
        {
            if let Some(gap) = self.snapshot.gap(path) {
                return gap.clone();
            }
            place.file = FileName::Entry(self.path_of(path).unwrap_or_default());
        }
        let scratch = format!("{}/", self.snapshot.root().display());
        problem.message = problem.message.replace(&scratch, "");
        problem
    }
}
