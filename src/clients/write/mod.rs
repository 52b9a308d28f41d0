//! Translates components into the forms that clients load.

/// Writes a package as one client's plugin.
pub trait PluginWriter: Sync {}
