//! Claude Code's forms of components, and its plugins.

use serde_json::{Map, Value, json};

use crate::clients::write::plugin::{
    MarketplaceForm, PluginParts, declaration, is_in, merged, skill_depth,
};
use crate::clients::write::{
    AgentForm, CommandForm, Dialect, HookDialect, HookShape, InlineShell, Loss, PluginWriter,
    RuleForm, SKILL_BEHAVIOR_KEYS, Translated, common_server, remote_server,
};
use crate::spec::component::{ComponentKind, Endpoint, Transport};

pub const DIALECT: Dialect = Dialect {
    needs_strict_yaml: false,
    max_description_chars: None,
    skills_hide_commands: true,
    needs_skill_fields: false,
    skill_keys: SKILL_BEHAVIOR_KEYS,
    expands_root_in: &[ComponentKind::Skill, ComponentKind::Command, ComponentKind::Agent],
    nests: &[ComponentKind::Command, ComponentKind::Agent],
    commands: CommandForm::Markdown,
    inline_shell: InlineShell::AtWordStart,
    agents: AgentForm::Markdown,
    agent_keys: &[
        "background",
        "disallowedTools",
        "effort",
        "hooks",
        "isolation",
        "maxTurns",
        "mcpServers",
        "memory",
        "model",
        "permissionMode",
        "skills",
        "tools",
    ],
    has_model: |model| {
        !["gpt", "gemini", "fast", "composer"].iter().any(|it| model.to_lowercase().starts_with(it))
    },
    plugin_rules: None,
    project_rules: RuleForm::Paths,
    tool_names: &[
        ("Agent", "Agent"),
        ("AskUserQuestion", "AskUserQuestion"),
        ("Bash", "Bash"),
        ("Edit", "Edit"),
        ("Edit", "MultiEdit"),
        ("Glob", "Glob"),
        ("Glob", "LS"),
        ("Grep", "Grep"),
        ("Read", "Read"),
        ("Skill", "Skill"),
        ("Agent", "Task"),
        ("TodoWrite", "TodoWrite"),
        ("WebFetch", "WebFetch"),
        ("WebSearch", "WebSearch"),
        ("Write", "Write"),
    ],
    mcp_tool_name: |server, tool| format!("mcp__{server}__{tool}"),
    has_slash_in_agent_tools: false,
    prefixes_plugin_servers: true,
    hooks: Some(HookDialect {
        own_shape: HookShape::ClaudeCode,
        shape: HookShape::ClaudeCode,
        events: &[
            "Notification",
            "PermissionRequest",
            "PostCompact",
            "PostToolUse",
            "PreCompact",
            "PreToolUse",
            "SessionEnd",
            "SessionStart",
            "Stop",
            "SubagentStart",
            "SubagentStop",
            "UserPromptSubmit",
        ],
        triggers: &["startup", "resume", "clear", "compact", "manual", "auto", "logout"],
        needs_anchors: false,
        keys: &["async", "statusMessage"],
        prompt_events: &["PreToolUse", "PostToolUse", "UserPromptSubmit", "Stop", "SubagentStop"],
        context_events: &["SessionStart"],
    }),
    server,
    server_keys: &["alwaysLoad", "headersHelper", "oauth", "timeout"],
    has_server_cwd: false,
    expands_root_in_servers: true,
    project_variable_prefix: None,
    lsp_extensions_key: Some("extensionToLanguage"),
};

fn server(endpoint: &Endpoint) -> Translated<Map<String, Value>> {
    let Endpoint::Remote { transport: Transport::Websocket, url, headers } = endpoint else {
        return common_server(endpoint);
    };
    let mut table = remote_server(Transport::Http, url, headers)?;
    table.insert("type".to_owned(), "ws".into());
    Ok(table)
}

pub struct Writer;

impl PluginWriter for Writer {
    fn declarations(
        &self,
        plugin: PluginParts<'_>,
        _: &mut Vec<Loss>,
    ) -> Vec<(&'static str, Value)> {
        let title = json!({"displayName": plugin.listing.title()});
        let manifest = plugin.manifest(merged(plugin.listing.fields(), title));
        let files = [
            Some((".claude-plugin/plugin.json", manifest)),
            declaration("hooks/hooks.json", "hooks", plugin.hook_table(), json!({})),
            declaration(".mcp.json", "mcpServers", plugin.mcp_servers, json!({})),
            (!plugin.lsp_servers.is_empty()).then(|| (".lsp.json", plugin.lsp_servers.into())),
        ];
        files.into_iter().flatten().collect()
    }

    fn loads(&self, path: &str) -> bool {
        skill_depth(path) == Some(1)
            || ["commands", "agents", "output-styles"].iter().any(|it| is_in(path, it, &["md"]))
            || path == "hooks/hooks.json"
    }

    fn marketplace(&self) -> Option<MarketplaceForm> {
        Some(MarketplaceForm {
            path: ".claude-plugin/marketplace.json",
            replaces_claude_codes: false,
            header: |name, owner| json!({"description": format!("The plugins of {name}"), "owner": {"name": owner}}),
            entry: |listing, folder| merged(listing.summary(), json!({"source": folder})),
        })
    }

    fn add_command(&self) -> Option<&'static str> {
        Some("claude plugin marketplace add")
    }
}
