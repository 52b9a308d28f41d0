//! What `install`, `restore`, `remove` and `list` report.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use serde::Serialize;

use super::{Report, Verbosity};
use crate::policy::{Change, Level};
use crate::spec::{Layer, Moniker, PackageId, Version};
use crate::text::keyword::{Keyword, keywords};
use crate::text::words;

/// A download that ends sooner than this gets no progress bar.
const BAR_DELAY: Duration = Duration::from_millis(500);
/// The most names in one line.
const MOST_LISTED: usize = 8;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct InstallResult {
    pub dry_run: bool,
    pub platforms: Vec<Moniker>,
    pub packages: Vec<PackageResult>,
    /// The files that were created or changed, relative to the project.
    pub written: Vec<String>,
    pub removed: Vec<String>,
    pub notes: Vec<String>,
}

keywords! {
    pub enum InstallAction {
        Installed = "installed",
        Upgraded = "upgraded",
        Downgraded = "downgraded",
        /// The same version, with files or entries put back.
        Restored = "restored",
        Removed = "removed",
        Unchanged = "unchanged",
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct PackageResult {
    pub id: PackageId,
    pub version: Version,
    pub action: InstallAction,
    pub platforms: Vec<Moniker>,
    /// The version that it replaces.
    pub previous: Option<Version>,
    /// What changed since `previous`. `None` if there is none, or it could not be compared.
    pub changes: Option<Vec<Change>>,
    /// It is empty for a package whose archive was not read in this run.
    pub brings: RunnableParts,
    #[serde(skip)]
    pub is_signed: bool,
    /// The folders of platforms that this program does not know.
    #[serde(skip)]
    pub skipped_folders: Vec<Layer>,
}

/// The parts of a package that can run on the user's machine.
#[derive(Clone, Default, Serialize)]
pub struct RunnableParts {
    pub servers: BTreeSet<String>,
    pub hooks: BTreeSet<String>,
    /// Their paths in the project.
    pub scripts: BTreeSet<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ListedPackage {
    pub id: PackageId,
    pub version: Version,
    pub platforms: Vec<Moniker>,
    /// The configuration asks for it.
    pub direct: bool,
    pub needed_by: Vec<PackageId>,
    /// It is not installed on this machine as the lock file has it.
    pub needs_restore: bool,
    pub edited: Vec<String>,
    pub missing: Vec<String>,
}

impl InstallAction {
    /// Whether this version was not in the project before.
    pub fn is_new(self) -> bool {
        matches!(self, Self::Installed | Self::Upgraded | Self::Downgraded)
    }

    /// The verb for a run, and the word after "Would" for a dry run.
    fn verbs(self) -> (&'static str, &'static str) {
        match self {
            Self::Installed => ("Installed", "install"),
            Self::Upgraded => ("Upgraded", "upgrade"),
            Self::Downgraded => ("Downgraded", "downgrade"),
            Self::Restored => ("Restored", "restore"),
            Self::Removed => ("Removed", "remove"),
            Self::Unchanged => ("Unchanged", "keep"),
        }
    }
}

impl PackageResult {
    /// The result for a package that is unchanged.
    pub fn new(id: PackageId, version: Version, platforms: Vec<Moniker>) -> Self {
        Self {
            id,
            version,
            action: InstallAction::Unchanged,
            platforms,
            previous: None,
            changes: None,
            brings: RunnableParts::default(),
            is_signed: false,
            skipped_folders: Vec::new(),
        }
    }
}

impl Report {
    pub fn installed(&mut self, result: &InstallResult) {
        let changed: Vec<_> =
            result.packages.iter().filter(|it| it.action != InstallAction::Unchanged).collect();
        for package in &changed {
            self.package_installed(package, result);
        }
        for (verb, dry_verb, paths) in
            [("Wrote", "write", &result.written), ("Deleted", "delete", &result.removed)]
        {
            for path in paths {
                if result.dry_run {
                    self.status("Would", format!("{dry_verb} {path}"));
                } else {
                    self.detail(verb, path);
                }
            }
        }
        if changed.is_empty() {
            self.status("Unchanged", words::count(result.packages.len(), "package"));
        }
        for note in &result.notes {
            self.note(note);
        }
        let new: Vec<_> = changed.iter().filter(|package| package.action.is_new()).collect();
        let unsigned: Vec<_> = new.iter().filter(|it| !it.is_signed).map(|it| &it.id).collect();
        if !unsigned.is_empty() {
            self.note(format!(
                "not signed, so the publisher is not verified: {}",
                words::some_of(unsigned, MOST_LISTED)
            ));
        }
        if new.iter().any(|it| !it.brings.servers.is_empty() || !it.brings.hooks.is_empty()) {
            self.note(
                "most clients ask you to trust the project before they start its servers and hooks",
            );
            self.note("OpenCode starts them unasked, and so does a client that trusts the project already");
        }
        self.answer("install", result, []);
    }

    fn package_installed(&mut self, package: &PackageResult, result: &InstallResult) {
        let PackageResult { id, version, previous, brings, .. } = package;
        let mut line = match previous {
            Some(previous) => format!("{id} {previous} to {version}"),
            None => format!("{id} {version}"),
        };
        if !package.platforms.is_empty() {
            line = format!("{line} for {}", words::join(&package.platforms, ", "));
        }
        match package.action.verbs() {
            (_, verb) if result.dry_run => self.status("Would", format!("{verb} {line}")),
            (verb, _) => self.status(verb, line),
        }
        for change in package.changes.iter().flatten() {
            let color = match change.level {
                Level::Major => AnsiColor::Red,
                Level::Minor => AnsiColor::Yellow,
                Level::Patch | Level::None => AnsiColor::Cyan,
            };
            self.say(Verbosity::Normal, color, change.level.as_str(), &change.to_string());
        }
        if let (Some(previous), None) = (previous, &package.changes) {
            self.note(format!(
                "the changes are not listed, because {id} {previous} could not be fetched"
            ));
        }

        for (kind, names) in
            [("Servers", &brings.servers), ("Hooks", &brings.hooks), ("Scripts", &brings.scripts)]
        {
            if package.action.is_new() && !names.is_empty() {
                let most = if self.shows(Verbosity::Verbose) { usize::MAX } else { MOST_LISTED };
                self.say(Verbosity::Normal, AnsiColor::Cyan, kind, &words::some_of(names, most));
            }
        }
        for folder in &package.skipped_folders {
            self.detail("Skipped", format!("{folder} of {id}, an unknown platform"));
        }
    }

    pub fn list_installed(&mut self, packages: &[ListedPackage]) {
        if packages.is_empty() {
            self.note("no packages are installed");
        }
        let mut lines = Vec::new();
        for package in packages {
            let mut parts = vec![
                format!("{} {}", package.id, package.version),
                words::join(&package.platforms, ", "),
            ];
            if !package.direct && !package.needed_by.is_empty() {
                parts.push(format!("(needed by {})", words::join(&package.needed_by, ", ")));
            }
            if package.needs_restore {
                parts.push("(needs `restore`)".to_owned());
            }
            lines.push(parts.join("  "));
            lines.extend(package.edited.iter().map(|name| format!("  edited   {name}")));
            lines.extend(package.missing.iter().map(|name| format!("  missing  {name}")));
        }
        self.answer("installed", packages, lines);
    }

    /// Returns the progress bars for downloads, which are hidden unless a person is watching.
    pub fn download_bars(&self) -> DownloadBars {
        let is_shown = self.shows(Verbosity::Normal);
        let target =
            if is_shown { ProgressDrawTarget::stderr() } else { ProgressDrawTarget::hidden() };
        DownloadBars(MultiProgress::with_draw_target(target))
    }
}

/// One bar for each download that takes long. Threads can share it.
pub struct DownloadBars(MultiProgress);

/// The bar of one download. It is cleared when this is dropped.
pub struct DownloadBar<'a> {
    bars: &'a MultiProgress,
    name: &'a str,
    started: Instant,
    bar: OnceCell<ProgressBar>,
}

impl DownloadBars {
    pub fn start<'a>(&'a self, name: &'a str) -> DownloadBar<'a> {
        DownloadBar { bars: &self.0, name, started: Instant::now(), bar: OnceCell::new() }
    }
}

impl DownloadBar<'_> {
    pub fn update(&self, received: u64, total: Option<u64>) {
        if self.started.elapsed() < BAR_DELAY {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let template = match total {
                Some(_) => " Downloading {msg} [{bar:30}] {bytes}/{total_bytes}",
                None => " Downloading {msg} {bytes}",
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden())
                .with_style(style.progress_chars("=> "))
                .with_message(self.name.to_owned())
                .with_finish(ProgressFinish::AndClear);
            self.bars.add(bar)
        });
        bar.set_position(received);
    }
}
