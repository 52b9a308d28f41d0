//! The job summary, which a reviewer reads in place of the log.

use super::markdown::{self, table};
use super::{JobOutput, file_in_repository};
use crate::diagnostic::Diagnostic;
use crate::policy::{Change, Level};
use crate::report::{CheckResult, PackageReport, PushResult, PushStatus, Report};
use crate::spec::{Moniker, Package};
use crate::text::words;

/// GitHub shows nothing of a summary that is over 1 MiB.
const MAX_BYTES: usize = 900_000;

/// How much attention a package needs, from most to least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Attention {
    Failed,
    /// It passed, but a change makes code run or widens access.
    Risky,
    Changed,
    Unchanged,
}

impl Attention {
    fn of(report: &PackageReport) -> Self {
        match &report.check {
            Some(check) if !check.passed => Self::Failed,
            Some(check) if check.verdict.changes.iter().any(|change| change.risk.is_some()) => {
                Self::Risky
            }
            Some(check) if check.is_unchanged() && report.push.is_none() => Self::Unchanged,
            _ => Self::Changed,
        }
    }
}

pub struct Summary<'a> {
    pub report: &'a Report,
    pub output: &'a JobOutput,
}

impl Summary<'_> {
    /// Writes the summary: failed checks and errors, then changes, then warnings.
    pub fn to_markdown(&self) -> String {
        let packages = &self.report.packages;
        let with = |attention| packages.iter().filter(move |it| Attention::of(it) == attention);
        let sections = |attention| with(attention).flat_map(|report| self.package(report));
        let (errors, warnings): (Vec<_>, Vec<_>) =
            self.report.unmuted_diagnostics().partition(|it| it.is_error());

        let mut blocks: Vec<_> = sections(Attention::Failed).collect();
        blocks.extend(self.problems("Errors", &errors));
        blocks.extend(sections(Attention::Risky).chain(sections(Attention::Changed)));
        match with(Attention::Unchanged).count() {
            0 => {}
            _ if packages.len() == 1 => blocks.extend(sections(Attention::Unchanged)),
            count => blocks.push(unchanged(count, self.report.muted_diagnostics.len())),
        }
        blocks.extend(self.output.notices.iter().map(|it| format!("> Note: {}", self.escape(it))));
        blocks.extend(self.problems("Warnings", &warnings));
        truncate(blocks.join("\n\n") + "\n")
    }

    fn package(&self, report: &PackageReport) -> Vec<String> {
        let (package, check) = (&*report.package, report.check.as_ref());
        let title =
            if package.is_versioned() { package.to_string() } else { package.id.to_string() };
        let mut blocks = vec![format!("## {}", self.escape(&title))];
        blocks.extend(check.map(|check| self.verdict(package, check)));
        blocks.extend(report.push.as_ref().map(|push| self.push(push)));
        blocks.extend(check.and_then(|check| self.changes(&check.verdict.changes)));
        blocks.push(platforms(check.and_then(|check| check.before.as_deref()), package));
        blocks.extend(report.archive.as_ref().map(|archive| {
            format!(
                "`{}`: {}, {}, SHA-256 `{}`",
                package.archive_name(),
                words::count(package.files.len(), "file"),
                words::size(archive.size),
                archive.digest
            )
        }));
        blocks
    }

    fn verdict(&self, package: &Package, check: &CheckResult) -> String {
        let (verdict, version) = (&check.verdict, &package.version.value);
        let source = self.escape(&check.source);
        let Some(baseline) = &verdict.baseline else {
            return format!("✅ **First release:** there is no earlier one in {source}.");
        };
        if !package.is_versioned() {
            return format!(
                "**No version,** so there is no bump to check. Compared with {source}."
            );
        }
        let (required, suggested) = (verdict.required, &verdict.suggested);
        let needs = if required == Level::None {
            format!("Nothing that needs a bump has changed since {baseline} ({source}).")
        } else {
            format!("The changes since {baseline} ({source}) need a {required} bump.")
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

    fn push(&self, push: &PushResult) -> String {
        match push.status {
            PushStatus::Pushed => format!("**Published** at {}", self.escape(&push.url)),
            PushStatus::AlreadyPublished => {
                "**Already published** with this content, so nothing was uploaded.".to_owned()
            }
            PushStatus::DryRun => "**Dry run:** nothing was uploaded.".to_owned(),
        }
    }

    fn changes(&self, changes: &[Change]) -> Option<String> {
        if changes.is_empty() {
            return None;
        }
        // A long table is cut short, so risky changes move up, to just after the breaking ones.
        let mut changes: Vec<_> = changes.iter().collect();
        changes.sort_by_key(|change| (change.level != Level::Major, change.risk.is_none()));
        let rows = changes.into_iter().map(|change| {
            let mark = change.risk.map(|risk| format!("⚠️ **{}:** ", risk.label()));
            let message = mark.unwrap_or_default() + &self.escape(&change.message);
            [change.level.to_string(), message, format!("`{}`", change.code)]
        });
        Some(table(["Level", "Change", "Code"], rows))
    }

    fn problems(&self, heading: &str, problems: &[&Diagnostic]) -> Option<String> {
        if problems.is_empty() {
            return None;
        }
        let rows = problems.iter().map(|problem| {
            [
                format!("`{}`", problem.code),
                self.escape(&self.location(problem)),
                self.escape(&problem.message),
                self.escape(problem.help.as_deref().unwrap_or_default()),
            ]
        });
        Some(format!("## {heading}\n\n{}", table(["Code", "Where", "Problem", "Fix"], rows)))
    }

    /// Returns `file:line`, or as much of that as is known.
    fn location(&self, problem: &Diagnostic) -> String {
        let Some(place) = &problem.place else { return String::new() };
        let file = file_in_repository(&place.file, &self.output.workspace);
        match &place.excerpt {
            Some(excerpt) => format!("{file}:{}", excerpt.line),
            None => file,
        }
    }

    fn escape(&self, text: &str) -> String {
        markdown::escape(&self.report.console.printable(text))
    }
}

/// Writes the one line for all unchanged packages, and for their warnings.
fn unchanged(packages: usize, warnings: usize) -> String {
    let verb = if packages == 1 { "is" } else { "are" };
    let line = format!("✅ {} {verb} unchanged", words::count(packages, "package"));
    match warnings {
        0 => format!("{line}."),
        _ => format!("{line}, with {} in the JSON report.", words::count(warnings, "warning")),
    }
}

/// Writes a table of how many files each platform receives, and how many it did before.
fn platforms(before: Option<&Package>, now: &Package) -> String {
    let file_count =
        |package: &Package, platform: &Moniker| package.received_by(platform).map(|it| it.len());
    let cell = |count: Option<usize>| {
        count.map_or_else(|| "not supported".to_owned(), |count| words::count(count, "file"))
    };
    let mut platforms = now.platforms();
    platforms.extend(before.into_iter().flat_map(Package::platforms));
    let rows = platforms.iter().take(2 * markdown::MAX_ROWS).filter_map(|platform| {
        match (before.and_then(|before| file_count(before, platform)), file_count(now, platform)) {
            (None, None) => None,
            (before, now) => Some([platform.to_string(), cell(before), cell(now)]),
        }
    });
    let heading = |word: &str, package: &Package| {
        if package.is_versioned() {
            format!("{word} ({})", package.version.value)
        } else {
            word.to_owned()
        }
    };
    match before {
        Some(before) => {
            table(["Platform", &heading("Before", before), &heading("After", now)], rows)
        }
        None => table(["Platform", "Receives"], rows.map(|[platform, _, now]| [platform, now])),
    }
}

/// Cuts a summary that is too large for GitHub at the end of a line, and says so.
fn truncate(mut summary: String) -> String {
    if summary.len() > MAX_BYTES {
        summary.truncate(memchr::memrchr(b'\n', &summary.as_bytes()[..MAX_BYTES]).unwrap_or(0));
        summary.push_str("\n\nThe rest is in the log and the JSON report.\n");
    }
    summary
}
