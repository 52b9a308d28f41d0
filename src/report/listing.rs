//! The tables that commands show on standard output.

use std::collections::HashMap;

use unicode_width::UnicodeWidthStr;

use crate::load::Loaded;
use crate::project::Skipped;
use crate::registry::{ChangelogEntry, ListedPlatform};
use crate::spec::{ContractKind, Layer, Moniker, Package};
use crate::text::words;

/// How many platforms a line names before it counts the rest.
pub const MOST_NAMED_PLATFORMS: usize = 14;
const MAX_PLATFORM_DEPTH: usize = 8;
const MAX_COLUMN_WIDTH: usize = 80;

/// One line about a package: its files, its size and its platforms.
pub fn summary(loaded: &Loaded) -> String {
    let targets = &loaded.package.manifest.named_targets;
    let platforms =
        words::some_of(targets.iter().map(|target| &target.value), MOST_NAMED_PLATFORMS);
    let parts = [
        Some(words::count(loaded.package.files.len(), "file")),
        loaded.archive.as_ref().map(|archive| words::size(archive.size)),
        Some(format!("for {}", if targets.is_empty() { "every platform" } else { &platforms })),
    ];
    let skipped = match loaded.skipped.len() {
        0 => String::new(),
        number => format!(" ({number} skipped; see `pack --list`)"),
    };
    format!("{}: {}{skipped}", loaded.package, words::join(parts.into_iter().flatten(), ", "))
}

/// The files of a package with their sizes, then the tools to build and the skipped files.
pub fn contents(package: &Package, skipped: &[Skipped]) -> Vec<String> {
    let mut files: Vec<_> = package.files.iter().collect();
    files.sort_by_key(|(path, _)| !path.is_manifest());
    let packed = files.into_iter().map(|(path, file)| [words::size(file.size), path.to_string()]);
    let unbuilt =
        package.unbuilt.iter().map(|name| ["to build".to_owned(), format!("tools/{{rid}}/{name}")]);
    let skipped = skipped
        .iter()
        .map(|it| ["skipped".to_owned(), format!("{} ({})", it.path, it.reason.explanation())]);
    packed.chain(unbuilt).chain(skipped).map(|[size, name]| format!("{size:>10}  {name}")).collect()
}

/// The manifest, then tables of the platforms, the tools and the Skill Descriptors.
pub fn overview(package: &Package) -> Vec<String> {
    let mut lines: Vec<String> =
        package.manifest.fields.to_pretty_json().lines().map(str::to_owned).collect();
    let (layers, targets) = (package.layers(), package.manifest.targets());
    let rows = package.platforms().into_iter().filter_map(|platform| {
        let received = targets.cover(&platform).then(|| layers.resolve(&platform))?;
        let size = received.values().map(|(_, path)| package.files[*path].size).sum();
        let from = words::join(Layer::chain(&platform).filter(|layer| layers.has(layer)), ", ");
        Some([platform.to_string(), received.len().to_string(), words::size(size), from])
    });
    lines.push(String::new());
    lines.extend(table(["Platform", "Files", "Size", "From"], rows));

    let tools = package
        .files
        .iter()
        .filter(|(path, _)| path.is_tool())
        .map(|(path, file)| [path.to_string(), words::size(file.size)]);
    let descriptors = package.contracts().filter_map(|(path, kind)| {
        let ContractKind::Descriptor { id, protocol, changelog_url } = kind else { return None };
        let [id, protocol, changelog] =
            [id, protocol, changelog_url].map(|it| it.clone().unwrap_or_else(|| "-".to_owned()));
        Some([id, protocol, changelog, path.to_string()])
    });
    lines.extend(section(table(["Tool", "Size"], tools)));
    lines.extend(section(table(["Descriptor", "Protocol", "Changelog", "File"], descriptors)));
    lines
}

/// Puts an empty line before a table. A table that has only its header is left out.
pub fn section(table: Vec<String>) -> Vec<String> {
    if table.len() > 1 { [String::new()].into_iter().chain(table).collect() } else { Vec::new() }
}

/// The files that one platform receives, and the layer that each comes from.
pub fn received(package: &Package, platform: &Moniker) -> Vec<String> {
    let Some(files) = package.received_by(platform) else { return Vec::new() };
    table(
        ["File", "From"],
        files.into_iter().map(|(path, (layer, _))| [path.to_owned(), layer.to_string()]),
    )
}

/// A table of platforms, with each one indented under its parent.
pub fn platforms(platforms: &[ListedPlatform]) -> Vec<String> {
    let by_moniker: HashMap<_, _> =
        platforms.iter().map(|platform| (&platform.moniker, platform)).collect();
    let parent = |platform: &ListedPlatform| by_moniker.get(platform.parent.as_ref()?).copied();
    // The depth is limited because a registry's list may have a cycle.
    let lineage = |index: usize| {
        let mut lineage: Vec<_> = std::iter::successors(Some(&platforms[index]), |it| parent(it))
            .take(MAX_PLATFORM_DEPTH)
            .map(|it| &it.moniker)
            .collect();
        lineage.reverse();
        lineage
    };
    let mut sorted: Vec<_> = (0..platforms.len()).map(lineage).zip(platforms).collect();
    sorted.sort_by(|a, b| a.0.cmp(&b.0));
    let rows = sorted.into_iter().map(|(lineage, platform)| {
        let [name, path, stability] =
            [&platform.display_name, &platform.install_path, &platform.stability]
                .map(|it| it.clone().unwrap_or_default());
        [format!("{}{}", "  ".repeat(lineage.len() - 1), platform.moniker), name, path, stability]
    });
    let stability = if platforms.iter().any(|platform| platform.stability.is_some()) {
        "Stability"
    } else {
        ""
    };
    table(["Moniker", "Name", "Install path", stability], rows)
}

/// Each release of a registry's changelog, with its details indented below it.
pub fn changelog(entries: &[ChangelogEntry]) -> Vec<String> {
    let mut lines = Vec::new();
    for entry in entries {
        lines.push(
            entry.date.as_ref().map_or_else(
                || entry.version.clone(),
                |date| format!("{} ({date})", entry.version),
            ),
        );
        lines.extend(entry.summary.iter().map(|summary| format!("  {summary}")));
        lines.extend(entry.breaking_changes.iter().map(|change| format!("  breaking: {change}")));
        lines.extend(
            entry.migration_guide.iter().map(|guide| format!("  migration guide: {guide}")),
        );
    }
    lines
}

/// Lays rows out in aligned columns. A cell that is wider than a column can be is not cut.
pub fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Vec<String> {
    let rows: Vec<[String; N]> = [header.map(str::to_owned)].into_iter().chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].width()).max().unwrap_or(0).min(MAX_COLUMN_WIDTH)
    });
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| {
            format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width())))
        });
        words::join(cells, "  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
