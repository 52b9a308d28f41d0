//! Names a part of a schema in messages.

use std::fmt;

use crate::text::words;

/// Longer paths are cut, since a recursive schema can make them grow without end.
const MAX_LENGTH: usize = 200;

/// A part of a schema, displayed like "field `items[].name` of the output".
#[derive(Clone)]
pub struct SchemaPath {
    /// The schema or definition that the path starts from.
    owner: String,
    /// The steps from the owner to a field, such as `items[].name`.
    path: String,
}

impl SchemaPath {
    /// The whole schema, which messages call `name`.
    pub fn root(name: &str) -> Self {
        Self { owner: name.to_owned(), path: String::new() }
    }

    /// An entry of `$defs` or `definitions`.
    pub fn definition(name: &str) -> Self {
        Self { owner: format!("`{}`", words::abridge(name, 80)), path: String::new() }
    }

    /// A field of the object at this path.
    pub fn field(&self, name: &str) -> Self {
        self.append(&format!("{}{name}", if self.path.is_empty() { "" } else { "." }))
    }

    /// This path with `step` added as it is, such as `[]`.
    pub fn append(&self, step: &str) -> Self {
        let path = format!("{}{step}", self.path);
        Self {
            owner: self.owner.clone(),
            path: if path.len() > MAX_LENGTH { words::abridge(&path, MAX_LENGTH) } else { path },
        }
    }
}

impl fmt::Display for SchemaPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.path.is_empty() {
            f.write_str(&self.owner)
        } else {
            write!(f, "field `{}` of {}", self.path, self.owner)
        }
    }
}
