//! Puts the problem into the terms of `pubgrub`.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::ops::Bound;

use pubgrub::{
    Dependencies, DependencyConstraints, DependencyProvider, PackageResolutionStatistics,
    PubGrubError, Ranges,
};

use super::explain::{self, Ask};
use super::{Catalog, Goal, Offer, OptionalEdge, Requirement, ResolvedPackage, covers};
use crate::diagnostic::{Diagnostic, Result};
use crate::spec::{Moniker, PackageId, Version};

/// Something that `pubgrub` chooses a version for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Project,
    Package(PackageId),
    /// A package as one platform needs it. This is what has dependencies, since they differ by
    /// platform. It always has the package's version.
    OnPlatform(PackageId, Moniker),
}

impl Subject {
    pub fn id(&self) -> Option<&PackageId> {
        match self {
            Self::Project => None,
            Self::Package(id) | Self::OnPlatform(id, _) => Some(id),
        }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.id().map_or("the project", PackageId::as_str))
    }
}

const PROJECT_VERSION: Version = Version::new(0, 0, 0);

struct Solver<'a> {
    goal: &'a Goal<'a>,
    catalog: &'a dyn Catalog,
    optional: &'a BTreeSet<OptionalEdge>,
    /// A locked package may have only its locked version, so its source is not asked.
    keeps_lock: bool,
    seen: RefCell<Seen>,
}

/// What has been learnt so far.
#[derive(Default)]
struct Seen {
    /// Packages are decided in the order in which they were first asked for.
    order: BTreeMap<PackageId, usize>,
    asks: Vec<Ask>,
    last_choice: BTreeMap<PackageId, Version>,
    /// The versions that some range names exactly. These may be unlisted.
    exact: BTreeSet<(PackageId, Version)>,
    /// The packages for which some range names a pre-release.
    prerelease: BTreeSet<PackageId>,
}

/// Finds versions for the required packages and for those in `optional`.
pub fn solve(
    goal: &Goal<'_>,
    catalog: &dyn Catalog,
    optional: &BTreeSet<OptionalEdge>,
) -> Result<BTreeMap<PackageId, ResolvedPackage>> {
    let keeps_lock = !goal.locked.is_empty();
    let mut solver = Solver { goal, catalog, optional, keeps_lock, seen: RefCell::default() };
    loop {
        let admitted_before = solver.admitted();
        match pubgrub::resolve(&solver, Subject::Project, PROJECT_VERSION) {
            Ok(selected) => return solver.collect(selected),
            // A range that was seen late allows a version that was passed over early.
            Err(PubGrubError::NoSolution(_)) if solver.admitted() > admitted_before => {}
            Err(PubGrubError::NoSolution(_)) if solver.keeps_lock => solver.keeps_lock = false,
            Err(PubGrubError::NoSolution(tree)) => {
                let asks = solver.seen.borrow().asks.clone();
                return Err(explain::failure(&tree, asks, catalog, |ask| solver.can_meet(ask))?);
            }
            Err(
                PubGrubError::ErrorChoosingVersion { source, .. }
                | PubGrubError::ErrorRetrievingDependencies { source, .. }
                | PubGrubError::ErrorInShouldCancel(source),
            ) => return Err(source.0),
        }
    }
}

fn to_ranges(requirement: &Requirement) -> Ranges<Version> {
    Ranges::from_range_bounds(requirement.range.bounds().clone())
}

impl Solver<'_> {
    fn admitted(&self) -> usize {
        let seen = self.seen.borrow();
        seen.exact.len() + seen.prerelease.len()
    }

    fn choose(&self, id: &PackageId, range: &Ranges<Version>) -> Result<Option<Version>> {
        match self.goal.locked.get(id) {
            Some(locked) if range.contains(locked) => return Ok(Some(locked.clone())),
            Some(_) if self.keeps_lock => return Ok(None),
            _ => {}
        }
        let seen = self.seen.borrow();
        let named = seen.exact.iter().filter(|(it, version)| it == id && range.contains(version));
        let named = named.map(|(_, version)| version.clone()).next();
        if named.is_some() && range.as_singleton().is_some() {
            return Ok(named);
        }
        let allows_prerelease = self.goal.allows_prerelease || seen.prerelease.contains(id);
        let fits = |offer: &Offer| {
            offer.is_listed
                && range.contains(&offer.version)
                && (allows_prerelease || !offer.version.is_prerelease())
        };
        let mut fitting = self.catalog.offers(id)?.into_iter().filter(fits).map(|it| it.version);
        let is_direct = self.goal.requirements.iter().any(|requirement| requirement.id == *id);
        Ok(if is_direct { fitting.next_back() } else { fitting.next() }.or(named))
    }

    /// Whether any version meets this one range.
    fn can_meet(&self, ask: &Ask) -> Result<bool> {
        let id = &ask.requirement.id;
        match self.choose(id, &to_ranges(&ask.requirement))? {
            Some(version) => Ok(self.catalog.needs(id, &version)?.is_some()),
            None => Ok(false),
        }
    }

    /// Adds what `parent` needs on one platform to `constraints`.
    fn require(
        &self,
        parent: Option<(&PackageId, &Version)>,
        requirements: &[Requirement],
        platform: &Moniker,
        constraints: &mut DependencyConstraints<Subject, Ranges<Version>>,
    ) {
        for requirement in requirements.iter().filter(|it| it.applies_to(platform)) {
            let edge = requirement.edge_from(parent.map(|(id, _)| id));
            if requirement.optional && !self.optional.contains(&edge) {
                continue;
            }
            self.seen.borrow_mut().record(Ask {
                by: parent.map(|(id, version)| (id.clone(), version.clone())),
                requirement: requirement.clone(),
            });
            let (id, range) = (&requirement.id, to_ranges(requirement));
            for subject in
                [Subject::Package(id.clone()), Subject::OnPlatform(id.clone(), platform.clone())]
            {
                let known = constraints.entry(subject).or_insert_with(Ranges::full);
                *known = known.intersection(&range);
            }
        }
    }

    fn collect(
        &self,
        selected: impl IntoIterator<Item = (Subject, Version)>,
    ) -> Result<BTreeMap<PackageId, ResolvedPackage>> {
        let mut platforms = BTreeMap::<_, BTreeSet<_>>::new();
        for (subject, version) in selected {
            if let Subject::OnPlatform(id, platform) = subject {
                platforms.entry((id, version)).or_default().insert(platform);
            }
        }
        let describe = |((id, version), wanted): ((PackageId, Version), BTreeSet<Moniker>)| {
            let needs = self.catalog.needs(&id, &version)?.unwrap_or_default();
            let (platforms, unsupported) =
                wanted.into_iter().partition(|it| covers(&needs.targets, it));
            Ok((id, ResolvedPackage { version, needs, platforms, unsupported }))
        };
        platforms.into_iter().map(describe).collect()
    }
}

impl Seen {
    fn record(&mut self, ask: Ask) {
        let (id, next) = (&ask.requirement.id, self.order.len());
        self.order.entry(id.clone()).or_insert(next);
        match ask.requirement.range.bounds() {
            (Bound::Included(lowest), Bound::Included(highest)) if lowest == highest => {
                self.exact.insert((id.clone(), lowest.clone()));
            }
            // An upper bound such as `2.0.0-0)` is there to keep pre-releases out.
            (Bound::Included(end) | Bound::Excluded(end), _) | (_, Bound::Included(end))
                if end.is_prerelease() =>
            {
                self.prerelease.insert(id.clone());
            }
            _ => {}
        }
        self.asks.push(ask);
    }
}

impl DependencyProvider for Solver<'_> {
    type P = Subject;
    type V = Version;
    type VS = Ranges<Version>;
    type Priority = (Reverse<Option<usize>>, Reverse<Option<Moniker>>);
    type M = String;
    type Err = CatalogError;

    fn prioritize(
        &self,
        subject: &Subject,
        _: &Self::VS,
        _: &PackageResolutionStatistics,
    ) -> Self::Priority {
        let place = subject.id().and_then(|id| self.seen.borrow().order.get(id).copied());
        let platform =
            if let Subject::OnPlatform(_, it) = subject { Some(it.clone()) } else { None };
        (Reverse(place), Reverse(platform))
    }

    fn choose_version(
        &self,
        subject: &Subject,
        range: &Self::VS,
    ) -> Result<Option<Version>, CatalogError> {
        let Some(id) = subject.id() else { return Ok(Some(PROJECT_VERSION)) };
        if matches!(subject, Subject::OnPlatform(..))
            && let Some(decided) = self.seen.borrow().last_choice.get(id)
            && range.contains(decided)
        {
            return Ok(Some(decided.clone()));
        }
        let choice = self.choose(id, range).map_err(CatalogError)?;
        if let (Subject::Package(_), Some(version)) = (subject, &choice) {
            self.seen.borrow_mut().last_choice.insert(id.clone(), version.clone());
        }
        Ok(choice)
    }

    fn get_dependencies(
        &self,
        subject: &Subject,
        version: &Version,
    ) -> Result<Dependencies<Subject, Self::VS, String>, CatalogError> {
        let mut constraints = DependencyConstraints::default();
        let Some(id) = subject.id() else {
            for platform in self.goal.platforms {
                self.require(None, &self.goal.requirements, platform, &mut constraints);
            }
            return Ok(Dependencies::Available(constraints));
        };
        let Some(needs) = self.catalog.needs(id, version).map_err(CatalogError)? else {
            return Ok(Dependencies::Unavailable("it does not exist".to_owned()));
        };
        if let Subject::OnPlatform(_, platform) = subject {
            constraints.insert(Subject::Package(id.clone()), Ranges::singleton(version.clone()));
            if covers(&needs.targets, platform) {
                self.require(Some((id, version)), &needs.dependencies, platform, &mut constraints);
            }
            // `pubgrub` takes no dependency on oneself. The check for cycles reports it.
            constraints.remove(subject);
        }
        Ok(Dependencies::Available(constraints))
    }
}

/// A diagnostic as the error type that `pubgrub` asks for.
#[derive(Debug)]
struct CatalogError(Diagnostic);

impl fmt::Display for CatalogError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for CatalogError {}
