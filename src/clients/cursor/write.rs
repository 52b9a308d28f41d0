//! Writes a plugin for Cursor.

use crate::clients::write::PluginWriter;

pub struct Writer;

impl PluginWriter for Writer {}
