//! Installs packages into a project, and takes them out again.
//!
//! `install`, `restore` and `remove` all edit the configuration in memory, and then make the project
//! match it:
//!
//! 1. [`resolve`] chooses versions, and [`fetch`] downloads and verifies those that are not in place.
//! 2. [`place`] turns each package into files and configuration entries.
//! 3. [`plan`] compares those with the project, and writes all of the changes or none.

mod fetch;
mod inspect;
mod install_path;
mod list;
pub mod merge;
mod notices;
mod place;
mod plan;
mod project;
mod records;
mod request;
mod resolve;
mod sources;
pub mod stored;
mod sync;

pub use list::list;
pub use request::{LockMode, Operation, PackageArgument, Request};
pub use sync::run;
