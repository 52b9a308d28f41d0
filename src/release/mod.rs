//! The steps of a release: checking the version, raising it, and publishing.

mod advice;
pub mod bump;
pub mod check;
mod edits;
pub mod publish;
mod version_places;
