//! Translates rules: standing instructions, and the files that they apply to.

use serde_json::Value;

use super::{ComponentText, Omissions, RuleForm, Translated, TranslatedFile, Translator, stem};
use crate::spec::component::FileComponent;
use crate::text::words;

const GLOB_KEYS: &[&str] = &["globs", "paths", "applyTo"];

/// When a rule applies.
#[derive(PartialEq, Eq)]
enum Scope {
    Always,
    Files(Vec<String>),
    /// When the model or the user asks for it.
    OnRequest,
}

impl Translator<'_> {
    pub(super) fn rule(
        &self,
        file: &FileComponent,
        mut document: ComponentText,
        omissions: &mut Omissions,
    ) -> Translated<TranslatedFile> {
        let (dialect, title) = (self.dialect(), self.client.title);
        let form =
            if self.is_plugin() { dialect.plugin_rules } else { Some(dialect.project_rules) };
        let form = form.ok_or_else(|| format!("a {title} plugin cannot hold rules"))?;
        let is_mdc = file.path.extension() == "mdc";
        let scope = Scope::read(&document, file);
        if scope == Scope::OnRequest && form != RuleForm::MdcOnRequest {
            return Err(format!("{title} has no rules that apply only on request"));
        }
        self.translate_root(file.kind, &mut document, omissions);
        let globs = if let Scope::Files(globs) = &scope { &globs[..] } else { &[] };
        let keep_only = |document: &mut ComponentText, keys: &[&str]| {
            document.retain(|key, _| keys.contains(&key));
        };
        let extension = match form {
            RuleForm::Mdc | RuleForm::MdcOnRequest => {
                if !is_mdc || document.get("paths").or(document.get("applyTo")).is_some() {
                    keep_only(&mut document, &["description"]);
                    if !globs.is_empty() {
                        document.set("globs", globs.join(","));
                    }
                    document.set("alwaysApply", scope == Scope::Always);
                }
                if form == RuleForm::Mdc {
                    document.describe(&file.name);
                }
                "mdc"
            }
            RuleForm::Paths if globs.is_empty() => {
                keep_only(&mut document, &["description"]);
                "md"
            }
            RuleForm::Paths => {
                keep_only(&mut document, &["description", "paths"]);
                document.set("paths", globs);
                "md"
            }
            RuleForm::ApplyTo => {
                keep_only(&mut document, &["description", "applyTo", "excludeAgent"]);
                document
                    .set("applyTo", if globs.is_empty() { "**".into() } else { globs.join(",") });
                "instructions.md"
            }
            RuleForm::Plain => {
                keep_only(&mut document, &[]);
                if !globs.is_empty() {
                    let list = words::join(globs.iter().map(|glob| format!("`{glob}`")), ", ");
                    let body = document.body().trim_start();
                    document.set_body(format!(
                        "This applies only to files that match {list}.\n\n{body}"
                    ));
                    omissions.add(
                        "its scope",
                        format!("{title} always reads it, so the scope became its first sentence"),
                    );
                }
                "md"
            }
        };
        if dialect.needs_strict_yaml {
            document.make_strict();
        }
        let path = format!("{}.{extension}", stem(file));
        Ok(TranslatedFile { kind: file.kind, path, text: document.into_markdown() })
    }
}

impl Scope {
    fn read(document: &ComponentText, file: &FileComponent) -> Self {
        let texts =
            GLOB_KEYS.iter().filter_map(|key| document.get(key)).flat_map(|value| match value {
                Value::Array(items) => items.iter().filter_map(Value::as_str).collect(),
                other => Vec::from_iter(other.as_str()),
            });
        let globs: Vec<_> = texts.flat_map(split_globs).map(str::to_owned).collect();
        let always = document.get("alwaysApply").map(|value| *value == true || *value == "true");
        let is_cursor_rule = file.path.extension() == "mdc" && document.keys().next().is_some();
        match always {
            Some(true) => Self::Always,
            _ if globs.iter().any(|glob| glob == "**" || glob == "**/*") => Self::Always,
            _ if !globs.is_empty() => Self::Files(globs),
            None if !is_cursor_rule => Self::Always,
            Some(false) | None => Self::OnRequest,
        }
    }
}

/// Splits at commas, except between the braces of a glob such as `*.{ts,tsx}`.
fn split_globs(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let is_separator = move |letter: char| {
        match letter {
            '{' => depth += 1,
            '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        letter == ',' && depth == 0
    };
    text.split(is_separator).map(str::trim).filter(|glob| !glob.is_empty())
}
