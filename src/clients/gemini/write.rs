//! Gemini CLI's forms of components, and its extensions.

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
    needs_strict_yaml: false,
    max_description_chars: None,
    skills_hide_commands: false,
    needs_skill_fields: true,
    skill_keys: &[],
    expands_root_in: &[ComponentKind::Skill, ComponentKind::Agent],
    nests: &[ComponentKind::Command],
    commands: CommandForm::Toml,
    inline_shell: InlineShell::Nowhere,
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
    has_slash_in_agent_tools: false,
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
    fn declarations(
        &self,
        plugin: PluginParts<'_>,
        _: &mut Vec<Loss>,
    ) -> Vec<(&'static str, Value)> {
        // Gemini CLI hides secrets from a server unless the manifest declares them.
        let setting = |name: &String| {
            let description = format!("The value of {name} for this extension's MCP servers");
            json!({"name": name, "envVar": name, "description": description, "sensitive": true})
        };
        let own_fields = json!({
            // It rejects a manifest with no version.
            "version": plugin.listing.0.version.to_string(),
            "contextFileName": (plugin.rules != ["GEMINI.md"]).then_some(&plugin.rules),
            "mcpServers": plugin.mcp_servers,
            "settings": plugin.variables.iter().map(setting).collect::<Value>(),
        });
        let manifest = plugin.manifest(merged(plugin.listing.summary(), own_fields));
        let hooks = declaration("hooks/hooks.json", "hooks", plugin.hook_table(), json!({}));
        [("gemini-extension.json", manifest)].into_iter().chain(hooks).collect()
    }

    fn loads(&self, path: &str) -> bool {
        skill_depth(path) == Some(1)
            || is_in(path, "commands", &["toml"])
            || is_in(path, "agents", &["md"])
            || matches!(path, "hooks/hooks.json" | "gemini-extension.json" | "GEMINI.md")
    }

    fn marketplace(&self) -> Option<MarketplaceForm> {
        None
    }

    fn add_command(&self) -> Option<&'static str> {
        Some("gemini extensions install")
    }
}
