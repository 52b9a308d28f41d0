use std::path::{Path, PathBuf};

use super::args::{BuildArgs, SelectionArgs, parsed};
use crate::archive;
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::load::{Input, LoadMode, Loaded};
use crate::report::listing;
use crate::spec::{Layer, Moniker, Package};
use crate::text::words;

/// Show a package's manifest, and the files that each platform receives
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg inspect --platform claude-code --extract .claude")]
#[command(mut_arg("path", |path| path.help(SelectionArgs::OR_ARCHIVE)))]
pub struct InspectArgs {
    /// Show the files that this platform receives, and where each comes from
    #[arg(long, value_name = "MONIKER", value_parser = parsed(str::parse::<Moniker>))]
    platform: Option<Moniker>,
    /// Write those files here, or without `--platform` every file; nothing is overwritten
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
        context.hides_warnings = true;
        let mode = if extract.is_some() && platform.is_none() {
            LoadMode::Build { triples: &build.triples }
        } else {
            LoadMode::Read
        };
        for loaded in context.each(inputs, |context, input| context.load(input, mode))? {
            let package = &*loaded.package;
            context.report.update(package, |report| {
                (report.is_inspected, report.platform) = (true, platform.clone());
            });
            match &platform {
                Some(platform) => show_resolution(context, package, platform),
                None if extract.is_none() => context.report.show(listing::overview(package)),
                None => {}
            }
            if let Some(folder) = &extract {
                extract_to(context, &loaded, platform.as_ref(), folder)?;
            }
        }
        Ok(())
    }
}

fn show_resolution(context: &mut Context, package: &Package, platform: &Moniker) {
    if !package.manifest.targets().cover(platform) {
        return context.report.note(not_for(package, platform));
    }
    context.report.status(
        "Resolving",
        format!("{package} through {}", words::join(Layer::chain(platform), ", ")),
    );
    // A client must skip these without a warning, and should log that it did.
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
                Diagnostic::new(Code::PlatformUnsupported, not_for(package, platform))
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
    Ok(())
}

fn not_for(package: &Package, platform: &Moniker) -> String {
    format!(
        "{package} is not for {platform}, only for {}",
        words::some_of(package.manifest.targets().named(), 14)
    )
}
