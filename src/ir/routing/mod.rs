//! Which taps lie between which inputs and outputs.

pub(crate) mod arrangement;
pub(crate) mod bus;
mod decoder;
pub(crate) mod feeds;
pub(crate) mod field;
pub(crate) mod head;
pub(crate) mod layout;
pub(crate) mod paths;
mod placing;
pub(crate) mod speaker;
pub(crate) mod wiring;
