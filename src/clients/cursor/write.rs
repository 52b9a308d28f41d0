//! Cursor's forms of components, and its plugins.

use crate::clients::write::{
    AgentForm, CommandForm, Dialect, HookDialect, HookShape, PluginWriter, RuleForm, common_server,
};

const HOOK_SHAPE: HookShape = HookShape::Flat { command_key: "command", timeout_key: "timeout" };

pub const DIALECT: Dialect = Dialect {
    needs_strict_yaml: false,
    needs_skill_fields: true,
    skill_keys: &["disable-model-invocation", "paths"],
    expands_root_in: &[],
    commands: CommandForm::Markdown,
    runs_inline_shell: false,
    agents: AgentForm::Markdown,
    agent_keys: &["model", "readonly"],
    // Its models have a version in their names, and Claude Code's aliases have none.
    has_model: |model| model == "fast" || model.contains(|it: char| it.is_ascii_digit()),
    plugin_rules: Some(RuleForm::MdcOnRequest),
    project_rules: RuleForm::MdcOnRequest,
    tool_names: &[
        ("Agent", "Task"),
        ("Bash", "Shell"),
        ("Edit", "Write"),
        ("Grep", "Grep"),
        ("Read", "Read"),
        ("Write", "Write"),
    ],
    mcp_tool_name: |_, tool| format!("MCP:{tool}"),
    prefixes_plugin_servers: false,
    hooks: Some(HookDialect {
        own_shape: HOOK_SHAPE,
        shape: HOOK_SHAPE,
        events: &[
            "PostToolUse",
            "PreCompact",
            "PreToolUse",
            "SessionEnd",
            "SessionStart",
            "Stop",
            "SubagentStop",
            "UserPromptSubmit",
        ],
        triggers: &[],
        needs_anchors: true,
        keys: &[],
        prompt_events: &[],
        context_events: &[],
    }),
    server: common_server,
    server_keys: &["auth", "envFile"],
    has_server_cwd: true,
    expands_root_in_servers: true,
    project_variable_prefix: Some("${env:"),
    lsp_extensions_key: None,
};

pub struct Writer;

impl PluginWriter for Writer {
    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }
}
