//! The parts of a package that a user can name: skills, commands, servers, hooks and the like.

mod dependency;
mod folder;
mod header;
mod hook;
mod inventory;
mod server;
mod summary;

pub use dependency::Dependency;
pub use folder::ContentFolder;
pub use header::{Header, ToolList};
pub use hook::{Handler, Hook, HookEvent, Matcher};
pub use inventory::{ComponentKind, Components, FileComponent, Unloaded, UserSetting};
pub use server::{Endpoint, LspServer, McpServer, Program, Transport};
pub use summary::{Declaration, FileSummary};

/// Stands for the package's folder in a server's or a hook's text.
pub const INSTALL_PATH: &str = "{install_path}";
