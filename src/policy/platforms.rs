//! Platforms that are added or removed, through `targets` or through their folders.

use std::collections::BTreeSet;

use super::ChangeCode::{PlatformAdded, PlatformRemoved};
use super::comparison::{Comparison, MOST_NAMED_PLATFORMS, Platforms, Side};
use super::{Risk, components, files};
use crate::clients;
use crate::spec::component::Declaration;
use crate::spec::{Layer, Moniker};
use crate::text::words;

/// How many files a message names before it counts the rest.
const MOST_NAMED_FILES: usize = 3;

pub fn compare(comparison: &mut Comparison<'_>) {
    comparison.old.explained_layers = unused_folders(comparison, &comparison.old, &comparison.new);
    comparison.new.explained_layers = unused_folders(comparison, &comparison.new, &comparison.old);
    let dropped = dropped_targets(comparison);
    removed_folders(comparison);
    additions(comparison, &dropped);
}

/// The folders of `side` that no platform which `other` supports receives files from.
fn unused_folders(
    comparison: &Comparison<'_>,
    side: &Side<'_>,
    other: &Side<'_>,
) -> BTreeSet<Layer> {
    let is_unused =
        |folder: &&Moniker| !other.targets.reach(folder) || !comparison.is_of_interest(folder);
    side.folders().filter(is_unused).cloned().map(Layer::Platform).collect()
}

/// Reports the old targets that no new one covers, and returns them.
fn dropped_targets(comparison: &mut Comparison<'_>) -> Platforms {
    let Comparison { old, new, .. } = &*comparison;
    let dropped: Platforms =
        old.targets.named().iter().filter(|target| !new.targets.cover(target)).cloned().collect();
    for target in &dropped {
        if !has_ancestor_in(target, &dropped) && comparison.is_of_interest(target) {
            let message = dropped_message(target, &comparison.new);
            comparison.report(PlatformRemoved, target, message);
        }
    }
    dropped
}

fn has_ancestor_in(platform: &Moniker, platforms: &Platforms) -> bool {
    platform.lineage().skip(1).any(|ancestor| platforms.contains(&ancestor))
}

fn dropped_message(target: &Moniker, new: &Side<'_>) -> String {
    let remaining =
        new.targets.named().iter().filter(|kept| kept.lineage().any(|above| above == *target));
    match words::some_of(remaining, MOST_NAMED_PLATFORMS) {
        remaining if target.is_root() => {
            format!("every platform was supported, and now only {remaining}")
        }
        remaining if remaining.is_empty() => format!("{target} is no longer supported"),
        remaining => format!("{target} is no longer supported, except for {remaining}"),
    }
}

/// Reports each folder that is gone, if a kept platform now gets fewer files or other bytes.
fn removed_folders(comparison: &mut Comparison<'_>) {
    let gone = comparison.old.folders().filter(|folder| !comparison.new.has_folder(folder));
    for folder in gone.cloned().collect::<Vec<_>>() {
        let Comparison { old, new, .. } = &*comparison;
        let (replaced, lost): (Vec<_>, Vec<_>) = unique_files(comparison, &folder, old, new)
            .into_iter()
            .partition(|inside| new.layers.find(&folder, inside).is_some());
        let effects: Vec<_> = [("loses", lost), ("gets another version of", replaced)]
            .into_iter()
            .filter(|(_, files)| !files.is_empty())
            .map(|(verb, files)| format!("{verb} {}", words::some_of(files, MOST_NAMED_FILES)))
            .collect();
        if !effects.is_empty() {
            let message =
                format!("{folder} no longer has a folder, and {}", effects.join(", and "));
            comparison.report(PlatformRemoved, &folder, message);
            comparison.old.explained_layers.insert(Layer::Platform(folder));
        }
    }
}

/// Reports new targets, and each new folder that gives a kept platform something new.
fn additions(comparison: &mut Comparison<'_>, dropped: &Platforms) {
    let named = |side: &Side<'_>| -> Platforms {
        side.targets.named().iter().chain(side.folders()).cloned().collect()
    };
    let named_before = named(&comparison.old);
    for platform in named(&comparison.new) {
        let Comparison { old, new, .. } = &*comparison;
        let is_target = new.targets.named().contains(&platform);
        let is_newly_supported = is_target && !old.targets.cover(&platform);
        let message = if !comparison.is_of_interest(&platform) {
            continue;
        } else if is_newly_supported && platform.is_root() {
            "every platform is now supported".to_owned()
        } else if is_newly_supported {
            format!("{platform} is now supported")
        } else if named_before.contains(&platform) || has_ancestor_in(&platform, dropped) {
            continue;
        } else if is_target {
            format!("{platform} is now a target of its own")
        } else if unique_files(comparison, &platform, new, old).is_empty() {
            continue;
        } else {
            format!("{platform} now has a folder of its own")
        };
        let layer = Layer::Platform(platform.clone());
        let has_new_folder = !old.layers.has(&layer) && !platform.is_root();
        let brings_code =
            has_new_folder && new.layers.files(&layer).any(|(_, path)| files::is_code(path));
        let starts_code = is_newly_supported
            && components::runs_code(&clients::components(new.package, &platform));
        let risk = (brings_code || starts_code).then_some(Risk::RunsCode);
        comparison.report_with_risk(PlatformAdded, &platform, message, risk);
        if has_new_folder {
            comparison.new.explained_layers.insert(layer);
        }
    }
}

/// The files in a folder of `side` that some kept platform does not get from `other`.
///
/// It leaves out what is compared by name: files of declarations, and components that `other` has
/// at another path. It also leaves out what would be the same change if it were in `shared/`.
fn unique_files<'a>(
    comparison: &Comparison<'_>,
    folder: &Moniker,
    side: &Side<'a>,
    other: &Side<'_>,
) -> Vec<&'a str> {
    let layer = Layer::Platform(folder.clone());
    let receivers = comparison.receivers(&layer);
    let fallbacks: Vec<_> = side
        .layers
        .iter()
        .filter(|(it, _)| Layer::chain(folder).skip(1).any(|up| up == **it))
        .collect();
    if fallbacks.is_empty() && receivers.len() == comparison.kept.len() {
        // The folder holds what every platform gets, just as `shared/` would.
        return Vec::new();
    }
    let unique = side.layers.files(&layer).filter(|(inside, path)| {
        let overrides = fallbacks.iter().any(|(_, files)| files.contains_key(inside));
        let differs_for = |platform: &Moniker| {
            side.layers.find(platform, inside) == Some(path)
                && other
                    .digest_at(platform, inside)
                    .is_none_or(|digest| overrides && digest != side.package.files[*path].digest)
        };
        Declaration::at(inside).is_none() && receivers.iter().any(differs_for)
    });
    let mut unique: Vec<_> = unique.map(|(inside, _)| inside).collect();
    if !unique.is_empty() {
        let moved = moved_components(folder, side, other);
        unique.retain(|inside| !moved.contains(*inside));
    }
    unique
}

/// The paths, inside a layer of `side`, of the components that `other` has at another path.
fn moved_components(platform: &Moniker, side: &Side<'_>, other: &Side<'_>) -> BTreeSet<String> {
    let others = clients::components(other.package, platform).files;
    let mut files = clients::components(side.package, platform).files;
    files.retain(|file| {
        components::find(&others, file.kind, &file.name).is_some_and(|it| it.inside != file.inside)
    });
    files.into_iter().map(|file| file.inside).collect()
}
