//! Gemini CLI's forms of components, and its extensions.

use crate::clients::write::{
    AgentForm, CommandForm, Dialect, HookDialect, HookShape, PluginWriter, RuleForm, common_server,
};
use crate::spec::component::ComponentKind;

pub const DIALECT: Dialect = Dialect {
    needs_strict_yaml: false,
    needs_skill_fields: true,
    skill_keys: &[],
    expands_root_in: &[ComponentKind::Skill, ComponentKind::Agent],
    commands: CommandForm::Toml,
    runs_inline_shell: false,
    agents: AgentForm::ClosedSchema,
    agent_keys: &[
        "display_name",
        "kind",
        "max_turns",
        "mcp_servers",
        "model",
        "temperature",
        "timeout_mins",
        "tools",
    ],
    has_model: |model| ["gemini", "auto", "pro", "flash"].iter().any(|it| model.starts_with(it)),
    plugin_rules: Some(RuleForm::Plain),
    project_rules: RuleForm::Plain,
    tool_names: &[
        ("Agent", "invoke_agent"),
        ("AskUserQuestion", "ask_user"),
        ("Bash", "run_shell_command"),
        ("Edit", "replace"),
        ("Glob", "glob"),
        ("Glob", "list_directory"),
        ("Grep", "grep_search"),
        ("Grep", "search_file_content"),
        ("Read", "read_file"),
        ("Read", "read_many_files"),
        ("Skill", "activate_skill"),
        ("TodoWrite", "write_todos"),
        ("WebFetch", "web_fetch"),
        ("WebSearch", "google_web_search"),
        ("Write", "write_file"),
    ],
    mcp_tool_name: |server, tool| format!("mcp_{server}_{tool}"),
    prefixes_plugin_servers: false,
    hooks: Some(HookDialect {
        own_shape: HookShape::Grouped,
        shape: HookShape::Grouped,
        events: &[
            "Notification",
            "PostToolUse",
            "PreCompact",
            "PreToolUse",
            "SessionEnd",
            "SessionStart",
            "Stop",
            "UserPromptSubmit",
        ],
        triggers: &["startup", "resume", "clear", "manual", "auto", "logout"],
        needs_anchors: true,
        keys: &["description", "name"],
        prompt_events: &[],
        context_events: &["SessionStart", "UserPromptSubmit", "PostToolUse"],
    }),
    server: common_server,
    server_keys: &["authProviderType", "excludeTools", "includeTools", "oauth", "timeout"],
    has_server_cwd: true,
    expands_root_in_servers: true,
    project_variable_prefix: None,
    lsp_extensions_key: None,
};

pub struct Writer;

impl PluginWriter for Writer {
    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }
}
