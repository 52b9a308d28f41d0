//! Compares the resolver with a search through every combination of versions.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const IDS: [&str; 4] = ["aa", "bb", "cc", "dd"];
const VERSIONS: u64 = 3;
const RANGES: &[&str] =
    &["1.0.0", "1.0.0", "2.0.0", "3.0.0", "[1.0.0]", "[2.0.0]", "(,3.0.0)", "(1.0.0,3.0.0]"];
const PLATFORMS: [&str; 2] = ["codex", "cursor"];

#[derive(Clone, Debug)]
struct Need {
    package: usize,
    range: &'static str,
    platform: Option<&'static str>,
}

/// For each package and each major version from 1, what it needs. `None` if it is not published.
#[derive(Clone, Debug)]
struct TestRegistry(Vec<Vec<Option<Vec<Need>>>>);

/// The major version of each package.
type Choice = [Option<u64>; IDS.len()];

fn version(major: u64) -> Version {
    Version::new(major, 0, 0)
}

fn index_of(id: &PackageId) -> usize {
    IDS.iter().position(|it| *it == id.as_str()).unwrap()
}

impl Need {
    fn requirement(&self) -> Requirement {
        Requirement {
            id: IDS[self.package].parse().unwrap(),
            range: self.range.parse().unwrap(),
            platforms: self.platform.map(Moniker::known).into_iter().collect(),
            optional: false,
        }
    }
}

impl TestRegistry {
    fn release(&self, package: usize, major: u64) -> Option<&Vec<Need>> {
        self.0[package][usize::try_from(major).unwrap() - 1].as_ref()
    }

    /// Follows the needs from the project. Returns the packages that are reached, if all are met.
    fn reached(&self, roots: &[Need], choice: Choice) -> Option<BTreeSet<usize>> {
        let mut reached = BTreeSet::new();
        for platform in PLATFORMS {
            let mut waiting = roots.to_vec();
            while let Some(need) = waiting.pop() {
                if need.platform.is_none_or(|only| only == platform) {
                    let major = choice[need.package]?;
                    need.requirement().range.contains(&version(major)).then_some(())?;
                    waiting.extend(self.release(need.package, major)?.clone());
                    reached.insert(need.package);
                }
            }
        }
        Some(reached)
    }
}

impl Catalog for TestRegistry {
    fn offers(&self, id: &PackageId) -> Result<Vec<Offer>> {
        let published = (1..=VERSIONS).filter(|major| self.release(index_of(id), *major).is_some());
        Ok(published.map(|major| Offer { version: version(major), is_listed: true }).collect())
    }

    fn needs(&self, id: &PackageId, version: &Version) -> Result<Option<Needs>> {
        Ok(self.release(index_of(id), version.numbers().0).map(|needs| Needs {
            dependencies: needs.iter().map(Need::requirement).collect(),
            targets: Vec::new(),
        }))
    }
}

/// Needs on packages from `first` on. A package needs only later ones, so there is no cycle.
fn needs(
    first: usize,
    platforms: &'static [Option<&'static str>],
) -> impl Strategy<Value = Vec<Need>> {
    let need =
        move |package| {
            let need = (select(RANGES), select(platforms))
                .prop_map(move |(range, platform)| Need { package, range, platform });
            proptest::option::of(need)
        };
    (first..IDS.len())
        .map(need)
        .collect::<Vec<_>>()
        .prop_map(|it| it.into_iter().flatten().collect())
}

fn registry() -> impl Strategy<Value = TestRegistry> {
    let release = |first| {
        proptest::option::weighted(0.9, needs(first, &[None, None, Some("codex"), Some("cursor")]))
    };
    let package = |index| (0..VERSIONS).map(|_| release(index + 1)).collect::<Vec<_>>();
    (0..IDS.len()).map(package).collect::<Vec<_>>().prop_map(TestRegistry)
}

fn every_choice() -> impl Iterator<Item = Choice> {
    let digit = |number: u64, place: u32| Some(1 + number / VERSIONS.pow(place) % VERSIONS);
    (0..VERSIONS.pow(4)).map(move |number| [0, 1, 2, 3].map(|place| digit(number, place)))
}

fn solve(registry: &TestRegistry, roots: &[Need], locked: Choice) -> Result<Choice> {
    let locked =
        IDS.iter().zip(locked).filter_map(|(id, major)| Some((id.parse().ok()?, version(major?))));
    let goal = Goal {
        requirements: roots.iter().map(Need::requirement).collect(),
        platforms: &PLATFORMS.map(Moniker::known),
        locked: locked.collect(),
        skipped: BTreeSet::new(),
        allows_prerelease: false,
    };
    let packages = resolve(&goal, registry)?.packages;
    Ok(IDS.map(|id| Some(packages.get(&id.parse().unwrap())?.version.numbers().0)))
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(16), failure_persistence: None, cases: 500, ..Config::default() })]

    #[test]
    fn it_agrees_with_a_search_of_every_combination(registry in registry(), roots in needs(0, &[None])) {
        let solutions: Vec<_> = every_choice().filter(|it| registry.reached(&roots, *it).is_some()).collect();
        let chosen = match solve(&registry, &roots, Choice::default()) {
            Ok(chosen) => chosen,
            Err(problem) => {
                prop_assert!(solutions.is_empty(), "{}", problem.message);
                prop_assert!(problem.message.split(' ').any(|word| IDS.contains(&word)));
                return Ok(());
            }
        };
        let installed: BTreeSet<_> = (0..IDS.len()).filter(|it| chosen[*it].is_some()).collect();
        prop_assert_eq!(registry.reached(&roots, chosen), Some(installed.clone()));

        // No direct package could be higher, and no dependency lower, with the others as they are.
        for (package, major) in installed.iter().flat_map(|it| (1..=VERSIONS).map(move |major| (*it, major))) {
            let mut other = chosen;
            other[package] = Some(major);
            let is_direct = roots.iter().any(|root| root.package == package);
            let is_better = if is_direct { other > chosen } else { other < chosen };
            prop_assert!(!is_better || registry.reached(&roots, other).is_none(), "{other:?} beats {chosen:?}");
        }

        // Any solution stays once it is locked, and no lock makes a solution impossible.
        let locked = *solutions.last().unwrap();
        let kept = solve(&registry, &roots, locked).unwrap();
        prop_assert!(kept.iter().zip(locked).all(|(kept, locked)| kept.is_none() || *kept == locked));
        prop_assert!(solve(&registry, &roots, [Some(2); IDS.len()]).is_ok());
    }
}
