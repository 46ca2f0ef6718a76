//! The parameters. To add one, start in [`table`].

pub(crate) mod jumps;
pub(crate) mod scale;
pub(crate) mod settings;
pub(crate) mod table;
