//! The Action's inputs, from the `INPUT_*` variables.

use std::path::PathBuf;

use crate::commands::args::{RegistryArgs, variable};
use crate::diagnostic::{Diagnostic, Result};
use crate::policy::RequireBump;
use crate::project::PackageSelector;
use crate::release::publish::PushOptions;
use crate::settings::BaselineKind;
use crate::text::keyword::{Keyword, keywords};
use crate::text::words;

/// How much of a wrong value an error quotes.
const MAX_QUOTED_CHARS: usize = 60;

/// What a help says under `ci` in place of a flag, since `ci` has none.
pub const FLAG_REPLACEMENTS: &[(&str, &str)] = &[
    ("`-p`", "the input `package`"),
    ("`--workspace`", "`workspace: true`"),
    ("`--source`", "the input `source`"),
    ("`--api-key`", "the input `api-key`"),
    ("`--skip-duplicate`", "`skip-duplicate: true`"),
    ("`--ca-file`", "the variable `AIPKG_CA_FILE`"),
    ("pass `--allow-insecure-http`", "run `cargo aipkg push --allow-insecure-http` in a step"),
    ("pass `--target`", "run `cargo aipkg push --target TRIPLE` in a step"),
];

keywords! {
    /// The input `command`.
    #[derive(Default)]
    pub enum CiCommand {
        #[default]
        Auto = "auto",
        Pack = "pack",
        Check = "check",
        Push = "push",
    }
}

keywords! {
    enum Boolean {
        True = "true",
        False = "false",
    }
}

pub struct Inputs {
    pub command: CiCommand,
    pub selector: PackageSelector,
    pub registry: RegistryArgs,
    pub baseline: Option<BaselineKind>,
    pub require_bump: Option<RequireBump>,
    pub push: PushOptions,
    /// The folder to export to after a passing check.
    pub export: Option<PathBuf>,
    pub deny_warnings: bool,
}

impl Inputs {
    pub fn read() -> Result<Self> {
        let packages = text("package").unwrap_or_default().replace(',', " ");
        let mut registry = RegistryArgs::default();
        (registry.source, registry.api_key) = (text("source"), text("api-key"));
        let inputs = Self {
            command: choice("command")?.unwrap_or_default(),
            selector: PackageSelector {
                path: text("manifest-path").map(PathBuf::from),
                packages: packages.split_whitespace().map(str::to_owned).collect(),
                workspace: boolean("workspace")?.unwrap_or(false),
            },
            registry,
            baseline: choice("baseline")?,
            require_bump: choice("require-bump")?,
            push: PushOptions {
                dry_run: boolean("dry-run")?.unwrap_or(false),
                skip_duplicate: boolean("skip-duplicate")?.unwrap_or(true),
                check: !boolean("no-check")?.unwrap_or(false),
            },
            export: text("export").map(PathBuf::from),
            deny_warnings: boolean("deny-warnings")?.unwrap_or(false),
        };
        inputs.validate()?;
        Ok(inputs)
    }

    /// Whether an input or a variable names a registry or gives a key.
    pub fn has_source_or_key(&self) -> bool {
        self.registry.has_source()
            || self.registry.api_key.is_some()
            || variable("AIPKG_API_KEY").is_some()
    }

    fn validate(&self) -> Result<()> {
        if self.selector.workspace && !self.selector.packages.is_empty() {
            let message = "the inputs `package` and `workspace` cannot be used together";
            return Err(Diagnostic::usage(message).help("set only one"));
        }
        if self.export.is_some() && self.command == CiCommand::Pack {
            let message = "the input `export` needs a passing check, and `command: pack` runs none";
            return Err(Diagnostic::usage(message).help("use `command: check`"));
        }
        if let Some(path) = &self.selector.path
            && !path.exists()
        {
            let message =
                format!("the input `manifest-path` is `{}`, which does not exist", path.display());
            return Err(Diagnostic::usage(message)
                .help("give a path from the repository's root, and run `actions/checkout` first"));
        }
        Ok(())
    }
}

/// Reads an input. Returns `None` if it is unset or empty.
///
/// A container gets `INPUT_API-KEY`, and `action.yml` passes `INPUT_API_KEY`, so both are read.
fn text(name: &str) -> Option<String> {
    let with_hyphens = format!("INPUT_{}", name.to_uppercase());
    variable(&with_hyphens)
        .or_else(|| variable(&with_hyphens.replace('-', "_")))
        .map(|value| value.trim().to_owned())
}

fn choice<K: Keyword>(name: &str) -> Result<Option<K>> {
    let Some(value) = text(name) else { return Ok(None) };
    K::from_name(&value.to_lowercase()).map(Some).ok_or_else(|| {
        let value = words::abridge(&value, MAX_QUOTED_CHARS);
        Diagnostic::usage(format!("the input `{name}` cannot be `{value}`"))
            .help(format!("choose from {}", K::NAMES.join(", ")))
    })
}

fn boolean(name: &str) -> Result<Option<bool>> {
    Ok(choice::<Boolean>(name)?.map(|value| value == Boolean::True))
}
