//! The user's responses: which there are, what each sounds like, and which fit a search.
//!
//! ```text
//!   choices ──folders──► scan ──► index ──┐
//!      └──────favourites, recent──────────┴──► catalogue ──query──► results
//! ```
//!
//! The [`choices`] are the user's data, and the [`index`] is a cache. Any number of processes share both.
//! Nothing is ever written into the folders that are scanned.

pub(crate) mod catalogue;
pub(crate) mod choices;
pub(crate) mod homes;
pub(crate) mod index;
pub(crate) mod likeness;
pub(crate) mod names;
pub(crate) mod query;
pub(crate) mod scan;
pub(crate) mod sound;
mod words;

#[cfg(test)]
mod tests;
