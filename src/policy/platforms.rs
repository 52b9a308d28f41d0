//! Platforms that come and go, by `targets` or by their folders.

use std::collections::BTreeSet;

use super::ChangeCode::{PlatformAdded, PlatformRemoved};
use super::comparison::{Comparison, Platforms, Side};
use crate::spec::{Layer, Moniker};
use crate::text::words;

pub fn compare(comparison: &mut Comparison<'_>) {
    let Comparison { old, new, .. } = &*comparison;
    let dropped: Platforms =
        old.targets.named().iter().filter(|target| !new.targets.cover(target)).cloned().collect();
    let is_within_dropped =
        |platform: &Moniker| platform.lineage().skip(1).any(|above| dropped.contains(&above));

    let mut changes = Vec::new();
    for target in dropped.iter().filter(|target| !is_within_dropped(target)) {
        changes.push((PlatformRemoved, target.clone(), unsupported(target, new)));
    }
    let mut gone = left_behind(old, new);
    for folder in
        old.folders().filter(|folder| !new.layers.has(&Layer::Platform((*folder).clone())))
    {
        let (replaced, lost): (Vec<_>, Vec<_>) = undelivered(comparison, folder)
            .into_iter()
            .partition(|inside| new.layers.find(folder, inside).is_some());
        let effects = [("loses", lost), ("gets another version of", replaced)]
            .into_iter()
            .filter(|(_, files)| !files.is_empty());
        let effects = words::join(
            effects.map(|(verb, files)| format!("{verb} {}", words::some_of(files, 3))),
            ", and ",
        );
        if !effects.is_empty() {
            let message = format!("{folder} no longer has a folder, and {effects}");
            changes.push((PlatformRemoved, folder.clone(), message));
            gone.insert(Layer::Platform(folder.clone()));
        }
    }

    let named_before: BTreeSet<&Moniker> =
        old.targets.named().iter().chain(old.folders()).collect();
    let named_now: BTreeSet<&Moniker> = new.targets.named().iter().chain(new.folders()).collect();
    let mut arrived = left_behind(new, old);
    for platform in named_now {
        let is_target = new.targets.named().contains(platform);
        let message = if is_target && !old.targets.cover(platform) {
            format!(
                "{} is now supported",
                if platform.is_root() { "every platform" } else { platform.as_str() }
            )
        } else if named_before.contains(platform) || is_within_dropped(platform) {
            continue;
        } else if is_target {
            format!("{platform} is now a target of its own")
        } else {
            format!("{platform} now has a folder of its own")
        };
        changes.push((PlatformAdded, platform.clone(), message));
        arrived.extend(
            Some(Layer::Platform(platform.clone()))
                .filter(|layer| !old.layers.has(layer) && !platform.is_root()),
        );
    }

    (comparison.old.explained_layers, comparison.new.explained_layers) = (gone, arrived);
    for (code, platform, message) in changes {
        comparison.report(code, &platform, message);
    }
}

fn unsupported(target: &Moniker, new: &Side<'_>) -> String {
    let remaining =
        new.targets.named().iter().filter(|kept| kept.lineage().any(|above| above == *target));
    match words::some_of(remaining, 14) {
        remaining if target.is_root() => {
            format!("every platform was supported, and now only {remaining}")
        }
        remaining if remaining.is_empty() => format!("{target} is no longer supported"),
        remaining => format!("{target} is no longer supported, except for {remaining}"),
    }
}

/// The folders of `side` that only platforms which `other` does not support draw on.
fn left_behind(side: &Side<'_>, other: &Side<'_>) -> BTreeSet<Layer> {
    side.folders()
        .filter(|folder| !other.targets.reach(folder))
        .cloned()
        .map(Layer::Platform)
        .collect()
}

/// What `folder` delivered to some platform that now receives something else there, or nothing.
fn undelivered<'a>(comparison: &Comparison<'a>, folder: &Moniker) -> Vec<&'a str> {
    let Comparison { old, new, .. } = comparison;
    let layer = Layer::Platform(folder.clone());
    let lost = old.layers.files(&layer).filter(|(inside, path)| {
        comparison.heirs(&layer).iter().any(|platform| {
            let now = new.layers.find(platform, inside).map(|path| new.package.files[path].digest);
            old.layers.find(platform, inside) == Some(path)
                && now != Some(old.package.files[*path].digest)
        })
    });
    lost.map(|(inside, _)| inside).collect()
}
