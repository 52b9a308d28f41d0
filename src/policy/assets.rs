//! Skills, commands and the like, which a platform has if any layer of its chain has them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::ChangeCode::{AssetAdded, AssetRemoved};
use super::comparison::{Comparison, Side};
use crate::spec::Layer;
use crate::spec::component::ContentFolder;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Asset<'a> {
    /// Its folder, or its file without `.md`, so that both forms are one asset.
    Skill(&'a str),
    File(&'a str),
}

impl<'a> Asset<'a> {
    fn at(inside: &'a str) -> Option<Self> {
        if let Some(folder) =
            inside.strip_suffix("/SKILL.md").or((inside == "SKILL.md").then_some(inside))
        {
            return Some(Self::Skill(folder));
        }
        match ContentFolder::split(inside)? {
            (ContentFolder::Skills, name) if !name.contains('/') => {
                inside.strip_suffix(".md").map(Self::Skill)
            }
            (ContentFolder::Skills | ContentFolder::Hooks, _) => None,
            (folder, _) => folder.holds_components().then_some(Self::File(inside)),
        }
    }

    fn subject(self) -> &'a str {
        let (Self::Skill(path) | Self::File(path)) = self;
        path
    }

    /// The assets that the file at `inside` is, or is a part of.
    fn owning(inside: &'a str) -> impl Iterator<Item = Self> {
        inside
            .match_indices('/')
            .map(|(end, _)| Self::Skill(&inside[..end]))
            .chain(Self::at(inside))
    }
}

impl fmt::Display for Asset<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Skill(path) => {
                write!(f, "the skill `{}`", path.strip_prefix("skills/").unwrap_or(path))
            }
            Self::File(path) => write!(f, "`{path}`"),
        }
    }
}

type Providers<'a> = BTreeMap<Asset<'a>, BTreeSet<Layer>>;

pub fn compare(comparison: &mut Comparison<'_>) {
    let (before, now) = (providers(&comparison.old), providers(&comparison.new));
    let none = BTreeSet::new();
    for (code, verb, these, those) in
        [(AssetRemoved, "is gone from", &before, &now), (AssetAdded, "is new on", &now, &before)]
    {
        let mut reported = BTreeSet::new();
        for (asset, layers) in these {
            let side = if code == AssetRemoved { &comparison.old } else { &comparison.new };
            let unexplained = layers.iter().filter(|layer| !side.explained_layers.contains(layer));
            let platforms = comparison.only_through(unexplained, those.get(asset).unwrap_or(&none));
            if !platforms.is_empty() {
                comparison.report(
                    code,
                    asset.subject(),
                    format!("{asset} {verb} {}", comparison.name(&platforms)),
                );
                reported.insert(*asset);
            }
        }
        let side = if code == AssetRemoved { &mut comparison.old } else { &mut comparison.new };
        for (layer, files) in side.layers.iter() {
            let has_moved = |asset: Asset<'_>| {
                reported.contains(&asset)
                    && those.get(&asset).is_none_or(|layers| !layers.contains(layer))
            };
            let parts = files.iter().filter(|(inside, _)| Asset::owning(inside).any(has_moved));
            side.explained_files.extend(parts.map(|(_, path)| *path));
        }
    }
}

fn providers<'a>(side: &Side<'a>) -> Providers<'a> {
    let mut providers = Providers::new();
    for (layer, files) in side.layers.iter() {
        for asset in files.keys().filter_map(|inside| Asset::at(inside)) {
            providers.entry(asset).or_default().insert(layer.clone());
        }
    }
    providers
}
