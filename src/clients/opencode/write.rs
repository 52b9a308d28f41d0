//! This client's forms of components. It has no plugins of content, so they go only into projects.

use serde_json::{Map, Value};

use crate::clients::write::{
    AgentForm, CommandForm, Dialect, InlineShell, RuleForm, Translated, remote_server, variables,
};
use crate::spec::component::{ComponentKind, Endpoint};

pub const DIALECT: Dialect = Dialect {
    needs_strict_yaml: true,
    max_description_chars: None,
    skills_hide_commands: false,
    needs_skill_fields: true,
    skill_keys: &[],
    expands_root_in: &[],
    nests: &[ComponentKind::Skill, ComponentKind::Command, ComponentKind::Agent],
    commands: CommandForm::Markdown,
    inline_shell: InlineShell::Anywhere,
    agents: AgentForm::Subagent,
    agent_keys: &[
        "hidden",
        "mode",
        "model",
        "permission",
        "steps",
        "temperature",
        "tools",
        "top_p",
    ],
    has_model: |model| model.contains('/'),
    plugin_rules: None,
    project_rules: RuleForm::Plain,
    tool_names: &[
        ("Agent", "task"),
        ("AskUserQuestion", "question"),
        ("Bash", "bash"),
        ("Edit", "edit"),
        ("Glob", "glob"),
        ("Grep", "grep"),
        ("Read", "read"),
        ("Skill", "skill"),
        ("TodoWrite", "todowrite"),
        ("WebFetch", "webfetch"),
        ("WebSearch", "websearch"),
        ("Write", "write"),
    ],
    mcp_tool_name: |server, tool| format!("{server}_{tool}"),
    has_slash_in_agent_tools: false,
    prefixes_plugin_servers: false,
    hooks: None,
    server,
    server_keys: &["enabled", "timeout"],
    has_server_cwd: false,
    expands_root_in_servers: false,
    project_variable_prefix: Some("{env:"),
    lsp_extensions_key: None,
};

fn server(endpoint: &Endpoint) -> Translated<Map<String, Value>> {
    // It would put a file's content there, or reject its whole configuration. There is no escape.
    if variables::texts(endpoint).iter().any(|text| text.contains("{file:")) {
        return Err("OpenCode would take `{file:…}` in it for a file to read".to_owned());
    }
    let (kind, mut table) = match endpoint {
        Endpoint::Local(program) => {
            let words = [&program.command].into_iter().chain(&program.args);
            let mut table = Map::from_iter([("command".to_owned(), words.cloned().collect())]);
            if !program.env.is_empty() {
                table.insert("environment".to_owned(), program.env.clone().into_iter().collect());
            }
            ("local", table)
        }
        Endpoint::Remote { transport, url, headers } => {
            ("remote", remote_server(*transport, url, headers)?)
        }
    };
    table.insert("type".to_owned(), kind.into());
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::component::Program;

    #[test]
    fn text_never_becomes_a_file_reference() {
        let with_arg = |arg: &str| {
            server(&Endpoint::Local(Program { args: vec![arg.into()], ..Program::default() }))
        };
        assert!(with_arg("--template={name}").is_ok());
        assert!(with_arg("--template={file:name}").is_err());
    }
}
