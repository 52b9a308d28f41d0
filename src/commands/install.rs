//! `install`, `restore`, `remove` and `list`.

use clap::Args;

use super::args::{RegistryArgs, parsed};
use crate::context::{Context, Step};
use crate::install::{self, LockMode, Operation, PackageArgument, Request};
use crate::spec::{Moniker, PackageId};

#[derive(clap::Subcommand)]
pub enum InstallCommand {
    Install(InstallArgs),
    Restore(RestoreArgs),
    Remove(RemoveArgs),
    List(ListArgs),
}

/// Add packages to this project, or upgrade them
#[derive(Args)]
#[command(after_help = "Example:\n  \
    cargo aipkg install word-count --source ../registry -p claude-code -p codex\n  \
    cargo aipkg install word-count@1.2.3")]
pub struct InstallArgs {
    /// `ID` for the highest stable version, `ID@VERSION`, `ID@RANGE`, or an archive [default: restore]
    #[arg(value_name = "PACKAGE", value_parser = parsed(PackageArgument::parse))]
    packages: Vec<PackageArgument>,
    /// A platform to add to the project; may be repeated [default: the configured ones, else those
    /// whose folders are here]
    #[arg(short, long, value_name = "MONIKER", value_delimiter = ',', value_parser = parsed(str::parse::<Moniker>))]
    platform: Vec<Moniker>,
    /// Consider pre-release versions too
    #[arg(long)]
    prerelease: bool,
    /// Show what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Replace files and entries that you made or edited, or that another package owns
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    registry: RegistryArgs,
}

/// Make this project match `aipkg.config.json` and `aipkg.lock.json`
#[derive(Args)]
#[command(after_help = "Example:\n  cargo aipkg restore --locked")]
pub struct RestoreArgs {
    /// Fail if the lock file does not fit the configuration
    #[arg(long, conflicts_with = "no_lock")]
    locked: bool,
    /// Leave the lock file as it is
    #[arg(long)]
    no_lock: bool,
    /// Install everything again, and replace files and entries that were edited
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    registry: RegistryArgs,
}

/// Take packages out of this project, with the dependencies that nothing else needs
#[derive(Args)]
#[command(after_help = "Example:\n  cargo aipkg remove word-count")]
pub struct RemoveArgs {
    /// The packages to remove
    #[arg(value_name = "ID", required = true, value_parser = parsed(PackageId::parse_reference))]
    ids: Vec<PackageId>,
    /// Show what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Also delete files and entries of theirs that were edited
    #[arg(long)]
    force: bool,
}

/// Show the installed packages, and their files that were edited or are missing
#[derive(Args)]
#[command(after_help = "Example:\n  cargo aipkg list")]
pub struct ListArgs {
    /// A platform whose packages to show [default: all]
    #[arg(short, long, value_name = "MONIKER", value_parser = parsed(str::parse::<Moniker>))]
    platform: Option<Moniker>,
}

impl InstallCommand {
    pub fn run(self, context: &mut Context) -> Step {
        let (request, registry) = match self {
            Self::List(args) => {
                return Ok(install::list(args.platform.as_ref(), &mut context.report)?);
            }
            Self::Install(args) => {
                let operation = if args.packages.is_empty() {
                    Operation::Restore(LockMode::Update)
                } else {
                    Operation::Install(args.packages)
                };
                let request = Request {
                    operation,
                    platforms: args.platform,
                    allows_prerelease: args.prerelease,
                    force: args.force,
                    is_dry_run: args.dry_run,
                };
                (request, args.registry)
            }
            Self::Restore(args) => {
                let mode = match (args.locked, args.no_lock) {
                    (true, _) => LockMode::Verify,
                    (_, true) => LockMode::ReadOnly,
                    _ => LockMode::Update,
                };
                (
                    Request { force: args.force, ..Request::new(Operation::Restore(mode)) },
                    args.registry,
                )
            }
            Self::Remove(args) => {
                let request = Request::new(Operation::Remove(args.ids));
                (
                    Request { force: args.force, is_dry_run: args.dry_run, ..request },
                    RegistryArgs::default(),
                )
            }
        };
        install::run(&request, &registry.open_for_reading()?, context)
    }
}
