//! The arguments that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::diagnostic::Result;
use crate::project::PackageSelector;
use crate::registry::{ApiKey, KeyAccess, Registries, RegistryOptions, Source};
use crate::release::check::BaselineOptions;
use crate::settings::BaselineKind;
use crate::spec::Version;
use crate::text::keyword::Keyword;

/// Reads an environment variable. An empty one counts as unset, since CI systems pass a missing
/// secret as an empty variable.
pub fn variable(name: &str) -> Option<String> {
    std::env::var_os(name)
        .map(|value| value.to_string_lossy().into_owned())
        .filter(|value| !value.trim().is_empty())
}

/// A parser for one of a fixed set of words.
pub fn keyword<K: Keyword>() -> impl TypedValueParser<Value = K> {
    PossibleValuesParser::new(K::NAMES)
        .try_map(|name| K::from_name(&name).ok_or("not a known value"))
}

/// A parser that runs `parse`, and shows its diagnostic as a usage error.
pub fn parsed<T: Clone + Send + Sync + 'static>(
    parse: fn(&str) -> Result<T>,
) -> impl TypedValueParser<Value = T> {
    move |text: &str| parse(text).map_err(|problem| problem.in_one_line())
}

#[derive(Args)]
pub struct SelectionArgs {
    /// The package: a folder, a `Cargo.toml`, an `.aispec`, or a native plugin or marketplace
    /// [default: the nearest]
    path: Option<PathBuf>,
    /// The package, as in PATH; for scripts written for Cargo
    #[arg(
        long,
        value_name = "PATH",
        conflicts_with = "path",
        hide_short_help = true,
        help_heading = "Package selection"
    )]
    manifest_path: Option<PathBuf>,
    /// A member of the workspace or marketplace, by its name or id; may be repeated
    #[arg(short, long, value_name = "NAME", help_heading = "Package selection")]
    package: Vec<String>,
    /// Select every workspace member with an `aipkg` table, or every plugin of a marketplace
    #[arg(long, conflicts_with = "package", help_heading = "Package selection")]
    workspace: bool,
}

impl SelectionArgs {
    /// The help of PATH for the commands that also take an archive.
    pub const OR_ARCHIVE: &str = "The package: a folder, a `Cargo.toml`, an `.aispec`, \
        a native plugin or marketplace, or an archive [default: the nearest]";

    pub fn selector(self) -> PackageSelector {
        PackageSelector {
            path: self.path.or(self.manifest_path),
            packages: self.package,
            workspace: self.workspace,
        }
    }
}

#[derive(Args)]
pub struct BuildArgs {
    /// The Rust target to build `bins` for; may be repeated [default: this machine]
    #[arg(long = "target", value_name = "TRIPLE")]
    pub triples: Vec<String>,
}

#[derive(Args)]
pub struct BaselineArgs {
    /// Where to find the last release [default: the registry if a source is set, else tags; for a
    /// native plugin with no tag, the branch]
    #[arg(
        long,
        value_name = "KIND",
        value_parser = keyword::<BaselineKind>(),
        help_heading = "Baseline"
    )]
    baseline: Option<BaselineKind>,
    /// An archive to compare with
    #[arg(
        long,
        value_name = "FILE",
        conflicts_with_all = ["baseline_rev", "baseline_version"],
        help_heading = "Baseline"
    )]
    baseline_file: Option<PathBuf>,
    /// A git revision to compare with
    #[arg(
        long,
        value_name = "REV",
        conflicts_with = "baseline_version",
        help_heading = "Baseline"
    )]
    baseline_rev: Option<String>,
    /// A released version to compare with
    #[arg(
        long,
        value_name = "VERSION",
        value_parser = parsed(str::parse::<Version>),
        help_heading = "Baseline"
    )]
    baseline_version: Option<Version>,
}

impl BaselineArgs {
    pub fn options(self) -> BaselineOptions {
        BaselineOptions {
            file: self.baseline_file,
            revision: self.baseline_rev,
            version: self.baseline_version,
            kind: self.baseline,
        }
    }
}

#[derive(Args, Default)]
pub struct RegistryArgs {
    /// The registry: a URL or a folder [env: `AIPKG_SOURCE`]
    #[arg(short, long, help_heading = "Registry")]
    pub source: Option<String>,
    /// The registry's API key. Prefer the variable, which other users cannot see [env: `AIPKG_API_KEY`]
    #[arg(
        short = 'k',
        long,
        value_name = "KEY",
        allow_hyphen_values = true,
        help_heading = "Registry"
    )]
    pub api_key: Option<String>,
    /// The time that the server may stay silent [default: 300 for an upload, else 30]
    #[arg(
        short,
        long,
        value_name = "SECONDS",
        value_parser = 1..=86_400,
hide_short_help = true,
        help_heading = "Registry"
    )]
    timeout: Option<i64>,
    /// A PEM file of certificates to trust instead of the system's [env: `AIPKG_CA_FILE`]
    #[arg(long, value_name = "FILE", hide_short_help = true, help_heading = "Registry")]
    ca_file: Option<PathBuf>,
    /// Allow sending the API key over plain HTTP to another machine
    #[arg(long, hide_short_help = true, help_heading = "Registry")]
    allow_insecure_http: bool,
}

impl RegistryArgs {
    /// The help of `--source` for the commands that fall back to the default source.
    pub fn source_help_with_default() -> String {
        format!(
            "The registry: a URL or a folder [env: `AIPKG_SOURCE`] [default: the `source` \
             setting, else `defaultSource` in `~/.aipkg/config.json`, else {}]",
            Source::PUBLIC
        )
    }

    /// Whether a flag or the environment names a source.
    pub fn has_source(&self) -> bool {
        self.source().is_some()
    }

    /// Prepares connections for which a missing folder registry is an error.
    pub fn open_for_reading(&self) -> Result<Registries> {
        Registries::new(self.source().as_deref(), self.options()?)
    }

    /// Prepares connections for a push, which may create a folder registry.
    pub fn open_for_push(&self) -> Result<Registries> {
        let options = RegistryOptions { is_for_push: true, ..self.options()? };
        Registries::new(self.source().as_deref(), options)
    }

    fn source(&self) -> Option<String> {
        self.source.clone().or_else(|| variable("AIPKG_SOURCE"))
    }

    fn options(&self) -> Result<RegistryOptions> {
        let key = self
            .api_key
            .clone()
            .filter(|key| !key.trim().is_empty())
            .or_else(|| variable("AIPKG_API_KEY"));
        Ok(RegistryOptions {
            key: ApiKey::new(&key.unwrap_or_default())?
                .map_or(KeyAccess::Missing, KeyAccess::Available),
            timeout: self.timeout.map(|seconds| Duration::from_secs(seconds.unsigned_abs())),
            ca_file: self.ca_file.clone().or_else(|| variable("AIPKG_CA_FILE").map(PathBuf::from)),
            allow_insecure_http: self.allow_insecure_http,
            is_for_push: false,
        })
    }
}
