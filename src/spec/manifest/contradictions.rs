//! Fields that are each valid alone, but do not agree with one another.

use crate::diagnostic::{Code, Diagnostic};
use crate::document::Node;
use crate::document::shape::{Syntax, repeats};
use crate::spec::Capability;
use crate::spec::component::{HookEvent, Transport};

pub fn contradictions(fields: &Node, syntax: Syntax) -> Vec<Diagnostic> {
    let mcp_servers = fields.items_of("mcpServers");
    let mut problems = Vec::new();
    problems.extend(repeats(mcp_servers, "name", "server"));
    problems.extend(repeats(fields.items_of("lspServers"), "name", "server"));
    problems.extend(repeats(fields.items_of("dependencies"), "id", "dependency"));
    problems.extend(mcp_servers.iter().filter_map(|server| missing_endpoint(server, syntax)));
    problems.extend(fields.items_of("hooks").iter().filter_map(needless_matcher));
    problems.extend(undeclared_capabilities(fields, syntax));
    problems.extend(self_dependency(fields));
    problems
}

fn invalid(node: &Node, message: String, help: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::FieldInvalid, message).at(&node.span).help(help)
}

fn missing_endpoint(server: &Node, syntax: Syntax) -> Option<Diagnostic> {
    let transport = server.keyword_of("transport")?;
    let (key, example) = match transport {
        Transport::Stdio => ("command", r#""my-server""#),
        _ => ("url", r#""https://example.com/mcp""#),
    };
    let is_given = server
        .get(key)
        .is_some_and(|value| value.text().is_none_or(|text| !text.trim().is_empty()));
    (!is_given).then(|| {
        Diagnostic::new(
            Code::FieldMissing,
            format!("a server with the transport `{transport}` needs a `{key}`"),
        )
        .at(&server.span)
        .help(format!("add `{}`", syntax.line(key, example)))
    })
}

fn needless_matcher(hook: &Node) -> Option<Diagnostic> {
    let event = hook.get("event")?.keyword::<HookEvent>().filter(|event| !event.takes_matcher())?;
    let help = "remove it: only `PreToolUse` and `PostToolUse` take one";
    Some(invalid(hook.get("matcher")?, format!("a `{event}` hook cannot have a matcher"), help))
}

fn undeclared_capabilities(fields: &Node, syntax: Syntax) -> impl Iterator<Item = Diagnostic> {
    let needs = [("hooks", Capability::Hook), ("lspServers", Capability::LspServer)];
    needs.into_iter().filter_map(move |(list, capability)| {
        let declared = fields.get("capabilities")?;
        let message = format!("`{}` needs the capability `{capability}`", syntax.spell(list));
        (!fields.items_of(list).is_empty()
            && !declared.items().iter().any(|item| item.keyword() == Some(capability)))
        .then(|| invalid(declared, message, format!("add \"{capability}\" to this list")))
    })
}

fn self_dependency(fields: &Node) -> Option<Diagnostic> {
    let own = fields.text_of("id")?;
    let mut ids = fields.items_of("dependencies").iter().filter_map(|item| item.get("id"));
    let id = ids.find(|id| id.text() == Some(own))?;
    Some(invalid(id, format!("`{own}` depends on itself"), "remove this dependency"))
}
