//! A problem as data: a stable code, a place and the fix. Only `report` turns one into text.

mod code;
mod place;

use std::fmt::Display;
use std::path::Path;

pub use code::{Class, Code};
pub use place::{FileName, Place};

use crate::text::keyword::keywords;
use crate::text::words;

pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

keywords! {
    pub enum Severity {
        Warning = "warning",
        Error = "error",
    }
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    pub message: String,
    pub place: Option<Box<Place>>,
    /// Further places that the problem is about.
    pub other_places: Vec<Place>,
    pub help: Option<String>,
    pub details: serde_json::Map<String, serde_json::Value>,
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        let warns = code.class() == Class::WarnedLint;
        Self {
            code,
            severity: if warns { Severity::Warning } else { Severity::Error },
            message: message.into(),
            place: None,
            other_places: Vec::new(),
            help: None,
            details: serde_json::Map::new(),
        }
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(Code::Usage, message)
    }

    /// Makes the error for a failed file operation. `action` is a verb such as "read" or "write".
    pub fn io(action: &str, path: &Path, error: &dyn Display) -> Self {
        Self::new(Code::IoError, format!("could not {action} {}: {error}", path.display()))
    }

    pub fn at(self, place: impl Into<Place>) -> Self {
        Self { place: Some(Box::new(place.into())), ..self }
    }

    /// Adds a further place, which is shown after the first.
    pub fn also_at(mut self, place: impl Into<Place>) -> Self {
        self.other_places.push(place.into());
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Sets the help to the name that `word` is probably a typo of, or else to a list of the names.
    pub fn suggest<T: AsRef<str>>(self, word: &str, names: impl IntoIterator<Item = T>) -> Self {
        let names: Vec<T> = names.into_iter().collect();
        let names = names.iter().map(AsRef::as_ref);
        self.help(match words::nearest(word, names.clone()) {
            Some(name) => format!("did you mean `{name}`?"),
            None => format!("choose from {}", words::some_of(names, 40)),
        })
    }

    /// Adds a value for programs, which is shown only in the JSON.
    pub fn detail(mut self, key: &str, value: impl Into<serde_json::Value>) -> Self {
        self.details.insert(key.to_owned(), value.into());
        self
    }

    /// Gives the problem another code, and that code's default severity.
    pub fn recode(self, code: Code) -> Self {
        Self { code, severity: Self::new(code, "").severity, ..self }
    }

    /// Returns the name in the package of the file that it is about, if it is about one.
    pub fn entry(&self) -> Option<&str> {
        match &self.place.as_ref()?.file {
            FileName::Entry(name) => Some(name),
            FileName::Disk(_) => None,
        }
    }

    /// Joins the message and the help.
    pub fn in_one_line(&self) -> String {
        words::join([&self.message].into_iter().chain(&self.help), "; ")
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Names the file in an I/O error.
pub trait IoContext<T> {
    fn while_trying_to(self, action: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for std::io::Result<T> {
    fn while_trying_to(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|error| Diagnostic::io(action, path, &error))
    }
}
