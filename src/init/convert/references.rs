//! Says where a converted package refers to something that a registry rejects, or that is not
//! there.

use std::path::Path;

use serde_json::Value;

use super::{Converter, read_text};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::files;
use crate::init::NewFile;
use crate::spec::PackagePath;
use crate::text::words;
use crate::validate;

impl Converter {
    pub(super) fn warn_of_references(&mut self) {
        let text_of = |content: &NewFile| match content {
            NewFile::Text(text) => text.clone(),
            NewFile::CopyOf(path) => read_text(path),
        };
        let mut texts: Vec<(&str, String)> = self
            .plan
            .files
            .iter()
            .map(|(name, content)| (name.as_str(), text_of(content)))
            .collect();
        texts.push((
            "the manifest",
            Value::from(self.plan.fields.clone())
                .to_string()
                .replace("{install_path}", "PLUGIN_ROOT}"),
        ));
        let referrers = |own: &str, needle: &str| {
            words::some_of(
                texts
                    .iter()
                    .filter(|(name, text)| *name != own && text.contains(needle))
                    .map(|(name, _)| name),
                4,
            )
        };

        let is_script = |name: &&String| {
            name.parse::<PackagePath>().is_ok_and(|path| validate::is_executable_content(&path))
        };
        for script in self.plan.files.keys().filter(is_script) {
            let referrers = referrers(script, files::name(script.as_ref()));
            self.plan.warnings.push(script_warning(&self.destination.join(script), &referrers));
        }
        // What is at the top of a package is not installed either.
        for outcome in self
            .plan
            .outcomes
            .iter()
            .filter(|outcome| outcome.to.as_ref().is_none_or(|to| !to.contains('/')))
        {
            let referrers = referrers("", &format!("PLUGIN_ROOT}}/{}", outcome.path));
            if !referrers.is_empty() {
                let note = format!(
                    "{0} is needed by {referrers}, and will not be installed: \
                     copy it to apm/claude-code/{0}",
                    outcome.path
                );
                self.plan.notes.push(note);
            }
        }
    }
}

/// It stays where it was, because moving or renaming it would break whatever runs it.
fn script_warning(path: &Path, referrers: &str) -> Diagnostic {
    let update = if referrers.is_empty() {
        "no other file names it".to_owned()
    } else {
        format!("then update {referrers}")
    };
    let message =
        "a registry rejects this kind of script under `shared/` and `apm/`, so `pack` will too";
    let help = format!(
        "drop its extension, or move it to `tools/any/` ({update}); or `exclude` it; \
         or, for a registry of your own, allow `EXECUTABLE_CONTENT` under `lints`"
    );
    Diagnostic {
        severity: Severity::Warning,
        ..Diagnostic::new(Code::ExecutableContent, message).at(path).help(help)
    }
}
