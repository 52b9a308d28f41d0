//! Reads TOML into a [`Node`].

use std::sync::Arc;

use serde_json::Number;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Located, Node, SourceFile, Value};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::text::encoding;

impl Node {
    /// Parses a TOML file, and keeps the position of every key and value.
    pub fn from_toml(source: &Arc<SourceFile>) -> Result<Self> {
        match DeTable::parse(&source.text) {
            Ok(root) => {
                Ok(Located { value: table(root.get_ref(), source), span: source.span(0..0) })
            }
            Err(error) => {
                let message = format!("this file is not valid TOML: {}", error.message().trim());
                let range = error.span().unwrap_or_default();
                let help =
                    encoding::lookalike_help(&source.text, range.start).unwrap_or_else(|| {
                        "correct the syntax; text needs quotes, and a key may be set only once"
                            .into()
                    });
                Err(Diagnostic::new(Code::ManifestInvalid, message)
                    .at(&source.span(range))
                    .help(help))
            }
        }
    }
}

fn table(table: &DeTable<'_>, source: &Arc<SourceFile>) -> Value {
    let entries = table.iter().map(|(key, value)| {
        let key = Located { value: key.get_ref().to_string(), span: source.span(key.span()) };
        (key, convert(value, source))
    });
    Value::Table(entries.collect())
}

fn convert(value: &Spanned<DeValue<'_>>, source: &Arc<SourceFile>) -> Node {
    // JSON has no `inf` or `nan`, so they become text.
    let number = |number: Option<Number>, spelt: &str| number.map_or(spelt.into(), Value::Number);
    let converted = match value.get_ref() {
        // A multi-line string must be the same whether git checked it out with LF or CRLF.
        DeValue::String(text) => text.replace("\r\n", "\n").into(),
        DeValue::Integer(integer) => {
            let parsed = i64::from_str_radix(integer.as_str(), integer.radix());
            number(parsed.ok().map(Number::from), integer.as_str())
        }
        DeValue::Float(float) => {
            number(float.as_str().parse().ok().and_then(Number::from_f64), float.as_str())
        }
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(date) => date.to_string().into(),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| convert(item, source)).collect())
        }
        DeValue::Table(entries) => table(entries, source),
    };
    Located { value: converted, span: source.span(value.span()) }
}
