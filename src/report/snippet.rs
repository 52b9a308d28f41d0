//! A diagnostic in Cargo's style: the message, the place, the line and the fix.

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::Console;
use crate::diagnostic::{Diagnostic, FileName, Place};
use crate::files;

const PLAIN: Style = Style::new();
const BOLD: Style = Style::new().bold();
const GUTTER: Style = AnsiColor::BrightBlue.on_default().bold();

/// Returns the name by which a file is shown.
pub fn file_name(file: &FileName) -> String {
    match file {
        FileName::Disk(path) => files::shown(path),
        FileName::Entry(name) => name.clone(),
    }
}

/// Renders a diagnostic for the terminal.
pub fn render(console: &Console, problem: &Diagnostic) -> String {
    let accent =
        if problem.is_error() { AnsiColor::Red } else { AnsiColor::Yellow }.on_default().bold();
    let mut text = console.line(&[
        (accent, &format!("{}[{}]", problem.severity, problem.code)),
        (BOLD, &format!(": {}", problem.message)),
    ]);
    let places = || problem.place.as_deref().into_iter().chain(&problem.other_places);
    let last_line = places().filter_map(|place| Some(place.excerpt.as_ref()?.line)).max();
    let margin = " ".repeat(last_line.unwrap_or_default().to_string().len());
    for place in places() {
        text += &render_place(console, place, &margin, accent);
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

/// Renders a file's name, and its line with the marked text underlined.
fn render_place(console: &Console, place: &Place, margin: &str, accent: Style) -> String {
    let excerpt = place.excerpt.as_ref();
    let position = excerpt.map(|it| format!(":{}:{}", it.line, it.column)).unwrap_or_default();
    let mut text = console.line(&[
        (GUTTER, &format!("{margin}--> ")),
        (PLAIN, &format!("{}{position}", file_name(&place.file))),
    ]);
    let Some(excerpt) = excerpt else { return text };
    let [before, marked, after] = [&excerpt.before, &excerpt.marked, &excerpt.after]
        .map(|part| console.printable(&part.replace('\t', "    ")));
    let carets = format!(" {}{}", " ".repeat(before.width()), "^".repeat(marked.width().max(1)));
    let bar = format!("{margin} |");
    text += &console.line(&[(GUTTER, &bar)]);
    text += &console.line(&[
        (GUTTER, &format!("{:>width$} |", excerpt.line, width = margin.len())),
        (PLAIN, format!(" {before}{marked}{after}").trim_end()),
    ]);
    text + &console.line(&[(GUTTER, &bar), (accent, &carets)])
}
