//! Writes a plugin for Codex.

use crate::clients::write::PluginWriter;

pub struct Writer;

impl PluginWriter for Writer {}
