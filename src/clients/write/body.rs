//! The parts of a component's text that a client acts on: paths and shell commands.

use super::{Destination, Document, Omissions, Translator};
use crate::clients::{CLIENTS, claude_code};
use crate::spec::component::{ComponentKind, FileComponent, INSTALL_PATH};
use crate::text::paths;

/// A script in a skill's text may well have a variable of its own with this name.
const AMBIGUOUS_VARIABLE: &str = "PLUGIN_ROOT";

impl Translator<'_> {
    /// Rewrites paths that start at the plugin's folder. `kind` is what the file becomes.
    pub(super) fn translate_root(
        &self,
        kind: ComponentKind,
        document: &mut Document,
        omissions: &mut Omissions,
    ) {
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
    pub(super) fn move_links(&self, file: &FileComponent, new_path: &str, document: &mut Document) {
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
        document: &mut Document,
        omissions: &mut Omissions,
    ) {
        let title = self.client.title;
        let author = self.author_of(&file.path).or(Some(&claude_code::CLIENT));
        if !document.is_toml && author == Some(self.client) {
            return;
        }
        if document.is_toml && ["!{", "@{"].iter().any(|it| document.body().contains(it)) {
            omissions.add("what `!{…}` and `@{…}` insert", format!("{title} takes them for text"));
        }
        let was_run = !document.is_toml && author.is_some_and(|it| it.dialect.runs_inline_shell);
        if was_run && has_inline_shell(document.body()) {
            omissions
                .add("the output of its `!` commands", format!("they are not run for {title}"));
        }
        let is_run = self.dialect().runs_inline_shell
            && (file.kind == ComponentKind::Command
                || self.dialect().expands_root_in.contains(&file.kind));
        if is_run
            && document.set_body(document.body().replace("!`", "! `").replace("```!", "``` !"))
        {
            omissions.add(
                "its exact text",
                format!("{title} would run what follows a `!`, so a space was added"),
            );
        }
    }
}

/// Whether Claude Code finds a command to run: ``!`command` `` as a word, or a block after ` ```! `.
fn has_inline_shell(body: &str) -> bool {
    let starts_word = |at: usize| body[..at].chars().next_back().is_none_or(char::is_whitespace);
    body.contains("```!") || body.match_indices("!`").any(|(at, _)| starts_word(at))
}
