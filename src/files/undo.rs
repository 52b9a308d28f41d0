//! Removes what a job created unless the job finishes, even when a signal ends the process.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use crate::diagnostic::{IoContext, Result};

struct Created {
    job: usize,
    path: PathBuf,
    remove: fn(&Path) -> io::Result<()>,
}

static CREATED: Mutex<Vec<Created>> = Mutex::new(Vec::new());

fn created() -> MutexGuard<'static, Vec<Created>> {
    CREATED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The job of a folder that could not go yet, because another job had a file in it.
const ABANDONED: usize = usize::MAX;

/// Returns those that could not be removed. There is nobody left to tell why.
fn remove(mut created: Vec<Created>) -> Vec<Created> {
    created.reverse();
    created.retain(|Created { path, remove, .. }| remove(path).is_err());
    created.into_iter().rev().map(|left| Created { job: ABANDONED, ..left }).collect()
}

pub struct Undo {
    job: usize,
}

impl Undo {
    pub fn new() -> Self {
        static JOBS: AtomicUsize = AtomicUsize::new(0);
        static WATCHING: Once = Once::new();
        WATCHING.call_once(watch_signals);
        Self { job: JOBS.fetch_add(1, Ordering::Relaxed) }
    }

    /// Fails if anything is there already, a dangling link included.
    pub fn create_file(&self, path: &Path) -> Result<File> {
        self.create(path, |path| File::create_new(path), |path| fs::remove_file(path))
    }

    pub fn create_folders(&self, folder: &Path) -> Result<()> {
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.is_dir();
        let missing: Vec<_> = folder.ancestors().take_while(is_missing).collect();
        for folder in missing.into_iter().rev() {
            let created =
                self.create(folder, |path| fs::create_dir(path), |path| fs::remove_dir(path));
            // Another process may have been quicker.
            if !folder.is_dir() {
                created?;
            }
        }
        Ok(())
    }

    pub fn keep(&self) {
        created().retain(|created| created.job != self.job);
    }

    fn create<T>(
        &self,
        path: &Path,
        make: fn(&Path) -> io::Result<T>,
        remove: fn(&Path) -> io::Result<()>,
    ) -> Result<T> {
        // Held throughout, so that a signal never finds a path that exists and is not listed.
        let mut created = created();
        let made = make(path).while_trying_to("create", path)?;
        created.push(Created { job: self.job, path: path.to_owned(), remove });
        Ok(made)
    }
}

impl Drop for Undo {
    fn drop(&mut self) {
        let mut created = created();
        let left =
            remove(created.extract_if(.., |it| [self.job, ABANDONED].contains(&it.job)).collect());
        created.splice(..0, left);
    }
}

/// A temporary folder that goes with all that is in it.
pub struct Scratch {
    pub path: PathBuf,
    _undo: Undo,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let path = super::canonical(&std::env::temp_dir())?
            .join(format!("aipkg-{}", super::random_name()));
        let undo = Undo::new();
        undo.create(&path, create_private_folder, |path| fs::remove_dir_all(path))?;
        Ok(Self { path, _undo: undo })
    }
}

fn create_private_folder(path: &Path) -> io::Result<()> {
    let builder = &mut fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
    builder.create(path)
}

#[cfg(unix)]
fn watch_signals() {
    use signal_hook::consts::{SIGINT, SIGTERM};
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            let mut created = created();
            remove(std::mem::take(&mut created));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

#[cfg(windows)]
fn watch_signals() {
    let _ = ctrlc::set_handler(|| {
        let mut created = created();
        remove(std::mem::take(&mut created));
        crate::report::exit_interrupted();
    });
}
