//! Hooks, compared by what runs for each event and each tool.

use std::collections::{BTreeMap, BTreeSet};

use super::command_line::{self, quoted_command};
use super::declarations;
use super::finding::{ComponentFinding, quoted};
use super::matcher::ToolPattern;
use super::view::PlatformView;
use crate::clients::Client;
use crate::policy::ChangeCode::{self, HookAdded, HookRemoved};
use crate::policy::Risk;
use crate::spec::Capability;
use crate::spec::component::{Handler, Hook, Matcher};
use crate::text::words;

/// The manifest's field for hooks.
pub const FIELD: &str = "hooks";
/// An event with more tool patterns is not compared in detail, since the work grows with the square.
const MAX_PATTERNS: usize = 1000;

/// A hook in the form in which it is compared.
struct ComparedHook<'h> {
    hook: &'h Hook,
    tools: BTreeSet<ToolPattern>,
    /// What it does, spelt the same way wherever it is declared.
    action: String,
}

/// How one version's hook compares with all of the other version's hooks for its event.
enum Excess {
    /// The other version runs nothing for its tools.
    Whole,
    /// The other version has no counterpart of it for these tools.
    Tools(Vec<ToolPattern>),
    /// The other version runs fewer handlers for its tools.
    Handler,
}

pub fn compare<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
    client: Option<&Client>,
) -> Vec<ComponentFinding<'a>> {
    let (before, now) = (by_event(old, client), by_event(new, client));
    let events: BTreeSet<&str> = before.keys().chain(now.keys()).copied().collect();
    let mut findings = Vec::new();
    for event in events {
        let [before, now] = [&before, &now].map(|it| it.get(event).map_or(&[][..], Vec::as_slice));
        let mut of_event = compare_event(old, new, before, now);
        // A changed matcher changes a hook's name, so one finding accounts for the whole event.
        if let Some(first) = of_event.first_mut() {
            let subjects = before.iter().chain(now).map(|compared| subject(compared.hook));
            first.manifest_items.extend(subjects.map(|name| (FIELD.to_owned(), name)));
        }
        findings.extend(of_event);
    }
    findings
}

fn compare_event<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
    before: &[ComparedHook<'_>],
    now: &[ComparedHook<'_>],
) -> Vec<ComponentFinding<'a>> {
    let mut findings: Vec<_> =
        now.iter().filter_map(|it| missing_file(old, new, it.hook)).collect();
    if tool_actions(before) == tool_actions(now) {
        return findings;
    }
    let hooks = || before.iter().chain(now);
    if let Some(first) = hooks().next()
        && hooks().map(|compared| compared.tools.len()).sum::<usize>() > MAX_PATTERNS
    {
        let event = &first.hook.event.value;
        let statement = format!("the hooks of {} changed on", quoted([event]));
        let finding = ComponentFinding::new(HookRemoved, event, statement).risk(Risk::RunsCode);
        return vec![finding.detail(", and are too many to compare")];
    }
    for compared in before {
        findings
            .extend(excess(compared, before, now).map(|it| removal(old, new, compared.hook, &it)));
    }
    for compared in now {
        if let Some(excess) = excess(compared, now, before) {
            findings.push(addition(new, compared.hook, &excess));
        } else if before.iter().all(|it| it.action != compared.action) {
            let file = new.declaring_file(&compared.hook.event.span);
            let statement = format!("{} changed on", name(compared.hook));
            let finding = declarations::edit(file, FIELD, statement);
            findings.push(finding.detail(what_it_does(compared.hook)).risk(risk(compared.hook)));
        }
    }
    findings
}

/// Says what `compared`, one of `own`, does that `others` have no counterpart for.
fn excess(
    compared: &ComparedHook<'_>,
    own: &[ComparedHook<'_>],
    others: &[ComparedHook<'_>],
) -> Option<Excess> {
    let is_in_both = others.iter().any(|other| other.action == compared.action);
    let lacks_counterpart = |tool: &&ToolPattern| {
        let running = actions_for(others, tool);
        !running.contains(compared.action.as_str())
            && (is_in_both || running.len() < actions_for(own, tool).len())
    };
    let tools: Vec<_> = compared.tools.iter().filter(lacks_counterpart).cloned().collect();
    let still_runs = |other: &ComparedHook<'_>| {
        other.tools.iter().any(|narrow| compared.tools.iter().any(|tool| tool.covers(narrow)))
    };
    if tools.is_empty() {
        // Two handlers for different tools may have been replaced by one for both.
        let count = |hooks: &[ComparedHook<'_>]| {
            hooks.iter().map(|it| &it.action).collect::<BTreeSet<_>>().len()
        };
        let are_fewer = others.len() < own.len() && count(others) < count(own);
        (are_fewer && !is_in_both).then_some(Excess::Handler)
    } else if !is_in_both && tools.iter().all(|tool| !actions_for(others, tool).is_empty()) {
        Some(Excess::Handler)
    } else if tools.len() < compared.tools.len()
        || is_in_both && tools.iter().any(ToolPattern::is_unknown)
        || others.iter().any(|other| other.action == compared.action && still_runs(other))
    {
        Some(Excess::Tools(tools))
    } else {
        Some(Excess::Whole)
    }
}

/// The actions that run for every tool that the pattern matches.
fn actions_for<'r>(hooks: &'r [ComparedHook<'_>], tool: &ToolPattern) -> BTreeSet<&'r str> {
    let matching = hooks.iter().filter(|compared| compared.tools.iter().any(|it| it.covers(tool)));
    matching.map(|compared| compared.action.as_str()).collect()
}

/// Every pair of a tool pattern and an action, whatever the order and the grouping.
fn tool_actions<'r>(hooks: &'r [ComparedHook<'_>]) -> BTreeSet<(&'r ToolPattern, &'r str)> {
    hooks
        .iter()
        .flat_map(|compared| compared.tools.iter().map(|tool| (tool, &compared.action[..])))
        .collect()
}

fn removal<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
    hook: &Hook,
    excess: &Excess,
) -> ComponentFinding<'a> {
    let state = match excess {
        Excess::Whole => "is gone from".to_owned(),
        Excess::Tools(tools) => format!("no longer runs for {} on", tool_names(tools)),
        Excess::Handler => "has fewer handlers on".to_owned(),
    };
    let found = finding(HookRemoved, hook, &state).detail(doubt(excess)).loses(Capability::Hook);
    declarations::removed_from(found, old.declaring_file(&hook.event.span), new)
}

fn addition<'a>(new: &PlatformView<'_, 'a>, hook: &Hook, excess: &Excess) -> ComponentFinding<'a> {
    let state = match excess {
        Excess::Whole => "is new on".to_owned(),
        Excess::Tools(tools) => format!("now also runs for {} on", tool_names(tools)),
        Excess::Handler => "has another handler on".to_owned(),
    };
    finding(HookAdded, hook, &state)
        .detail(what_it_does(hook))
        .risk(risk(hook))
        .new_files(new.declaring_file(&hook.event.span))
        .gains(Capability::Hook)
}

/// Rates a hook as removed if the file that it runs is gone.
fn missing_file<'a>(
    old: &PlatformView<'_, 'a>,
    new: &PlatformView<'_, 'a>,
    hook: &Hook,
) -> Option<ComponentFinding<'a>> {
    let (path, file) = new.missing_file(old, &command_line::of_hook(hook)?)?;
    let found = finding(HookRemoved, hook, "can no longer run on").old_files(file);
    Some(found.detail(format!(", because {} is gone", quoted([path]))))
}

fn finding<'a>(code: ChangeCode, hook: &Hook, state: &str) -> ComponentFinding<'a> {
    ComponentFinding::new(code, &subject(hook), format!("{} {state}", name(hook)))
}

/// A change's subject: the event, and the matcher as it is written.
pub fn subject(hook: &Hook) -> String {
    let matcher = hook.matcher.iter().map(Matcher::as_str);
    words::join([hook.event.as_str()].into_iter().chain(matcher), " ")
}

fn name(hook: &Hook) -> String {
    format!("the hook {}", quoted([subject(hook)]))
}

fn tool_names(tools: &[ToolPattern]) -> String {
    if tools.iter().any(|tool| tool.as_str() == "*") {
        return "all other tools".to_owned();
    }
    quoted(tools.iter().map(ToolPattern::as_str))
}

/// The words that admit that a lost part of a matcher was not understood.
fn doubt(excess: &Excess) -> &'static str {
    match excess {
        Excess::Tools(tools) if tools.iter().any(ToolPattern::is_unknown) => {
            ", as far as its matcher is understood"
        }
        _ => "",
    }
}

fn what_it_does(hook: &Hook) -> String {
    match (&hook.handler, command_line::of_hook(hook)) {
        (Handler::Other(kind), _) => format!(": its type is {}", quoted([kind])),
        (_, Some(command)) => format!(": it runs {}", quoted_command(&command)),
        (_, None) => String::new(),
    }
}

fn risk(hook: &Hook) -> Option<Risk> {
    match &hook.handler {
        Handler::Script(_) | Handler::Command(_) => Some(Risk::RunsCode),
        Handler::Other(kind) if kind != "prompt" => Some(Risk::WidensAccess),
        Handler::Other(_) | Handler::PromptFile(_) => None,
    }
}

/// The hooks of each event.
///
/// A hook in a third client's form keeps that client's name for its event, because a plugin's own
/// client skips it.
fn by_event<'v>(
    view: &'v PlatformView<'_, '_>,
    client: Option<&Client>,
) -> BTreeMap<&'v str, Vec<ComparedHook<'v>>> {
    let mut events = BTreeMap::<_, Vec<_>>::new();
    for hook in &view.components.hooks {
        let own_name = client.and_then(|client| client.event_name(&hook.event));
        let written = hook.written_for.as_ref().and_then(Client::of);
        let written = written.and_then(|author| author.event_name(&hook.event));
        let event = written.filter(|name| Some(*name) != own_name).unwrap_or(&hook.event);
        let tools = tools(hook);
        events.entry(event).or_default().push(ComparedHook {
            hook,
            tools,
            action: command_line::action(hook),
        });
    }
    events
}

/// The tool calls that a hook runs for: those of its matcher, narrowed by Claude Code's `if`.
fn tools(hook: &Hook) -> BTreeSet<ToolPattern> {
    let matched = ToolPattern::alternatives(hook.matcher.as_ref());
    let Some(condition) = hook.options.get("if").and_then(|it| it.as_str()) else { return matched };
    let narrowed = ToolPattern::of_permission(condition);
    if matched.iter().any(|tool| tool.covers(&narrowed)) {
        return [narrowed].into();
    }
    let both =
        |tool: &ToolPattern| ToolPattern::Unknown(format!("{} if {condition}", tool.as_str()));
    matched.iter().map(both).collect()
}
