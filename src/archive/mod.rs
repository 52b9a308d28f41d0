//! The ZIP file: writing, reading and extracting it.

mod extract;
mod file;
mod read;
mod write;

pub use extract::extract;
pub use file::ArchiveFile;
pub use read::{Archive, claimed_id};
pub use write::{ArchiveWriter, Part};
