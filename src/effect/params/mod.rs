//! The parameters. To add one, start in [`table`].

#[cfg(feature = "plugin")]
pub(crate) mod groups;
mod protect;
pub(crate) mod scale;
pub(crate) mod settings;
pub(crate) mod snapshot;
pub(crate) mod table;
