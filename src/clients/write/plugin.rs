//! What is particular to one client's plugins.

use super::Dialect;

/// Writes a package as one client's plugin.
pub trait PluginWriter: Sync {
    fn dialect(&self) -> &'static Dialect;
}
