//! `inspect`: shows what a package holds, and extracts its files.

use std::path::{Path, PathBuf};

use super::args::{BuildArgs, SelectionArgs, parsed};
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::load::{Input, LoadMode, Loaded};
use crate::report::{components, listing};
use crate::spec::{Layer, Moniker, Package};
use crate::text::words;
use crate::{archive, validate};

/// Show a package's manifest, and the components and files that each platform receives
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg inspect --platform claude-code")]
#[command(mut_arg("path", |path| path.help(SelectionArgs::OR_ARCHIVE)))]
pub struct InspectArgs {
    /// Show the files and components that this platform receives, and where each comes from
    #[arg(long, value_name = "MONIKER", value_parser = parsed(str::parse::<Moniker>))]
    platform: Option<Moniker>,
    /// Copy those files here, or without `--platform` every file; nothing is overwritten. To use a
    /// package, run `install` instead
    #[arg(long, value_name = "DIR")]
    extract: Option<PathBuf>,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl InspectArgs {
    pub fn run(self, context: &mut Context) -> Step {
        let Self { platform, extract, build, selection } = self;
        let inputs = Input::find(&selection.selector())?;
        if extract.is_some() && inputs.len() > 1 {
            return Err(Diagnostic::usage("`--extract` takes one package at a time")
                .help("choose one with `-p`")
                .into());
        }
        // The warnings of loading are for `pack` and `check` to show.
        context.hides_warnings = true;
        let mode = if extract.is_some() && platform.is_none() {
            LoadMode::Build { triples: &build.triples }
        } else {
            LoadMode::Read
        };
        let packages = context.each(inputs, |context, input| context.load(input, mode))?;
        context.hides_warnings = false;
        context.each(&packages, |context, loaded| {
            inspect(context, loaded, platform.as_ref(), extract.as_deref())
        })?;
        Ok(())
    }
}

fn inspect(
    context: &mut Context,
    loaded: &Loaded,
    platform: Option<&Moniker>,
    extract: Option<&Path>,
) -> Step {
    let package = &*loaded.package;
    context.report.update(package, |report| {
        (report.is_inspected, report.platform) = (true, platform.cloned());
    });
    match platform {
        Some(platform) => show_resolution(context, package, platform),
        None if extract.is_none() => context.report.show(listing::overview(package)),
        None => {}
    }
    let platforms = components::inspected_platforms(package, platform);
    match extract {
        Some(folder) => extract_to(context, loaded, platform, folder)?,
        None => context.report.show(components::table(package, &platforms)),
    }
    context.report_problems(loaded, validate::not_loaded(package, &platforms))
}

/// Shows which layers a platform receives files from, and those files.
fn show_resolution(context: &mut Context, package: &Package, platform: &Moniker) {
    if !package.manifest.targets().cover(platform) {
        return context.report.note(unsupported_message(package, platform));
    }
    context.report.status(
        "Resolving",
        format!("{package} through {}", words::join(Layer::chain(platform), ", ")),
    );
    // The specification says to skip these without a warning, and to log that.
    for folder in package
        .layers()
        .folders()
        .filter(|folder| !folder.is_known() && platform.lineage().all(|it| it != **folder))
    {
        context
            .report
            .detail("Skipping", format!("apm/{folder}/, which is for an unknown platform"));
    }
    context.report.show(listing::received(package, platform));
}

fn extract_to(
    context: &mut Context,
    loaded: &Loaded,
    platform: Option<&Moniker>,
    folder: &Path,
) -> Step {
    let package = &*loaded.package;
    let wanted: Vec<_> = match platform {
        None => package.files.keys().map(|path| (path.as_str(), path)).collect(),
        Some(platform) => {
            let received = package.received_by(platform).ok_or_else(|| {
                Diagnostic::new(Code::PlatformUnsupported, unsupported_message(package, platform))
                    .help("choose one of those with `--platform`")
            })?;
            received.into_iter().map(|(name, (_, path))| (name, path)).collect()
        }
    };
    archive::extract(package, &wanted, folder, |path| loaded.store.open(path))?;
    context.report.status(
        "Extracted",
        format!("{} to {}", words::count(wanted.len(), "file"), folder.display()),
    );
    context.report.note(components::not_installed(package, platform));
    Ok(())
}

fn unsupported_message(package: &Package, platform: &Moniker) -> String {
    format!(
        "{package} is not for {platform}, only for {}",
        words::some_of(package.manifest.targets().named(), listing::MOST_NAMED_PLATFORMS)
    )
}
