//! Cursor's forms of components, and its plugins.

use serde_json::{Value, json};

use crate::clients::write::plugin::{
    MarketplaceForm, PluginParts, declaration, is_in, merged, skill_depth, without_empty,
};
use crate::clients::write::{
    AgentForm, CommandForm, Dialect, HookDialect, HookShape, InlineShell, Loss, PluginWriter,
    RuleForm, common_server,
};
use crate::spec::component::ComponentKind;

/// The keys of its manifest, other than those that lead to components. The schema is closed.
const MANIFEST_KEYS: &[&str] = &[
    "author",
    "category",
    "description",
    "displayName",
    "homepage",
    "keywords",
    "license",
    "logo",
    "minClientVersions",
    "name",
    "publisher",
    "repository",
    "tags",
    "variables",
    "version",
];
const HOOK_SHAPE: HookShape = HookShape::Flat { command_key: "command", timeout_key: "timeout" };

pub const DIALECT: Dialect = Dialect {
    needs_strict_yaml: false,
    max_description_chars: None,
    skills_hide_commands: false,
    needs_skill_fields: true,
    skill_keys: &["disable-model-invocation", "paths"],
    expands_root_in: &[],
    nests: &[ComponentKind::Skill],
    commands: CommandForm::Markdown,
    inline_shell: InlineShell::Nowhere,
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
    has_slash_in_agent_tools: false,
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
    fn declarations(
        &self,
        mut plugin: PluginParts<'_>,
        losses: &mut Vec<Loss>,
    ) -> Vec<(&'static str, Value)> {
        for key in plugin.extras.keys().filter(|key| !MANIFEST_KEYS.contains(&key.as_str())) {
            losses.push(Loss::whole(
                "manifest key",
                key,
                "Cursor rejects a key that it does not know",
            ));
        }
        plugin.extras.retain(|key, _| MANIFEST_KEYS.contains(&key.as_str()));
        if let Some(Value::Object(author)) = plugin.extras.get_mut("author") {
            author.retain(|key, _| key == "name" || key == "email");
        }
        // Cursor asks the user for each variable that the manifest declares.
        let variables = (!plugin.variables.is_empty()).then(|| {
            let properties = plugin.variables.iter().map(|name| (name, json!({"type": "string"})));
            json!({"type": "object", "properties": properties.collect::<Value>()})
        });
        let own_fields = json!({"displayName": plugin.listing.title(), "variables": variables});
        let files = [
            Some((
                ".cursor-plugin/plugin.json",
                plugin.manifest(merged(plugin.listing.fields(), own_fields)),
            )),
            declaration("hooks/hooks.json", "hooks", plugin.hook_table(), json!({"version": 1})),
            declaration("mcp.json", "mcpServers", plugin.mcp_servers, json!({})),
        ];
        files.into_iter().flatten().collect()
    }

    fn loads(&self, path: &str) -> bool {
        skill_depth(path).is_some()
            || ["commands", "agents", "rules"].iter().any(|it| is_in(path, it, &["md", "mdc"]))
            || matches!(path, "hooks/hooks.json" | "mcp.json" | "plugin.json")
    }

    fn marketplace(&self) -> Option<MarketplaceForm> {
        Some(MarketplaceForm {
            path: ".cursor-plugin/marketplace.json",
            replaces_claude_codes: false,
            header: |_, owner| json!({"owner": {"name": owner}}),
            entry: |listing, folder| {
                without_empty(merged(listing.summary(), json!({"source": folder, "version": null})))
            },
        })
    }

    fn add_command(&self) -> Option<&'static str> {
        None
    }
}
