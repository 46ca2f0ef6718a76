//! Keeping an instance's saved form between the host's calls.

use crate::effect::Responses;
use crate::state::document::{Fields, Loaded, VERSION_FIELD, fields, positions, responses};

/// Never saved: it carries the parameters from `filter_state` to the instance.
const PARAMS_FIELD: &str = "params";

/// Saves and loads an instance's responses.
#[derive(Default)]
pub(super) struct Archive {
    /// The fields to save for as long as these responses play. Hosts save at every undo step, so
    /// they are not packed again; and after a state that could not be read, they are that state's.
    saved: Option<(Responses, Fields)>,
    holds_unread: bool,
    /// What was wrong with the last state.
    problem: Option<String>,
}

/// Keeps the framework from applying the parameters, which it would do unchecked and whether or
/// not the responses can be read.
pub(super) fn hold_back_params(params: impl serde::Serialize, fields: &mut Fields) {
    fields.insert(PARAMS_FIELD.to_owned(), serde_json::to_string(&params).unwrap_or_default());
}

impl Archive {
    /// The fields to save while `playing` plays.
    pub fn fields(&mut self, playing: &Responses) -> Fields {
        if self.saved.take_if(|(responses, _)| !responses.is(playing)).is_some() {
            self.holds_unread = false;
        }
        self.saved.get_or_insert_with(|| (playing.clone(), fields(playing))).1.clone()
    }

    pub fn problem(&mut self) -> &mut Option<String> {
        &mut self.problem
    }

    /// Reads a state's fields. If that fails, `playing` plays on and the fields are kept.
    pub fn load(&mut self, mut fields: Fields, playing: &Responses) -> Option<Loaded> {
        let params = fields.remove(PARAMS_FIELD).and_then(|json| serde_json::from_str(&json).ok());
        let (positions, damaged) = positions(&params.unwrap_or_default());
        // An undo step brings back the same responses, and they need not even be swapped.
        let known = self.saved.take().filter(|(_, saved)| *saved == fields && !self.holds_unread);
        match known.map_or_else(|| responses(&fields), |(responses, _)| Ok(responses)) {
            Ok(responses) => {
                self.problem = (!damaged.is_empty()).then(|| {
                    format!(
                        "The saved {} was damaged, and is back at its default.",
                        damaged.join(", ")
                    )
                });
                (self.saved, self.holds_unread) = (Some((responses.clone(), fields)), false);
                Some(Loaded { responses, positions })
            }
            Err(cause) => {
                // With nothing in it to keep, what plays is what is worth saving.
                self.holds_unread =
                    fields.iter().any(|(name, text)| name != VERSION_FIELD && !text.is_empty());
                self.saved = self.holds_unread.then(|| (playing.clone(), fields));
                let kept = " It stays in the project until you load or clear a response.";
                self.problem = Some(format!(
                    "The saved state was not loaded: {cause}.{}",
                    if self.holds_unread { kept } else { "" }
                ));
                None
            }
        }
    }
}
