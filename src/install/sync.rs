//! Makes a project match its configuration.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::fetch::{Fetched, Fetcher, in_parallel, lock_outdated};
use super::place::{self, Placement, TextStore, UsersComponents};
use super::plan::{self, PackageAction, PackagePlan, Plan};
use super::project::ProjectFolder;
use super::request::{LockMode, Operation, Request};
use super::resolve::{self, Goal, Resolution, ResolvedPackage};
use super::sources::{PackageOrigin, Sources};
use super::stored::{Config, Footprint, LocalState, Lock, LockedPackage};
use super::{inspect, notices, records};
use crate::clients::project::{PlatformLayout, ProjectPath};
use crate::context::{Context, Step};
use crate::diagnostic::{Code, Diagnostic, FileName, Result};
use crate::files;
use crate::registry::Registries;
use crate::spec::{Moniker, PackageId};

/// One run of `install`, `restore` or `remove`.
pub struct Run<'a> {
    pub request: &'a Request,
    pub project: &'a ProjectFolder,
    /// The lock file as it was. It is empty if there was none.
    pub lock: &'a Lock,
    pub platforms: &'a [Moniker],
    pub fetcher: &'a Fetcher<'a>,
    /// The packages that are arguments of `install`.
    pub named: BTreeSet<PackageId>,
}

/// The packages that are put in place by this run.
pub type PlacedPackages = BTreeMap<PackageId, (Arc<Fetched>, Placement)>;

pub fn run(request: &Request, registries: &Registries, context: &mut Context) -> Step {
    let project = ProjectFolder::open(&mut context.report)?;
    if project.root != files::absolute(Path::new(".")) {
        context.report.status("Project", project.root.display().to_string());
    }
    let mut config = match (&project.config, &request.operation) {
        (Some(config), _) => Config::parse(Arc::clone(&config.source))?,
        (None, Operation::Install(_)) => {
            Config::empty(FileName::Disk(project.root.join(Config::FILE)))?
        }
        (None, _) => return Err(ProjectFolder::has_no_config().into()),
    };
    let platforms = project
        .platforms(&request.platforms, || Ok(registries.home()?.default_platform.clone()))?;
    if matches!(request.operation, Operation::Install(_)) || !request.platforms.is_empty() {
        config.set_platforms(&platforms)?;
    }
    let no_lock = Lock::default();
    let lock = project.lock.as_ref().unwrap_or(&no_lock);
    let sources = Sources::new(&project.root, &config, lock, request, registries)?;
    let mut fetcher =
        Fetcher::new(sources, lock, &context.lint_options, context.report.download_bars());
    if request.lock_mode() == LockMode::Verify {
        fetcher.freeze();
    }
    let named = request.edit(&mut config, lock, &fetcher)?;
    let run =
        Run { request, project: &project, lock, platforms: &platforms, fetcher: &fetcher, named };

    let (resolution, fetched) = run.resolve_and_fetch(&config)?;
    let placed = run.place(&resolution, fetched)?;
    context.report_all(notices::problems(&run, &placed, &context.lint_options))?;

    let mut packages = run.package_plans(&resolution, &placed);
    run.adopt_unrecorded(&mut packages)?;
    let mut conflicts = plan::settle(&mut packages, lock);
    let mut local = project.local.clone();
    let mut plan = Plan::new(&project.root, &packages, lock, &mut local)?;
    let strays = plan::stray_claims(&run, &packages, &plan)?;
    if let (LockMode::Verify, Some(stray)) = (request.lock_mode(), strays.first()) {
        return Err(lock_outdated(stray).into());
    }
    conflicts.extend(strays);
    conflicts.append(&mut plan.conflicts);
    if !request.force {
        context.report_all(notices::conflicts(conflicts))?;
    }
    let kept_folders = local.empty_folders.clone();
    records::update_local(&run, &resolution, &packages, &mut local);
    let new_lock = records::new_lock(&run, &resolution, &packages, &plan, &mut config)?;
    run.save_records(&mut plan, &config, new_lock, local)?;
    let result = notices::result(&run, &resolution, &packages, &plan);
    if !request.is_dry_run {
        plan.apply(&kept_folders)?;
    }
    context.report.installed(&result);
    Ok(())
}

impl Run<'_> {
    /// Returns the versions, and the verified archives of those that have to be put in place.
    ///
    /// An archive may need other packages than its registry said, so this repeats until the
    /// resolution rests on archives that are all at hand.
    fn resolve_and_fetch(&self, config: &Config) -> Result<(Resolution, Vec<Arc<Fetched>>)> {
        let goal = self.goal(config)?;
        let mut checked = BTreeSet::new();
        loop {
            let resolution = resolve::resolve(&goal, self.fetcher)?;
            if self.request.lock_mode() == LockMode::Verify {
                self.check_lock(&resolution, config)?;
            }
            let packages: Vec<_> = resolution.packages.iter().collect();
            let needed = packages
                .par_iter()
                .map(|(id, it)| Ok(self.needs_placing(id, it)?.then_some((*id, &it.version))));
            let needed: Vec<_> = needed.filter_map(Result::transpose).collect::<Result<_>>()?;
            let was_at_hand =
                needed.iter().all(|(id, version)| self.fetcher.cached(id, version).is_some());
            let fetched = in_parallel(&needed, |(id, version)| self.fetcher.require(id, version))?;
            for archive in &fetched {
                if checked.insert(archive.package.archive_name()) {
                    self.check_hash(archive)?;
                }
            }
            if was_at_hand {
                return Ok((resolution, fetched));
            }
        }
    }

    fn goal(&self, config: &Config) -> Result<Goal<'_>> {
        let locked = self.lock.packages.iter().filter(|package| !self.named.contains(&package.id));
        let retries_optional = !self.named.is_empty()
            || self.request.force
                && matches!(self.request.operation, Operation::Restore(LockMode::Update));
        Ok(Goal {
            requirements: config.requirements()?,
            platforms: self.platforms,
            locked: locked.map(|package| (package.id.clone(), package.resolved.clone())).collect(),
            skipped: if retries_optional { BTreeSet::new() } else { self.lock.skipped.clone() },
            allows_prerelease: self.request.allows_prerelease,
        })
    }

    /// Fails unless the lock file has exactly these packages and platforms.
    fn check_lock(&self, resolution: &Resolution, config: &Config) -> Result<()> {
        if self.lock.platforms() != self.platforms {
            return Err(lock_outdated("it is for other platforms"));
        }
        for locked in &self.lock.packages {
            let (id, file) =
                (&locked.id, config.package(&locked.id).and_then(|it| it.file.as_ref()));
            let reason = match resolution.packages.get(id) {
                None => "is no longer needed",
                Some(resolved) if resolved.platforms != locked.platforms => {
                    "is needed for other platforms"
                }
                Some(_) if file != locked.file.as_ref() => "comes from another place now",
                Some(_) => continue,
            };
            return Err(lock_outdated(&format!("{id} {reason}")));
        }
        Ok(())
    }

    fn needs_placing(&self, id: &PackageId, resolved: &ResolvedPackage) -> Result<bool> {
        let is_locked_so = self.lock.package(id).is_some_and(|locked| {
            locked.resolved == resolved.version && locked.platforms == resolved.platforms
        });
        Ok(match (&self.request.operation, self.installed_footprint(id)) {
            _ if !is_locked_so || self.named.contains(id) => true,
            (Operation::Remove(_), _) | (Operation::Install(_), Some(_)) => false,
            (_, None) => true,
            (Operation::Restore(_), Some(footprint)) => {
                self.request.force
                    || !inspect::damage(&self.project.root, id, footprint)?.is_empty()
            }
        })
    }

    /// What a package owns here, if it was installed on this machine as the lock file has it.
    pub fn installed_footprint(&self, id: &PackageId) -> Option<&Footprint> {
        self.project.installed_as(self.lock.package(id)?).map(|local| &local.footprint)
    }

    fn check_hash(&self, fetched: &Fetched) -> Result<()> {
        let package = &fetched.package;
        let Some(locked) = self.lock.package(&package.id) else { return Ok(()) };
        let (found, expected) = (package.content_hash().to_string(), &locked.content_hash);
        let is_named_file = self.named.contains(&package.id)
            && matches!(
                self.fetcher.sources.known_origin(&package.id),
                Some(PackageOrigin::File(_))
            );
        if locked.resolved != package.version.value
            || found == *expected
            || is_named_file && self.request.force
        {
            return Ok(());
        }
        let message = format!(
            "{package} has the content hash {found}, and {} records {expected}",
            Lock::FILE
        );
        let accept = if is_named_file {
            "pass `--force`"
        } else {
            "remove the package and install it again"
        };
        Err(Diagnostic::new(Code::HashMismatch, message)
            .help(format!("find out why it changed; to accept the new content, {accept}")))
    }

    fn place(&self, resolution: &Resolution, fetched: Vec<Arc<Fetched>>) -> Result<PlacedPackages> {
        if fetched.is_empty() {
            return Ok(PlacedPackages::new());
        }
        let layouts = PlatformLayout::of_all(self.platforms, self.project);
        let locked = self.lock.packages.iter().flat_map(LockedPackage::installed_files);
        let local = self.project.local.packages.values().flat_map(|it| it.footprint.files.keys());
        let owned = locked.chain(local).map(ProjectPath::as_str).collect();
        let users = UsersComponents::find(&self.project.root, &layouts, &owned);
        let texts = TextStore::new();
        let place = |fetched: Arc<Fetched>| {
            let id = fetched.package.id.clone();
            let placement = place::place(
                &fetched,
                &resolution.packages[&id].platforms,
                &layouts,
                &users,
                self.project.rid,
                &texts,
            )?;
            Ok((id, (fetched, placement)))
        };
        fetched.into_par_iter().map(place).collect()
    }

    /// Every package that is or was installed. Those that the user named come last, so that with
    /// `--force` they win a contested file.
    fn package_plans<'a>(
        &'a self,
        resolution: &'a Resolution,
        placed: &'a PlacedPackages,
    ) -> Vec<PackagePlan<'a>> {
        let local = &self.project.local.packages;
        let mut ids: BTreeSet<_> = resolution.packages.keys().chain(local.keys()).collect();
        ids.extend(self.lock.packages.iter().map(|package| &package.id));
        let plan = |id: &'a PackageId| {
            let locked = self.lock.package(id).map(LockedPackage::footprint);
            let (action, footprint) = match placed.get(id) {
                Some((fetched, placement)) => (
                    PackageAction::Place(fetched, placement),
                    placement.footprint(&fetched.package),
                ),
                None if resolution.packages.contains_key(id) => (
                    PackageAction::Keep,
                    self.installed_footprint(id).or(locked.as_ref()).cloned().unwrap_or_default(),
                ),
                None => (PackageAction::Remove, Footprint::default()),
            };
            let recorded =
                local.get(id).map(|it| it.footprint.clone()).into_iter().chain(locked).collect();
            PackagePlan { id, recorded, footprint, action }
        };
        let mut plans: Vec<_> = ids.into_iter().map(plan).collect();
        plans.sort_by_key(|plan| {
            (self.named.contains(plan.id), !matches!(plan.action, PackageAction::Keep))
        });
        plans
    }

    /// Lets `restore` take over what is exactly a package's own, if no record has that package. This
    /// is how a clone with committed files gets a new lock file.
    fn adopt_unrecorded(&self, packages: &mut [PackagePlan<'_>]) -> Result<()> {
        if matches!(self.request.operation, Operation::Restore(_)) {
            for package in packages.iter_mut().filter(|it| it.recorded.is_empty()) {
                let intact =
                    inspect::intact_part(&self.project.root, package.id, &package.footprint)?;
                package.recorded.push(intact);
            }
        }
        Ok(())
    }

    /// Adds each of the three stored files to the plan, if what it says has changed.
    fn save_records(
        &self,
        plan: &mut Plan<'_>,
        config: &Config,
        lock: Lock,
        local: LocalState,
    ) -> Result<()> {
        let source = &config.source;
        if self.project.config.as_ref().is_none_or(|old| old.source.text != source.text) {
            plan.set_file(Config::FILE, Some(source.encoding.encode(&source.text)))?;
        }
        if self.request.lock_mode() == LockMode::Update && self.project.lock.as_ref() != Some(&lock)
        {
            plan.set_file(Lock::FILE, Some(lock.to_text().into_bytes()))?;
        }
        // With many files, the records are large, so each goes as soon as it is text.
        drop(lock);
        if self.project.local != local {
            plan.set_local_state(&local)?;
        }
        drop(local);
        Ok(())
    }
}
