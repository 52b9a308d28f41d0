//! Whether the platforms that a package names agree with the folders that it has.

use std::collections::{BTreeMap, BTreeSet};

use super::Audience;
use crate::diagnostic::{Code, Diagnostic};
use crate::spec::{Layer, Layers, Manifest, Moniker, PackagePath, Targets};

/// The most problems of one kind that are reported.
const MOST_PROBLEMS: usize = 200;

pub fn check(
    manifest: &Manifest,
    files: &BTreeMap<PackagePath, u64>,
    audience: Audience,
) -> Vec<Diagnostic> {
    let layers = Layers::new(files.keys());
    let (named, targets) = (&manifest.named_targets, manifest.targets());
    let first_file = |folder: &Moniker| {
        layers.files(&Layer::Platform(folder.clone())).next().map(|(_, path)| path)
    };
    let mut problems = Vec::new();

    let mut mentioned = named.clone();
    if audience == Audience::Publisher {
        mentioned.extend(manifest.component_targets().flatten().cloned());
        mentioned.extend(manifest.dependencies.iter().flat_map(|it| it.platforms.clone()));
    }
    let mut warned = BTreeSet::new();
    for (folder, file) in layers.folders().filter_map(|folder| Some((folder, first_file(folder)?)))
    {
        if audience == Audience::Publisher && !folder.is_known() {
            warned.insert(folder);
            problems.push(unknown(folder).at(file));
        }
        // A consumer skips an unknown folder in silence.
        if !targets.reach(folder) && (audience == Audience::Publisher || folder.is_known()) {
            let message = format!("no platform in `targets` receives `apm/{folder}/`");
            let problem = Diagnostic::new(Code::UnreachableContent, message).at(file);
            problems
                .push(problem.help(format!("add \"{folder}\" to `targets`, or remove the folder")));
        }
    }
    let unknowns = mentioned.iter().filter(|moniker| !moniker.is_known() && warned.insert(moniker));
    problems.extend(unknowns.take(MOST_PROBLEMS).map(|moniker| unknown(moniker).at(&moniker.span)));

    let served = served(manifest, &layers, files);
    for target in named
        .iter()
        .filter(|target| !served.as_ref().is_some_and(|served| served.reach(target)))
        .take(MOST_PROBLEMS)
    {
        let message = format!("`{}` is a target, but receives nothing", target.value);
        let problem = Diagnostic::new(Code::EmptyTarget, message).at(&target.span);
        problems.push(
            problem
                .help(format!("add files to `apm/{}/` or `shared/`, or remove it", target.value)),
        );
    }
    problems
}

fn unknown(moniker: &Moniker) -> Diagnostic {
    let parent = moniker.parent().unwrap_or_else(Moniker::root);
    let otherwise =
        format!("a client that knows it falls back to `{parent}`, and any other skips it");
    Diagnostic::new(Code::UnknownPlatform, format!("`{moniker}` is not a known platform")).help(
        match Moniker::nearest_built_in(moniker.as_str()) {
            Some(meant) => format!("did you mean `{meant}`? If not: {otherwise}"),
            None => format!("`cargo aipkg platforms` lists the known ones; {otherwise}"),
        },
    )
}

/// Returns the platforms that get a file, a server, a hook or a dependency, or `None` if none do.
fn served(
    manifest: &Manifest,
    layers: &Layers<'_>,
    files: &BTreeMap<PackagePath, u64>,
) -> Option<Targets> {
    let mut served: Vec<Moniker> = layers.folders().cloned().collect();
    if layers.has(&Layer::Shared)
        || layers.iter().next().is_none() && files.keys().any(PackagePath::is_tool)
    {
        served.push(Moniker::root());
    }
    let of_dependencies = manifest.dependencies.iter().map(|it| &it.platforms[..]);
    for targets in manifest.component_targets().chain(of_dependencies) {
        served.extend(Targets::of(targets).named().iter().cloned());
    }
    (!served.is_empty()).then(|| Targets::new(served))
}
