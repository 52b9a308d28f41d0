//! Another package that a package needs.

use crate::document::Located;
use crate::spec::{Moniker, PackageId, Targets, VersionRange};

#[derive(Clone, Debug)]
pub struct Dependency {
    pub id: Located<PackageId>,
    pub range: Located<VersionRange>,
    /// The platforms that need it, from `apms`. Empty means all of them.
    pub platforms: Vec<Located<Moniker>>,
    pub is_optional: bool,
}

impl Dependency {
    pub fn targets(&self) -> Targets {
        Targets::of(&self.platforms)
    }
}
