//! What the scans have found, as a cache. One that is missing, damaged or from another version counts as empty.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::homes::{self, Homes};
use super::sound::Sound;
use crate::ir::Error;

/// Raise it whenever the records or the measures in them change.
const VERSION: u64 = 1;

/// What tells that a file has changed: its length, and its time in nanoseconds.
pub(super) type Stamp = (u64, u128);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Content {
    Response {
        sound: Arc<Sound>,
        fingerprint: u64,
    },
    /// A later file of a set, or something that is no response at all.
    Nothing,
    /// Why it could not be read, and whether that may pass, as a lack of permission does.
    Unreadable {
        cause: String,
        may_pass: bool,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Record {
    pub stamp: Stamp,
    pub content: Content,
    /// The files of its set, if it belongs to one.
    pub set: Vec<OsString>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Index {
    /// By their paths.
    pub(super) records: HashMap<OsString, Record>,
    /// The user's folders that have been scanned to the end.
    pub(super) complete: Vec<OsString>,
    /// The folders that could not be read, each with the cause.
    pub(super) closed: Vec<(OsString, String)>,
}

impl Index {
    pub(super) fn path(homes: &Homes) -> PathBuf {
        homes.cache.join("library.index")
    }

    #[cfg(feature = "editor")]
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    pub fn read(homes: &Homes) -> Self {
        let bytes = std::fs::read(Self::path(homes)).unwrap_or_default();
        let is_whole = |(body, sum): &(&[u8], &[u8; 8])| {
            xxh3_64_with_seed(body, seed()).to_le_bytes() == **sum
        };
        let body = bytes.split_last_chunk().filter(is_whole);
        body.and_then(|(body, _)| postcard::from_bytes(body).ok()).unwrap_or_default()
    }

    pub(super) fn write(&self, homes: &Homes) -> Result<(), Error> {
        let mut bytes = postcard::to_stdvec(self).expect("the length of every list is known");
        bytes.extend(xxh3_64_with_seed(&bytes, seed()).to_le_bytes());
        homes::save(&Self::path(homes), &bytes)
    }
}

/// Another release may read files that this one cannot, and has other built-in responses.
fn seed() -> u64 {
    xxh3_64_with_seed(env!("CARGO_PKG_VERSION").as_bytes(), VERSION)
}
