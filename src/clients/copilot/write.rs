//! Copilot's forms of components, and its plugins.

use serde_json::{Value, json};

use crate::clients::write::plugin::{
    MarketplaceForm, PluginParts, declaration, is_in, merged, skill_depth,
};
use crate::clients::write::{
    AgentForm, CommandForm, Dialect, HookDialect, HookShape, InlineShell, Loss, PluginWriter,
    RuleForm, common_server,
};
use crate::spec::component::ComponentKind;

pub const DIALECT: Dialect = Dialect {
    needs_strict_yaml: true,
    max_description_chars: Some(1024),
    skills_hide_commands: true,
    needs_skill_fields: false,
    skill_keys: &["allowed-tools", "disable-model-invocation", "user-invocable"],
    expands_root_in: &[],
    nests: &[ComponentKind::Skill],
    commands: CommandForm::Markdown,
    inline_shell: InlineShell::Nowhere,
    agents: AgentForm::Markdown,
    agent_keys: &["mcp-servers", "model", "skills", "tools"],
    // Its models have a version in their names, and Claude Code's aliases have none.
    has_model: |model| model.contains(|it: char| it.is_ascii_digit()),
    plugin_rules: Some(RuleForm::Mdc),
    project_rules: RuleForm::ApplyTo,
    // It takes Claude Code's names as well as its own.
    tool_names: &[
        ("Agent", "Task"),
        ("Bash", "Bash"),
        ("Edit", "Edit"),
        ("Glob", "Glob"),
        ("Grep", "Grep"),
        ("Read", "Read"),
        ("TodoWrite", "TodoWrite"),
        ("WebFetch", "WebFetch"),
        ("WebSearch", "WebSearch"),
        ("Write", "Write"),
        ("Agent", "agent"),
        ("Agent", "task"),
        ("AskUserQuestion", "ask_user"),
        ("Bash", "bash"),
        ("Bash", "execute"),
        ("Bash", "shell"),
        ("Edit", "edit"),
        ("Glob", "glob"),
        ("Glob", "search"),
        ("Grep", "grep"),
        ("Grep", "search"),
        ("Read", "read"),
        ("Read", "view"),
        ("Skill", "skill"),
        ("TodoWrite", "todo"),
        ("WebFetch", "web"),
        ("WebFetch", "web_fetch"),
        ("WebSearch", "web"),
        ("Write", "create"),
    ],
    mcp_tool_name: |server, tool| format!("{server}-{tool}"),
    has_slash_in_agent_tools: true,
    prefixes_plugin_servers: false,
    hooks: Some(HookDialect {
        own_shape: HookShape::Flat { command_key: "bash", timeout_key: "timeoutSec" },
        // Under Claude Code's name for an event, a hook is given Claude Code's input.
        shape: HookShape::ClaudeCode,
        events: &[
            "Notification",
            "PermissionRequest",
            "PostToolUse",
            "PostToolUseFailure",
            "PreCompact",
            "PreToolUse",
            "SessionEnd",
            "SessionStart",
            "Stop",
            "SubagentStop",
            "UserPromptSubmit",
        ],
        triggers: &[],
        needs_anchors: false,
        keys: &[],
        prompt_events: &[],
        context_events: &[],
    }),
    server: common_server,
    server_keys: &["timeout", "tools"],
    has_server_cwd: true,
    expands_root_in_servers: true,
    project_variable_prefix: None,
    lsp_extensions_key: Some("fileExtensions"),
};

pub struct Writer;

impl PluginWriter for Writer {
    fn declarations(
        &self,
        plugin: PluginParts<'_>,
        _: &mut Vec<Loss>,
    ) -> Vec<(&'static str, Value)> {
        let files = [
            Some((".github/plugin/plugin.json", plugin.manifest(plugin.listing.fields()))),
            declaration("hooks/hooks.json", "hooks", plugin.hook_table(), json!({"version": 1})),
            declaration(".mcp.json", "mcpServers", plugin.mcp_servers, json!({})),
            declaration("lsp.json", "lspServers", plugin.lsp_servers, json!({})),
        ];
        files.into_iter().flatten().collect()
    }

    fn loads(&self, path: &str) -> bool {
        skill_depth(path).is_some()
            || ["commands", "agents", "rules"].iter().any(|it| is_in(path, it, &["md", "mdc"]))
            || matches!(path, "hooks/hooks.json" | "hooks.json" | "lsp.json" | "plugin.json")
    }

    fn marketplace(&self) -> Option<MarketplaceForm> {
        Some(MarketplaceForm {
            path: ".github/plugin/marketplace.json",
            replaces_claude_codes: true,
            header: |_, owner| json!({"owner": {"name": owner}}),
            entry: |listing, folder| merged(listing.summary(), json!({"source": folder})),
        })
    }

    fn add_command(&self) -> Option<&'static str> {
        Some("copilot plugin marketplace add")
    }
}
