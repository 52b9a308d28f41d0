//! Who can invoke a skill, command or agent, and which tools it may use.

use std::collections::BTreeSet;

use super::assets::subject;
use super::finding::{ComponentFinding, quoted};
use super::matcher::ToolPattern;
use crate::clients::Client;
use crate::policy::ChangeCode::{
    AccessWidened, ContentChanged, HookAdded, HookRemoved, InvocationAdded, InvocationRemoved,
};
use crate::policy::Risk;
use crate::spec::component::ComponentKind::{Agent, Command, Skill};
use crate::spec::component::{FileComponent, Header, ToolList};

/// Compares the front matter of two versions of a component. `name` is what messages call it.
pub fn compare<'a>(
    old: &FileComponent,
    new: &FileComponent,
    name: &str,
    client: Option<&Client>,
) -> Vec<ComponentFinding<'a>> {
    if !matches!(new.kind, Skill | Command | Agent) {
        return Vec::new();
    }
    let finding = |code, state: &str| {
        ComponentFinding::new(code, &subject(new), format!("{name} {state} on"))
    };
    let mut findings = Vec::new();
    for (who, could, can) in [
        ("users", !old.header.is_hidden_from_user, !new.header.is_hidden_from_user),
        ("the model", model_can_invoke(old, client), model_can_invoke(new, client)),
    ] {
        if could && !can {
            findings
                .push(finding(InvocationRemoved, &format!("can no longer be invoked by {who}")));
        } else if can && !could {
            findings.push(finding(InvocationAdded, &format!("can now be invoked by {who}")));
        }
    }
    for state in wider_access(&old.header, &new.header) {
        findings.push(finding(AccessWidened, &state).risk(Risk::WidensAccess));
    }
    findings.extend(match (old.header.hooks, new.header.hooks) {
        (None, Some(_)) => Some(finding(HookAdded, "now has hooks").risk(Risk::RunsCode)),
        (Some(_), None) => Some(finding(HookRemoved, "no longer has hooks")),
        (before, now) => {
            (before != now).then(|| finding(ContentChanged, "has other hooks").risk(Risk::RunsCode))
        }
    });
    findings
}

/// Claude Code loads a `SKILL.md` that has no description, but does not offer it to the model.
fn model_can_invoke(file: &FileComponent, client: Option<&Client>) -> bool {
    let needs_description = file.folder().is_some() && client.is_some_and(super::is_claude_code);
    !file.header.is_hidden_from_model && (file.header.has_description || !needs_description)
}

/// Describes each way in which a component may now use more tools.
fn wider_access(old: &Header, new: &Header) -> Vec<String> {
    use ToolList::{Names, Unreadable, Unset};
    let none = BTreeSet::new();
    let unreadable = |key: &str| Some(format!("has a change to `{key}` that cannot be read"));
    let allowed = match (&old.allowed_tools, &new.allowed_tools) {
        (before, now) if before == now => None,
        (_, Unset) => None,
        (Unreadable(_), _) | (_, Unreadable(_)) => unreadable("allowed-tools"),
        (before, Names(now)) => {
            let before = if let Names(before) = before { before } else { &none };
            uncovered(now, before).map(|tools| format!("may now use {tools} without asking"))
        }
    };
    let available = match (&old.tools, &new.tools) {
        (before, now) if before == now => None,
        (Unset, _) => None,
        (_, Unset) => Some("may now use every tool".to_owned()),
        (Unreadable(_), _) | (_, Unreadable(_)) => unreadable("tools"),
        (Names(before), Names(now)) => {
            uncovered(now, before).map(|tools| format!("may now also use {tools}"))
        }
    };
    let denied = match (&old.denied_tools, &new.denied_tools) {
        (before, now) if before == now => None,
        (Unset, _) => None,
        (Unreadable(_), _) | (_, Unreadable(_)) => unreadable("disallowedTools"),
        (Names(before), now) => {
            let now = if let Names(now) = now { now } else { &none };
            uncovered(before, now).map(|tools| format!("is no longer denied {tools}"))
        }
    };
    [allowed, available.or(denied)].into_iter().flatten().collect()
}

/// Lists the tools that no rule in `rules` covers. `None` if all are covered.
fn uncovered(tools: &BTreeSet<String>, rules: &BTreeSet<String>) -> Option<String> {
    let tools = tools.difference(rules).filter(|tool| !rules.iter().any(|rule| covers(rule, tool)));
    Some(quoted(tools)).filter(|list| !list.is_empty())
}

/// Whether one permission rule includes another, as `Bash` and `Bash(git:*)` do `Bash(git add:*)`.
fn covers(rule: &str, tool: &str) -> bool {
    let [wide, narrow] = [rule, tool].map(ToolPattern::of_permission);
    let is_tool_of_server = tool.strip_prefix(rule).is_some_and(|rest| rest.starts_with("__"));
    let is_without_arguments = wide.as_str().replace(" *)", ")") == tool;
    wide.covers(&narrow) || is_tool_of_server || is_without_arguments
}
