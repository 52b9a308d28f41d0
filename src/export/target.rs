//! Which clients a package is exported for.

use crate::clients::write::PluginWriter;
use crate::clients::{CLIENTS, Client};
use crate::diagnostic::{Diagnostic, Result};
use crate::load::Loaded;

use crate::spec::component::Declaration;
use crate::spec::{Layer, Location, Moniker, PackageId, PackagePath, Targets};
use crate::text::words;

/// A client to export for.
pub struct ExportTarget {
    pub client: &'static Client,
    pub writer: &'static dyn PluginWriter,
    /// The platform whose components it gets. That is its own, unless a native plugin is exported
    /// to a client that it has no manifest for.
    pub source: Moniker,
}

impl ExportTarget {
    /// Every client that has plugins.
    pub fn all() -> impl Iterator<Item = Self> {
        let target = |client: &'static Client| {
            Some(Self { client, writer: client.writer?, source: client.platform() })
        };
        CLIENTS.iter().copied().filter_map(target)
    }

    /// The plugin's folder in the output.
    pub fn folder(&self, id: &PackageId) -> String {
        format!("{}/{id}", self.client.moniker)
    }

    /// The plugin's ZIP in the output. It has no version, so a link to the latest release stays valid.
    pub fn zip(&self, id: &PackageId) -> String {
        format!("{id}.{}.zip", self.client.moniker)
    }

    fn is_in(&self, targets: &Targets) -> bool {
        targets.cover(&self.client.platform())
    }
}

/// Returns the clients for each package. `platforms` narrows them, and can add to a native plugin's.
pub fn select(packages: &[&Loaded], platforms: &[Moniker]) -> Result<Vec<Vec<ExportTarget>>> {
    let monikers = || ExportTarget::all().map(|target| target.client.moniker);
    let selected: Vec<_> = packages.iter().map(|loaded| of_package(loaded, platforms)).collect();
    for platform in platforms {
        let asked = Targets::new([platform.clone()]);
        if !ExportTarget::all().any(|target| target.is_in(&asked)) {
            let problem = Diagnostic::usage(format!("there is no plugin format for `{platform}`"));
            return Err(problem.suggest(platform.as_str(), monikers()));
        }
        if !selected.iter().flatten().any(|target| target.is_in(&asked)) {
            let problem = Diagnostic::usage(format!("no selected package targets `{platform}`"));
            return Err(problem.help("add it to `targets`"));
        }
    }
    if selected.iter().all(Vec::is_empty) {
        return Err(Diagnostic::usage("no selected package targets a client that has plugins")
            .help(format!("add one of {} to `targets`", words::join(monikers(), ", "))));
    }
    Ok(selected)
}

fn of_package(loaded: &Loaded, platforms: &[Moniker]) -> Vec<ExportTarget> {
    let (own, asked) = (loaded.package.manifest.targets(), Targets::new(platforms.iter().cloned()));
    let is_native = is_native(loaded);
    let lender =
        ExportTarget::all().find(|target| is_native && !platforms.is_empty() && target.is_in(&own));
    let with_source = |target: ExportTarget| {
        if target.is_in(&own) {
            Some(target)
        } else {
            Some(ExportTarget { source: lender.as_ref()?.source.clone(), ..target })
        }
    };
    ExportTarget::all().filter(|target| target.is_in(&asked)).filter_map(with_source).collect()
}

/// Whether it is a native plugin. Its archive shows that by the manifest keys in a client's layer.
fn is_native(loaded: &Loaded) -> bool {
    let is_manifest_keys = |path: &PackagePath| matches!(path.location(), Location::Content(Layer::Platform(_), inside) if inside == Declaration::ManifestExtras.path());
    loaded.input.project().is_some_and(|project| project.plugin.is_some())
        || loaded.package.files.keys().any(is_manifest_keys)
}
