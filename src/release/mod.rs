//! The steps of a release: checking the version, raising it, and publishing.

mod advice;
pub mod batch;
pub mod bump;
pub mod check;
mod edits;
pub mod publish;
pub mod version_places;
