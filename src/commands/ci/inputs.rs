//! The Action's inputs, from `INPUT_*`.

use std::path::PathBuf;

use crate::commands::args::{RegistryArgs, variable};
use crate::diagnostic::{Diagnostic, Result};
use crate::policy::RequireBump;
use crate::project::PackageSelector;
use crate::settings::BaselineKind;
use crate::text::keyword::{Keyword, keywords};
use crate::text::words;

keywords! {
    #[derive(Default)]
    pub enum Job {
        #[default]
        Auto = "auto",
        Pack = "pack",
        Check = "check",
        Push = "push",
    }
}

keywords! {
    enum Switch {
        On = "true",
        Off = "false",
    }
}

pub struct Inputs {
    pub job: Job,
    pub selector: PackageSelector,
    pub registry: RegistryArgs,
    pub baseline: Option<BaselineKind>,
    pub require_bump: Option<RequireBump>,
    pub dry_run: bool,
    pub skip_duplicate: bool,
    pub deny_warnings: bool,
}

impl Inputs {
    pub fn read() -> Result<Self> {
        let packages = text("package").unwrap_or_default();
        let mut registry = RegistryArgs::default();
        (registry.source, registry.api_key) = (text("source"), text("api-key"));
        let inputs = Self {
            job: choice("command")?.unwrap_or_default(),
            selector: PackageSelector {
                path: text("manifest-path").map(PathBuf::from),
                packages: packages
                    .replace(',', " ")
                    .split_whitespace()
                    .map(str::to_owned)
                    .collect(),
                workspace: switch("workspace")?.unwrap_or(false),
            },
            registry,
            baseline: choice("baseline")?,
            require_bump: choice("require-bump")?,
            dry_run: switch("dry-run")?.unwrap_or(false),
            skip_duplicate: switch("skip-duplicate")?.unwrap_or(true),
            deny_warnings: switch("deny-warnings")?.unwrap_or(false),
        };
        if inputs.selector.workspace && !inputs.selector.packages.is_empty() {
            return Err(Diagnostic::usage(
                "the inputs `package` and `workspace` exclude each other",
            )
            .help("set only one"));
        }
        if let Some(path) = inputs.selector.path.as_ref().filter(|path| !path.exists()) {
            let problem = Diagnostic::usage(format!(
                "the input `manifest-path` is `{}`, which does not exist",
                path.display()
            ));
            return Err(problem
                .help("give a path from the repository's root, and run `actions/checkout` first"));
        }
        Ok(inputs)
    }
}

/// A container gets the name with its hyphens, which some shells then drop.
fn text(name: &str) -> Option<String> {
    let spelt = format!("INPUT_{}", name.to_uppercase());
    variable(&spelt)
        .or_else(|| variable(&spelt.replace('-', "_")))
        .map(|value| value.trim().to_owned())
}

fn choice<K: Keyword>(name: &str) -> Result<Option<K>> {
    let read = |value: String| {
        K::from_name(&value.to_lowercase()).ok_or_else(|| {
            Diagnostic::usage(format!(
                "the input `{name}` cannot be `{}`",
                words::abridge(&value, 60)
            ))
            .help(format!("choose from {}", K::NAMES.join(", ")))
        })
    };
    text(name).map(read).transpose()
}

fn switch(name: &str) -> Result<Option<bool>> {
    Ok(choice::<Switch>(name)?.map(|switch| switch == Switch::On))
}
