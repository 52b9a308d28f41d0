//! Writes a plugin for Gemini CLI.

use crate::clients::write::PluginWriter;

pub struct Writer;

impl PluginWriter for Writer {}
