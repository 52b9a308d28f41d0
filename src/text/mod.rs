//! Text utilities that know nothing about packages.

pub mod encoding;
pub mod front_matter;
pub mod hidden;
pub mod keyword;
pub mod links;
pub mod paths;
pub mod patterns;
pub mod secrets;
pub mod words;
