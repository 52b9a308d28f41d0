//! Replaces strings in JSON and TOML files, in all of them or in none, and changes no other byte.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::document::{Located, SourceFile};
use crate::files::{self, Transaction};

/// The replacements to make, by file.
#[derive(Default)]
pub struct Edits {
    /// In the order in which they were first named.
    files: Vec<FileEdits>,
    /// The position in `files` of each real path, so that a file with two names is written once.
    positions: BTreeMap<PathBuf, usize>,
}

struct FileEdits {
    path: PathBuf,
    source: Arc<SourceFile>,
    /// By the offset at which the old string starts.
    strings: BTreeMap<usize, Located<String>>,
}

impl Edits {
    /// Plans to put `new` between the quotes of the string at its span. It must need no escaping.
    pub fn replace(&mut self, new: &Located<String>) -> Result<()> {
        let source = Arc::clone(&new.span.source);
        let Some(path) = source.path().map(files::absolute) else { return Ok(()) };
        let position = *self.positions.entry(path.clone()).or_insert(self.files.len());
        if position == self.files.len() {
            self.files.push(FileEdits {
                path,
                source: Arc::clone(&source),
                strings: BTreeMap::new(),
            });
        }
        let file = &mut self.files[position];
        if !Arc::ptr_eq(&file.source, &source) && file.source.text != source.text {
            return Err(file.changed_meanwhile());
        }
        match file.strings.insert(new.span.range.start, new.clone()) {
            Some(other) if other.value != new.value => {
                let message =
                    format!("this would have to be both `{}` and `{}`", other.value, new.value);
                let problem = Diagnostic::new(Code::FieldInvalid, message).at(&new.span);
                Err(problem.help("let only one package keep its version here"))
            }
            _ => Ok(()),
        }
    }

    /// Writes every file. After a failure or a signal, all are as they were.
    pub fn apply(&self) -> Result<()> {
        let transaction = Transaction::new();
        // A package's own manifest is named first and written last. So if the process is killed,
        // the next run still sees that there is work to do.
        for file in self.files.iter().rev() {
            let SourceFile { text, encoding, .. } = &*file.source;
            if files::read(&file.path)? != encoding.encode(text) {
                return Err(file.changed_meanwhile());
            }
            transaction.replace(&file.path, &encoding.encode(&file.edited()))?;
        }
        transaction.commit();
        Ok(())
    }
}

impl FileEdits {
    fn edited(&self) -> String {
        let mut text = self.source.text.clone();
        for new in self.strings.values().rev() {
            let range = &new.span.range;
            let quoted = &self.source.text[range.clone()];
            let quotes = (quoted.len() - quoted.trim_matches(['"', '\'']).len()) / 2;
            text.replace_range(range.start + quotes..range.end - quotes, &new.value);
        }
        text
    }

    fn changed_meanwhile(&self) -> Diagnostic {
        Diagnostic::io("write", &self.path, &"it has changed since it was read")
            .help("run the command again")
    }
}
