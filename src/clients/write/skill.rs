//! Translates skills.

use super::{ComponentText, Omissions, Translated, TranslatedFile, Translator};
use crate::spec::component::{ComponentKind, FileComponent};

/// The keys of a skill or a command that change what it does, in any client.
pub const SKILL_BEHAVIOR_KEYS: &[&str] = &[
    "agent",
    "allowed-tools",
    "context",
    "disable-model-invocation",
    "disallowed-tools",
    "hooks",
    "model",
    "paths",
    "user-invocable",
];

impl Translator<'_> {
    pub(super) fn skill(
        &self,
        file: &FileComponent,
        mut document: ComponentText,
        omissions: &mut Omissions,
    ) -> Translated<TranslatedFile> {
        let stem = self.output_stem(file);
        if matches!(stem.as_str(), "" | "." | "..") {
            return Err("its name cannot be a folder's".to_owned());
        }
        if file.folder().is_none() || self.dialect().needs_skill_fields {
            if document.text("name").is_none() {
                document.set("name", file.name.as_str());
            }
            document.describe(&file.name);
        }
        self.translate_inline_shell(file, &mut document, omissions);
        if file.folder().is_none() {
            self.move_links(file, &format!("skills/{stem}/SKILL.md"), &mut document);
        }
        let text = self.finish_markdown(ComponentKind::Skill, file, document, omissions);
        Ok(TranslatedFile { kind: ComponentKind::Skill, path: format!("{stem}/SKILL.md"), text })
    }

    /// The last steps for a skill or a Markdown command. `kind` is what the file becomes.
    pub(super) fn finish_markdown(
        &self,
        kind: ComponentKind,
        file: &FileComponent,
        mut document: ComponentText,
        omissions: &mut Omissions,
    ) -> Option<String> {
        if !self.owns(&file.path) {
            omissions.add_names(&self.ignored_keys(&document), self.no_such_setting());
            document.repair();
        }
        self.shorten_description(&mut document, omissions);
        self.translate_root(kind, &mut document, omissions);
        if self.dialect().needs_strict_yaml {
            document.make_strict();
        }
        document.into_markdown()
    }

    fn shorten_description(&self, document: &mut ComponentText, omissions: &mut Omissions) {
        let (Some(most), Some(text)) =
            (self.dialect().max_description_chars, document.text("description"))
        else {
            return;
        };
        if text.chars().count() > most {
            document
                .set("description", text.chars().take(most - 1).chain(['…']).collect::<String>());
            omissions.add(
                "the end of its description",
                format!("{} allows {most} characters", self.client.title),
            );
        }
    }

    /// The keys that ask for something that this client does not do.
    pub(super) fn ignored_keys<'a>(&self, document: &'a ComponentText) -> Vec<&'a str> {
        let is_default = |key: &str| match (key, document.get(key)) {
            ("disable-model-invocation", Some(value)) => *value == false,
            ("user-invocable", Some(value)) => *value == true,
            ("model", Some(value)) => *value == "inherit",
            _ => false,
        };
        let keys =
            document.keys().filter(|key| SKILL_BEHAVIOR_KEYS.contains(key) && !is_default(key));
        keys.filter(|key| !self.dialect().skill_keys.contains(key)).collect()
    }
}
