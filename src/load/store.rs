//! Where a package's bytes are, so that every step can read a tree and an archive alike.

use std::collections::BTreeMap;
use std::io::{self, Read};

use crate::archive::Archive;
use crate::diagnostic::Diagnostic;
use crate::project::Tree;
use crate::spec::PackagePath;

pub enum FileStore {
    Tree(Tree),
    Archive(Archive),
}

impl FileStore {
    pub fn sizes(&self) -> BTreeMap<PackagePath, u64> {
        match self {
            Self::Tree(tree) => tree.sizes(),
            Self::Archive(archive) => archive.sizes(),
        }
    }

    pub fn open(&self, path: &PackagePath) -> io::Result<Box<dyn Read + '_>> {
        match self {
            Self::Tree(tree) => tree.open_entry(path),
            Self::Archive(archive) => archive.open_entry(path),
        }
    }

    pub fn unreadable(&self, path: &PackagePath, error: &io::Error) -> Diagnostic {
        match self {
            Self::Tree(tree) => tree.unreadable(path, error),
            Self::Archive(_) => Archive::unreadable(path, error),
        }
    }

    pub fn is_signed(&self) -> bool {
        matches!(self, Self::Archive(archive) if archive.is_signed)
    }

    pub fn relocate(&self, problem: &mut Diagnostic) {
        if let Self::Tree(tree) = self {
            tree.relocate(problem);
        }
    }
}
