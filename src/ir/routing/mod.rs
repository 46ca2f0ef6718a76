//! Which taps lie between which inputs and outputs.

pub(crate) mod bus;
pub(crate) mod head;
pub(crate) mod layout;
pub(crate) mod paths;
pub(crate) mod wiring;
