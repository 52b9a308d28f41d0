//! The clients' names for their tools. Claude Code's names are the common ones.

use super::Translator;
use crate::clients::{CLIENTS, Client, claude_code};

impl Translator<'_> {
    /// This client's names for one entry of an agent's `tools`. Empty if it has no such tool.
    pub(super) fn agent_tools(&self, name: &str) -> Vec<String> {
        let dialect = self.dialect();
        let write = if dialect.has_slash_in_agent_tools {
            |server: &str, tool: &str| format!("{server}/{tool}")
        } else {
            dialect.mcp_tool_name
        };
        if let Some(own) = self.mcp_tool(name, "*", write) {
            return vec![own];
        }
        let is_listed = dialect.tool_names.iter().any(|(_, own)| *own == name);
        let is_own_mcp_tool = if dialect.has_slash_in_agent_tools {
            name.contains('/') && !name.contains('(')
        } else {
            name.starts_with("mcp_") && write("a", "b") == "mcp_a_b"
        };
        // Claude Code has more tools than the table lists, and patterns such as `Bash(git:*)`.
        let is_claude_codes =
            *self.client == claude_code::CLIENT && name.starts_with(char::is_uppercase);
        if name == "*" || is_listed || is_own_mcp_tool || is_claude_codes {
            return vec![name.to_owned()];
        }
        let common = CLIENTS.iter().flat_map(|client| common_names(client, name));
        common.filter_map(|common| self.own_tool(common)).map(str::to_owned).collect()
    }

    /// This client's name for one of Claude Code's tools.
    pub(super) fn own_tool(&self, common: &str) -> Option<&'static str> {
        self.dialect().tool_names.iter().find(|(name, _)| *name == common).map(|(_, own)| *own)
    }

    /// Translates `mcp__server__tool` with `write`. `any` stands for the tool if only a server is named.
    pub(super) fn mcp_tool(
        &self,
        name: &str,
        any: &str,
        write: fn(&str, &str) -> String,
    ) -> Option<String> {
        let rest = name.strip_prefix("mcp__")?;
        let prefix = format!("plugin_{}_", self.id);
        let (server, tool) = rest.split_once("__").unwrap_or((rest, any));
        let server = server.strip_prefix(&prefix).unwrap_or(server);
        let is_bundled = self.components.mcp_servers.iter().any(|it| it.name.value == server);
        let dialect = self.dialect();
        Some(if is_bundled && dialect.prefixes_plugin_servers && self.is_plugin() {
            write(&format!("{prefix}{server}"), tool)
        } else if dialect.prefixes_plugin_servers && !is_bundled {
            name.to_owned()
        } else {
            write(server, tool)
        })
    }
}

/// Claude Code's names for the tool that `client` calls `name`.
pub fn common_names(client: &Client, name: &str) -> impl Iterator<Item = &'static str> {
    let pairs = client.dialect.tool_names.iter();
    pairs.filter(move |(_, own)| *own == name).map(|(common, _)| *common)
}
