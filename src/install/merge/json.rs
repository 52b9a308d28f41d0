//! Members of objects and items of lists, in JSON that may have comments and trailing commas.
//!
//! The parser's own editing tree reformats the text around a change, so this uses only its
//! positions.

use std::ops::Range;

use jsonc_parser::common::Ranged;
use jsonc_parser::tokens::{Token, TokenAndRange};
use jsonc_parser::{CollectOptions, CommentCollectionStrategy, ParseOptions, ast};
use serde::Serialize;
use serde_json::{Value, json};

use super::{EmptyOriginal, SourceText, remember_original, take_original, without_spaces};
use crate::diagnostic::Result;

const WITH_COMMENTS_ONLY: ParseOptions = ParseOptions {
    allow_comments: true,
    allow_trailing_commas: true,
    allow_loose_object_property_names: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

/// A replacement of one range of the text.
type Edit = (Range<usize>, String);

struct Parsed<'a> {
    source: &'a SourceText,
    root: ast::Value<'a>,
    tokens: Vec<TokenAndRange<'a>>,
}

pub fn get(source: &SourceText, key: &[String]) -> Result<Option<Value>> {
    if source.text.trim_ascii().is_empty() {
        return Ok(None);
    }
    let parsed = Parsed::new(source)?;
    let (found, missing) = parsed.descend(key)?;
    Ok(missing.is_empty().then(|| to_json(found)))
}

pub fn has_comment(source: &SourceText, key: &[String]) -> Result<bool> {
    let parsed = Parsed::new(source)?;
    let (found, []) = parsed.descend(key)? else { return Ok(false) };
    Ok(parsed.tokens.iter().any(|it| is_comment(it) && span(found).contains(&it.range.start)))
}

pub fn set(
    source: &mut SourceText,
    key: &[String],
    value: &Value,
    originals: &mut Vec<EmptyOriginal>,
) -> Result<()> {
    let parsed = Parsed::new(source)?;
    let edits = match parsed.descend(key)? {
        (old, []) if !source.text.trim().contains('\n') => vec![(span(old), value.to_string())],
        (old, []) => vec![(span(old), parsed.render(value, parsed.indent_at(old.start())))],
        (object, missing @ [name, inner @ ..]) => {
            let value = inner.iter().rfold(value.clone(), |value, name| json!({ name: value }));
            parsed.remember_if_empty(object, &key[..key.len() - missing.len()], originals);
            parsed.append(object, &format!("{}: ", json!(name)), &value)
        }
    };
    apply(source, edits);
    Ok(())
}

pub fn push(
    source: &mut SourceText,
    key: &[String],
    item: &Value,
    originals: &mut Vec<EmptyOriginal>,
) -> Result<()> {
    let parsed = Parsed::new(source)?;
    let edits = match parsed.descend(key)? {
        (list @ ast::Value::Array(_), []) => {
            parsed.remember_if_empty(list, key, originals);
            parsed.append(list, "", item)
        }
        (other, []) => {
            return Err(source.invalid(format!("`{}` is not a list", key.join(".")), span(other)));
        }
        _ => return set(source, key, &json!([item]), originals),
    };
    apply(source, edits);
    Ok(())
}

pub fn remove(
    source: &mut SourceText,
    key: &[String],
    originals: &mut Vec<EmptyOriginal>,
) -> Result<()> {
    let Some((name, parent_key)) = key.split_last() else { return Ok(()) };
    let parsed = Parsed::new(source)?;
    let (parent, []) = parsed.descend(parent_key)? else { return Ok(()) };
    let Some((member, _)) = parsed.child(parent, name)? else { return Ok(()) };
    let (old_parent, edits) = (span(parent), parsed.cut(member));
    let cut_length: usize = edits.iter().map(|(range, _)| range.len()).sum();
    apply(source, edits);

    let parent = old_parent.start..old_parent.end - cut_length;
    let rest = &source.text[parent.clone()];
    if !is_empty_container(rest) {
        return Ok(());
    }
    match take_original(originals, Some(parent_key)) {
        Some(original) if without_spaces(&original).eq(without_spaces(rest)) => {
            source.text.replace_range(parent, &original);
            Ok(())
        }
        _ => remove(source, parent_key, originals),
    }
}

/// Applies edits that are in the order of the text.
fn apply(source: &mut SourceText, edits: Vec<Edit>) {
    for (range, text) in edits.into_iter().rev() {
        source.text.replace_range(range, &text);
    }
}

fn span(node: &impl Ranged) -> Range<usize> {
    node.start()..node.end()
}

fn is_empty_container(text: &str) -> bool {
    ["{}", "[]"].iter().any(|empty| without_spaces(text).eq(empty.chars()))
}

fn is_comment(token: &TokenAndRange<'_>) -> bool {
    matches!(token.token, Token::CommentLine(_) | Token::CommentBlock(_))
}

fn to_json(node: &ast::Value<'_>) -> Value {
    match node {
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::BooleanLit(flag) => flag.value.into(),
        ast::Value::NumberLit(number) => number.value.parse().map_or(Value::Null, Value::Number),
        ast::Value::StringLit(text) => text.value.as_ref().into(),
        ast::Value::Array(list) => list.elements.iter().map(to_json).collect(),
        ast::Value::Object(object) => {
            object.properties.iter().map(|it| (it.name.as_str(), to_json(&it.value))).collect()
        }
    }
}

impl<'a> Parsed<'a> {
    fn new(source: &'a SourceText) -> Result<Self> {
        let collect =
            CollectOptions { comments: CommentCollectionStrategy::AsTokens, tokens: true };
        let parsed = jsonc_parser::parse_to_ast(&source.text, &collect, &WITH_COMMENTS_ONLY)
            .map_err(|error| {
                let message = format!("this file is not valid JSON: {}", error.kind());
                source.invalid(message, error.range().start..error.range().end)
            })?;
        match parsed.value {
            Some(root @ ast::Value::Object(_)) => {
                Ok(Self { source, root, tokens: parsed.tokens.unwrap_or_default() })
            }
            _ => Err(source.invalid("this file does not hold a JSON object", 0..0)),
        }
    }

    /// Follows `key` as far as it exists. Returns the last value, and the keys that are missing.
    fn descend<'k>(&self, key: &'k [String]) -> Result<(&ast::Value<'a>, &'k [String])> {
        let mut node = &self.root;
        for (depth, name) in key.iter().enumerate() {
            match self.child(node, name)? {
                Some((_, child)) => node = child,
                None if node.as_object().is_some() => return Ok((node, &key[depth..])),
                None => {
                    let message = format!("`{}` is not an object", key[..depth].join("."));
                    return Err(self.source.invalid(message, span(node)));
                }
            }
        }
        Ok((node, &[]))
    }

    /// Finds a member by its name, or an item by its index. The range includes a member's name.
    fn child<'n>(
        &self,
        node: &'n ast::Value<'a>,
        name: &str,
    ) -> Result<Option<(Range<usize>, &'n ast::Value<'a>)>> {
        if let Some(list) = node.as_array() {
            let item = name.parse().ok().and_then(|index: usize| list.elements.get(index));
            return Ok(item.map(|item| (span(item), item)));
        }
        let members = node.as_object().into_iter().flat_map(|object| &object.properties);
        let mut named = members.filter(|member| member.name.as_str() == name);
        match (named.next(), named.next()) {
            (_, Some(second)) => {
                Err(self.source.invalid(format!("`{name}` is set twice"), span(&second.name)))
            }
            (first, None) => Ok(first.map(|member| (span(member), &member.value))),
        }
    }

    fn remember_if_empty(
        &self,
        container: &ast::Value<'_>,
        key: &[String],
        originals: &mut Vec<EmptyOriginal>,
    ) {
        let text = &self.source.text[span(container)];
        if is_empty_container(text) {
            remember_original(originals, Some(key), text);
        }
    }

    /// Adds `label` and `value` as the last member or item, on a line of its own.
    fn append(&self, container: &ast::Value<'_>, label: &str, value: &Value) -> Vec<Edit> {
        let last = match container {
            ast::Value::Object(object) => object.properties.last().map(span),
            ast::Value::Array(list) => list.elements.last().map(span),
            _ => None,
        };
        let (text, newline) = (&self.source.text, self.source.newline());
        let outer_indent = self.indent_at(container.start());
        let indent = match &last {
            Some(last) if text[container.start()..last.start].contains('\n') => {
                self.indent_at(last.start).to_owned()
            }
            _ => format!("{outer_indent}{}", self.indent_unit()),
        };
        let member = format!("{newline}{indent}{label}{}", self.render(value, &indent));
        let insert = |at: usize, text: String| (at..at, text);
        let Some(last) = last else {
            let written = &text[span(container)];
            let needs_closing_line = is_empty_container(written) && !written.contains('\n');
            let closing = if needs_closing_line { [newline, outer_indent] } else { ["", ""] };
            return vec![insert(
                self.after_comments(container.start() + 1),
                member + &closing.concat(),
            )];
        };
        match self.comma_after(last.end) {
            Some(comma) => vec![insert(self.after_comments(comma.end), member + ",")],
            None if !text[span(container)].contains('\n') => {
                vec![insert(last.end, format!(", {label}{value}"))]
            }
            None => {
                vec![
                    insert(last.end, ",".to_owned()),
                    insert(self.after_comments(last.end), member),
                ]
            }
        }
    }

    /// Cuts a member or item, with the white space before it and one comma.
    fn cut(&self, member: Range<usize>) -> Vec<Edit> {
        let text = &self.source.text;
        let mut earlier = self.tokens.iter().rev().skip_while(|it| it.range.start >= member.start);
        let previous = earlier.clone().next();
        let comma_before = earlier.find(|it| !is_comment(it)).filter(|it| it.token == Token::Comma);
        let comma = self.comma_after(member.end).or(comma_before.map(|comma| span(&comma.range)));
        let after = text[member.end..].trim_start_matches([',', ' ', '\t']);
        let start = match previous {
            // What follows must not move up into a comment.
            Some(TokenAndRange { token: Token::CommentLine(_), .. })
                if !after.starts_with(['\r', '\n']) =>
            {
                member.start
            }
            Some(previous) => self.end_of(previous),
            None => member.start,
        };
        let mut ranges: Vec<_> = comma.into_iter().chain(Some(start..member.end)).collect();
        ranges.sort_by_key(|range| range.start);
        ranges.into_iter().map(|range| (range, String::new())).collect()
    }

    fn tokens_from(&self, offset: usize) -> impl Iterator<Item = &TokenAndRange<'a>> {
        self.tokens.iter().skip_while(move |token| token.range.start < offset)
    }

    /// Where a token ends. A line comment ends before its line ending.
    fn end_of(&self, token: &TokenAndRange<'_>) -> usize {
        self.source.text[..token.range.end].trim_end_matches(['\r', '\n']).len()
    }

    fn comma_after(&self, offset: usize) -> Option<Range<usize>> {
        let next = self.tokens_from(offset).find(|token| !is_comment(token))?;
        (next.token == Token::Comma).then(|| span(&next.range))
    }

    /// Skips the comments that start on the same line, so that they stay beside what they describe.
    fn after_comments(&self, mut offset: usize) -> usize {
        for comment in self.tokens_from(offset).take_while(|token| is_comment(token)) {
            if self.source.text[offset..comment.range.start].contains('\n') {
                break;
            }
            offset = self.end_of(comment);
        }
        offset
    }

    /// The white space at the start of the line that has this offset.
    fn indent_at(&self, offset: usize) -> &str {
        let line = self.source.text[..offset].rsplit('\n').next().unwrap_or_default();
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    /// One level of the file's indentation.
    fn indent_unit(&self) -> &str {
        let first = self.root.as_object().and_then(|object| object.properties.first());
        first.map(|it| self.indent_at(it.start())).filter(|it| !it.is_empty()).unwrap_or("  ")
    }

    fn render(&self, value: &Value, indent: &str) -> String {
        let style = serde_json::ser::PrettyFormatter::with_indent(self.indent_unit().as_bytes());
        let mut bytes = Vec::new();
        // Writing a `Value` to memory cannot fail.
        let _ = value.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, style));
        String::from_utf8_lossy(&bytes).replace('\n', &format!("{}{indent}", self.source.newline()))
    }
}
