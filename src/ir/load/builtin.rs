//! The synthetic responses that come with Afterring, named `builtin:NAME`.

use std::path::Path;

use crate::ir::Cause;

/// What starts the name of a built-in response.
pub(crate) const PREFIX: &str = "builtin:";

pub(crate) struct Builtin {
    pub name: &'static str,
    pub title: &'static str,
    pub flac: &'static [u8],
}

#[cfg(any(feature = "cli", feature = "editor"))]
impl Builtin {
    pub fn path(&self) -> std::path::PathBuf {
        format!("{PREFIX}{}", self.name).into()
    }
}

macro_rules! builtins {
    ($($name:literal => $title:literal),+ $(,)?) => {
        &[$(Builtin {
            name: $name,
            title: $title,
            flac: include_bytes!(concat!("../../../assets/", $name, ".flac")),
        }),+]
    };
}

/// `cargo xtask assets` makes the files.
pub(crate) static BUILTINS: &[Builtin] = builtins![
    "room" => "Room",
    "chamber" => "Chamber",
    "hall" => "Hall",
    "cathedral" => "Cathedral",
    "plate" => "Plate",
    "spring" => "Spring",
    "cabinet-1x12" => "1×12 cabinet",
    "cabinet-4x12" => "4×12 cabinet",
];

/// The one that a path names, if it starts with [`PREFIX`].
pub(super) fn named(path: &Path) -> Option<Result<&'static Builtin, Cause>> {
    let name = path.to_str()?.strip_prefix(PREFIX)?;
    Some(BUILTINS.iter().find(|builtin| builtin.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let names: Vec<_> = BUILTINS.iter().map(|builtin| builtin.name).collect();
        Cause::Invalid(format!(
            "there is no such built-in response; there are {}",
            names.join(", ")
        ))
    }))
}
