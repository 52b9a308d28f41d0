//! The ZIP file: writing it, reading it with suspicion, and unpacking it.

mod blob;
mod extract;
mod read;
mod write;

pub use blob::Blob;
pub use extract::extract;
pub use read::{Archive, claimed_id};
pub use write::{Part, Writer};
