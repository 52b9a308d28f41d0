//! Searches the remaining tags before a package is called a first release.
//!
//! A tag such as `kit/v1.0.0` matches no pattern, so it is never a baseline and never starts a
//! push. But it shows that there is a release, which the check has not compared with.

use super::found::id_changed;
use super::history::History;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::git::Tags;
use crate::load::Loaded;
use crate::spec::{TagPattern, Version};
use crate::text::words;

/// Fails if one of `tags` is a release of the package. Warns if one is a release of the package
/// that its folder held under another id.
pub fn rule_out(history: &mut History, loaded: &Loaded, tags: &Tags) -> Result<()> {
    let id = &loaded.package.id;
    let tags: Vec<_> = tags.iter().rev().filter(|(name, _)| has_version(name)).collect();
    if tags.is_empty() || history.head.is_none() {
        return Ok(());
    }
    let own_names = loaded.settings.tag.names(id);
    let todays_names = history.at_revision("HEAD")?.package_names()?;
    let mut renamed = None;
    for (name, tag) in tags {
        if names_another(name, &own_names, &todays_names) {
            continue;
        }
        let past = match history.at_tag(name, tag) {
            Ok(past) => past,
            // A tag of this clone can point at something other than a commit.
            Err(_) if tag.remote.is_none() => continue,
            Err(problem) => return Err(problem),
        };
        let pattern_for = |version: &Version| TagPattern::describing(name, id, version);
        match past.version(loaded) {
            Ok(Some(version)) => {
                if let Some(pattern) = pattern_for(&version)
                    && !names_another(name, &own_names, &past.package_names()?)
                    && !matches!(past.package(loaded), Ok(None))
                {
                    return Err(unmatched_release(loaded, name, &version, &pattern));
                }
            }
            Ok(None) if renamed.is_none() => {
                let former = past.former_package(loaded);
                renamed = former
                    .filter(|former| pattern_for(&former.version).is_some())
                    .map(|former| id_changed(loaded, &former, &format!("tag {name}")));
            }
            Ok(None) | Err(_) => {}
        }
    }
    history.warnings.extend(renamed);
    Ok(())
}

fn unmatched_release(loaded: &Loaded, tag: &str, version: &Version, pattern: &str) -> Diagnostic {
    let id = &loaded.package.id;
    let example = loaded.settings.tag.example(id, version);
    let message = format!(
        "the tag `{tag}` looks like a release of {id} {version}, \
         but only tags such as `{example}` are compared with"
    );
    let setting = format!("tag = {}", serde_json::Value::from(pattern));
    Diagnostic::new(Code::BaselineUnavailable, message)
        .help(format!("add `{setting}` to the package's settings, or tag that commit `{example}`"))
        .detail("tag", tag)
}

/// Whether a name has three numbers joined by dots in it.
fn has_version(tag: &str) -> bool {
    let runs = tag.split(|letter: char| !letter.is_ascii_digit() && letter != '.');
    runs.into_iter().any(|run| run.split('.').filter(|part| !part.is_empty()).count() >= 3)
}

/// Whether a tag names another package. The longest name wins, so `tool-kit/v1` is not `kit`'s.
fn names_another(tag: &str, own_names: &[&str], all_names: &[String]) -> bool {
    let tag = format!("-{}-", words::slug(tag));
    let length_in_tag = |name: &str| {
        let name = words::slug(name);
        let is_there = !name.is_empty() && tag.contains(&format!("-{name}-"));
        is_there.then_some(name.len())
    };
    let longest_own = own_names.iter().filter_map(|name| length_in_tag(name)).max();
    all_names.iter().filter_map(|name| length_in_tag(name)).max() > longest_own
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_name_in_a_tag_is_the_one_that_it_names() {
        let all = ["kit", "tool_kit", "app"].map(String::from);
        for tag in ["kit/v1.0.0", "release-1.0.0", "V1.0.0", "happy-1.0.0"] {
            assert!(!names_another(tag, &["kit"], &all), "{tag}");
        }
        for tag in ["tool-kit/v1.0.0", "app@1.0.0", "release/App/1.0.0"] {
            assert!(names_another(tag, &["kit"], &all), "{tag}");
        }
    }
}
