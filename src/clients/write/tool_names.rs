//! The clients' names for their tools. Claude Code's names are the common ones.

use super::Translator;
use crate::clients::{CLIENTS, Client, claude_code};

impl Translator<'_> {
    /// This client's names for one entry of an agent's `tools`. Empty if it has no such tool.
    pub(super) fn agent_tools(&self, name: &str) -> Vec<String> {
        let is_own = self.dialect().tool_names.iter().any(|(_, own)| *own == name);
        if is_own || name == "*" {
            return vec![name.to_owned()];
        }
        if let Some(own) = self.mcp_tool(name, "*") {
            return vec![own];
        }
        let common: Vec<_> = CLIENTS.iter().flat_map(|client| common_names(client, name)).collect();
        // Claude Code has more tools than the table lists, and patterns such as `Bash(git:*)`.
        let is_own_mcp_tool = name
            .starts_with((self.dialect().mcp_tool_name)("", "").trim_end_matches('_'))
            && name.starts_with("mcp_");
        if common.is_empty() && (*self.client == claude_code::CLIENT || is_own_mcp_tool) {
            return vec![name.to_owned()];
        }
        common.into_iter().filter_map(|common| self.own_tool(common)).map(str::to_owned).collect()
    }

    /// This client's name for one of Claude Code's tools.
    pub(super) fn own_tool(&self, common: &str) -> Option<&'static str> {
        self.dialect().tool_names.iter().find(|(name, _)| *name == common).map(|(_, own)| *own)
    }

    /// Translates `mcp__server__tool`. `any` stands for the tool if only a server is named.
    pub(super) fn mcp_tool(&self, name: &str, any: &str) -> Option<String> {
        let rest = name.strip_prefix("mcp__")?;
        let prefix = format!("plugin_{}_", self.id);
        let (server, tool) = rest.split_once("__").unwrap_or((rest, any));
        let server = server.strip_prefix(&prefix).unwrap_or(server);
        let is_bundled = self.components.mcp_servers.iter().any(|it| it.name.value == server);
        let dialect = self.dialect();
        Some(if is_bundled && dialect.prefixes_plugin_servers && self.is_plugin() {
            (dialect.mcp_tool_name)(&format!("{prefix}{server}"), tool)
        } else if dialect.prefixes_plugin_servers && !is_bundled {
            name.to_owned()
        } else {
            (dialect.mcp_tool_name)(server, tool)
        })
    }
}

/// Claude Code's names for the tool that `client` calls `name`.
pub fn common_names(client: &Client, name: &str) -> impl Iterator<Item = &'static str> {
    let pairs = client.dialect.tool_names.iter();
    pairs.filter(move |(_, own)| *own == name).map(|(common, _)| *common)
}
