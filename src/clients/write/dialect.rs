//! The description of one client's forms.

use serde_json::{Map, Value};

use super::Translated;
use crate::spec::component::{ComponentKind, Endpoint};

/// How one client writes each kind of component.
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts about a client")]
pub struct Dialect {
    /// It rejects front matter that is not valid YAML.
    pub needs_strict_yaml: bool,
    /// It rejects a skill or a command whose description is longer.
    pub max_description_chars: Option<usize>,
    /// A skill hides the command of the same name.
    pub skills_hide_commands: bool,
    /// It rejects a skill that has no `name` or no `description`.
    pub needs_skill_fields: bool,
    /// The keys that it obeys in a skill or a command, of those that change what one does.
    pub skill_keys: &'static [&'static str],
    /// The kinds of file in whose text it expands its variable for a plugin's folder.
    pub expands_root_in: &'static [ComponentKind],
    /// The kinds, of skills, commands and agents, that it finds in subfolders too.
    pub nests: &'static [ComponentKind],
    pub commands: CommandForm,
    pub inline_shell: InlineShell,

    pub agents: AgentForm,
    /// The keys that it obeys in an agent, besides `name` and `description`.
    pub agent_keys: &'static [&'static str],
    /// Whether an agent's `model` can be one of its own.
    pub has_model: fn(&str) -> bool,

    /// `None` if its plugins cannot hold rules.
    pub plugin_rules: Option<RuleForm>,
    pub project_rules: RuleForm,

    /// Claude Code's name for a tool, and its own. The first pair for a tool is the one to write.
    pub tool_names: &'static [(&'static str, &'static str)],
    /// Its name for a tool of an MCP server, given the server's name and the tool's.
    pub mcp_tool_name: fn(&str, &str) -> String,
    /// An agent names such a tool as `server/tool` instead.
    pub has_slash_in_agent_tools: bool,
    /// It calls a plugin's server `plugin_{plugin}_{server}` in the names of tools.
    pub prefixes_plugin_servers: bool,
    /// `None` if it has no hooks that are commands.
    pub hooks: Option<HookDialect>,

    /// Writes how an MCP server is reached. Variables are written as `${NAME}` on the way in.
    pub server: fn(&Endpoint) -> Translated<Map<String, Value>>,
    /// The further keys that it obeys in an MCP server.
    pub server_keys: &'static [&'static str],
    /// It obeys a server's `cwd`.
    pub has_server_cwd: bool,
    /// It expands its variable for a plugin's folder in a server.
    pub expands_root_in_servers: bool,
    /// What opens a variable in a server of a project, if that is not `${`.
    pub project_variable_prefix: Option<&'static str>,
    /// The key for a language server's file extensions. `None` if it has no language servers.
    pub lsp_extensions_key: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CommandForm {
    Markdown,
    /// TOML with `prompt` and `description`.
    Toml,
    /// It has no commands, so each becomes a skill.
    Skill,
}

/// Where in a Markdown command a client runs ``!`command` ``.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InlineShell {
    Nowhere,
    /// At the start of a word, and in a code block that opens with `!`. Skills are run too.
    AtWordStart,
    Anywhere,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AgentForm {
    /// Markdown. Keys that the client does not know are ignored.
    Markdown,
    /// Markdown with a closed schema: a `name` in lower case, and `tools` as a list.
    ClosedSchema,
    /// Markdown with `mode: subagent`, and `tools` as a table of switches.
    Subagent,
    /// TOML with `developer_instructions`, which only a project can hold.
    Toml,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RuleForm {
    /// `NAME.mdc`, with a `description`, and `alwaysApply` or `globs`.
    Mdc,
    /// The same with every key optional. A rule with no scope is read when it is asked for.
    MdcOnRequest,
    /// `NAME.md`, with `paths`.
    Paths,
    /// `NAME.instructions.md`, with `applyTo`.
    ApplyTo,
    /// Text with no front matter, which always applies.
    Plain,
}

pub struct HookDialect {
    /// The form of a hook that was written for this client.
    pub own_shape: HookShape,
    /// The form of any other hook.
    pub shape: HookShape,
    /// The events that it has, by Claude Code's names.
    pub events: &'static [&'static str],
    /// What a matcher can name in an event that is not about a tool, such as `startup`.
    pub triggers: &'static [&'static str],
    /// A matcher is searched for in a tool's name, so one for whole names needs `^` and `$`.
    pub needs_anchors: bool,
    /// The further keys that it obeys in a handler.
    pub keys: &'static [&'static str],
    /// The events that can have a handler of the type `prompt`.
    pub prompt_events: &'static [&'static str],
    /// The events in which a command can give text to the model, as `additionalContext`.
    pub context_events: &'static [&'static str],
}

#[derive(Clone, Copy)]
pub enum HookShape {
    /// `{matcher, hooks: [handler]}`, under Claude Code's name for the event.
    ClaudeCode,
    /// The same, under the client's own name for the event.
    Grouped,
    /// The handler alone, with its matcher in it.
    Flat { command_key: &'static str, timeout_key: &'static str },
}
