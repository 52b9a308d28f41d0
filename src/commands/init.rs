use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::args::parsed;
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::files;
use crate::init::{
    self, Conversion, ExistingDescription, InitPlan, OWNER_PLACEHOLDER, PluginChoice, WorkflowKind,
};
use crate::load::{self, LintOptions, LoadMode};
use crate::project::{self, Project};
use crate::report::{InitResult, listing};
use crate::spec::PackageId;
use crate::text::words;

/// Start a package, or convert a plugin, a folder of skills or a set of rules
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo aipkg init my-package --from ../my-plugin --github")]
pub struct InitArgs {
    /// The package's folder, which is created if need be [default: the current one]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// The package's id [default: the name of the crate, the plugin or the folder]
    #[arg(long, value_parser = parsed(str::parse::<PackageId>))]
    id: Option<PackageId>,
    /// Copy from this plugin, folder of Agent Skills, or Cursor or Copilot rules
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// Add a GitHub workflow that checks pull requests and publishes tags
    #[arg(long)]
    github: bool,
}

impl InitArgs {
    pub fn run(self, context: &mut Context) -> Step {
        let folder = files::absolute(self.folder.as_deref().unwrap_or(Path::new(".")));
        let described = ExistingDescription::find(&folder)?;
        let is_plugin = project::plugin::nearest_root(&[&folder]).is_some();
        let wants_only_workflow = self.github && self.from.is_none() && self.id.is_none();
        let is_package = matches!(described, ExistingDescription::AsPackage(_));
        let (kind, next) = if is_plugin && wants_only_workflow && !is_package {
            (WorkflowKind::Plugin, "check")
        } else {
            (WorkflowKind::Package, "pack")
        };
        let mut created = Vec::new();
        if self.github {
            created.extend(workflow(context, kind, &folder));
        }
        let (mut plan, mut edited) = (InitPlan::default(), None);
        match &described {
            _ if wants_only_workflow && (is_package || is_plugin) => {}
            ExistingDescription::AsPackage(manifest) => {
                let problem = Diagnostic::usage(format!(
                    "{} describes a package already",
                    files::shown(manifest)
                ));
                return Err(problem
                    .help("run `cargo aipkg pack`, or give `init` another folder")
                    .into());
            }
            ExistingDescription::AsCrate(project) => {
                plan = self.plan(context, &folder, project.id())?;
                if self.from.is_some() {
                    plan.note_overridden(project);
                }
                edited = Some((project.manifest_path.as_path(), plan.cargo_toml(project)?));
            }
            ExistingDescription::None => {
                plan = self.plan(context, &folder, None)?;
                let id = plan.fields["id"].as_str().unwrap_or_default();
                created.insert(
                    0,
                    (
                        folder.join(format!("{id}.aispec")),
                        plan.aispec(&project::content_of(&folder))?,
                    ),
                );
                created.extend(settings_file(&mut plan, &folder));
            }
        }
        plan.apply(
            &folder,
            &created,
            edited.as_ref().map(|(path, bytes)| (*path, bytes.as_slice())),
        )?;

        let mut written: Vec<String> = created.iter().map(|(path, _)| files::shown(path)).collect();
        written.extend(
            plan.files
                .keys()
                .filter(|_| self.from.is_none())
                .map(|name| files::shown(&folder.join(name))),
        );
        let edited = edited.map(|(path, _)| files::shown(path));
        if let Some(path) = &edited {
            context.report.status("Added", format!("an `aipkg` table to {path}"));
        }
        for path in &written {
            context.report.status("Created", path);
        }
        let part = InitResult {
            id: plan.fields.get("id").and_then(|id| id.as_str()),
            edited,
            created: written,
            files: &plan.outcomes,
            notes: &plan.notes,
        };
        context.report.answer("init", part, []);
        report_outcomes(context, plan);
        if self.from.is_some() {
            report_broken_references(context, &folder);
        }
        context.report.status(
            "Next",
            format!("cargo aipkg {next} {}", self.folder.unwrap_or_default().display()).trim_end(),
        );
        Ok(())
    }

    fn plan(&self, context: &mut Context, folder: &Path, crate_id: Option<&str>) -> Step<InitPlan> {
        let mut plan = match self
            .from
            .as_deref()
            .map(|origin| init::convert(origin, folder, self.id.as_ref()))
            .transpose()?
        {
            Some(Conversion::Marketplace(marketplace)) => {
                return Err(choose_from(context, &marketplace).into());
            }
            Some(Conversion::Package(plan)) => plan,
            None => InitPlan::default(),
        };
        let origin = self.from.as_deref().map(files::absolute);
        let named_after = origin
            .as_deref()
            .filter(|origin| self.folder.is_none() && !is_generic(origin))
            .unwrap_or(folder);
        let name = crate_id
            .or(plan.fields.get("id").and_then(|id| id.as_str()))
            .unwrap_or(files::name(named_after));
        let id = self.id.clone().unwrap_or_else(|| PackageId::resembling(name));
        plan.complete(&id, folder);
        if self.from.is_none() && project::content_of(folder).is_empty() {
            if project::plugin::describes_plugins(folder) {
                let problem = Diagnostic::usage("this folder is a plugin, which needs no `init`");
                return Err(problem
                    .help(format!(
                        "run `cargo aipkg check`, or convert it: add `--from {}`",
                        files::shown(folder)
                    ))
                    .into());
            }
            if ["skills", "SKILL.md"].iter().any(|name| folder.join(name).exists()) {
                let problem = Diagnostic::usage(
                    "this folder has skills in it, which a new package would leave out",
                );
                return Err(problem
                    .help(format!("convert them: add `--from {}`", files::shown(folder)))
                    .into());
            }
            plan.add_first_skill(&id);
        }
        Ok(plan)
    }
}

/// Returns the `aipkg.toml` to create, if the plan has a setting and the folder has no such file.
fn settings_file(plan: &mut InitPlan, folder: &Path) -> Option<(PathBuf, String)> {
    let path = folder.join("aipkg.toml");
    if plan.stores_scripts_under_tools && path.exists() {
        let line = init::SCRIPTS_SETTING.trim_end();
        plan.notes.push(format!("if the package has scripts, add `{line}` to aipkg.toml"));
        return None;
    }
    plan.stores_scripts_under_tools.then(|| (path, init::SCRIPTS_SETTING.to_owned()))
}

/// Whether a folder's name tells only what kind of folder it is, and so makes a poor id.
fn is_generic(folder: &Path) -> bool {
    let name = files::name(folder);
    name.starts_with('.')
        || matches!(name, "skills" | "rules" | "instructions" | "prompts" | "agents")
}

fn workflow(context: &mut Context, kind: WorkflowKind, folder: &Path) -> Option<(PathBuf, String)> {
    let (path, text) = init::workflow(kind, folder);
    if path.symlink_metadata().is_ok() {
        context
            .report
            .note(format!("{} exists already, and is left as it is", files::shown(&path)));
        return None;
    }
    if text.contains(OWNER_PLACEHOLDER) {
        context.report.note(format!(
            "in the workflow, replace `{OWNER_PLACEHOLDER}` \
             with the repository that hosts the Action"
        ));
    }
    Some((path, text))
}

fn choose_from(context: &mut Context, marketplace: &PluginChoice) -> Diagnostic {
    let plugins = &marketplace.plugins;
    let rows = plugins.iter().map(|it| {
        [it.name.clone(), it.path.clone().unwrap_or_else(|| "(in another repository)".to_owned())]
    });
    context.report.answer("plugins", plugins, listing::table(["Plugin", "Folder"], rows));
    let example = marketplace.example();
    Diagnostic::usage(format!(
        "this is a marketplace of {}, and a package is one plugin",
        words::count(plugins.len(), "plugin")
    ))
    .help(format!(
        "choose one: `cargo aipkg init {}`",
        example.unwrap_or_else(|| "--from DIR".to_owned())
    ))
}

/// Reads the new package, and warns of each reference in it that leads nowhere.
fn report_broken_references(context: &mut Context, folder: &Path) {
    let Ok(ExistingDescription::AsPackage(manifest)) = ExistingDescription::find(folder) else {
        return;
    };
    let findings = Project::read(&manifest, None).and_then(|project| {
        load::load(project.into(), LoadMode::Read, &LintOptions::default(), &mut |_| {})
    });
    // `pack` reports anything else that is wrong.
    let problems = findings.into_iter().flat_map(|findings| findings.problems);
    for problem in problems.filter(|problem| problem.code == Code::BrokenReference) {
        context.report.diagnose(problem);
    }
}

fn report_outcomes(context: &mut Context, plan: InitPlan) {
    let mut layers = BTreeMap::<&str, usize>::new();
    for outcome in &plan.outcomes {
        if let Some(to) = &outcome.to {
            context.report.detail("Placed", format!("{} as {to}", outcome.path));
            let depth = usize::from(to.starts_with("apm/"));
            *layers
                .entry(
                    to.match_indices('/')
                        .nth(depth)
                        .map_or("the top folder", |(end, _)| &to[..=end]),
                )
                .or_default() += 1;
        }
    }
    for (layer, files) in layers {
        context.report.status("Placed", format!("{} in {layer}", words::count(files, "file")));
    }
    for outcome in &plan.outcomes {
        if let Some(reason) = &outcome.reason {
            context.report.status("Not copied", format!("{} ({reason})", outcome.path));
        }
    }
    plan.notes.iter().for_each(|note| context.report.note(note));
    plan.warnings.into_iter().for_each(|warning| context.report.diagnose(warning));
}
