//! Packs, checks and publishes AI•Pkg packages.

mod diagnostic;
mod document;
mod spec;
mod text;
