//! Keeping a step's result for as long as what it was made from stays the same.

use std::sync::Arc;

use crate::ir::routing::paths::Paths;

/// A step's last result, with what it was made from.
pub(super) struct Memo<K, V = Arc<Paths>>(Option<(Arc<Paths>, K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    pub fn get(&mut self, from: &Arc<Paths>, key: K, make: impl FnOnce() -> V) -> V {
        self.0.take_if(|(known, known_key, _)| !Arc::ptr_eq(known, from) || *known_key != key);
        self.0.get_or_insert_with(|| (from.clone(), key, make())).2.clone()
    }
}

impl<K: PartialEq> Memo<K> {
    #[cfg(test)]
    pub fn last(&self) -> Option<Arc<Paths>> {
        Some(self.0.as_ref()?.2.clone())
    }

    /// Runs a step, unless its setting leaves `from` as it is.
    pub fn step(
        &mut self,
        from: Arc<Paths>,
        key: Option<K>,
        make: impl FnOnce(&Paths) -> Paths,
    ) -> Arc<Paths> {
        match key {
            Some(key) => self.get(&from, key, || Arc::new(make(&from))),
            None => {
                self.0 = None;
                from
            }
        }
    }
}

/// A key that is equal only to the very same paths.
pub(super) struct Same(pub Arc<Paths>);

impl PartialEq for Same {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
