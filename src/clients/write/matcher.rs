//! Translates a hook's matcher, so that it matches the same tools under another client's names.

use super::{HookDialect, Omissions, Translated, Translator, tool_names};
use crate::clients::{Client, claude_code};
use crate::spec::component::Matcher;

/// In an alternative of a matcher, this stands for any text.
const ANY: &str = ".*";

impl Translator<'_> {
    /// Returns a regular expression for this client's tools. Fails if it could match none.
    pub(super) fn tool_matcher(
        &self,
        matcher: &Matcher,
        author: &Client,
        dialect: &HookDialect,
        omissions: &mut Omissions,
    ) -> Translated<Option<String>> {
        let alternatives = alternatives(matcher);
        if alternatives.iter().any(|it| it == ANY) {
            return Ok(None);
        }
        let (mut patterns, mut lost) = (Vec::new(), Vec::new());
        for alternative in alternatives {
            let own = self.tool_patterns(&alternative, author);
            if own.is_empty() {
                lost.push(alternative);
            }
            for pattern in own {
                if !patterns.contains(&pattern) {
                    patterns.push(pattern);
                }
            }
        }
        if patterns.is_empty() {
            return Err(format!(
                "{} has no tool that `{}` matches",
                self.client.title,
                matcher.as_str()
            ));
        }
        omissions.add_names(&lost, format!("{} has no such tool", self.client.title));
        let names_servers = (self.dialect().mcp_tool_name)("server", "").contains("server");
        if matcher.as_str().contains("mcp__") && !names_servers {
            let reason = format!("{} matches that tool of every server", self.client.title);
            omissions.add("the server's name in its matcher", reason);
        }
        let joined = patterns.join("|");
        let is_list = patterns.iter().all(|it| is_name(it));
        Ok(Some(if is_list && !dialect.needs_anchors { joined } else { format!("^({joined})$") }))
    }

    fn tool_patterns(&self, alternative: &str, author: &Client) -> Vec<String> {
        if let Some(pattern) = self.mcp_tool(alternative, ANY, self.dialect().mcp_tool_name) {
            return vec![pattern];
        }
        // Claude Code has more tools than the table lists.
        if *self.client == claude_code::CLIENT && author == self.client {
            return vec![alternative.to_owned()];
        }
        let names = author.dialect.tool_names.iter().map(|(_, name)| *name);
        let matched = names.filter(|name| matches_whole(alternative, name));
        let common = matched.flat_map(|name| tool_names::common_names(author, name));
        common.filter_map(|common| self.own_tool(common)).map(str::to_owned).collect()
    }

    /// Returns one matcher for each trigger, such as `startup`, since some clients take only one.
    pub(super) fn trigger_matchers(
        &self,
        matcher: &Matcher,
        dialect: &HookDialect,
        omissions: &mut Omissions,
    ) -> Translated<Vec<Option<String>>> {
        let alternatives = alternatives(matcher);
        let reason = format!("{} cannot match that", self.client.title);
        if dialect.triggers.is_empty() && alternatives.iter().any(|it| it == "startup") {
            omissions.add(format!("its matcher `{}`", matcher.as_str()), reason);
            return Ok(vec![None]);
        }
        let (kept, lost): (Vec<_>, Vec<_>) =
            alternatives.into_iter().partition(|it| dialect.triggers.contains(&it.as_str()));
        if kept.is_empty() {
            return Err(format!("{} cannot match `{}`", self.client.title, matcher.as_str()));
        }
        omissions.add_names(&lost, reason);
        Ok(kept.into_iter().map(Some).collect())
    }
}

/// Splits a matcher into regular expressions that each match a whole name.
fn alternatives(matcher: &Matcher) -> Vec<String> {
    match matcher {
        Matcher::Glob(glob) => {
            let glob = glob.replace(',', "|").replace('{', "(").replace('}', ")");
            expand(&glob).iter().map(|glob| glob_to_regex(glob.trim())).collect()
        }
        Matcher::Regex(regex) => {
            let bare =
                |it: &String| it.trim().trim_start_matches('^').trim_end_matches('$').to_owned();
            expand(&regex.replace("(?:", "(")).iter().map(bare).collect()
        }
    }
}

/// Turns `a|b(c|d)` into `a`, `bc` and `bd`. A pattern with more than one group stays whole.
fn expand(pattern: &str) -> Vec<String> {
    let split = |text: &str| text.split('|').map(str::to_owned).collect::<Vec<_>>();
    let Some((before, rest)) = pattern.split_once('(') else { return split(pattern) };
    match rest.split_once(')') {
        Some((group, after)) if !rest.contains('(') && !after.starts_with(['?', '*', '+']) => {
            let (mut all, mut later) = (split(before), split(after));
            let (prefix, suffix) = (all.pop().unwrap_or_default(), later.remove(0));
            all.extend(group.split('|').map(|choice| format!("{prefix}{choice}{suffix}")));
            all.extend(later);
            all
        }
        _ => vec![pattern.to_owned()],
    }
}

fn glob_to_regex(glob: &str) -> String {
    let letter = |letter: char| match letter {
        '*' => ANY.to_owned(),
        '?' => ".".to_owned(),
        '.' | '+' | '^' | '$' | '\\' => format!("\\{letter}"),
        _ => letter.to_string(),
    };
    glob.chars().map(letter).collect::<String>().replace("[!", "[^")
}

/// Whether a pattern of plain text and `.*` matches all of `name`.
fn matches_whole(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once(ANY) else { return pattern == name };
    let (middle, end) = rest.rsplit_once(ANY).unwrap_or(("", rest));
    let inside = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    let after = |text: &'_ str, part: &str| text.find(part).map(|at| at + part.len());
    inside.is_some_and(|inside| {
        middle
            .split(ANY)
            .try_fold(0, |done, part| Some(done + after(&inside[done..], part)?))
            .is_some()
    })
}

fn is_name(pattern: &str) -> bool {
    pattern.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matcher_is_split_into_whole_names() {
        let regex = |text: &str| alternatives(&Matcher::Regex(text.into()));
        let glob = |text: &str| alternatives(&Matcher::Glob(text.into()));
        assert_eq!(regex("^(?:Edit|Write)$"), ["Edit", "Write"]);
        assert_eq!(regex("Bash|Web(Fetch|Search)|Read"), ["Bash", "WebFetch", "WebSearch", "Read"]);
        assert_eq!(regex("(Multi)?Edit"), ["(Multi)?Edit"]);
        assert_eq!(glob("{Edit,Web*}"), ["Edit", "Web.*"]);
        assert_eq!(glob("a.b?"), ["a\\.b."]);
        assert!(matches_whole(".*Ed.*", "MultiEdit") && !matches_whole("Web.*h", "Web"));
    }
}
