//! Tables of a TOML file, such as `[mcp_servers.name]`.

use std::fmt::Write as _;
use std::ops::Range;

use serde_json::Value;
use toml_edit::{Document, Item, Key};

use super::SourceText;
use crate::diagnostic::Result;
use crate::text::words;

fn parse(source: &SourceText) -> Result<Document<&str>> {
    Document::parse(source.text.as_str()).map_err(|error| {
        let message = format!("this file is not valid TOML: {}", error.message());
        source.invalid(message, error.span().unwrap_or_default())
    })
}

fn find<'a>(document: &'a Document<&str>, key: &[String]) -> Option<&'a Item> {
    key.iter().try_fold(document.as_item(), |item, name| item.get(name))
}

pub fn get(source: &SourceText, key: &[String]) -> Result<Option<Value>> {
    let document = parse(source)?;
    Ok(find(&document, key).and_then(|item| item.clone().into_value().ok()).map(|it| to_json(&it)))
}

pub fn has_comment(source: &SourceText, key: &[String]) -> Result<bool> {
    let (Some(block), Some(table)) = (find_block(source, key)?, get(source, key)?) else {
        return Ok(false);
    };
    // A `#` that is in no key and no value starts a comment.
    let count = |text: &str| text.matches('#').count();
    Ok(count(&source.text[block]) > count(&key.concat()) + count(&table.to_string()))
}

pub fn set(source: &mut SourceText, key: &[String], table: &Value) -> Result<()> {
    let mut block = format!("[{}]", words::join(key.iter().map(Key::new), "."));
    for (name, value) in table.as_object().into_iter().flatten() {
        let _ = write!(block, "\n{} = {}", Key::new(name), to_toml(value));
    }
    if let Some(old) = find_block(source, key)? {
        source.text.replace_range(old, &block.replace('\n', source.newline()));
        return Ok(());
    }
    remove(source, key)?;
    let parent = &key[..key.len().saturating_sub(1)];
    if let Some(item) = find(&parse(source)?, parent).filter(|item| !item.is_table()) {
        let name = parent.join(".");
        return Err(source
            .invalid(format!("nothing can be added to `{name}`"), item.span().unwrap_or_default())
            .help(format!("write each of its entries as a table, `[{name}.NAME]`")));
    }
    source.append_block(&block);
    parse(source).map(drop)
}

pub fn remove(source: &mut SourceText, key: &[String]) -> Result<()> {
    if let Some(block) = find_block(source, key)? {
        source.cut_block(block);
    } else if let Some((name, parent)) = key.split_last()
        && get(source, key)?.is_some()
    {
        // The user wrote it inline or in several pieces, so it is not one block to cut.
        let mut document = parse(source)?.into_mut();
        let parent = parent.iter().try_fold(document.as_item_mut(), |item, it| item.get_mut(it));
        parent.and_then(Item::as_table_like_mut).and_then(|table| table.remove(name));
        source.text = document.to_string().replace("\r\n", "\n").replace('\n', source.newline());
    }
    Ok(())
}

/// Finds a table that is written as one header and its values.
fn find_block(source: &SourceText, key: &[String]) -> Result<Option<Range<usize>>> {
    let document = parse(source)?;
    let table = find(&document, key).and_then(Item::as_table);
    let is_plain = |table: &&toml_edit::Table| {
        !table.is_dotted() && !table.is_implicit() && table.iter().all(|(_, item)| item.is_value())
    };
    Ok(table.filter(is_plain).and_then(|table| {
        let header = table.span()?;
        let ends = table.iter().filter_map(|(_, item)| Some(item.span()?.end));
        Some(header.start..ends.max().unwrap_or(header.end))
    }))
}

fn to_json(value: &toml_edit::Value) -> Value {
    use toml_edit::Value as Toml;
    match value {
        Toml::String(text) => text.value().as_str().into(),
        Toml::Integer(number) => (*number.value()).into(),
        Toml::Float(number) => (*number.value()).into(),
        Toml::Boolean(flag) => (*flag.value()).into(),
        Toml::Datetime(time) => time.value().to_string().into(),
        Toml::Array(items) => items.iter().map(to_json).collect(),
        Toml::InlineTable(table) => table.iter().map(|(key, it)| (key, to_json(it))).collect(),
    }
}

/// Writes a value on one line, so that the file's line ending cannot change it.
fn to_toml(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", words::join(items.iter().map(to_toml), ", ")),
        Value::Object(table) => {
            let pairs =
                table.iter().map(|(key, it)| format!("{} = {}", Key::new(key), to_toml(it)));
            format!("{{ {} }}", words::join(pairs, ", "))
        }
        // TOML reads JSON's strings, numbers and booleans, except that it forbids a raw DEL.
        scalar => scalar.to_string().replace('\u{7f}', "\\u007f"),
    }
}
