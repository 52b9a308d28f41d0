//! What a registry says about the platforms that a package is for.

use std::collections::BTreeMap;

use crate::diagnostic::{Code, Diagnostic, Place};
use crate::registry::{ChangelogEntry, ListedPlatform, Registry, RetryPolicy};
use crate::spec::{Layer, Moniker, Package};
use crate::text::words;

/// Each changelog costs a request, and a registry allows only so many a minute.
const MOST_CHANGELOGS: usize = 20;

const MOST_GENERATIONS: usize = 10;

/// Reports the package's platforms that are deprecated or have a newer generation.
pub fn check(registry: &dyn Registry, package: &Package) -> Vec<Diagnostic> {
    let mut advice = Vec::new();
    let targeted = targeted(package);
    if targeted.is_empty() {
        return advice;
    }
    let Ok(Some(listed)) = registry.platforms(RetryPolicy::Once) else { return advice };
    let mut newest = BTreeMap::new();
    for (moniker, place) in &targeted {
        if listed.iter().any(|it| {
            it.moniker == moniker.as_str() && it.stability.as_deref() == Some("deprecated")
        }) {
            let problem = Diagnostic::new(
                Code::PlatformDeprecated,
                format!("the registry marks `{moniker}` as deprecated"),
            );
            advice.push(
                problem.at(place.clone()).help(
                    "it keeps working; drop it in your next major version if nobody needs it",
                ),
            );
        }
        let (platform, generation) = moniker.generation().unwrap_or((moniker.clone(), 0));
        let known = newest.entry(platform).or_insert((generation, place));
        known.0 = known.0.max(generation);
    }
    for (index, (platform, (generation, place))) in newest.into_iter().enumerate() {
        let changelog = if index < MOST_CHANGELOGS {
            registry.changelog(&platform, RetryPolicy::Once).unwrap_or_default()
        } else {
            None
        };
        let newer =
            newer_generations(&platform, generation, &listed, &changelog.unwrap_or_default());
        advice.extend(newer.into_iter().map(|problem| problem.at(place.clone())));
    }
    advice
}

/// Returns the platforms that the package names or has a folder for, each with its place.
fn targeted(package: &Package) -> BTreeMap<Moniker, Place> {
    let (layers, targets) = (package.layers(), package.manifest.targets());
    let named = package
        .manifest
        .named_targets
        .iter()
        .map(|target| (target.value.clone(), Place::from(&target.span)));
    let folders = layers.folders().filter(|folder| targets.reach(folder)).filter_map(|folder| {
        Some((
            folder.clone(),
            Place::from(layers.files(&Layer::Platform(folder.clone())).next()?.1),
        ))
    });
    named.chain(folders).collect()
}

/// Reports each generation of `platform` after number `known`, the newest that the package has.
fn newer_generations(
    platform: &Moniker,
    known: u64,
    listed: &[ListedPlatform],
    changelog: &[ChangelogEntry],
) -> Vec<Diagnostic> {
    let names =
        listed.iter().map(|it| &it.moniker).chain(changelog.iter().map(|entry| &entry.version));
    let newer = names.filter_map(|name| {
        let (_, number) = Moniker::exact(name)?
            .generation()
            .filter(|(of, number)| of == platform && *number > known)?;
        Some((number, name))
    });
    let describe = |name: &String| {
        let entry = changelog.iter().find(|entry| entry.version == *name);
        let summary = entry
            .and_then(|entry| entry.summary.as_ref())
            .map(|summary| format!(": {}", words::abridge(summary, 200)));
        let guide = entry
            .and_then(|entry| entry.migration_guide.as_ref())
            .map(|guide| format!(" and {}", words::abridge(guide, 200)));
        let message = format!(
            "`{name}` is a newer generation of `{platform}`, and has no folder here{}",
            summary.unwrap_or_default()
        );
        let help = format!(
            "read `cargo aipkg platforms {platform} -s SOURCE`{}; \
             add `apm/{name}/` if it affects you",
            guide.unwrap_or_default()
        );
        Diagnostic::new(Code::PlatformGenerationAvailable, message).help(help)
    };
    newer.collect::<BTreeMap<_, _>>().into_values().take(MOST_GENERATIONS).map(describe).collect()
}
