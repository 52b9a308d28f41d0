use serde_json::json;

use super::args::{Baseline, Build, Registry, Selection};
use crate::diagnostic::Place;
use crate::files;
use crate::policy::RequireBump;
use crate::project::edit::VersionEdit;
use crate::project::{self, Project};
use crate::spec::{Package, Version};
use crate::steps::check::Check;
use crate::steps::load::load;
use crate::steps::{Context, Step};
use crate::text::words;

/// Write the lowest version that passes `check`
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg bump --dry-run")]
pub struct Bump {
    /// Say what would be written, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    build: Build,
    #[command(flatten)]
    baseline: Baseline,
    #[command(flatten)]
    registry: Registry,
    #[command(flatten)]
    selection: Selection,
}

impl Bump {
    pub fn run(self, context: &mut Context) -> Step {
        let (wish, mut registries) = (self.baseline.wish(), self.registry.open(false)?);
        let judged =
            context.each(project::locate(&self.selection.wanted())?, |context, project| {
                let check = Check::plan(&wish, &project.settings, &mut registries)?;
                let loaded = load(context, project.into(), check.effort(&self.build.targets))?;
                let verdict = check.verdict(context, &loaded)?;
                // `require-bump` lets a change wait for a release, and this is how one is prepared.
                Ok((loaded, (!verdict.passes(RequireBump::Patch)).then_some(verdict.suggested)))
            })?;
        let mut written = Vec::new();
        for (loaded, _) in &judged {
            let (package, span) = (&*loaded.package, &loaded.package.version.span);
            // Members that share the workspace's version get the highest that any of them needs.
            let sharing = judged.iter().filter(|(other, _)| other.package.version.span == *span);
            let Some((version, project)) =
                sharing.filter_map(|(_, needed)| needed.as_ref()).max().zip(loaded.input.project())
            else {
                context.report.status("Unchanged", format!("{package} is enough"));
                continue;
            };
            let part =
                json!({ "from": package.version.value, "to": version, "written": !self.dry_run });
            if !written.contains(&span) {
                write(context, project, package, version, self.dry_run)?;
                written.push(span);
            }
            context.report.update(package, |report| report.bump = Some(part));
        }
        Ok(())
    }
}

fn write(
    context: &mut Context,
    project: &Project,
    package: &Package,
    version: &Version,
    dry_run: bool,
) -> Step {
    let edit = VersionEdit::plan(project, &package.version.span, version)?;
    if !dry_run {
        edit.apply(version)?;
    }
    let files = words::join(edit.files().into_iter().map(files::shown), " and ");
    context.report.status(
        if dry_run { "Would bump" } else { "Bumped" },
        format!("{package} to {version} in {files}"),
    );
    if !edit.others.is_empty() {
        context.report.note(format!(
            "that is the workspace's version, so it also moves {}",
            words::some_of(&edit.others, 10)
        ));
    }
    for requirement in &edit.unmet {
        let line = Place::from(requirement).excerpt.map_or(0, |excerpt| excerpt.line);
        let file = requirement.source.path().map(files::shown).unwrap_or_default();
        context.report.note(format!(
            "{file}:{line} requires a version that {version} does not meet; \
             update it, or Cargo will not build"
        ));
    }
    Ok(())
}
