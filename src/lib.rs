//! Packs, checks and publishes AI•Pkg packages.
//!
//! The interface is the command line, which the README describes. This library exports only its
//! entry point, so that the inside stays free to change.

mod archive;
mod baseline;
mod cli;
mod clients;
mod commands;
mod context;
mod diagnostic;
mod document;
mod export;
mod files;
#[cfg(fuzzing)]
pub mod fuzz;
mod git;
mod init;
mod install;
mod load;
mod policy;
mod project;
mod registry;
mod release;
mod report;
mod settings;
mod spec;
mod text;
mod validate;

pub use cli::run;
