//! Where in a schema a change is, in words.

use std::fmt;

use crate::text::words;

#[derive(Clone)]
pub struct Place {
    owner: String,
    /// The way from the owner to a field, such as `items[].name`.
    path: String,
}

impl Place {
    pub fn root(name: &str) -> Self {
        Self { owner: name.to_owned(), path: String::new() }
    }

    pub fn definition(name: &str) -> Self {
        Self { owner: format!("`{}`", words::abridge(name, 80)), path: String::new() }
    }

    pub fn field(&self, name: &str) -> Self {
        self.then(&format!("{}{name}", if self.path.is_empty() { "" } else { "." }))
    }

    pub fn then(&self, step: &str) -> Self {
        let path = format!("{}{step}", self.path);
        Self {
            owner: self.owner.clone(),
            path: if path.len() > 200 { words::abridge(&path, 200) } else { path },
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.path.is_empty() {
            f.write_str(&self.owner)
        } else {
            write!(f, "field `{}` of {}", self.path, self.owner)
        }
    }
}
