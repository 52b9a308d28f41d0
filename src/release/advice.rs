//! What a registry knows that a publisher should hear. A registry that cannot say stops nothing.

use std::collections::BTreeMap;

use crate::diagnostic::{Code, Diagnostic, Place};
use crate::registry::{ChangelogEntry, ListedPlatform, Registry, RetryPolicy};
use crate::spec::{Layer, Moniker, Package};
use crate::text::words;

/// Each costs a request, and a registry allows only so many a minute.
const MOST_CHANGELOGS: usize = 20;

pub fn gather(
    registry: &dyn Registry,
    package: &Package,
    siblings: &[&Package],
) -> Vec<Diagnostic> {
    let mut advice = unresolved(registry, package, siblings);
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
        let changelog = (index < MOST_CHANGELOGS)
            .then(|| registry.changelog(&platform, RetryPolicy::Once).ok()?)
            .flatten();
        let newer =
            newer_generations(&platform, generation, &listed, &changelog.unwrap_or_default());
        advice.extend(newer.into_iter().map(|problem| problem.at(place.clone())));
    }
    advice
}

/// The platforms that the package names or has a folder for. `shared/` depends on none.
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
    newer.collect::<BTreeMap<_, _>>().into_values().take(10).map(describe).collect()
}

fn unresolved(
    registry: &dyn Registry,
    package: &Package,
    siblings: &[&Package],
) -> Vec<Diagnostic> {
    let mut problems = Vec::new();
    for dependency in &package.manifest.dependencies {
        let (id, range) = (&dependency.id.value, &dependency.range.value);
        if siblings.iter().any(|sibling| sibling.id == *id && range.contains(&sibling.version)) {
            continue;
        }
        let listed = registry.listed_versions(id);
        let (message, help) = match &listed {
            Ok(versions) if versions.iter().any(|version| range.contains(version)) => continue,
            Ok(versions) => match versions.iter().max() {
                Some(highest) => (
                    format!("no published version of `{id}` is in `{range}`"),
                    format!("publish one, or change the range; the highest is {highest}"),
                ),
                None => (
                    format!("`{id}` is not published in this registry"),
                    "publish it first, or correct the id".to_owned(),
                ),
            },
            Err(problem) => (
                format!(
                    "`{id}` and later dependencies could not be looked up: {}",
                    problem.message
                ),
                "try again later".to_owned(),
            ),
        };
        problems.push(
            Diagnostic::new(Code::DependencyUnresolved, message)
                .at(&dependency.range.span)
                .help(help),
        );
        if listed.is_err() {
            break;
        }
    }
    problems
}
