//! The `baseline` setting.

use crate::text::keyword::keywords;

keywords! {
    pub enum BaselineKind {
        Registry = "registry",
        Tag = "tag",
    }
}
