//! Hooks, compared by what runs for each event and each tool.

use std::collections::{BTreeMap, BTreeSet};

use super::declarations;
use super::finding::{Finding, quoted};
use super::matcher::ToolPattern;
use super::view::View;
use crate::clients::Client;
use crate::policy::ChangeCode::{self, HookAdded, HookRemoved};
use crate::policy::Risk;
use crate::spec::component::{Handler, Hook, INSTALL_PATH, Matcher};
use crate::spec::{Capability, Location, PackagePath};
use crate::text::words;

/// The manifest's field for hooks.
pub const FIELD: &str = "hooks";
/// Keys that change neither what a hook runs nor when.
const INCIDENTAL_KEYS: &[&str] = &[
    "async",
    "asyncRewake",
    "comment",
    "description",
    "name",
    "rewakeMessage",
    "rewakeSummary",
    "statusMessage",
];
/// An event with more tool patterns is not compared in detail, since the work grows with the square.
const MAX_PATTERNS: usize = 1000;

/// A hook in the form in which it is compared.
struct Rule<'h> {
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
    old: &View<'_, 'a>,
    new: &View<'_, 'a>,
    client: Option<&Client>,
) -> Vec<Finding<'a>> {
    let (before, now) = (by_event(old, client), by_event(new, client));
    let events: BTreeSet<&str> = before.keys().chain(now.keys()).copied().collect();
    let mut findings = Vec::new();
    for event in events {
        let [before, now] = [&before, &now].map(|it| it.get(event).map_or(&[][..], Vec::as_slice));
        let mut of_event = compare_event(old, new, before, now);
        // A changed matcher changes a hook's name, so one finding accounts for the whole event.
        if let Some(first) = of_event.first_mut() {
            let subjects = before.iter().chain(now).map(|rule| subject(rule.hook));
            first.manifest_items.extend(subjects.map(|name| (FIELD.to_owned(), name)));
        }
        findings.extend(of_event);
    }
    findings
}

fn compare_event<'a>(
    old: &View<'_, 'a>,
    new: &View<'_, 'a>,
    before: &[Rule<'_>],
    now: &[Rule<'_>],
) -> Vec<Finding<'a>> {
    let mut findings: Vec<_> =
        now.iter().filter_map(|it| missing_file(old, new, it.hook)).collect();
    if spelling(before) == spelling(now) {
        return findings;
    }
    let rules = || before.iter().chain(now);
    if let Some(first) = rules().next()
        && rules().map(|rule| rule.tools.len()).sum::<usize>() > MAX_PATTERNS
    {
        let event = &first.hook.event.value;
        let statement = format!("the hooks of {} changed on", quoted([event]));
        let finding = Finding::new(HookRemoved, event, statement).risk(Risk::RunsCode);
        return vec![finding.detail(", and are too many to compare")];
    }
    for rule in before {
        findings.extend(excess(rule, before, now).map(|it| removal(old, new, rule.hook, &it)));
    }
    for rule in now {
        if let Some(excess) = excess(rule, now, before) {
            findings.push(addition(new, rule.hook, &excess));
        } else if before.iter().all(|it| it.action != rule.action) {
            let file = new.declaring_file(&rule.hook.event.span);
            let statement = format!("{} changed on", name(rule.hook));
            let finding = declarations::edit(file, FIELD, statement);
            findings.push(finding.detail(what_it_does(rule.hook)).risk(risk(rule.hook)));
        }
    }
    findings
}

/// Says what `rule`, one of `own`, does that `others` have no counterpart for.
fn excess(rule: &Rule<'_>, own: &[Rule<'_>], others: &[Rule<'_>]) -> Option<Excess> {
    let is_in_both = others.iter().any(|other| other.action == rule.action);
    let lacks_counterpart = |tool: &&ToolPattern| {
        let running = actions_for(others, tool);
        !running.contains(rule.action.as_str())
            && (is_in_both || running.len() < actions_for(own, tool).len())
    };
    let tools: Vec<_> = rule.tools.iter().filter(lacks_counterpart).cloned().collect();
    let still_runs = |other: &Rule<'_>| {
        other.tools.iter().any(|narrow| rule.tools.iter().any(|tool| tool.covers(narrow)))
    };
    if tools.is_empty() {
        // Two handlers for different tools may have been replaced by one for both.
        let count =
            |rules: &[Rule<'_>]| rules.iter().map(|it| &it.action).collect::<BTreeSet<_>>().len();
        let are_fewer = others.len() < own.len() && count(others) < count(own);
        (are_fewer && !is_in_both).then_some(Excess::Handler)
    } else if !is_in_both && tools.iter().all(|tool| !actions_for(others, tool).is_empty()) {
        Some(Excess::Handler)
    } else if tools.len() < rule.tools.len()
        || is_in_both && tools.iter().any(ToolPattern::is_unknown)
        || others.iter().any(|other| other.action == rule.action && still_runs(other))
    {
        Some(Excess::Tools(tools))
    } else {
        Some(Excess::Whole)
    }
}

fn actions_for<'r>(rules: &'r [Rule<'_>], tool: &ToolPattern) -> BTreeSet<&'r str> {
    let matching = rules.iter().filter(|rule| rule.tools.iter().any(|it| it.covers(tool)));
    matching.map(|rule| rule.action.as_str()).collect()
}

/// Every pair of a tool pattern and an action, whatever the order and the grouping.
fn spelling<'r>(rules: &'r [Rule<'_>]) -> BTreeSet<(&'r ToolPattern, &'r str)> {
    rules.iter().flat_map(|rule| rule.tools.iter().map(|tool| (tool, &rule.action[..]))).collect()
}

fn removal<'a>(
    old: &View<'_, 'a>,
    new: &View<'_, 'a>,
    hook: &Hook,
    excess: &Excess,
) -> Finding<'a> {
    let state = match excess {
        Excess::Whole => "is gone from".to_owned(),
        Excess::Tools(tools) => format!("no longer runs for {} on", tool_names(tools)),
        Excess::Handler => "has fewer handlers on".to_owned(),
    };
    let finding = about(HookRemoved, hook, &state).detail(doubt(excess)).loses(Capability::Hook);
    declarations::removed_from(finding, old.declaring_file(&hook.event.span), new)
}

fn addition<'a>(new: &View<'_, 'a>, hook: &Hook, excess: &Excess) -> Finding<'a> {
    let state = match excess {
        Excess::Whole => "is new on".to_owned(),
        Excess::Tools(tools) => format!("now also runs for {} on", tool_names(tools)),
        Excess::Handler => "has another handler on".to_owned(),
    };
    about(HookAdded, hook, &state)
        .detail(what_it_does(hook))
        .risk(risk(hook))
        .new_files(new.declaring_file(&hook.event.span))
        .gains(Capability::Hook)
}

/// Rates a hook as removed if the file that it runs is gone.
fn missing_file<'a>(old: &View<'_, 'a>, new: &View<'_, 'a>, hook: &Hook) -> Option<Finding<'a>> {
    let (path, file) = new.missing_file(old, &command_line(hook)?)?;
    let finding = about(HookRemoved, hook, "can no longer run on").old_files([file]);
    Some(finding.detail(format!(", because {} is gone", quoted([path]))))
}

fn about<'a>(code: ChangeCode, hook: &Hook, state: &str) -> Finding<'a> {
    Finding::new(code, &subject(hook), format!("{} {state}", name(hook)))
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

fn doubt(excess: &Excess) -> &'static str {
    match excess {
        Excess::Tools(tools) if tools.iter().any(ToolPattern::is_unknown) => {
            ", as far as its matcher is understood"
        }
        _ => "",
    }
}

fn what_it_does(hook: &Hook) -> String {
    match (&hook.handler, command_line(hook)) {
        (Handler::Other(kind), _) => format!(": its type is {}", quoted([kind])),
        (_, Some(command)) => format!(": it runs {}", declarations::quoted_command(&command)),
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
    view: &'v View<'_, '_>,
    client: Option<&Client>,
) -> BTreeMap<&'v str, Vec<Rule<'v>>> {
    let mut events = BTreeMap::<_, Vec<_>>::new();
    for hook in &view.components.hooks {
        let own_name = client.and_then(|client| client.event_name(&hook.event));
        let written = hook.written_for.as_ref().and_then(Client::of);
        let written = written.and_then(|author| author.event_name(&hook.event));
        let event = written.filter(|name| Some(*name) != own_name).unwrap_or(&hook.event);
        let tools = ToolPattern::alternatives(hook.matcher.as_ref());
        events.entry(event).or_default().push(Rule { hook, tools, action: action(hook) });
    }
    events
}

/// The command that a hook runs, with its `args`. `None` if it runs none.
pub fn command_line(hook: &Hook) -> Option<String> {
    let command = match &hook.handler {
        Handler::Script(path) => installed_path(path),
        Handler::Command(command) => command.clone(),
        Handler::PromptFile(_) | Handler::Other(_) => return None,
    };
    let args = hook.options.get("args").and_then(|args| args.as_array());
    let args = args.into_iter().flatten().filter_map(|arg| arg.as_str());
    let args = args.map(crate::clients::read::with_install_path);
    Some(words::join([command].into_iter().chain(args), " "))
}

/// Identifies what a hook does. A script in the manifest equals a command that only starts it.
fn action(hook: &Hook) -> String {
    let command = match &hook.handler {
        Handler::PromptFile(path) => format!("cat {}", installed_path(path)),
        Handler::Other(kind) => kind.clone(),
        Handler::Script(_) | Handler::Command(_) => command_line(hook).unwrap_or_default(),
    };
    let command = command.replace(['"', '\''], "").replace("/tools/any/", "/tools/");
    let command = match command.split_once(' ') {
        Some(("sh" | "bash" | "node" | "python" | "python3", script))
            if script.starts_with(INSTALL_PATH) =>
        {
            script
        }
        _ => &command,
    };
    let matters = |key: &str| key != "args" && !INCIDENTAL_KEYS.contains(&key);
    let options = hook.options.iter().filter(|(key, _)| matters(key));
    let options = words::join(options.map(|(key, value)| format!("{key}={value}")), " ");
    format!("{command}\n{options}")
}

fn installed_path(path: &PackagePath) -> String {
    match path.location() {
        Location::Content(_, inside) => format!("{INSTALL_PATH}/{inside}"),
        _ => format!("{INSTALL_PATH}/{path}"),
    }
}
