//! Finds the README, the licence and the icon, which are packed under fixed names.

use std::path::{Path, PathBuf};

use super::filter::SkipReason;
use super::tree::DiskFile;
use super::walk::Walk;
use super::{Project, ProjectKind};
use crate::diagnostic::{Code, Diagnostic, IoContext, Result};

use crate::document::{Node, Value};
use crate::files;
use crate::spec::PackagePath;

struct Standard {
    field: &'static str,
    packed_as: &'static str,
    /// The names that it has if the manifest gives none, the likeliest first.
    usual: &'static [&'static str],
}

/// Adds them to the walk's files, and makes `fields` name them as they are packed.
pub fn add(project: &Project, fields: &mut Node, walk: &mut Walk<'_>) {
    let standards = [
        Standard {
            field: "readme",
            packed_as: PackagePath::README,
            usual: &["README.md", "README.txt", "README"],
        },
        Standard {
            field: "licenseFile",
            packed_as: PackagePath::LICENSE,
            usual: &["LICENSE.txt", "LICENSE", "LICENSE.md"],
        },
        Standard {
            field: "iconFile",
            packed_as: PackagePath::icon(project.settings.layout),
            usual: &["icon.png"],
        },
    ];
    for standard in standards {
        if let Err(problem) = standard.add(project, fields, walk) {
            walk.problems.push(problem);
            fields.split_off(|key| key == standard.field);
        }
    }
}

impl Standard {
    fn add(&self, project: &Project, fields: &mut Node, walk: &mut Walk<'_>) -> Result<()> {
        let is_crate = matches!(project.kind, ProjectKind::Crate { .. });
        let written = fields.get(self.field).cloned();
        let path = match written.as_ref().map(|node| (node, &node.value)) {
            Some((node, Value::Text(name))) => Some(self.named(project, node, name)?),
            // Cargo's `readme` may be true or false.
            Some((_, Value::Flag(wanted))) if is_crate => {
                fields.split_off(|key| key == self.field);
                if *wanted { self.usual(project, walk)? } else { None }
            }
            Some(_) => None,
            None => self.usual(project, walk)?,
        };
        let Some(path) = path else { return Ok(()) };
        walk.boundary.follow(&path)?;
        let file = DiskFile::new(&path, &path.metadata().while_trying_to("read", &path)?)?;
        walk.files.push((self.packed_as.parse()?, file));
        // An `.aispec` is taken as written, unless it would otherwise name no licence.
        let is_only_license =
            self.field == "licenseFile" && fields.get("licenseExpression").is_none();
        if written.is_some() || is_crate || is_only_license {
            let packed_as = written.as_ref().unwrap_or(fields).with(self.packed_as);
            fields.set(self.field, packed_as);
        }
        Ok(())
    }

    fn named(&self, project: &Project, node: &Node, name: &str) -> Result<PathBuf> {
        // An `.aispec` may give the name that the file will have, and not the one that it has.
        let usual = self
            .usual
            .iter()
            .filter(|_| name == self.packed_as && project.kind == ProjectKind::Aispec);
        let names = [&name].into_iter().chain(usual);
        let mut paths = names
            .flat_map(|name| [node.folder().join(name), project.root().join(name)])
            .map(|path| files::tidy(&path));
        paths.find(|path| path.is_file() || path.is_symlink()).ok_or_else(|| {
            Diagnostic::new(Code::FileMissing, format!("there is no file `{name}`"))
                .at(&node.span)
                .help("create it, or correct the path, which starts from the folder of this file")
        })
    }

    fn usual(&self, project: &Project, walk: &mut Walk<'_>) -> Result<Option<PathBuf>> {
        let rank = |path: &Path| {
            let name = files::name(path);
            let is_license = self.field == "licenseFile"
                && (name.starts_with("LICENSE") || name.starts_with("LICENCE"));
            self.usual.iter().position(|usual| *usual == name).or(is_license.then_some(usize::MAX))
        };
        for folder in [&project.root(), project.folder()] {
            let mut found = files::list(folder)?;
            found.retain(|path| rank(path).is_some() && !path.is_dir());
            found.sort_by_key(|path| rank(path));
            let mut chosen = None;
            for path in found {
                let name = files::name(&path);
                if let Some(reason) = walk.filter.refusal(name) {
                    walk.skip(name, false, reason);
                } else if chosen.is_none() {
                    chosen = Some(path);
                } else if self.field == "licenseFile" {
                    walk.skip(name, false, SkipReason::SecondLicense);
                }
            }
            if chosen.is_some() || project.root() == project.folder() {
                return Ok(chosen);
            }
        }
        Ok(None)
    }
}
