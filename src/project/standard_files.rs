//! Finds the README, the licence and the icon, which are packed under fixed names.

use std::path::{Path, PathBuf};

use super::filter::SkipReason;
use super::walk::{Walk, letter_case};
use super::{Project, ProjectKind};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{Node, Value};
use crate::files;
use crate::spec::{Layout, PackagePath};

#[derive(Clone, Copy, PartialEq, Eq)]
enum StandardFile {
    Readme,
    License,
    Icon,
}

/// Adds the standard files to the walk, and sets `fields` to the names that they are packed under.
pub fn add(project: &Project, fields: &mut Node, walk: &mut Walk<'_>) {
    for standard in StandardFile::ALL {
        if let Err(problem) = standard.add(project, fields, walk) {
            walk.problems.push(problem);
            fields.split_off(|key| key == standard.field());
        }
    }
}

/// Whether a file called `name` would be packed as a standard file if it were beside the manifest.
pub fn is_found_by_default(name: &str, fields: &Node) -> bool {
    let is_found = |standard: &StandardFile| {
        fields.get(standard.field()).is_none_or(Node::is_true) && standard.rank(name).is_some()
    };
    !name.contains('/') && StandardFile::ALL.iter().any(is_found)
}

impl StandardFile {
    const ALL: [Self; 3] = [Self::Readme, Self::License, Self::Icon];

    /// Returns the manifest field that names the file.
    fn field(self) -> &'static str {
        match self {
            Self::Readme => "readme",
            Self::License => "licenseFile",
            Self::Icon => "iconFile",
        }
    }

    fn packed_as(self, layout: Layout) -> &'static str {
        match self {
            Self::Readme => PackagePath::README,
            Self::License => PackagePath::LICENSE,
            Self::Icon => PackagePath::icon(layout),
        }
    }

    /// Returns the names to look for if the manifest gives none, in order of preference.
    fn default_names(self) -> &'static [&'static str] {
        match self {
            Self::Readme => &["README.md", "README.txt", "README"],
            Self::License => &["LICENSE.txt", "LICENSE", "LICENSE.md"],
            Self::Icon => &["icon.png"],
        }
    }

    /// Returns how good a match `name` is, where lower is better. Names such as `LICENSE-MIT` come
    /// last.
    fn rank(self, name: &str) -> Option<usize> {
        let is_license =
            self == Self::License && (name.starts_with("LICENSE") || name.starts_with("LICENCE"));
        let position = self.default_names().iter().position(|default| *default == name);
        position.or(is_license.then_some(usize::MAX))
    }

    /// Returns the spelling under which a file called `name` would have been found.
    fn intended_name(self, name: &str) -> Option<String> {
        if let Some(default) = letter_case::intended(name, self.default_names()) {
            return Some(default.to_owned());
        }
        // This takes in `licence.md` and `License-MIT`, but not source code such as `license.rs`.
        let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let (stem, extension) = (stem.to_ascii_uppercase(), extension.to_ascii_lowercase());
        let is_license = self == Self::License
            && matches!(stem.split('-').next(), Some("LICENSE" | "LICENCE"))
            && matches!(extension.as_str(), "" | ".md" | ".txt");
        is_license.then(|| stem + &extension)
    }

    fn add(self, project: &Project, fields: &mut Node, walk: &mut Walk<'_>) -> Result<()> {
        let is_crate = matches!(project.kind, ProjectKind::Crate { .. });
        let root = project.root();
        let own_folders = [&root, project.folder()];
        let written = fields.get(self.field()).cloned();
        let path = match written.as_ref().map(|node| (node, &node.value)) {
            Some((node, Value::Text(name))) => Some(self.find_named(project, node, name)?),
            // Cargo's `readme` may be true or false, in the crate or in its workspace.
            Some((node, Value::Flag(is_wanted))) if is_crate => {
                fields.split_off(|key| key == self.field());
                if !is_wanted {
                    None
                } else if node.folder() == project.folder() {
                    self.find_default(&own_folders, walk)?
                } else {
                    self.find_default(&[node.folder()], walk)?
                }
            }
            Some(_) => None,
            None => self.find_default(&own_folders, walk)?,
        };
        let Some(path) = path else { return Ok(()) };
        let packed_as = self.packed_as(project.settings.layout);
        walk.boundary.follow(&path)?;
        walk.add_named(packed_as.parse()?, &path)?;
        // An `.aispec` is taken as written, unless it would otherwise name no licence.
        let is_only_license = self == Self::License && fields.get("licenseExpression").is_none();
        if written.is_some() || is_crate || is_only_license {
            fields.set(self.field(), written.as_ref().unwrap_or(fields).with(packed_as));
        }
        Ok(())
    }

    /// Finds the file that the manifest names, beside the manifest or in the package's root.
    fn find_named(self, project: &Project, node: &Node, name: &str) -> Result<PathBuf> {
        let mut names = vec![name];
        // An `.aispec` may give the name that the file will have in the archive.
        if project.kind == ProjectKind::Aispec && name == self.packed_as(project.settings.layout) {
            names.extend(self.default_names());
        }
        let paths =
            names.iter().flat_map(|name| [node.folder().join(name), project.root().join(name)]);
        let mut miscased = None;
        for path in paths.map(|path| files::tidy(&path)) {
            match letter_case::other_spelling(node.folder(), &path) {
                Some(on_disk) => miscased = miscased.or(Some(on_disk)),
                None if path.is_file() || path.is_symlink() => return Ok(path),
                None => {}
            }
        }
        let help = match miscased {
            Some(on_disk) => format!("letter case matters, and it is `{}`", files::shown(&on_disk)),
            None => {
                "create it, or correct the path, which starts from the folder of this file".into()
            }
        };
        let problem = Diagnostic::new(Code::FileMissing, format!("there is no file `{name}`"));
        Err(problem.at(&node.span).help(help))
    }

    /// Finds the file by its default names, in the first of `folders` that has one. If none has, it
    /// warns of names that differ only in letter case.
    fn find_default(self, folders: &[&Path], walk: &mut Walk<'_>) -> Result<Option<PathBuf>> {
        let mut folders = folders.to_vec();
        folders.dedup();
        let mut others = Vec::new();
        for folder in folders {
            let (mut found, rest): (Vec<_>, Vec<_>) = files::list(folder)?
                .into_iter()
                .partition(|path| self.rank(files::name(path)).is_some());
            others.extend(rest);
            found.retain(|path| !path.is_dir());
            found.sort_by_key(|path| self.rank(files::name(path)));
            if let Some(chosen) = self.choose(found, walk) {
                return Ok(Some(chosen));
            }
        }
        for path in others {
            let name = files::name(&path);
            if let Some(standard) = self.intended_name(name)
                && !path.is_dir()
            {
                walk.skip_miscased(name, &path, &standard);
            }
        }
        Ok(None)
    }

    /// Returns the first candidate that the filter allows, and records the skipped ones.
    fn choose(self, candidates: Vec<PathBuf>, walk: &mut Walk<'_>) -> Option<PathBuf> {
        let mut chosen = None;
        for path in candidates {
            let name = files::name(&path);
            if let Some(reason) = walk.filter.refusal(name) {
                walk.skip(name, false, reason);
            } else if chosen.is_none() {
                chosen = Some(path);
            } else if self == Self::License {
                walk.skip(name, false, SkipReason::SecondLicense);
            }
        }
        chosen
    }
}
