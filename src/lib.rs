//! Packs, checks and publishes AI•Pkg packages.

mod archive;
mod diagnostic;
mod document;
mod files;
mod policy;
mod spec;
mod text;
mod validate;
