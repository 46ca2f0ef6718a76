//! The two places for a response.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::ir::Response;
use crate::ir::shape::Unplayable;

/// One of the two places for a response.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    /// Heard at a Blend of 0 %.
    A,
    /// Heard at a Blend of 100 %.
    B,
}

/// What is in slots A and B.
#[derive(Clone, Default)]
pub(crate) struct Responses([Option<Arc<Response>>; 2]);

impl From<[Option<Arc<Response>>; 2]> for Responses {
    fn from(slots: [Option<Arc<Response>>; 2]) -> Self {
        Self(slots)
    }
}

impl Deref for Responses {
    type Target = [Option<Arc<Response>>; 2];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Responses {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl Responses {
    /// The error for a build of these responses that failed for `cause`.
    pub fn blame(&self, cause: impl ToString) -> Unplayable {
        Unplayable::first_of(self.0.each_ref().map(Option::as_deref), cause)
    }

    /// Whether these, under Protect, keep the bass from every output that `old` kept it from.
    #[cfg(feature = "plugin")]
    pub fn protects_like(&self, old: &Self) -> bool {
        match (&old[0], &self[0]) {
            (_, None) => true,
            (Some(old), Some(new)) if Arc::ptr_eq(old, new) => true,
            (old, Some(new)) => {
                let guarded = old.as_ref().map_or(0, |old| old.bassless_outputs());
                new.is_crossover() && new.bassless_outputs() & guarded == guarded
            }
        }
    }

    /// Whether both hold the same allocations. No samples are compared.
    pub fn is(&self, other: &Self) -> bool {
        let addresses =
            |responses: &Self| responses.0.each_ref().map(|r| r.as_ref().map(Arc::as_ptr));
        addresses(self) == addresses(other)
    }
}
