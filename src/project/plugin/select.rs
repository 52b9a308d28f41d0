//! Works out the files that one client gets from a plugin, and the paths that they are stored at.
//!
//! A component is always stored in the default folder of its kind, wherever the manifest has it.

use std::collections::{BTreeMap, BTreeSet};

use super::folder::PluginFolder;
use super::{Variant, declarations, mentions, moves, not_loaded};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::Node;
use crate::project::tree::{DiskFile, TreeFile};
use crate::spec::component::Declaration;
use crate::text::words;

pub const SKILL_FILE: &str = "SKILL.md";

/// What one client gets.
pub struct Selection<'a, 'w> {
    pub variant: &'a Variant,
    pub folder: &'a mut PluginFolder<'w>,
    /// By their paths inside a layer.
    pub files: BTreeMap<String, TreeFile>,
    /// The paths in `files` that the client looks at for components.
    pub searched: BTreeSet<String>,
    /// The files, by their paths in the plugin, that are stored under another path or merged.
    pub consumed: BTreeSet<String>,
    /// Each file or folder that is stored under another path, with that path.
    pub moves: Vec<(String, String)>,
    pub problems: Vec<Diagnostic>,
}

impl<'a, 'w> Selection<'a, 'w> {
    /// Selects the client's components and everything that they need. `extras` are the
    /// keys of its manifest that the package has no other place for.
    pub fn of(
        variant: &'a Variant,
        folder: &'a mut PluginFolder<'w>,
        extras: Option<Node>,
    ) -> Result<Self> {
        let mut selection = Self {
            variant,
            folder,
            files: BTreeMap::new(),
            searched: BTreeSet::new(),
            consumed: BTreeSet::new(),
            moves: Vec::new(),
            problems: Vec::new(),
        };
        for rule in variant.discovery.folders {
            selection.add_components(rule)?;
        }
        selection.add_instructions()?;
        for rule in variant.discovery.declarations {
            declarations::add(&mut selection, rule)?;
        }
        if let Some(extras) = extras {
            selection.add_extra_keys(extras)?;
        }
        let has_root_skill = selection.has_root_skill();
        if has_root_skill {
            selection.add_data(SKILL_FILE)?;
        }
        moves::add_hidden_files(&mut selection)?;
        selection.add_other_files()?;
        if has_root_skill {
            selection.store_root_skill();
        }
        moves::rewrite_references(&mut selection);
        not_loaded::record(&mut selection);
        Ok(selection)
    }

    /// Adds the file or folder `name` at its own path, and returns the paths that are new.
    pub fn add_data(&mut self, name: &str) -> Result<Vec<String>> {
        let mut added = Vec::new();
        for (path, file) in self.folder.files(name)? {
            // These describe the plugin, or are another client's hooks.
            let is_description = super::root_of(&file.path) == Some(&self.folder.path)
                || path == "aipkg.toml"
                || path == Declaration::Hooks.path();
            if !is_description && !self.consumed.contains(&path) && !self.files.contains_key(&path)
            {
                self.files.insert(path.clone(), TreeFile::Disk(file));
                added.push(path);
            }
        }
        Ok(added)
    }

    /// Returns where a path from the manifest leads, or warns that nothing there can be packed.
    pub fn locate(&mut self, written: &Node) -> Result<Option<String>> {
        let Some(text) = written.parsed::<String>() else {
            self.ignore(written, "it is not a path", "write a path such as \"./skills\"");
            return Ok(None);
        };
        let (reason, help) = if text.contains("://") {
            ("it is a URL", "put a copy in the plugin's folder")
        } else {
            match self.folder.resolve(&text)? {
                Some(name) if name.is_empty() || name.contains('*') || self.folder.has(&name) => {
                    return Ok(Some(name));
                }
                Some(_) => ("there is no such file or folder", "correct the path, or remove it"),
                None => (
                    "it is outside the plugin's folder, which is all that a client installs",
                    "move it into that folder, or put a symlink there",
                ),
            }
        };
        self.ignore(written, reason, help);
        Ok(None)
    }

    /// Warns that something which the manifest declares is not in the package.
    pub fn ignore(&mut self, written: &Node, reason: &str, help: &str) {
        let what = written
            .text()
            .map_or("this".to_owned(), |text| format!("`{}`", words::abridge(text, 120)));
        let problem = Diagnostic::new(
            Code::DeclarationIgnored,
            format!("{what} is left out, because {reason}"),
        );
        self.problems.push(problem.at(&written.span).help(help));
    }

    /// Stores the manifest's other keys, and gives a hidden file that they name a visible path.
    fn add_extra_keys(&mut self, mut extras: Node) -> Result<()> {
        let mut pending = vec![&mut extras];
        while let Some(node) = pending.pop() {
            let hidden = node.text().and_then(|it| it.strip_prefix("./")).filter(|name| {
                !name.contains("..")
                    && name.split('/').any(|part| part.starts_with('.'))
                    && self.folder.has(name)
            });
            if let Some(name) = hidden.map(str::to_owned) {
                let visible =
                    words::join(name.split('/').map(|it| it.trim_start_matches('.')), "/");
                self.store(name.trim_end_matches('/'), visible.trim_end_matches('/'))?;
                *node = node.with(format!("./{visible}"));
            }
            pending.extend(node.children_mut());
        }
        self.declare(Declaration::ManifestExtras, TreeFile::of_json(&extras));
        Ok(())
    }

    /// Stores a file of declarations at its usual path.
    pub fn declare(&mut self, declaration: Declaration, file: TreeFile) {
        self.files.insert(declaration.path().to_owned(), file);
        self.searched.insert(declaration.path().to_owned());
    }

    /// Adds the files that are not components: all of its own folder, or else those that it needs.
    fn add_other_files(&mut self) -> Result<()> {
        if self.variant.owns_folder {
            return self
                .folder
                .top_names()
                .iter()
                .try_for_each(|name| self.add_data(name).map(drop));
        }
        for name in self.variant.discovery.other_paths {
            self.add_data(name)?;
        }
        if self.folder.walk.filter.has_include() {
            for top in self.folder.top_names() {
                // What is wrong in a folder matters only if something in it is included.
                let known = self.folder.walk.problems.len();
                let mut files = self.folder.files(&top)?;
                files.retain(|(name, _)| self.folder.walk.filter.includes(name));
                if files.is_empty() {
                    self.folder.walk.problems.truncate(known);
                }
                files.iter().try_for_each(|(name, _)| self.add_data(name).map(drop))?;
            }
        }
        mentions::follow(self)
    }

    /// Stores the file or folder `name` at `stored`, where the client looks for components.
    pub fn store(&mut self, name: &str, stored: &str) -> Result<()> {
        let files = self.folder.files(name)?;
        if name != stored && !files.is_empty() {
            self.moves.push((name.to_owned(), stored.to_owned()));
        }
        for (path, file) in files {
            let to = format!("{stored}{}", &path[name.len()..]);
            match self.files.get(&to) {
                Some(first) if first.origin() != Some(&file.path) => {
                    return Err(collision(first, &file, &to));
                }
                _ => self.files.insert(to.clone(), TreeFile::Disk(file)),
            };
            self.consumed.insert(path);
            self.searched.insert(to);
        }
        Ok(())
    }
}

fn collision(first: &TreeFile, second: &DiskFile, stored: &str) -> Diagnostic {
    let first = first.origin().map(crate::files::shown).unwrap_or_default();
    Diagnostic::new(
        Code::PathCollision,
        format!("this and `{first}` would both be stored as `{stored}`"),
    )
    .at(second.path.as_path())
    .help("rename one of them")
}
