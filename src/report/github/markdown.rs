//! Tables and escaping for GitHub's Markdown.

use crate::text::words;

pub const MAX_ROWS: usize = 100;

/// Writes a table of cells that are escaped already. Rows beyond [`MAX_ROWS`] are only counted.
pub fn table<const N: usize>(
    header: [&str; N],
    mut rows: impl Iterator<Item = [String; N]>,
) -> String {
    let mut lines = vec![header.join(" | "), ["---"; N].join(" | ")];
    lines.extend(rows.by_ref().take(MAX_ROWS).map(|row| row.join(" | ")));
    let table = words::join(lines.iter().map(|line| format!("| {line} |")), "\n");
    match rows.count() {
        0 => table,
        more => format!("{table}\n\n…and {more} more."),
    }
}

/// Escapes one line of text, so that it makes no link, image, mention or HTML.
///
/// Backticks become `<code>` tags, which are always closed.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut is_code = false;
    for letter in text.chars() {
        match letter {
            '`' => {
                is_code = !is_code;
                escaped.push_str(if is_code { "<code>" } else { "</code>" });
            }
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '\\' | '*' | '_' | '[' | ']' | '(' | ')' | '#' | '|' | '~' | '!' | '$' | '@' => {
                escaped.extend(['\\', letter]);
            }
            _ => escaped.push(letter),
        }
    }
    escaped.replace("://", "\\://").replace("www.", "www\\.") + if is_code { "</code>" } else { "" }
}
