//! Lists, maps and plain values with their lines, as YAML and JSON have them.

mod builder;
pub(super) mod json;
pub(super) mod yaml;

pub(super) use builder::Field;
