//! Writes a plugin for Claude Code.

use crate::clients::write::PluginWriter;

pub struct Writer;

impl PluginWriter for Writer {}
