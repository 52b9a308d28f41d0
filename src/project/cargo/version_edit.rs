//! Changes a version where it is written, and no other byte.

use std::path::{Path, PathBuf};

use super::workspace::CrateToml;
use crate::diagnostic::Result;
use crate::document::{Node, Span};
use crate::files::Transaction;
use crate::project::{CARGO_TOML, Project, cargo, read_toml};
use crate::spec::Version;
use crate::text::words;

/// Every place where one version is written.
pub struct VersionEdit {
    spans: Vec<Span>,
    /// Other crates that take their version from the same line.
    pub others: Vec<String>,
    /// Requirements in the workspace that the new version no longer meets.
    pub unmet: Vec<Span>,
}

impl VersionEdit {
    pub fn plan(project: &Project, written: &Span, version: &Version) -> Result<Self> {
        let mut edit = Self { spans: vec![written.clone()], others: Vec::new(), unmet: Vec::new() };
        if project.crate_name().is_none() {
            return Ok(edit);
        }
        let mut manifests: Vec<PathBuf> = cargo::workspace(&project.manifest_path)?
            .members
            .into_iter()
            .map(|member| member.manifest_path)
            .collect();
        let mut moved = Vec::new();
        for manifest in &manifests {
            let toml = CrateToml::read(manifest, None)?;
            if toml.field("version").is_some_and(|version| version.span == *written) {
                moved.extend(toml.package.text_of("name").map(str::to_owned));
            }
        }
        manifests.push(project.workspace_root.join(CARGO_TOML));
        manifests.sort();
        manifests.dedup();
        for manifest in &manifests {
            edit.unmet.extend(unmet_requirements(&read_toml(manifest)?, &moved, version));
        }
        let lock = project.workspace_root.join("Cargo.lock");
        if lock.is_file() {
            edit.spans.extend(locked_versions(&read_toml(&lock)?, &moved));
        }
        edit.others = moved.into_iter().filter(|name| project.crate_name() != Some(name)).collect();
        Ok(edit)
    }

    pub fn files(&self) -> Vec<&Path> {
        let mut paths: Vec<_> = self.spans.iter().filter_map(|span| span.source.path()).collect();
        paths.dedup();
        paths
    }

    pub fn apply(&self, version: &Version) -> Result<()> {
        let transaction = Transaction::new();
        // The manifest goes last, so that after a kill the next run still has its work to do.
        for spans in self.spans.chunk_by(|a, b| a.source.name == b.source.name).rev() {
            let source = &spans[0].source;
            let mut text = source.text.clone();
            let mut ranges: Vec<_> = spans.iter().map(|span| span.range.clone()).collect();
            ranges.sort_by_key(|range| std::cmp::Reverse(range.start));
            for range in ranges {
                let quoted = &text[range.clone()];
                let inner = quoted.trim_matches(['"', '\'']);
                let quote = (quoted.len() - inner.len()) / 2;
                // In `Cargo.lock` a dependency is written `name version`.
                let name = inner.find(' ').map_or(0, |space| space + 1);
                text.replace_range(
                    range.start + quote + name..range.end - quote,
                    &version.to_string(),
                );
            }
            if let Some(path) = source.path() {
                transaction.replace(path, &source.encoding.encode(&text))?;
            }
        }
        transaction.commit();
        Ok(())
    }
}

fn locked_versions(lock: &Node, moved: &[String]) -> Vec<Span> {
    let packages = lock.items_of("package");
    let mut spans = Vec::new();
    for package in packages.iter().filter(|package| package.get("source").is_none()) {
        let (Some(name), Some(version)) = (package.text_of("name"), package.get("version")) else {
            continue;
        };
        if moved.iter().any(|moved| moved == name) {
            let reference = words::join([name, version.text().unwrap_or_default()], " ");
            let references = packages.iter().flat_map(|package| package.items_of("dependencies"));
            spans.extend(
                references
                    .filter(|item| item.text() == Some(&reference))
                    .map(|item| item.span.clone()),
            );
            spans.push(version.span.clone());
        }
    }
    spans
}

fn unmet_requirements(manifest: &Node, moved: &[String], version: &Version) -> Vec<Span> {
    let Ok(version) = version.to_string().parse() else { return Vec::new() };
    let per_target = manifest.entries_of("target").iter().map(|(_, table)| table);
    let parents = [manifest].into_iter().chain(manifest.get("workspace")).chain(per_target);
    let tables = ["dependencies", "dev-dependencies", "build-dependencies"];
    let dependencies =
        parents.flat_map(|parent| tables.into_iter().flat_map(|table| parent.entries_of(table)));
    let unmet = dependencies.filter_map(|(key, dependency)| {
        let name = dependency.text_of("package").unwrap_or(key);
        let requirement = dependency
            .get("path")
            .and(dependency.get("version"))?
            .parsed::<semver::VersionReq>()?;
        (moved.iter().any(|moved| moved == name) && !requirement.matches(&version))
            .then_some(requirement.span)
    });
    unmet.collect()
}
