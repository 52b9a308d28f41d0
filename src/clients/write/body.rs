//! The parts of a component's text that a client acts on: paths and shell commands.

use super::{ComponentText, Destination, InlineShell, Omissions, Translator};
use crate::clients::{CLIENTS, Client, claude_code};
use crate::spec::component::{ComponentKind, FileComponent, INSTALL_PATH};
use crate::text::paths;

/// A script in a skill's text may well have a variable of its own with this name.
const AMBIGUOUS_VARIABLE: &str = "PLUGIN_ROOT";

impl Translator<'_> {
    /// Rewrites paths that start at the plugin's folder. `kind` is what the file becomes.
    pub(super) fn translate_root(
        &self,
        kind: ComponentKind,
        document: &mut ComponentText,
        omissions: &mut Omissions,
    ) {
        if !document.body().contains("}/") {
            return;
        }
        let variables = CLIENTS.iter().flat_map(|client| client.root_variables);
        let spellings = variables.filter(|name| **name != AMBIGUOUS_VARIABLE);
        let spellings = spellings.map(|name| format!("${{{name}}}")).chain([INSTALL_PATH.into()]);
        let used: Vec<_> =
            spellings.filter(|root| document.body().contains(&format!("{root}/"))).collect();
        let Some(first) = used.first() else { return };
        let root = match &self.destination {
            Destination::Project { text_root, .. } => text_root.clone(),
            Destination::Plugin if !self.dialect().expands_root_in.contains(&kind) => {
                let reason = format!("{} does not expand it in the text", self.client.title);
                return omissions.add(format!("the folder that `{first}` stands for"), reason);
            }
            // Text that names this client's variable beside others is written for several clients.
            Destination::Plugin if used.contains(&self.root_variable()) => {
                let body = document.body().replace(INSTALL_PATH, &self.root_variable());
                document.set_body(body);
                return;
            }
            Destination::Plugin => self.root_variable(),
        };
        let replace =
            |body: String, old: &String| body.replace(&format!("{old}/"), &format!("{root}/"));
        document.set_body(used.iter().fold(document.body().to_owned(), replace));
    }

    /// Keeps Markdown links to the package's other files working when a file moves to `new_path`.
    pub(super) fn move_links(
        &self,
        file: &FileComponent,
        new_path: &str,
        document: &mut ComponentText,
    ) {
        if !self.is_plugin() {
            return;
        }
        let to_top = "../".repeat(new_path.matches('/').count());
        let mut parts = document.body().split("](");
        let mut body = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (link, rest) = part.split_at(part.find([')', '#', ' ']).unwrap_or(0));
            let target = paths::resolve(&file.inside, link).filter(|target| {
                self.components.other_files.contains_key(target)
                    && paths::resolve(new_path, link).as_ref() != Some(target)
            });
            body.extend(["](", &target.map_or(link.to_owned(), |it| to_top.clone() + &it), rest]);
        }
        document.set_body(body);
    }

    /// Keeps text from becoming a shell command, and announces commands that no longer run.
    ///
    /// Markdown is taken to be in Claude Code's form, unless it is in another client's folder.
    pub(super) fn translate_inline_shell(
        &self,
        file: &FileComponent,
        document: &mut ComponentText,
        omissions: &mut Omissions,
    ) {
        let title = self.client.title;
        let author = self.author_of(&file.path).unwrap_or(&claude_code::CLIENT);
        if document.is_toml {
            if ["!{", "@{"].iter().any(|it| document.body().contains(it)) {
                omissions
                    .add("what `!{…}` and `@{…}` insert", format!("{title} takes them for text"));
            }
        } else if author == self.client {
            return;
        } else if !shell_marks(author, file.kind, document.body()).is_empty() {
            omissions
                .add("the output of its `!` commands", format!("they are not run for {title}"));
        }
        let (mut body, mut done) = (String::new(), 0);
        for end in shell_marks(self.client, file.kind, document.body()) {
            body.extend([&document.body()[done..end], " "]);
            done = end;
        }
        if document.set_body(body + &document.body()[done..]) {
            omissions.add(
                "its exact text",
                format!("{title} would run what follows a `!`, so a space was added"),
            );
        }
    }
}

/// Finds each shell command that `client` would run. Returns the offsets, in order, at which a
/// space would prevent that.
fn shell_marks(client: &Client, kind: ComponentKind, body: &str) -> Vec<usize> {
    let form = client.dialect.inline_shell;
    let mark = |(at, _): (usize, &str)| {
        let (before, opens_code) = (&body[..at], body[at + 1..].starts_with('`'));
        match form {
            InlineShell::Anywhere if opens_code && kind == ComponentKind::Command => Some(at + 1),
            InlineShell::AtWordStart if before.ends_with("```") => Some(at),
            InlineShell::AtWordStart
                if opens_code && before.chars().next_back().is_none_or(is_space) =>
            {
                Some(at + 1)
            }
            _ => None,
        }
    };
    body.match_indices('!').filter_map(mark).collect()
}

/// White space as JavaScript's regular expressions see it.
fn is_space(letter: char) -> bool {
    letter.is_whitespace() || letter == '\u{feff}'
}
