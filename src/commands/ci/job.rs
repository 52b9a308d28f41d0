//! Decides from the inputs and the event what to pack, check, push and export, and does it.

use std::slice;

use super::event::Event;
use super::inputs::{CiCommand, Inputs};
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::export::{self, ExportOptions};
use crate::load::{Input, LoadMode, Loaded};
use crate::project::{self, Project, ProjectKind};
use crate::release::batch::{Batch, is_marketplace};
use crate::release::check::{BaselineOptions, CheckOptions, check_all};
use crate::release::publish;
use crate::release::version_places::require_agreement;
use crate::report::github::JobOutput;

const NO_CHECK_HELP: &str = "set the input `no-check: true` to release without comparing";

pub fn run(context: &mut Context, output: &mut JobOutput) -> Step {
    let inputs = Inputs::read()?;
    context.lint_options.deny_warnings |= inputs.deny_warnings;
    let projects = project::locate(&inputs.selector)?;
    if let Some(first) = projects.first() {
        output.report_file = first.output()?.join("report.json");
    }
    Job { inputs, event: Event::read(), output, held_warnings: Vec::new() }.run(context, projects)
}

struct Job<'a> {
    inputs: Inputs,
    event: Event,
    output: &'a mut JobOutput,
    /// For a marketplace, each plugin's warnings. The check shows those of the plugins that changed.
    held_warnings: Vec<Vec<Diagnostic>>,
}

impl Job<'_> {
    fn run(&mut self, context: &mut Context, projects: Vec<Project>) -> Step {
        let packages = self.load(context, projects)?;
        let passed = match self.inputs.command {
            CiCommand::Pack => return Ok(()),
            CiCommand::Check => self.check(context, &packages)?,
            CiCommand::Push => self.push(context, &packages)?,
            CiCommand::Auto => self.follow_event(context, &packages)?,
        };
        self.export(context, &passed)
    }

    /// Loads the packages and saves their archives.
    ///
    /// If one is broken, this fails, but it first checks the others so that they have a verdict.
    fn load(&mut self, context: &mut Context, projects: Vec<Project>) -> Step<Vec<Loaded>> {
        let modes: Vec<_> = projects.iter().map(|project| self.load_mode(project)).collect();
        let inputs: Vec<_> = projects.into_iter().map(Input::from).collect();
        let is_only_checked =
            self.inputs.push.check && modes.iter().all(|mode| matches!(mode, LoadMode::Read));
        let mut packages = Vec::new();
        let loading = if is_only_checked && is_marketplace(&inputs) {
            let batch = Batch::load_plugins(context, inputs);
            (packages, self.held_warnings) = batch.packages.into_iter().unzip();
            batch.outcome
        } else {
            let load = |context: &mut Context, (input, mode)| {
                context.load(input, mode).map(|loaded| packages.push(loaded))
            };
            context.each(inputs.into_iter().zip(modes), load).map(drop)
        };
        if loading.is_err() && matches!(self.inputs.command, CiCommand::Auto | CiCommand::Check) {
            self.check(context, &packages)?;
        }
        loading?;
        // A check or a push reports versions that disagree, but `pack` runs neither.
        if self.inputs.command == CiCommand::Pack {
            context.each(&packages, require_agreement)?;
        }
        packages.iter().try_for_each(|loaded| context.save(loaded))?;
        Ok(packages)
    }

    /// A native plugin that is only checked is not packed, so a registry's rules do not apply to it.
    fn load_mode(&self, project: &Project) -> LoadMode<'static> {
        let is_only_checked = match self.inputs.command {
            CiCommand::Check => true,
            CiCommand::Auto => !self.is_for_registry(project),
            CiCommand::Pack | CiCommand::Push => false,
        };
        if is_plugin(project) && is_only_checked {
            LoadMode::Read
        } else {
            LoadMode::Pack { triples: &[], out_dir: None }
        }
    }

    /// Whether a release tag pushes the project.
    ///
    /// A native plugin and an export need no registry, so they take one only if a source or a key is
    /// set. Anything else goes to the default registry, and fails if it has no key.
    fn is_for_registry(&self, project: &Project) -> bool {
        self.inputs.has_source_or_key()
            || project.settings.source.is_some()
            || !(is_plugin(project) || self.inputs.export.is_some())
    }

    /// Releases what the event's tag names, or else only checks. Returns the packages that passed.
    fn follow_event<'p>(
        &mut self,
        context: &mut Context,
        packages: &'p [Loaded],
    ) -> Step<Vec<&'p Loaded>> {
        let Some(tag) = self.event.tag.clone() else {
            if self.event.name == "release" {
                self.explain_no_push("the runner did not say which tag this release is on");
            }
            return self.check(context, packages);
        };
        let tagged: Vec<_> = packages.iter().filter(|it| self.is_tagged(&tag, it)).collect();
        if tagged.is_empty() {
            self.explain_no_push(&not_a_release_tag(&tag, packages));
            return self.check(context, packages);
        }
        if !self.event.starts_release() {
            self.explain_no_push(&format!(
                "this `{}` event neither pushed the tag `{tag}` nor \
                 published a release; `command: push` would push",
                self.event.name
            ));
            return self.check(context, packages);
        }
        if tagged.iter().any(|loaded| self.is_pushed(loaded)) {
            return self.push(context, packages);
        }

        self.explain_no_push("neither `source` nor `api-key` is set");
        self.output.released = Some(tagged[0].package.id.clone());
        context.each(tagged, |context, loaded| {
            publish::select(context, slice::from_ref(loaded), Some(&tag))
        })?;
        if self.inputs.push.check {
            context.report.offer(Code::BaselineUnavailable, NO_CHECK_HELP);
            self.check(context, packages)
        } else {
            context.each(packages, |context, it| require_agreement(context, it).map(|()| it))
        }
    }

    fn is_pushed(&self, loaded: &Loaded) -> bool {
        self.inputs.command == CiCommand::Push
            || loaded.input.project().is_some_and(|project| self.is_for_registry(project))
    }

    /// Whether the tag is meant to release the package.
    ///
    /// A plugin may share its repository with other things that have versions. So unless it is
    /// pushed, a tag without its name is its own only if the tag has its version.
    fn is_tagged(&self, tag: &str, loaded: &Loaded) -> bool {
        let Some(release) = loaded.settings.tag.read(tag, &loaded.package.id) else { return false };
        release.names_package
            || release.version == loaded.package.version.value
            || self.is_pushed(loaded)
            || !loaded.input.project().is_some_and(is_plugin)
    }

    fn explain_no_push(&mut self, reason: &str) {
        self.output.notices.push(format!("nothing was pushed: {reason}"));
    }

    /// Checks every package's bump. Returns them if all passed.
    fn check<'p>(
        &mut self,
        context: &mut Context,
        packages: &'p [Loaded],
    ) -> Step<Vec<&'p Loaded>> {
        let options = CheckOptions {
            baseline: &BaselineOptions { kind: self.inputs.baseline, ..BaselineOptions::default() },
            require_bump: self.inputs.require_bump,
            tag: self.event.tag.as_deref(),
        };
        let mut held = self.held_warnings.drain(..);
        let with_warnings =
            packages.iter().map(|it| (it, held.next().unwrap_or_default())).collect();
        check_all(context, with_warnings, &options, &mut self.inputs.registry.open_for_reading()?)?;
        Ok(packages.iter().collect())
    }

    /// Checks and pushes the packages that the tag names, or all without a tag. Returns them.
    fn push<'p>(&mut self, context: &mut Context, packages: &'p [Loaded]) -> Step<Vec<&'p Loaded>> {
        let selected = publish::select(context, packages, self.event.tag.as_deref())?;
        let (pushed, others): (Vec<_>, Vec<_>) =
            selected.into_iter().partition(|loaded| self.is_pushed(loaded));
        self.output.notices.extend(others.iter().map(|loaded| {
            format!("{} has no `source`, so it was not checked or released", loaded.package.id)
        }));
        self.output.released = pushed.first().map(|loaded| loaded.package.id.clone());
        let mut registries = self.inputs.registry.open_for_push()?;
        context.report.offer(Code::BaselineUnavailable, NO_CHECK_HELP);
        publish::push(context, &pushed, &mut registries, self.inputs.push)?;
        Ok(pushed)
    }

    fn export(&self, context: &mut Context, packages: &[&Loaded]) -> Step {
        let Some(folder) = self.inputs.export.clone() else { return Ok(()) };
        let options = ExportOptions { out_dir: Some(folder), ..ExportOptions::default() };
        export::run(context, packages, &options)
    }
}

fn is_plugin(project: &Project) -> bool {
    project.kind == ProjectKind::Plugin
}

fn not_a_release_tag(tag: &str, packages: &[Loaded]) -> String {
    match packages.first() {
        Some(Loaded { package, settings, .. }) => {
            let example = settings.tag.example(&package.id, &package.version);
            format!("`{tag}` is not a release tag of {}, as `{example}` would be", package.id)
        }
        None => format!("`{tag}` is not a release tag"),
    }
}
