//! Platform names, and the tree that they form.

use std::str::FromStr;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::text::words;

#[derive(Clone, Copy)]
pub struct Platform {
    pub moniker: &'static str,
    pub name: &'static str,
    pub parent: Option<&'static str>,
    /// Where the specification installs its files. `None` for a group.
    pub install_path: Option<&'static str>,
    /// The specification has only proposed this moniker so far.
    pub is_provisional: bool,
}

const fn group(moniker: &'static str, name: &'static str) -> Platform {
    Platform { moniker, name, parent: Some(ROOT), install_path: None, is_provisional: false }
}

const fn host(
    moniker: &'static str,
    name: &'static str,
    parent: &'static str,
    install_path: &'static str,
) -> Platform {
    Platform {
        moniker,
        name,
        parent: Some(parent),
        install_path: Some(install_path),
        is_provisional: false,
    }
}

const fn provisional(platform: Platform) -> Platform {
    Platform { is_provisional: true, ..platform }
}

const ROOT: &str = "ai";

const CLAUDE_DESKTOP: &str = if cfg!(target_os = "macos") {
    "~/Library/Application Support/Claude/"
} else if cfg!(windows) {
    "%APPDATA%\\Claude\\"
} else {
    "~/.config/claude/"
};

/// The built-in platforms. Never remove one, since a deprecated moniker has to keep working.
pub const PLATFORMS: &[Platform] = &[
    Platform {
        moniker: ROOT,
        name: "Every platform",
        parent: None,
        install_path: None,
        is_provisional: false,
    },
    group("claude", "Claude"),
    host("claude-code", "Claude Code", "claude", ".claude/"),
    host("claude-desktop", "Claude Desktop", "claude", CLAUDE_DESKTOP),
    group("copilot", "GitHub Copilot"),
    host("copilot-vscode", "Copilot in VS Code", "copilot", ".github/"),
    host("copilot-github", "Copilot on GitHub", "copilot", ".github/"),
    provisional(host("copilot-cli", "Copilot CLI", "copilot", ".github/")),
    provisional(host("codex", "Codex", ROOT, ".codex/")),
    provisional(group("gemini", "Gemini")),
    provisional(host("gemini-cli", "Gemini CLI", "gemini", ".gemini/")),
    host("cursor", "Cursor", ROOT, ".cursor/"),
    host("windsurf", "Windsurf", ROOT, ".windsurf/"),
    host("continue", "Continue", ROOT, ".continue/"),
    host("opencode", "OpenCode", ROOT, ".opencode/"),
    host("aider", "Aider", ROOT, ".aider/"),
    host("cline", "Cline", ROOT, ".cline/"),
    host("zed", "Zed", ROOT, ".zed/"),
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moniker(String);
super::shown_as_inner!(Moniker);

impl Moniker {
    /// `ai`, which covers every platform.
    pub fn root() -> Self {
        Self(ROOT.to_owned())
    }

    /// A moniker that is written in this program, and so is known to be valid.
    pub fn known(text: &'static str) -> Self {
        Self(text.to_owned())
    }

    pub fn built_in() -> impl Iterator<Item = Self> {
        PLATFORMS.iter().map(|platform| Self(platform.moniker.to_owned()))
    }

    /// Parses the name of a folder in `apm/`. Unlike a target, it is not trimmed or lower-cased.
    pub fn exact(text: &str) -> Option<Self> {
        let allowed = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-';
        let valid = text.len() <= 64
            && text.starts_with(|first: char| first.is_ascii_lowercase())
            && text.bytes().all(allowed);
        valid.then(|| Self(text.to_owned()))
    }

    pub fn invalid(text: &str) -> Diagnostic {
        let message = format!("`{}` is not a valid platform moniker", words::abridge(text, 70));
        let problem = Diagnostic::new(Code::MonikerInvalid, message);
        match Self::nearest_built_in(text) {
            Some(meant) => problem.help(format!("did you mean `{meant}`?")),
            None => {
                problem.help("use up to 64 lower-case letters, digits and hyphens, a letter first")
            }
        }
    }

    pub fn nearest_built_in(text: &str) -> Option<&'static str> {
        words::nearest(text, PLATFORMS.iter().map(|platform| platform.moniker))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_root(&self) -> bool {
        self.0 == ROOT
    }

    /// Whether it only stands for several platforms, as `claude` does.
    pub fn is_group(&self) -> bool {
        self.platform().is_some_and(|platform| platform.install_path.is_none())
    }

    /// Splits a generation such as `claude-code-2` into its platform and its number.
    pub fn generation(&self) -> Option<(Self, u64)> {
        let (platform, number) = self.0.rsplit_once('-')?;
        Some((Self(platform.to_owned()), number.parse().ok()?))
    }

    pub fn is_known(&self) -> bool {
        self.platform().is_some() || self.generation().is_some_and(|(of, _)| of.is_known())
    }

    /// Returns the platform that it falls back to. For an unknown moniker, that is its longest
    /// known prefix, or else `ai`.
    pub fn parent(&self) -> Option<Self> {
        if let Some(platform) = self.platform() {
            return platform.parent.map(|parent| Self(parent.to_owned()));
        }
        if let Some((platform, _)) = self.generation() {
            return Some(platform);
        }
        let mut prefixes =
            self.0.rmatch_indices('-').map(|(end, _)| Self(self.0[..end].to_owned()));
        Some(prefixes.find(Self::is_known).unwrap_or_else(Self::root))
    }

    /// This moniker and then its ancestors, up to `ai`.
    pub fn lineage(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(Some(self.clone()), Self::parent)
    }

    fn platform(&self) -> Option<&'static Platform> {
        PLATFORMS.iter().find(|platform| platform.moniker == self.0)
    }
}

impl FromStr for Moniker {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self> {
        Self::exact(&text.trim().to_ascii_lowercase()).ok_or_else(|| Self::invalid(text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lineages() {
        for (expected, known) in [
            ("claude-code-2 claude-code claude ai", true),
            ("claude-code-3 claude-code claude ai", true),
            ("claude-desktop claude ai", true),
            ("copilot-vscode copilot ai", true),
            ("zed ai", true),
            ("ai", true),
            ("copilot-cli copilot ai", true),
            ("gemini-cli gemini ai", true),
            ("copilot-web copilot ai", false),
            ("copilot-web-2 copilot-web copilot ai", false),
            ("claude-code-web claude-code claude ai", false),
            ("cursorx ai", false),
        ] {
            let moniker: Moniker = expected.split(' ').next().unwrap().parse().unwrap();
            assert_eq!(words::join(moniker.lineage(), " "), expected);
            assert_eq!(moniker.is_known(), known, "{moniker}");
        }
    }

    #[test]
    fn a_target_is_trimmed_and_lower_cased_and_a_folder_is_not() {
        assert_eq!(" Cursor ".parse::<Moniker>().unwrap().as_str(), "cursor");
        for text in ["Cursor", "", "2x", "claude_code", &"a".repeat(65)] {
            assert_eq!(Moniker::exact(text), None, "{text}");
        }
    }
}
