//! Signs that a file was written for one platform.
//!
//! `allowed-tools`, `model`, `tools`, `mcpServers` and product names are no such sign: several
//! platforms share them.

use std::ops::Range;

use super::JsonOutline;
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::spec::{Layer, Location, PackagePath};
use crate::text::front_matter;

/// A sign that a file was written for one platform.
pub struct Marker {
    pub platform: &'static str,
    evidence: String,
    range: Option<Range<usize>>,
}

/// Finds a sign that a file is for one platform. `name` is its path, with forward slashes.
pub fn platform_marker(name: &str, text: &[u8]) -> Option<Marker> {
    const ENDINGS: [(&str, &str); 3] =
        [(".mdc", "cursor"), (".agent.md", "copilot"), (".instructions.md", "copilot")];
    const KEYS: [(&str, &str); 2] = [("alwaysApply", "cursor"), ("applyTo", "copilot")];
    let quoted = |platform, word: &str, what: &str| {
        let start = memchr::memmem::find(text, word.as_bytes())?;
        Some(Marker { platform, evidence: what.to_owned(), range: Some(start..start + word.len()) })
    };
    let by_ending = || {
        let (ending, platform) = ENDINGS.into_iter().find(|(ending, _)| name.ends_with(ending))?;
        Some(Marker { platform, evidence: format!("its name ends in `{ending}`"), range: None })
    };
    let by_key = |(key, platform): (&str, _)| {
        let range = Some(front_matter::key(text, key)?);
        Some(Marker { platform, evidence: format!("its front matter has `{key}`"), range })
    };
    let by_servers = || {
        let is_mcp = name.ends_with(".json")
            && name.split(|c: char| !c.is_ascii_alphanumeric()).any(|word| word == "mcp");
        if !is_mcp || !JsonOutline::of(text).ok()?.has_servers {
            return None;
        }
        quoted("copilot", "\"servers\"", "it lists MCP servers under `servers`")
    };
    by_ending()
        .or_else(|| KEYS.into_iter().find_map(by_key))
        .or_else(by_servers)
        .or_else(|| quoted("claude-code", "CLAUDE_PLUGIN_ROOT", "it uses `CLAUDE_PLUGIN_ROOT`"))
}

/// Reports a file in `shared/` that was written for one platform.
pub fn check(path: &PackagePath, text: &[u8]) -> Option<Diagnostic> {
    let Location::Content(Layer::Shared, inside) = path.location() else { return None };
    let Marker { platform, evidence, range } = platform_marker(inside, text)?;
    let message =
        format!("every platform receives this file, but it is written for {platform}: {evidence}");
    let place = range.map_or_else(|| path.into(), |range| Place::in_text(path.into(), text, range));
    let problem = Diagnostic::new(Code::SharedPlatformSpecific, message)
        .at(place)
        .detail("platform", platform);
    Some(problem.help(format!("move it to `apm/{platform}/{inside}`")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_reliable_markers_fire() {
        for (name, text, platform) in [
            ("hooks/a.json", "${CLAUDE_PLUGIN_ROOT}/run", Some("claude-code")),
            ("rules/a.mdc", "", Some("cursor")),
            ("rules/a.md", "---\nglobs: **/*\nalwaysApply: true\n---\n", Some("cursor")),
            ("a.md", "---\r\napplyTo: '**'\r\n---\r\n", Some("copilot")),
            ("agents/a.agent.md", "", Some("copilot")),
            ("a.instructions.md", "", Some("copilot")),
            ("mcp/a.json", r#"{"servers": {}}"#, Some("copilot")),
            ("mcp/a.json", r#"{"mcpServers": {"servers": {}}}"#, None),
            ("docs/openapi.json", r#"{"servers": []}"#, None),
            (
                "a.md",
                "---\nallowed-tools: Read\nmodel: x\ntools: [a]\n---\nIn Cursor or Claude Code:\napplyTo: x",
                None,
            ),
        ] {
            assert_eq!(
                platform_marker(name, text.as_bytes()).map(|marker| marker.platform),
                platform,
                "{name}: {text}"
            );
        }
    }
}
