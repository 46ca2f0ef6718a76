//! What a node is read with.

use std::path::Path;

use crate::ir::load::files::Files;
use crate::ir::load::setups::draft::Draft;

pub(super) struct Context<'a> {
    pub path: &'a Path,
    pub files: &'a mut Files,
    pub draft: &'a mut Draft,
    /// The rate that the graph always runs at, if the file sets one. What counts in samples is meant at that.
    pub rate: Option<u32>,
    /// Which copy of the graph this is, from 0.
    pub copy: usize,
}
