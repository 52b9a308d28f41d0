//! `explain`: prints a code's section of `docs/codes.md`.

use crate::context::{Context, Step};
use crate::diagnostic::Diagnostic;

/// The manual's page of codes. Each code has a `###` heading there.
const REFERENCE: &str = include_str!("../../docs/codes.md");

/// Explain a diagnostic code or a change code
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg explain BUMP_TOO_SMALL")]
pub struct ExplainArgs {
    /// The code; without one, list them all
    code: Option<String>,
}

impl ExplainArgs {
    pub fn run(self, context: &mut Context) -> Step {
        let codes = || sections().map(|(code, _)| code);
        let Some(written) = self.code else {
            context.report.answer("codes", codes().collect::<Vec<_>>(), codes().map(str::to_owned));
            return Ok(());
        };
        let wanted = written.trim().to_uppercase().replace('-', "_");
        let Some((code, text)) = sections().find(|(code, _)| *code == wanted) else {
            return Err(Diagnostic::usage(format!("there is no code `{written}`"))
                .suggest(&wanted, codes())
                .into());
        };
        context.report.own_text("explanation", &format!("{code}\n\n{text}\n"));
        Ok(())
    }
}

/// Each code, and the text under its heading.
fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    REFERENCE.split("\n### ").skip(1).filter_map(|section| {
        let (code, text) = section.split_once('\n')?;
        Some((code.trim(), text.split("\n## ").next()?.trim()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::{Class, Code};
    use crate::policy::ChangeCode;
    use crate::text::keyword::Keyword;

    #[test]
    fn every_code_is_explained_with_its_true_level() {
        let diagnostics = Code::ALL.iter().map(|code| {
            let level = match code.class() {
                Class::Rejection => "Error.",
                Class::DeniedLint => "Lint, denied by default.",
                Class::WarnedLint => "Lint, a warning by default.",
                Class::Failure => "Failure, exit 101.",
            };
            (code.as_str(), level.to_owned())
        });
        let changes = ChangeCode::ALL
            .iter()
            .map(|code| (code.as_str(), format!("Change, {}.", code.default_level())));
        let expected: Vec<_> = diagnostics.chain(changes).collect();
        assert_eq!(sections().count(), expected.len());
        for (code, level) in expected {
            let (_, text) = sections()
                .find(|(name, _)| *name == code)
                .unwrap_or_else(|| panic!("{code} is not explained"));
            assert!(text.starts_with(&level) && text.len() > level.len() + 20, "{code}: {text}");
        }
    }
}
