//! Translates commands and prompts.

use super::{CommandForm, ComponentText, Omissions, Translated, TranslatedFile, Translator};
use crate::spec::component::{ComponentKind, FileComponent};

const ARGUMENTS: &str = "$ARGUMENTS";
const TOML_ARGUMENTS: &str = "{{args}}";

impl Translator<'_> {
    pub(super) fn command(
        &self,
        file: &FileComponent,
        mut document: ComponentText,
        omissions: &mut Omissions,
    ) -> Translated<TranslatedFile> {
        let (form, stem) = (self.dialect().commands, self.output_stem(file));
        if document.body().trim().is_empty() && form != CommandForm::Markdown {
            return Err("it has no text".to_owned());
        }
        if self.dialect().skills_hide_commands
            && self.has_skill(&file.name)
            && !self.owns(&file.path)
        {
            return Err("the skill of the same name hides it".to_owned());
        }
        if form != CommandForm::Markdown && has_numbered_arguments(&document) {
            let reason = format!("{} passes the arguments as one text", self.client.title);
            omissions.add("its numbered arguments", reason);
        }
        if form == CommandForm::Toml {
            let text = self.toml_command(file, document, omissions);
            return Ok(TranslatedFile { kind: file.kind, path: format!("{stem}.toml"), text });
        }
        self.translate_inline_shell(file, &mut document, omissions);
        if document.is_toml {
            document.set_body(document.body().replace(TOML_ARGUMENTS, ARGUMENTS));
        }
        let (kind, path) = if form == CommandForm::Skill {
            let name = self.free_skill_name(&stem);
            turn_into_skill(&mut document, &name);
            (ComponentKind::Skill, format!("{name}/SKILL.md"))
        } else {
            // `claude plugin validate --strict` asks for one. A file that stays in place is left alone.
            if !file.inside.starts_with("commands/") || document.is_toml {
                document.describe(&file.name);
            }
            (file.kind, format!("{stem}.md"))
        };
        self.move_links(file, &format!("{kind}s/{path}"), &mut document);
        Ok(TranslatedFile {
            kind,
            path,
            text: self.finish_markdown(kind, file, document, omissions),
        })
    }

    fn toml_command(
        &self,
        file: &FileComponent,
        mut document: ComponentText,
        omissions: &mut Omissions,
    ) -> Option<String> {
        if !document.is_toml {
            omissions.add_names(&self.ignored_keys(&document), self.no_such_setting());
            self.translate_inline_shell(file, &mut document, omissions);
            if document.get("description").is_some() {
                document.describe(&file.name);
            }
            document.retain(|key, _| key == "description");
        }
        self.translate_root(file.kind, &mut document, omissions);
        if !document.is_toml {
            // The arguments come first, since `!$ARGUMENTS` would become `!{{args}}`.
            document.set_body(document.body().replace(ARGUMENTS, TOML_ARGUMENTS));
            if document.set_body(document.body().replace("!{", "! {").replace("@{", "@ {")) {
                let title = self.client.title;
                let reason = format!("{title} acts on `!{{` and `@{{`, so a space was added");
                omissions.add("its exact text", reason);
            }
        }
        document.into_toml("prompt")
    }

    /// Adds `-command` to a name for as long as one of the package's skills has it.
    fn free_skill_name(&self, name: &str) -> String {
        let mut name = name.to_owned();
        while self.has_skill(&name) || matches!(name.as_str(), "" | ".") {
            name.push_str("-command");
        }
        name
    }

    fn has_skill(&self, name: &str) -> bool {
        let wanted = (ComponentKind::Skill, name);
        self.components
            .files
            .binary_search_by(|file| (file.kind, file.name.as_str()).cmp(&wanted))
            .is_ok()
    }
}

fn turn_into_skill(document: &mut ComponentText, name: &str) {
    document.set("name", name);
    document.describe(name);
    document.make_strict();
    if document.body().contains(ARGUMENTS) {
        let body = document.body().trim_end();
        document.set_body(format!(
            "{body}\n\n`{ARGUMENTS}` stands for what the user wrote when asking for this skill.\n"
        ));
    }
}

/// Whether it has `$1` or the like. With no hint for its arguments, that is more often a price or a script.
fn has_numbered_arguments(document: &ComponentText) -> bool {
    let is_numbered = |rest: &str| rest.bytes().take_while(u8::is_ascii_digit).count() == 1;
    document.get("argument-hint").is_some() && document.body().split('$').skip(1).any(is_numbered)
}
