//! Whether a bump is large enough, and which release is the baseline.

use proptest::prelude::*;

use super::*;

fn verdict(baseline: &str, version: &str, level: Level) -> Verdict {
    let change = Change {
        code: ChangeCode::ContentChanged,
        level,
        subject: String::new(),
        message: String::new(),
        risk: None,
    };
    Verdict::new(&baseline.parse().unwrap(), &version.parse().unwrap(), vec![change])
}

#[test]
fn verdicts() {
    use Level::{Major, Minor, Patch};
    for (baseline, version, level, passes, suggested) in [
        ("1.4.0", "1.5.0", Major, false, "2.0.0"),
        ("1.4.0", "1.4.1", Minor, false, "1.5.0"),
        ("1.4.7", "1.5.0", Minor, true, "1.5.0"),
        ("1.4.0", "3.0.0", Patch, true, "1.4.1"),
        ("0.3.1", "0.4.0", Major, true, "0.4.0"),
        ("0.3.1", "0.3.2", Major, false, "0.4.0"),
        ("0.3.1", "0.3.2", Minor, true, "0.3.2"),
        ("0.0.3", "0.0.4", Major, true, "0.0.4"),
        ("1.4.0", "2.0.0-rc.1", Major, true, "2.0.0-rc.1"),
        ("1.4.0", "1.5.0-rc.1", Major, false, "2.0.0"),
        ("2.0.0-rc.1", "2.0.0-rc.2", Major, true, "2.0.0-rc.2"),
        ("2.0.0-rc.1", "2.0.0", Major, true, "2.0.0-rc.2"),
        ("2.0.0-rc.1", "2.0.0-rc.1", Patch, false, "2.0.0-rc.2"),
        ("1.0.0-rc.1", "1.1.0", Major, false, "2.0.0"),
        ("1.4.0+a", "1.4.0+b", Patch, false, "1.4.1"),
        ("1.4.0", "1.4.0", Level::None, true, "1.4.0"),
        ("1.4.0", "1.3.9", Level::None, false, "1.4.0"),
        ("1.4.0", "1.4.0-rc.1", Patch, false, "1.4.1"),
    ] {
        let verdict = verdict(baseline, version, level);
        assert_eq!(
            (verdict.passes(RequireBump::Patch), verdict.suggested.to_string().as_str()),
            (passes, suggested),
            "{baseline} to {version}"
        );
    }
}

#[test]
fn require_bump_applies_only_while_the_version_is_unchanged() {
    assert!(verdict("1.4.0", "1.4.0", Level::Patch).passes(RequireBump::Minor));
    assert!(!verdict("1.4.0", "1.4.0", Level::Minor).passes(RequireBump::Minor));
    assert!(verdict("1.4.0", "1.4.0", Level::Minor).passes(RequireBump::Major));
    assert!(verdict("1.4.0", "1.4.0", Level::Major).passes(RequireBump::Never));
    assert!(!verdict("1.4.0", "1.4.1", Level::Minor).passes(RequireBump::Never));
    assert!(!verdict("1.4.0", "1.3.0", Level::None).passes(RequireBump::Never));
}

#[test]
fn baselines() {
    for (version, releases, expected) in [
        ("1.4.1", "1.3.0 2.0.0 1.4.0", Some("1.4.0")),
        ("1.4.0", "1.3.0 1.4.0 2.0.0", Some("1.4.0")),
        ("2.0.0", "1.4.0 2.0.0-rc.1", Some("1.4.0")),
        ("1.0.0", "1.0.0-rc.1 1.0.0-rc.2 3.0.0", Some("1.0.0-rc.2")),
        ("0.9.0", "1.0.0 2.0.0", Some("2.0.0")),
        ("1.0.0", "", None),
    ] {
        let releases: Vec<Version> =
            releases.split_whitespace().map(|release| release.parse().unwrap()).collect();
        assert_eq!(
            choose_baseline(&version.parse().unwrap(), releases.iter())
                .map(Version::to_string)
                .as_deref(),
            expected
        );
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn the_suggested_version_passes(
        baseline in "[0-2]\\.[0-2]\\.[0-2](-rc\\.[12]|-beta)?",
        version in "[0-2]\\.[0-2]\\.[0-2](-rc\\.[12]|-beta)?",
        level in prop::sample::select(&[Level::None, Level::Patch, Level::Minor, Level::Major][..]),
    ) {
        let suggested = verdict(&baseline, &version, level).suggested.to_string();
        prop_assert!(verdict(&baseline, &suggested, level).passes(RequireBump::Patch));
    }
}
