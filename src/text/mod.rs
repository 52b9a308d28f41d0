//! Text as such, with no knowledge of packages.

pub mod encoding;
pub mod front_matter;
pub mod hidden;
pub mod keyword;
pub mod patterns;
pub mod secrets;
pub mod words;
