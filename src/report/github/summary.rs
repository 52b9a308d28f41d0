//! The job summary: what a reviewer reads instead of the log.

use super::{Destination, file_in_repository};
use crate::policy::Level;
use crate::report::{CheckResult, PackageReport, PushStatus, Report};
use crate::spec::{Moniker, Package};
use crate::text::words;

/// GitHub drops a summary of over 1 MiB whole.
const LARGEST: usize = 900_000;
const MOST_ROWS: usize = 100;

pub fn markdown(report: &Report, destination: &Destination) -> String {
    let text = |text: &str| escape(&report.console.printable(text));
    let mut blocks: Vec<String> =
        report.packages.iter().flat_map(|package| section(package, &text)).collect();
    blocks.extend(destination.notices.iter().map(|notice| format!("> Note: {}", text(notice))));
    if !report.diagnostics.is_empty() {
        let mut problems: Vec<_> = report.diagnostics.iter().collect();
        problems.sort_by_key(|problem| !problem.is_error());
        let rows = problems.into_iter().map(|problem| {
            let place = problem.place.as_ref().map(|place| {
                let line = place
                    .excerpt
                    .as_ref()
                    .map(|excerpt| format!(":{}", excerpt.line))
                    .unwrap_or_default();
                file_in_repository(&place.file, &destination.workspace) + &line
            });
            let [place, help] =
                [place, problem.help.clone()].map(|it| text(&it.unwrap_or_default()));
            [
                format!("{} `{}`", problem.severity, problem.code),
                place,
                text(&problem.message),
                help,
            ]
        });
        blocks
            .extend(["### Problems".to_owned(), table(["Code", "Where", "Problem", "Fix"], rows)]);
    }
    let mut markdown = blocks.join("\n\n") + "\n";
    if markdown.len() > LARGEST {
        markdown.truncate(memchr::memrchr(b'\n', &markdown.as_bytes()[..LARGEST]).unwrap_or(0));
        markdown.push_str("\n\nThe rest is in the log and the JSON report.\n");
    }
    markdown
}

fn section(report: &PackageReport, text: &impl Fn(&str) -> String) -> Vec<String> {
    let package = &*report.package;
    let mut blocks = vec![format!("## {package}")];
    blocks.extend(report.check.iter().map(|check| verdict(package, check, &text(&check.source))));
    blocks.extend(report.push.iter().map(|push| match push.status {
        PushStatus::Pushed => format!("**Published** at {}", text(&push.url)),
        PushStatus::AlreadyPublished => {
            "**Already published** with this content, so nothing was uploaded.".to_owned()
        }
        PushStatus::DryRun => "**Dry run:** nothing was uploaded.".to_owned(),
    }));
    let changes = report.check.as_ref().map_or(&[][..], |check| &check.verdict.changes);
    if !changes.is_empty() {
        let rows = changes.iter().map(|change| {
            [change.level.to_string(), text(&change.message), format!("`{}`", change.code)]
        });
        blocks.push(table(["Level", "Change", "Code"], rows));
    }
    blocks
        .push(platforms(report.check.as_ref().and_then(|check| check.before.as_deref()), package));
    blocks.extend(report.archive.iter().map(|archive| {
        let files = words::count(package.files.len(), "file");
        format!(
            "`{}`: {files}, {}, SHA-256 `{}`",
            package.archive_name(),
            words::size(archive.size),
            archive.digest
        )
    }));
    blocks
}

fn verdict(package: &Package, check: &CheckResult, source: &str) -> String {
    let (verdict, version) = (&check.verdict, &package.version.value);
    let Some(baseline) = &verdict.baseline else {
        return format!("✅ **First release:** there is no earlier one in {source}.");
    };
    let (required, suggested) = (verdict.required, &verdict.suggested);
    let needs = match required {
        Level::None => {
            format!("Nothing that needs a bump has changed since {baseline} ({source}).")
        }
        _ => format!("The changes since {baseline} ({source}) need a {required} bump."),
    };
    match check.passed {
        false if version < baseline => format!(
            "❌ **Use version {suggested}.** {version} is \
             below {baseline} ({source}), which is released."
        ),
        false => format!(
            "❌ **Use version {suggested}.** {needs} Run `cargo aipkg bump`, or set it by hand."
        ),
        true if suggested > version => {
            format!("✅ **Passes for now; release it as {suggested}.** {needs}")
        }
        true => format!("✅ **{version} is enough.** {needs}"),
    }
}

fn platforms(before: Option<&Package>, now: &Package) -> String {
    let files = |package: &Package, platform: &Moniker| {
        package.received_by(platform).map(|files| words::count(files.len(), "file"))
    };
    let mut platforms = now.platforms();
    platforms.extend(before.into_iter().flat_map(Package::platforms));
    let rows = platforms.iter().take(2 * MOST_ROWS).filter_map(|platform| {
        let cells = [before.and_then(|before| files(before, platform)), files(now, platform)];
        cells.iter().any(Option::is_some).then(|| {
            let [before, now] =
                cells.map(|cell| cell.unwrap_or_else(|| "not supported".to_owned()));
            [platform.to_string(), before, now]
        })
    });
    match before {
        Some(before) => table(
            [
                "Platform",
                &format!("Before ({})", before.version.value),
                &format!("After ({})", now.version.value),
            ],
            rows,
        ),
        None => table(["Platform", "Receives"], rows.map(|[platform, _, now]| [platform, now])),
    }
}

fn table<const N: usize>(header: [&str; N], mut rows: impl Iterator<Item = [String; N]>) -> String {
    let mut lines = vec![header.join(" | "), ["---"; N].join(" | ")];
    lines.extend(rows.by_ref().take(MOST_ROWS).map(|row| row.join(" | ")));
    let table = words::join(lines.iter().map(|line| format!("| {line} |")), "\n");
    match rows.count() {
        0 => table,
        more => format!("{table}\n\n…and {more} more."),
    }
}

/// One line of text that Markdown shows as it is. Backticks become `<code>`, which nothing can
/// escape.
fn escape(text: &str) -> String {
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
