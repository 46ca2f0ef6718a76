//! Keeping an instance's saved form between the host's calls.

use std::hash::Hash;
use std::sync::{Arc, Weak};

use xxhash_rust::xxh3::Xxh3;

use crate::effect::{Controls, Responses};
use crate::state::document::{
    Document, Fields, Loaded, VERSION_FIELD, fields, positions, responses,
};

/// Fields up to this size are packed again for each save, which takes about 10 ms.
const QUICKLY_PACKED_BYTES: usize = 4 << 20;

/// Larger fields than these are not kept after a load, since a project loads all its instances at once.
const SMALL_BYTES: usize = 256 << 10;

/// Saves and loads an instance's responses.
#[derive(Default)]
pub(super) struct StateCache {
    saved: Option<Saved>,
    /// What was wrong with the last state.
    problem: Option<String>,
}

/// The saved form of the responses, which is valid for as long as they play.
struct Saved {
    responses: Responses,
    /// A hash of the fields, or `None` if they are those of a state that could not be read.
    digest: Option<u128>,
    /// Hosts save at every undo step, so the fields are kept for a while after a save; and for good if
    /// they are slow to pack, or could not be read.
    fields: Weak<Fields>,
    _kept: Option<Arc<Fields>>,
}

impl Saved {
    fn new(responses: Responses, fields: Arc<Fields>, is_read: bool) -> Self {
        let digest = is_read.then(|| digest(&fields));
        let is_slow = bytes(&fields) > QUICKLY_PACKED_BYTES;
        Self {
            responses,
            digest,
            fields: Arc::downgrade(&fields),
            _kept: (is_slow || !is_read).then_some(fields),
        }
    }
}

fn bytes(fields: &Fields) -> usize {
    fields.values().map(String::len).sum()
}

fn digest(fields: &Fields) -> u128 {
    let mut hasher = Xxh3::new();
    fields.hash(&mut hasher);
    hasher.digest128()
}

impl StateCache {
    /// The fields to save for what plays.
    pub fn fields(&mut self, controls: &Controls) -> Fields {
        let playing = controls.responses();
        let saved = self.saved.as_ref().filter(|saved| saved.responses.is(&playing));
        saved.and_then(|saved| saved.fields.upgrade()).map(Arc::unwrap_or_clone).unwrap_or_else(
            || {
                let fields = fields(&playing);
                let kept = Arc::new(fields.clone());
                controls.keep_for_a_while(kept.clone());
                self.saved = Some(Saved::new(playing, kept, true));
                fields
            },
        )
    }

    pub fn problem(&mut self) -> &mut Option<String> {
        &mut self.problem
    }

    /// Reads a state. If that fails, `on_failure` is called, and the state's fields are kept for
    /// as long as what then plays goes on.
    pub fn load(
        &mut self,
        state: Document,
        controls: &Controls,
        on_failure: impl FnOnce(),
    ) -> Option<Loaded> {
        let ((positions, damaged), fields) = (positions(&state.params), state.fields);
        #[cfg(test)]
        assert!(!fields.contains_key("panic"), "a test has asked for a panic");
        // An undo step brings back the same responses, and they need not even be swapped.
        let known = self.saved.take().filter(|saved| saved.digest == Some(digest(&fields)));
        match known.map_or_else(|| responses(&fields), |saved| Ok(saved.responses)) {
            Ok(responses) => {
                self.problem = (!damaged.is_empty()).then(|| {
                    format!(
                        "The saved {} was damaged, and is back at its default.",
                        damaged.join(", ")
                    )
                });
                let fields = Arc::new(fields);
                if bytes(&fields) <= SMALL_BYTES {
                    controls.keep_for_a_while(fields.clone());
                }
                self.saved = Some(Saved::new(responses.clone(), fields, true));
                Some(Loaded { responses, positions })
            }
            Err(cause) => {
                on_failure();
                // If the unreadable state holds no response, the ones that play are saved instead.
                let holds_unread =
                    fields.iter().any(|(name, text)| name != VERSION_FIELD && !text.is_empty());
                self.saved =
                    holds_unread.then(|| Saved::new(controls.responses(), Arc::new(fields), false));
                let kept = " It stays in the project until you load or clear a response.";
                self.problem = Some(format!(
                    "The saved state was not loaded: {cause}.{}",
                    if holds_unread { kept } else { "" }
                ));
                None
            }
        }
    }
}
