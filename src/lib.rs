//! Packs, checks and publishes AI•Pkg packages.

mod archive;
mod diagnostic;
mod document;
mod files;
mod git;
mod init;
mod policy;
mod project;
mod registry;
mod settings;
mod spec;
mod text;
mod validate;
