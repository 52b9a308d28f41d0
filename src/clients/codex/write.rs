//! Codex's forms of components, and its plugins.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use crate::clients::write::plugin::{
    MarketplaceForm, PluginParts, declaration, is_in, merged, skill_depth,
};
use crate::clients::write::variables::{self, Piece, Variable};
use crate::clients::write::{
    AgentForm, CommandForm, Dialect, HookDialect, HookShape, InlineShell, Loss, PluginWriter,
    RuleForm, Translated, local_server, shell,
};
use crate::spec::component::{ComponentKind, Endpoint, Program, Transport};

pub const DIALECT: Dialect = Dialect {
    needs_strict_yaml: false,
    max_description_chars: None,
    skills_hide_commands: false,
    needs_skill_fields: true,
    skill_keys: &[],
    expands_root_in: &[],
    nests: &[ComponentKind::Skill, ComponentKind::Agent],
    commands: CommandForm::Skill,
    inline_shell: InlineShell::Nowhere,
    agents: AgentForm::Toml,
    agent_keys: &["model", "model_reasoning_effort", "sandbox_mode"],
    has_model: |model| model.starts_with("gpt"),
    plugin_rules: None,
    project_rules: RuleForm::Plain,
    tool_names: &[
        ("Bash", "Bash"),
        ("Edit", "apply_patch"),
        ("Write", "apply_patch"),
        ("Edit", "Edit"),
        ("Write", "Write"),
        ("Agent", "spawn_agent"),
        ("TodoWrite", "update_plan"),
    ],
    mcp_tool_name: |server, tool| format!("mcp__{server}__{tool}").replace('-', "_"),
    has_slash_in_agent_tools: false,
    prefixes_plugin_servers: false,
    hooks: Some(HookDialect {
        own_shape: HookShape::ClaudeCode,
        shape: HookShape::ClaudeCode,
        events: &[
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
        triggers: &["startup", "resume", "clear", "compact", "manual", "auto"],
        needs_anchors: false,
        keys: &["async", "commandWindows", "statusMessage"],
        prompt_events: &[],
        context_events: &["SessionStart", "UserPromptSubmit", "PostToolUse"],
    }),
    server,
    server_keys: &[
        "disabled_tools",
        "enabled",
        "enabled_tools",
        "oauth",
        "oauth_resource",
        "required",
        "scopes",
        "startup_timeout_sec",
        "tool_timeout_sec",
    ],
    has_server_cwd: true,
    expands_root_in_servers: false,
    project_variable_prefix: None,
    lsp_extensions_key: None,
};

/// Codex expands no variables. It has keys that name the ones to pass on.
fn server(endpoint: &Endpoint) -> Translated<Map<String, Value>> {
    match endpoint {
        Endpoint::Local(program) => {
            let names: BTreeSet<_> =
                variables::used_by(endpoint).iter().map(|it| it.name).collect();
            let mut table = local_server(&without_variables(program)?);
            if !names.is_empty() {
                table.insert("env_vars".to_owned(), names.into_iter().collect());
            }
            Ok(table)
        }
        Endpoint::Remote { transport: Transport::Http, url, headers } => remote(url, headers),
        Endpoint::Remote { transport, .. } => Err(format!("Codex has no `{transport}` transport")),
    }
}

/// Has a shell expand the variables, unless each is just passed on under its own name.
fn without_variables(program: &Program) -> Translated<Program> {
    let mut env = program.env.clone();
    env.retain(|name, value| *value != format!("${{{name}}}"));
    let (expanded, env): (BTreeMap<_, _>, _) =
        env.into_iter().partition(|(_, it)| has_variable(it));
    let words = || [&program.command].into_iter().chain(&program.args);
    if program.cwd.as_deref().is_some_and(has_variable) {
        return Err("Codex expands no variable in `cwd`".to_owned());
    }
    if expanded.is_empty() && !words().any(|word| has_variable(word)) {
        return Ok(Program { env, ..program.clone() });
    }
    let settings = expanded.iter().map(|(name, value)| shell_word(&format!("{name}={value}")));
    let words: Vec<_> = settings.chain(words().map(|word| shell_word(word))).collect();
    let start = if expanded.is_empty() { "exec" } else { "exec env" };
    let args = vec!["-c".to_owned(), format!("{start} {}", words.join(" "))];
    Ok(Program { command: "sh".to_owned(), args, env, cwd: program.cwd.clone() })
}

fn has_variable(text: &str) -> bool {
    variables::pieces(text).iter().any(|piece| matches!(piece, Piece::Variable(_)))
}

/// One word for a shell, in which only the variables are expanded.
fn shell_word(text: &str) -> String {
    let piece = |piece| match piece {
        Piece::Text(text) => shell::escape_in_double_quotes(text),
        Piece::Variable(Variable { name, default: None }) => format!("${{{name}}}"),
        Piece::Variable(Variable { name, default: Some(default) }) => {
            format!("${{{name}:-\"{}\"}}", shell::escape_in_double_quotes(default))
        }
    };
    format!("\"{}\"", variables::pieces(text).into_iter().map(piece).collect::<String>())
}

fn remote(url: &str, headers: &BTreeMap<String, String>) -> Translated<Map<String, Value>> {
    if has_variable(url) {
        return Err("Codex expands no variable in a URL".to_owned());
    }
    let mut table = json!({"url": url});
    for (header, value) in headers {
        match variables::pieces(value)[..] {
            [] | [Piece::Text(_)] => table["http_headers"][header] = value.as_str().into(),
            [Piece::Variable(Variable { name, default: None | Some("") })] => {
                table["env_http_headers"][header] = name.into();
            }
            [
                Piece::Text("Bearer "),
                Piece::Variable(Variable { name, default: None | Some("") }),
            ] if header.eq_ignore_ascii_case("authorization") => {
                table["bearer_token_env_var"] = name.into();
            }
            _ => return Err(format!("Codex cannot put a variable inside the header `{header}`")),
        }
    }
    Ok(table.as_object().cloned().unwrap_or_default())
}

pub struct Writer;

impl PluginWriter for Writer {
    fn declarations(
        &self,
        plugin: PluginParts<'_>,
        _: &mut Vec<Loss>,
    ) -> Vec<(&'static str, Value)> {
        let interface = plugin.listing.title().map(|title| json!({"displayName": title}));
        let manifest =
            plugin.manifest(merged(plugin.listing.fields(), json!({"interface": interface})));
        let files = [
            Some((".codex-plugin/plugin.json", manifest)),
            declaration("hooks/hooks.json", "hooks", plugin.hook_table(), json!({})),
            declaration(".mcp.json", "mcpServers", plugin.mcp_servers, json!({})),
        ];
        files.into_iter().flatten().collect()
    }

    fn loads(&self, path: &str) -> bool {
        skill_depth(path).is_some()
            || is_in(path, "commands", &["md"])
            || matches!(path, "hooks/hooks.json" | "plugin.json")
    }

    fn marketplace(&self) -> Option<MarketplaceForm> {
        Some(MarketplaceForm {
            path: ".agents/plugins/marketplace.json",
            replaces_claude_codes: true,
            header: |_, _| json!({}),
            entry: |listing, folder| json!({"name": listing.name(), "source": {"source": "local", "path": folder}}),
        })
    }

    fn add_command(&self) -> Option<&'static str> {
        Some("codex plugin marketplace add")
    }
}
