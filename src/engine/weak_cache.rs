//! A process-wide cache of weak references, through which instances share tables and kernels.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// Values by key, each for as long as anyone holds it.
pub(crate) struct WeakCache<K, V>(Mutex<Vec<(K, Weak<V>)>>);

impl<K: PartialEq, V> WeakCache<K, V> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn get(&self, key: &K) -> Option<Arc<V>> {
        find(&self.lock(), key)
    }

    /// Returns `value`, or the one that another thread was quicker to add.
    pub fn add(&self, key: K, value: Arc<V>) -> Arc<V> {
        let mut entries = self.lock();
        entries.retain(|(_, value)| value.strong_count() > 0);
        find(&entries, &key).unwrap_or_else(|| {
            entries.push((key, Arc::downgrade(&value)));
            value
        })
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(K, Weak<V>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn find<K: PartialEq, V>(entries: &[(K, Weak<V>)], key: &K) -> Option<Arc<V>> {
    entries.iter().filter(|entry| entry.0 == *key).find_map(|entry| entry.1.upgrade())
}
