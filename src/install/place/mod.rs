//! Decides which files and configuration entries a package becomes in a project.
//!
//! Each platform's components are translated first. Then they are given their places, so that
//! clients that read each other's folders do not load anything twice.

mod component;
mod content;
mod links;
mod namesakes;
mod placer;
mod support;
mod translate;

use std::collections::{BTreeMap, BTreeSet};

pub use content::{PlacedContent, StoredText, TextStore};

pub use namesakes::UsersComponents;

use super::fetch::Fetched;
use super::install_path::hash_text;
use super::stored::Footprint;
use crate::clients::project::{ConfigEntry, PlatformLayout, ProjectPath};
use crate::clients::write::Loss;
use crate::diagnostic::Result;
use crate::report::install::RunnableParts;
use crate::spec::{Moniker, Package, Rid};

/// Everything that one package puts into a project.
#[derive(Default)]
pub struct Placement {
    pub files: BTreeMap<ProjectPath, PlacedContent>,
    pub entries: Vec<ConfigEntry>,
    /// The text of each Markdown section, by the hash in its entry.
    pub section_texts: BTreeMap<String, String>,
    /// Pairs of a file that is placed, and another that a client would then no longer load.
    pub hides: BTreeSet<(ProjectPath, String)>,
    /// Pairs of a component that is placed, and one of the user's that a client knows by the same name.
    pub namesakes: BTreeSet<(ProjectPath, String)>,
    pub losses: BTreeMap<Loss, BTreeSet<Moniker>>,
    pub runnable: RunnableParts,
}

impl Placement {
    pub fn footprint(&self, package: &Package) -> Footprint {
        let files =
            self.files.iter().map(|(path, it)| (path.clone(), hash_text(it.digest(package))));
        Footprint { files: files.collect(), entries: self.entries.clone() }
    }
}

/// Places a package for `platforms`. `layouts` has every platform of the project.
pub fn place(
    fetched: &Fetched,
    platforms: &[Moniker],
    layouts: &[PlatformLayout],
    users: &UsersComponents,
    rid: Option<Rid>,
    texts: &TextStore,
) -> Result<Placement> {
    let wanted = layouts.iter().filter(|layout| platforms.contains(&layout.platform));
    let pieces = wanted.map(|layout| translate::translate(fetched, layout, layouts, texts));
    let mut pieces = pieces.collect::<Result<Vec<_>>>()?;
    let mut placement = Placement::default();
    support::place(fetched, &mut pieces, rid, &mut placement)?;
    placer::place(&fetched.package, &pieces, layouts, users, &mut placement)?;
    placement.runnable.scripts = support::scripts(fetched, &placement)?;
    Ok(placement)
}
