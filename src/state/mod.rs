//! The saved form of an instance: its parameters, and the responses' own audio. `docs/state.md`
//! gives the format.

pub(crate) mod document;
pub(crate) mod factory;
pub(crate) mod packing;
pub(crate) mod preset;

/// A `.vstpreset` names the plugin by it.
pub(crate) const VST3_CLASS_ID: [u8; 16] = *b"AfterringConvolv";
