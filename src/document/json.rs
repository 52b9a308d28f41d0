//! Reads JSON into a [`Node`].

use std::collections::HashSet;
use std::sync::Arc;

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions};

use super::{Located, Node, SourceFile, Span, Value};
use crate::diagnostic::{Code, Diagnostic, FileName, Place, Result};
use crate::text::encoding;

impl Node {
    /// Parses strict JSON. `serde_json` checks the syntax and limits the nesting. `jsonc_parser`,
    /// which is more lenient than a registry, only supplies the positions.
    pub fn from_json(source: &Arc<SourceFile>) -> Result<Self> {
        if let Err(error) = serde_json::from_str::<serde_json::Value>(&source.text) {
            return Err(syntax_error(source.name.clone(), source.text.as_bytes(), &error));
        }
        let options = (CollectOptions::default(), ParseOptions::default());
        match jsonc_parser::parse_to_ast(&source.text, &options.0, &options.1).map(|ast| ast.value)
        {
            Ok(Some(value)) => convert(value, source),
            _ => Err(Diagnostic::new(Code::ManifestInvalid, "this file is not valid JSON")
                .at(source.name.clone())),
        }
    }

    pub fn to_pretty_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    /// Returns where the value on each line of [`Node::to_pretty_json`] was written.
    pub fn spans_of_pretty_lines(&self) -> Vec<Span> {
        let children = self.items().iter().chain(self.entries().iter().map(|(_, node)| node));
        let mut spans = vec![self.span.clone()];
        spans.extend(children.flat_map(Self::spans_of_pretty_lines));
        if spans.len() > 1 {
            spans.push(self.span.clone());
        }
        spans
    }
}

/// Reports a syntax error. `text` may be only the start of the file, and then an error past its end
/// has no line to quote.
pub fn syntax_error(file: FileName, text: &[u8], error: &serde_json::Error) -> Diagnostic {
    let mut line_starts =
        [0].into_iter().chain(memchr::memchr_iter(b'\n', text).map(|end| end + 1));
    let offset = line_starts
        .nth(error.line().saturating_sub(1))
        .map(|start| start + error.column().saturating_sub(1))
        .filter(|offset| *offset <= text.len());
    let described = error.to_string();
    let (reason, place) = match (offset, described.rsplit_once(" at line ")) {
        (Some(offset), Some((reason, _))) => (reason, Place::in_text(file, text, offset..offset)),
        _ => (described.as_str(), file.into()),
    };
    let (reason, help) = if reason.starts_with("recursion limit") {
        ("it is nested more than 127 levels deep", "flatten it")
    } else {
        (reason, "JSON has no comments or trailing commas, and its strings take double quotes")
    };
    let lookalike = offset.and_then(|at| encoding::lookalike_help(str::from_utf8(text).ok()?, at));
    Diagnostic::new(Code::ManifestInvalid, format!("this file is not valid JSON: {reason}"))
        .at(place)
        .help(lookalike.as_deref().unwrap_or(help))
}

fn convert(value: ast::Value<'_>, source: &Arc<SourceFile>) -> Result<Node> {
    let span = source.span(value.start()..value.end());
    let value = match value {
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::BooleanLit(flag) => Value::Flag(flag.value),
        ast::Value::NumberLit(number) => number.value.parse().map_or(Value::Null, Value::Number),
        ast::Value::StringLit(text) => text.value.into(),
        ast::Value::Array(list) => Value::List(
            list.elements.into_iter().map(|item| convert(item, source)).collect::<Result<_>>()?,
        ),
        ast::Value::Object(table) => {
            let mut seen = HashSet::new();
            let mut entries = Vec::new();
            for property in table.properties {
                let span = source.span(property.name.start()..property.name.end());
                let key = property.name.into_string();
                if !seen.insert(key.clone()) {
                    return Err(Diagnostic::new(
                        Code::FieldInvalid,
                        format!("`{key}` is set twice"),
                    )
                    .at(&span)
                    .help("remove one: readers disagree on which of them counts"));
                }
                entries.push((Located { value: key, span }, convert(property.value, source)?));
            }
            Value::Table(entries)
        }
    };
    Ok(Located { value, span })
}
