//! A project that is a crate.

mod command;
mod exclude;
mod fields;
mod select;
mod version_edit;
mod workspace;

pub use command::{build, workspace};
pub use exclude::excluded_files;
pub use fields::{as_manifest_fields, read};
pub use select::select_crates;
pub use version_edit::VersionEdit;
pub use workspace::CrateToml;
