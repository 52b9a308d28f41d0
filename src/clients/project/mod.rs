//! Where components go in a project.

/// Places components in one client's folders and configuration files.
pub trait ProjectLayout: Sync {}
