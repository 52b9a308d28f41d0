//! Components that are packed, and that a client would not load.

use std::collections::BTreeMap;

use crate::clients;
use crate::diagnostic::{Code, Diagnostic};
use crate::spec::component::Unloaded;
use crate::spec::{Moniker, Package};
use crate::text::keyword::Keyword;
use crate::text::words;

/// Returns a warning for each file that some of these platforms receive and do not load.
pub fn not_loaded(package: &Package, platforms: &[Moniker]) -> Vec<Diagnostic> {
    let mut unloaded = BTreeMap::<_, Vec<_>>::new();
    for platform in platforms {
        for Unloaded { kind, path, reason, .. } in clients::components(package, platform).unloaded {
            unloaded.entry((path, kind, reason)).or_default().push(platform.as_str());
        }
    }
    let mut problems = Vec::new();
    for ((path, kind, reason), affected) in unloaded {
        let noun = kind.map_or("file", Keyword::as_str).replace('-', " ");
        let message = if affected.len() == platforms.len() && platforms.len() > 1 {
            format!("no platform loads this {noun}, because {reason}")
        } else {
            format!("{} would not load this {noun}, because {reason}", words::join(&affected, ", "))
        };
        let problem = Diagnostic::new(Code::ComponentNotLoaded, message).at(&path);
        let help = "correct it, or move it to the `apm/` folder of a platform that it is meant for";
        let help =
            if affected.len() == platforms.len() { "correct it, or remove it" } else { help };
        problems.push(problem.detail("platforms", affected).help(help));
    }
    problems
}
