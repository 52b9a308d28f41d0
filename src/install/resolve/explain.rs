//! Says why no set of versions fits, as a list of who asks for what.

use std::collections::BTreeSet;
use std::fmt;

use pubgrub::{DerivationTree, External, Ranges};

use super::solver::Subject;
use super::{Catalog, Offer, Requirement};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::spec::{PackageId, Version, VersionRange};
use crate::text::words;

/// The most requirements or versions that one message lists.
const MOST_LISTED: usize = 10;

/// A requirement, and the release that has it.
#[derive(Clone)]
pub struct Ask {
    /// `None` for the project itself.
    pub by: Option<(PackageId, Version)>,
    pub requirement: Requirement,
}

impl fmt::Display for Ask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Requirement { id, range, .. } = &self.requirement;
        match &self.by {
            Some((parent, version)) => {
                write!(f, "{parent} {version} needs {id} {}", in_words(range))
            }
            None => write!(f, "the project asks for {id} {}", in_words(range)),
        }
    }
}

/// Spells out the two forms of a range that are easy to mix up.
fn in_words(range: &VersionRange) -> String {
    use std::ops::Bound::{Included, Unbounded};
    match range.bounds() {
        (Included(lowest), Included(highest)) if lowest == highest => lowest.to_string(),
        (Included(lowest), Unbounded) => format!("{lowest} or later"),
        _ => range.to_string(),
    }
}

/// Turns the solver's proof into an error. `asks` is every requirement that it has seen.
pub fn failure(
    proof: &DerivationTree<Subject, Ranges<Version>, String>,
    mut asks: Vec<Ask>,
    catalog: &dyn Catalog,
    can_meet: impl Fn(&Ask) -> Result<bool>,
) -> Result<Diagnostic> {
    let (mut causes, mut waiting, mut visited) = (Vec::new(), vec![proof], BTreeSet::new());
    while let Some(step) = waiting.pop() {
        match step {
            DerivationTree::Derived(derived)
                if derived.shared_id.is_none_or(|id| visited.insert(id)) =>
            {
                waiting.extend([&*derived.cause1, &*derived.cause2]);
            }
            DerivationTree::External(External::FromDependencyOf(parent, versions, needed, _)) => {
                causes.push((parent.id(), versions, needed.id()));
            }
            _ => {}
        }
    }
    let mut listed = BTreeSet::new();
    asks.retain(|ask| {
        let is_cause = causes.iter().any(|(parent, versions, needed)| {
            *needed == Some(&ask.requirement.id)
                && *parent == ask.by.as_ref().map(|(id, _)| id)
                && ask.by.as_ref().is_none_or(|(_, version)| versions.contains(version))
        });
        is_cause && listed.insert(ask.to_string())
    });
    for ask in &asks {
        if !can_meet(ask)? {
            let Requirement { id, range, .. } = &ask.requirement;
            let problem = not_found(id, Some(range), &catalog.offers(id)?);
            return Ok(match &ask.by {
                Some((parent, version)) => Diagnostic {
                    message: format!("{}; {parent} {version} needs it", problem.message),
                    ..problem
                },
                None => problem,
            });
        }
    }
    let message = format!("these cannot all be met: {}", words::some_of(&asks, MOST_LISTED));
    Ok(Diagnostic::new(Code::DependencyConflict, message)
        .help("install another version of one of these packages, or remove one")
        .detail("requirements", asks.iter().map(Ask::to_string).collect::<Vec<_>>()))
}

/// The error for a package that has no version that fits. Without a range, any stable one would do.
pub fn not_found(id: &PackageId, range: Option<&VersionRange>, offers: &[Offer]) -> Diagnostic {
    let problem = |message: String| Diagnostic::new(Code::PackageNotFound, message);
    let wanted = range.map(|range| format!(" {}", in_words(range))).unwrap_or_default();
    let mut fitting =
        offers.iter().rev().filter(|it| range.is_none_or(|range| range.contains(&it.version)));
    match (fitting.clone().find(|offer| offer.is_listed), fitting.next()) {
        (Some(Offer { version, .. }), _) if version.is_prerelease() => {
            problem(format!("{id}{wanted} has only pre-releases, such as {version}"))
                .help("pass `--prerelease`, or name the version")
        }
        (None, Some(Offer { version, .. })) => {
            problem(format!("{id}{wanted} has only unlisted versions"))
                .help(format!("install one by its exact version, as in `{id}@{version}`"))
        }
        _ if offers.is_empty() => problem(format!("no source has {id}{wanted}"))
            .help("check the id, and name its registry with `--source`"),
        _ => {
            let listed = offers.iter().rev().filter(|offer| offer.is_listed).map(|it| &it.version);
            problem(format!("the source of {id} does not have {id}{wanted}"))
                .help(format!("it lists {}", words::some_of(listed, MOST_LISTED)))
        }
    }
}
