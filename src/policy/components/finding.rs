//! One difference between the components of two versions, on one group of platforms.

use std::collections::BTreeSet;

use crate::policy::{ChangeCode, Risk};
use crate::spec::{Capability, ManifestItem, PackagePath};
use crate::text::words;

/// Equal findings on several platforms become one change, whose message is
/// `{statement} {platforms}{detail}`.
pub struct ComponentFinding<'a> {
    pub code: ChangeCode,
    pub subject: String,
    /// The start of the message, such as "the skill `a` is gone from".
    pub statement: String,
    /// The end of the message, such as ", because it is empty".
    pub detail: String,
    pub risk: Option<Risk>,
    /// The files of the old version that it accounts for. The first declares the component.
    pub old_files: Vec<&'a PackagePath>,
    /// The same for the new version.
    pub new_files: Vec<&'a PackagePath>,
    /// The items of the manifest that it accounts for.
    pub manifest_items: Vec<ManifestItem>,
    /// The capability of the component that is gone, if one is.
    pub lost_capability: Option<Capability>,
    /// The capability of the component that is new, if one is.
    pub gained_capability: Option<Capability>,
}

impl<'a> ComponentFinding<'a> {
    pub fn new(code: ChangeCode, subject: &str, statement: String) -> Self {
        Self {
            code,
            subject: subject.to_owned(),
            statement,
            detail: String::new(),
            risk: None,
            old_files: Vec::new(),
            new_files: Vec::new(),
            manifest_items: Vec::new(),
            lost_capability: None,
            gained_capability: None,
        }
    }

    pub fn detail(self, detail: impl Into<String>) -> Self {
        Self { detail: detail.into(), ..self }
    }

    pub fn risk(self, risk: impl Into<Option<Risk>>) -> Self {
        Self { risk: risk.into(), ..self }
    }

    pub fn old_files(mut self, files: impl IntoIterator<Item = &'a PackagePath>) -> Self {
        self.old_files.extend(files);
        self
    }

    pub fn new_files(mut self, files: impl IntoIterator<Item = &'a PackagePath>) -> Self {
        self.new_files.extend(files);
        self
    }

    pub fn manifest_item(mut self, field: &str, name: &str) -> Self {
        self.manifest_items.push((field.to_owned(), name.to_owned()));
        self
    }

    pub fn loses(self, capability: impl Into<Option<Capability>>) -> Self {
        Self { lost_capability: capability.into(), ..self }
    }

    pub fn gains(self, capability: impl Into<Option<Capability>>) -> Self {
        Self { gained_capability: capability.into(), ..self }
    }
}

/// Lists names for a message, each in backticks.
pub fn quoted<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const MOST_NAMES: usize = 5;
    const MOST_CHARS: usize = 80;
    let names = names.into_iter().map(|it| words::abridge(it.as_ref(), MOST_CHARS));
    let names: BTreeSet<_> = names.map(|name| format!("`{name}`")).collect();
    words::some_of(names, MOST_NAMES)
}
