//! A small schema language for manifests and settings, and the validator for it.

use std::collections::HashSet;

use super::{Key, Node, Value};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::text::words::{self, kebab_case};

/// The values that a field accepts.
pub enum Shape {
    /// Text, with its least and greatest number of characters.
    Text(usize, usize),
    /// Text that this function accepts. It returns the normalised spelling.
    Parsed(fn(&str) -> Result<String>),
    OneOf(&'static [&'static str]),
    Flag,
    /// A whole number that is not negative.
    Count,
    /// A list, with the shape of an item and the least and greatest number of items.
    List(&'static Shape, usize, usize),
    /// Like `List`, but no item may be repeated.
    Set(&'static Shape, usize, usize),
    /// A table with these fields. Any other key is an error.
    Record(&'static [Field]),
    /// A table with these fields. Any other key is dropped.
    OpenRecord(&'static [Field]),
    /// A table with any keys, whose values all have this shape.
    Map(&'static Shape),
    /// The second shape for a table, and the first for anything else.
    OrTable(&'static Shape, &'static Shape),
    Anything,
}

/// How many characters of the user's text a message quotes.
const MAX_QUOTED: usize = 80;

/// No upper limit.
pub const MANY: usize = usize::MAX;
pub const TEXT: Shape = Shape::Text(0, MANY);
/// Text that is not empty.
pub const SOME_TEXT: Shape = Shape::Text(1, MANY);

/// A key of a table, and what it accepts.
pub struct Field {
    /// In camelCase.
    pub name: &'static str,
    pub shape: Shape,
    /// For a required field, a value to show to someone who left it out.
    example: Option<&'static str>,
    when_missing: Code,
}

pub const fn optional(name: &'static str, shape: Shape) -> Field {
    Field { name, shape, example: None, when_missing: Code::FieldMissing }
}

pub const fn required(name: &'static str, shape: Shape, example: &'static str) -> Field {
    Field { name, shape, example: Some(example), when_missing: Code::FieldMissing }
}

impl Field {
    #[cfg(test)]
    pub fn is_required(&self) -> bool {
        self.example.is_some()
    }

    /// Reports the field with `code` if it is missing, in place of `FIELD_MISSING`.
    pub const fn missing_is(mut self, code: Code) -> Self {
        self.when_missing = code;
        self
    }
}

/// The format of a document, which decides how its keys are spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Json,
    /// Keys are kebab-case, and camelCase is accepted too.
    Toml,
}

impl Syntax {
    /// Returns the usual spelling of a camelCase field name in this syntax.
    pub fn spell(self, name: &str) -> String {
        if self == Self::Toml { kebab_case(name) } else { name.to_owned() }
    }

    /// Whether `key`, as it is written, means the field `name`.
    pub fn names(self, key: &str, name: &str) -> bool {
        key == name || self == Self::Toml && key == kebab_case(name)
    }

    /// Returns the line that sets a field, for use in a help message.
    pub fn line(self, name: &str, value: &str) -> String {
        match self {
            Self::Json => format!("\"{name}\": {value}"),
            Self::Toml => format!("{} = {value}", kebab_case(name)),
        }
    }
}

/// Validates nodes against shapes, and collects the problems.
pub struct Conformer<'a> {
    syntax: Syntax,
    problems: &'a mut Vec<Diagnostic>,
    /// How many more problems are reported. Each takes a pass over the file to find its line.
    reports_left: usize,
}

impl<'a> Conformer<'a> {
    const MAX_PROBLEMS: usize = 200;

    pub fn new(syntax: Syntax, problems: &'a mut Vec<Diagnostic>) -> Self {
        Self { syntax, problems, reports_left: Self::MAX_PROBLEMS }
    }

    /// Returns the node with its fields in the shape's order and spelling. A value that does not
    /// fit is reported and becomes null, so that later rules neither use it nor call it missing.
    pub fn conform(&mut self, name: &str, node: &Node, shape: &Shape) -> Node {
        let value = self.value(name, node, shape).unwrap_or_else(|problem| {
            self.report(&node.span, problem);
            Value::Null
        });
        node.with(value)
    }

    /// Validates a table as a [`Shape::Record`]. `siblings` are fields that were split off the same
    /// table, and are also suggested for a misspelt key.
    pub fn record(&mut self, node: &Node, fields: &[Field], siblings: &[Field]) -> Node {
        for (key, _) in node.entries() {
            if !fields.iter().any(|field| self.syntax.names(key, field.name)) {
                let names =
                    fields.iter().chain(siblings).map(|field| self.syntax.spell(field.name));
                let message = format!("unknown key `{}`", words::abridge(key, MAX_QUOTED));
                let problem = Diagnostic::new(Code::FieldUnknown, message).suggest(key, names);
                self.report(&key.span, problem);
            }
        }
        node.with(self.fields(node, fields))
    }

    /// Adds a problem at `span`, unless there are too many already.
    pub fn report(&mut self, span: &super::Span, problem: Diagnostic) {
        if self.reports_left > 0 {
            self.reports_left -= 1;
            self.problems.push(problem.at(span));
        }
    }

    fn value(&mut self, name: &str, node: &Node, shape: &Shape) -> Result<Value> {
        Ok(match (shape, &node.value) {
            (Shape::Text(least, most), Value::Text(text)) => {
                check_length(name, text.chars().count(), *least, *most, "character")?;
                text.into()
            }
            (Shape::Parsed(parse), Value::Text(text)) => parse(text)?.into(),
            (Shape::OneOf(names), Value::Text(text)) if !names.contains(&text.as_str()) => {
                let message = format!("`{name}` cannot be `{}`", words::abridge(text, MAX_QUOTED));
                return Err(Diagnostic::new(Code::FieldInvalid, message).suggest(text, *names));
            }
            (Shape::OneOf(_), Value::Text(_)) | (Shape::Flag, Value::Flag(_)) => node.value.clone(),
            (Shape::Count, Value::Number(number)) if number.is_u64() => node.value.clone(),
            (
                Shape::List(item, least, most) | Shape::Set(item, least, most),
                Value::List(items),
            ) => {
                if let Err(problem) = check_length(name, items.len(), *least, *most, "item") {
                    self.report(&node.span, problem);
                }
                let mut conformed: Vec<_> =
                    items.iter().map(|it| self.conform(name, it, item)).collect();
                if matches!(shape, Shape::Set(..)) {
                    self.reject_repeats(name, items);
                    // Different spellings of one value are allowed, and are merged once normalised.
                    let mut seen = HashSet::new();
                    conformed
                        .retain(|item| item.text().is_none_or(|text| seen.insert(text.to_owned())));
                }
                Value::List(conformed)
            }
            (Shape::Record(fields), Value::Table(_)) => self.record(node, fields, &[]).value,
            (Shape::OpenRecord(fields), Value::Table(_)) => self.fields(node, fields),
            (Shape::Map(shape), Value::Table(entries)) => Value::Table(self.sorted(entries, shape)),
            (Shape::OrTable(_, shape), Value::Table(_)) | (Shape::OrTable(shape, _), _) => {
                self.value(name, node, shape)?
            }
            (Shape::Anything, Value::Table(entries)) => Value::Table(self.sorted(entries, shape)),
            (Shape::Anything, Value::List(items)) => {
                Value::List(items.iter().map(|item| self.conform(name, item, shape)).collect())
            }
            (Shape::Anything, value) => value.clone(),
            _ => {
                let (kind, example) = self.expected(shape);
                let problem =
                    Diagnostic::new(Code::FieldInvalid, format!("`{name}` takes {kind} here"));
                return Err(problem.help(format!("write it like {example}")));
            }
        })
    }

    fn fields(&mut self, node: &Node, fields: &[Field]) -> Value {
        let syntax = self.syntax;
        let mut entries = Vec::new();
        for field in fields {
            let name = syntax.spell(field.name);
            let mut found = node.entries().iter().filter(|(key, _)| syntax.names(key, field.name));
            if let Some((key, value)) = found.next() {
                entries.push((key.with(field.name), self.conform(&name, value, &field.shape)));
            } else if let Some(example) = field.example {
                let problem = Diagnostic::new(field.when_missing, format!("`{name}` is missing"));
                let line = syntax.line(field.name, example);
                self.report(&node.span, problem.help(format!("add `{line}`")));
            }
            if let Some((key, _)) = found.next() {
                let problem = Diagnostic::new(Code::FieldInvalid, format!("`{name}` is set twice"));
                self.report(&key.span, problem.help("keep one of the two spellings"));
            }
        }
        Value::Table(entries)
    }

    fn sorted(&mut self, entries: &[(Key, Node)], shape: &Shape) -> Vec<(Key, Node)> {
        let conform = |(key, node): &(Key, Node)| (key.clone(), self.conform(key, node, shape));
        let mut entries: Vec<_> = entries.iter().map(conform).collect();
        entries.sort_by(|a, b| a.0.value.cmp(&b.0.value));
        entries
    }

    fn reject_repeats(&mut self, name: &str, items: &[Node]) {
        let mut seen = HashSet::new();
        for item in items {
            if let Some(text) = item.text()
                && !seen.insert(text)
            {
                let problem =
                    Diagnostic::new(Code::FieldInvalid, format!("`{name}` has `{text}` twice"));
                self.report(&item.span, problem.help("remove this one"));
            }
        }
    }

    /// Describes a shape for a message: what kind of value it takes, and an example.
    fn expected(&self, shape: &Shape) -> (&'static str, String) {
        match shape {
            Shape::Text(..) | Shape::Parsed(_) | Shape::Anything => {
                ("text", "\"this\", in quotes".into())
            }
            Shape::OneOf(names) => ("text", format!("\"{}\"", names[0])),
            Shape::Flag => ("true or false", "true, without quotes".into()),
            Shape::Count => ("a whole number", "1000, without quotes or a sign".into()),
            Shape::List(..) | Shape::Set(..) => ("a list", "[first, second]".into()),
            Shape::OrTable(shape, _) => self.expected(shape),
            Shape::Record(_) | Shape::OpenRecord(_) | Shape::Map(_) => {
                ("a table", format!("{{ {} }}", self.syntax.line("key", "value")))
            }
        }
    }
}

fn check_length(name: &str, number: usize, least: usize, most: usize, unit: &str) -> Result<()> {
    let (message, help) = if number < least {
        (format!("`{name}` is empty"), format!("give it at least {}", words::count(least, unit)))
    } else if number > most {
        let has = words::count(number, unit);
        (
            format!("`{name}` has {has}, and the limit is {most}"),
            format!("shorten it by {}", number - most),
        )
    } else {
        return Ok(());
    };
    Err(Diagnostic::new(Code::FieldInvalid, message).help(help))
}

/// Reports each item of a list whose `key` has the same text as an earlier item's.
pub fn repeats<'a>(
    items: &'a [Node],
    key: &'a str,
    noun: &'a str,
) -> impl Iterator<Item = Diagnostic> {
    const MAX_REPORTED: usize = 20;
    let mut seen = HashSet::new();
    let repeated = items.iter().filter_map(move |item| {
        let (node, name) = (item.get(key)?, item.text_of(key)?);
        let problem =
            Diagnostic::new(Code::FieldInvalid, format!("the {noun} `{name}` is declared twice"));
        (!seen.insert(name)).then(|| problem.at(&node.span).help("remove or rename one of them"))
    });
    repeated.take(MAX_REPORTED)
}
