//! The `baseline` setting.

use crate::text::keyword::keywords;

keywords! {
    /// Where the releases of a package are found.
    pub enum BaselineKind {
        Registry = "registry",
        Tag = "tag",
        Branch = "branch",
    }
}
