//! Lists, compares and writes the files of one plugin's folder.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use rayon::prelude::*;

use super::content::PlannedFile;
use super::{PluginPlan, conflict, record};
use crate::diagnostic::{IoContext, Result};
use crate::files;
use crate::text::words;

/// What a system or an interpreter leaves in a folder by itself. It is nobody's work.
const LITTER: &[&str] = &[".DS_Store", "Thumbs.db", "__pycache__"];

/// Fails if files would be removed from a folder that no longer has just what was written.
pub fn check_nothing_added(
    folder: &Path,
    found: &BTreeSet<String>,
    to_remove: &[&String],
    listing: &str,
) -> Result<()> {
    if to_remove.is_empty() || record::listing(found.iter().map(String::as_str)) == listing {
        return Ok(());
    }
    let fault =
        format!("was changed by hand, and exporting would remove {}", words::some_of(to_remove, 5));
    Err(conflict(folder, &fault)
        .help("move what you want to keep into the package's source, and delete the folder"))
}

pub fn is_litter(path: &str) -> bool {
    path.split('/').any(|part| LITTER.contains(&part))
}

/// Everything below a folder that is not a folder or litter. Links are listed, and not followed.
pub fn files_in(top: &Path) -> Result<BTreeSet<String>> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![String::new()]);
    while let Some(prefix) = pending.pop() {
        let folder = top.join(&prefix);
        for entry in fs::read_dir(&folder).while_trying_to("list", &folder)? {
            let entry = entry.while_trying_to("list", &folder)?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if is_litter(&name) {
                continue;
            }
            if entry.file_type().while_trying_to("list", &folder)?.is_dir() {
                pending.push(format!("{prefix}{name}/"));
            } else {
                found.insert(format!("{prefix}{name}"));
            }
        }
    }
    Ok(found)
}

/// Whether a file on disk has the right bytes, and can be executed if it has to be.
pub fn is_same(
    plugin: &PluginPlan<'_>,
    folder: &Path,
    name: &str,
    content: &PlannedFile<'_>,
) -> Result<bool> {
    let path = folder.join(name);
    let Some(found) = path.symlink_metadata().ok().filter(fs::Metadata::is_file) else {
        return Ok(false);
    };
    let mut file = File::open(&path).while_trying_to("read", &path)?;
    let (mut is_same, mut size) = (true, 0);
    plugin.read_pieces(content, |piece| {
        let lacks_permission =
            size == 0 && plugin.is_executable(name, piece) && !can_execute(&found);
        size += piece.len() as u64;
        is_same = !lacks_permission
            && files::read_up_to(&mut file, piece.len(), size).while_trying_to("read", &path)?
                == piece;
        Ok(is_same)
    })?;
    Ok(is_same && size == found.len())
}

#[cfg(unix)]
fn can_execute(found: &fs::Metadata) -> bool {
    std::os::unix::fs::PermissionsExt::mode(&found.permissions()) & 0o100 != 0
}

#[cfg(not(unix))]
fn can_execute(_: &fs::Metadata) -> bool {
    true
}

/// Writes a plugin's files into its new, empty folder.
pub fn fill(folder: &Path, plugin: &PluginPlan<'_>) -> Result<()> {
    let parents: BTreeSet<_> =
        plugin.files.keys().filter_map(|name| Some(name.rsplit_once('/')?.0)).collect();
    parents.par_iter().try_for_each(|parent| {
        let path = folder.join(parent);
        fs::create_dir_all(&path).while_trying_to("create", &path)
    })?;
    plugin.files.par_iter().try_for_each(|(name, content)| {
        let path = folder.join(name);
        let mut file = File::create_new(&path).while_trying_to("create", &path)?;
        let mut is_first = true;
        plugin.read_pieces(content, |piece| {
            if std::mem::take(&mut is_first) && plugin.is_executable(name, piece) {
                files::make_executable(&file).while_trying_to("write", &path)?;
            }
            file.write_all(piece).while_trying_to("write", &path).map(|()| true)
        })
    })
}
