//! Why a response that could be loaded cannot be played.

use crate::ir::{Cause, Error, Response};

/// A response cannot be turned into taps at this rate, or with these settings.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Unplayable {
    /// 0 for response A, and 1 for B.
    pub slot: usize,
    name: String,
    cause: String,
}

impl Unplayable {
    /// Blames the first response that is loaded, for a fault that belongs to neither in particular.
    pub fn first_of(responses: [Option<&Response>; 2], cause: impl ToString) -> Self {
        let slot = responses.iter().position(Option::is_some).unwrap_or(0);
        let name = responses[slot].map_or("the response", Response::name).to_owned();
        Self { slot, name, cause: cause.to_string() }
    }
}

impl From<Unplayable> for Error {
    fn from(Unplayable { name, cause, .. }: Unplayable) -> Self {
        Self::new(name, Cause::Invalid(cause))
    }
}
