//! The `lints` and `policy` tables, which both give a level to a code.

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::shape::Shape::{self, OneOf, OrTable, Record};
use crate::document::shape::{Conformer, optional, required};
use crate::document::{Key, Node, Value};
use crate::policy::{ChangeCode, Level, Overrides};
use crate::text::keyword::Keyword;
use crate::text::patterns::Patterns;
use crate::validate::{LintLevel, LintRule};

const LINT_LEVEL: Shape = OneOf(LintLevel::NAMES);
pub const RULE: Shape = OrTable(
    &LINT_LEVEL,
    &Record(&[required("level", LINT_LEVEL, r#""allow""#), optional("paths", super::PATTERNS)]),
);

pub fn lint(name: &str) -> Result<Code> {
    match Code::from_name(name) {
        Some(code) if code.is_lint() => Ok(code),
        Some(code) => Err(Diagnostic::new(
            Code::FieldInvalid,
            format!("`{code}` is always an error, so it has no level"),
        )
        .help(format!("`cargo aipkg explain {code}` says how to fix it"))),
        None => {
            let lints = Code::ALL.iter().filter(|code| code.is_lint()).map(|code| code.as_str());
            Err(Diagnostic::new(Code::FieldUnknown, format!("there is no lint `{name}`"))
                .suggest(name, lints))
        }
    }
}

pub fn lints(entries: &[(Key, Node)], conformer: &mut Conformer<'_>) -> Vec<LintRule> {
    let mut rules = Vec::new();
    for (key, node) in entries {
        let Ok(code) = lint(key).map_err(|problem| conformer.report(&key.span, problem)) else {
            continue;
        };
        let written =
            if let Value::List(items) = &node.value { items } else { std::slice::from_ref(node) };
        for rule in written.iter().map(|rule| conformer.conform(key, rule, &RULE)) {
            let paths = rule
                .get("paths")
                .map(|paths| Patterns::new(paths.items().iter().filter_map(Node::text)));
            let level = rule.keyword().or_else(|| rule.keyword_of("level"));
            rules.extend(level.map(|level| LintRule { code, level, paths }));
        }
    }
    rules
}

pub fn policy(entries: &[(Key, Node)], conformer: &mut Conformer<'_>) -> Overrides {
    let read = |(key, node): &(Key, Node)| {
        let Some(code) = ChangeCode::from_name(key) else {
            let problem = Diagnostic::new(
                Code::FieldUnknown,
                format!("there is no change code `{}`", key.value),
            );
            conformer.report(&key.span, problem.suggest(key, ChangeCode::NAMES));
            return None;
        };
        Some((code, conformer.conform(key, node, &OneOf(Level::NAMES)).keyword()?))
    };
    entries.iter().filter_map(read).collect()
}
