//! A diagnostic in Cargo's style: the message, the place, the line and the fix.

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::Console;
use crate::diagnostic::{Diagnostic, FileName};
use crate::files;

const PLAIN: Style = Style::new();
const BOLD: Style = Style::new().bold();
const GUTTER: Style = AnsiColor::BrightBlue.on_default().bold();

pub fn file_name(file: &FileName) -> String {
    match file {
        FileName::Disk(path) => files::shown(path),
        FileName::Entry(name) => name.clone(),
    }
}

pub fn render(console: &Console, problem: &Diagnostic) -> String {
    let accent =
        if problem.is_error() { AnsiColor::Red } else { AnsiColor::Yellow }.on_default().bold();
    let mut text = console.line(&[
        (accent, &format!("{}[{}]", problem.severity, problem.code)),
        (BOLD, &format!(": {}", problem.message)),
    ]);

    let excerpt = problem.place.as_ref().and_then(|place| place.excerpt.as_ref());
    let number = excerpt.map_or_else(|| " ".to_owned(), |excerpt| excerpt.line.to_string());
    let margin = " ".repeat(number.len());
    if let Some(place) = &problem.place {
        let position = excerpt.map(|it| format!(":{}:{}", it.line, it.column)).unwrap_or_default();
        text += &console.line(&[
            (GUTTER, &format!("{margin}--> ")),
            (PLAIN, &format!("{}{position}", file_name(&place.file))),
        ]);
    }
    if let Some(excerpt) = excerpt {
        let [before, marked, after] = [&excerpt.before, &excerpt.marked, &excerpt.after]
            .map(|part| console.printable(&part.replace('\t', "    ")));
        let carets =
            format!(" {}{}", " ".repeat(before.width()), "^".repeat(marked.width().max(1)));
        let bar = format!("{margin} |");
        text += &console.line(&[(GUTTER, &bar)]);
        text += &console.line(&[
            (GUTTER, &format!("{number} |")),
            (PLAIN, format!(" {before}{marked}{after}").trim_end()),
        ]);
        text += &console.line(&[(GUTTER, &bar), (accent, &carets)]);
    }
    if let Some(help) = &problem.help {
        text += &console.line(&[
            (GUTTER, &format!("{margin} = ")),
            (BOLD, "help"),
            (PLAIN, &format!(": {help}")),
        ]);
    }
    text
}
