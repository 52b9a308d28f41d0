//! What a client cannot hold.

use std::fmt;

use serde::Serialize;

use crate::text::words;

/// A component, or a part of one, that a client does not get.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Loss {
    /// The kind of component as a noun, such as `agent` or `MCP server`.
    pub kind: &'static str,
    pub name: String,
    /// The part that is missing. `None` if the whole component is.
    pub part: Option<String>,
    /// A clause that can follow "because".
    pub reason: String,
}

impl Loss {
    pub fn whole(kind: &'static str, name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { kind, name: name.into(), part: None, reason: reason.into() }
    }

    /// Words this loss for `subject`, such as "the agents `a`, `b`". The platform's name goes first.
    pub fn sentence(&self, subject: &str) -> String {
        match &self.part {
            Some(part) => format!("gets {subject} without {part}, because {}", self.reason),
            None => format!("does not get {subject}, because {}", self.reason),
        }
    }
}

/// The rest of a sentence that starts with the platform's name.
impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = format!("the {} `{}`", self.kind, self.name);
        f.write_str(&self.sentence(&subject))
    }
}

/// A translated component, or the reason why all of it is lost.
pub type Translated<T> = Result<T, String>;

/// The parts that are left out of one component, each with the reason.
#[derive(Default)]
pub struct Omissions(Vec<(String, String)>);

impl Omissions {
    pub fn add(&mut self, part: impl Into<String>, reason: impl Into<String>) {
        self.0.push((part.into(), reason.into()));
    }

    /// Adds keys or tools as one part, unless there are none.
    pub fn add_names<T: fmt::Display>(&mut self, names: &[T], reason: impl Into<String>) {
        if !names.is_empty() {
            self.add(words::join(names.iter().map(|name| format!("`{name}`")), ", "), reason);
        }
    }
}

/// Runs the translation of one component, and adds what it lost to `losses`.
pub fn record<T>(
    kind: &'static str,
    name: &str,
    losses: &mut Vec<Loss>,
    translate: impl FnOnce(&mut Omissions) -> Translated<T>,
) -> Option<T> {
    let mut omissions = Omissions::default();
    match translate(&mut omissions) {
        Ok(translated) => {
            for (part, reason) in omissions.0 {
                losses.push(Loss { part: Some(part), ..Loss::whole(kind, name, reason) });
            }
            Some(translated)
        }
        Err(reason) => {
            losses.push(Loss::whole(kind, name, reason));
            None
        }
    }
}
