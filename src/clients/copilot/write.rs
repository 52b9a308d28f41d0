//! Writes a plugin for Copilot.

use crate::clients::write::PluginWriter;

pub struct Writer;

impl PluginWriter for Writer {}
