//! The parts of a package that a user can name: skills, commands, servers, hooks and the like.

mod dependency;
mod folder;
mod hook;
mod server;

pub use dependency::Dependency;
pub use folder::ContentFolder;
pub use hook::{Handler, Hook, HookEvent, Matcher};
pub use server::{Endpoint, LspServer, McpServer, Program, Transport};
