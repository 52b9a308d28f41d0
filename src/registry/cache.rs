//! Remembers a server's answers, since a registry allows only so many requests a minute.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub struct Cache<K, V>(Mutex<HashMap<K, Arc<OnceLock<V>>>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Cache<K, V> {
    /// Returns the value for `key`. If several threads ask at once, only one runs `fetch`.
    pub fn get_or_fetch(&self, key: &K, fetch: impl FnOnce() -> V) -> V {
        let slot = Arc::clone(lock(&self.0).entry(key.clone()).or_default());
        slot.get_or_init(fetch).clone()
    }

    pub fn forget(&self, key: &K) {
        lock(&self.0).remove(key);
    }
}

/// Locks a mutex whose value stays valid even if a thread panicked while holding it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
