//! A filter in a file with no header, whose form the set-up states.

use std::path::Path;
use std::sync::Arc;

use super::draft::Draft;
use super::syntax::{brief, in_file, number, with_line_feeds};
use crate::ir::load::files::Files;
use crate::ir::read::decode_text;
use crate::ir::{Cause, SampleType, Taps, refuse};

#[derive(Clone, Copy)]
pub(super) enum Coding {
    /// A value on each line.
    Text,
    Raw(SampleType),
}

/// It skips so many lines or bytes, and then takes so many, or with 0 all the rest.
pub(super) fn read(
    path: &Path,
    coding: Coding,
    [skipped, taken]: [usize; 2],
    files: &mut Files,
    draft: &mut Draft,
) -> Result<Taps, Cause> {
    let taken = if taken == 0 { usize::MAX } else { taken };
    let decode = |bytes: Vec<u8>| {
        let mut taps = Vec::new();
        match coding {
            Coding::Raw(kind) => {
                let rest = bytes.get(skipped..).unwrap_or_default();
                kind.decode(&rest[..taken.min(rest.len())], &mut taps);
            }
            Coding::Text => {
                let text = with_line_feeds(&decode_text(&bytes));
                let lines = (1..)
                    .zip(text.lines().map(str::trim))
                    .skip(skipped)
                    .filter(|line| !line.1.is_empty());
                for (at, line) in lines.take(taken) {
                    let Some(tap) = number(line.trim_end_matches([',', ';'])) else {
                        refuse!("line {at} holds “{}”, which is not one number", brief(line))
                    };
                    taps.push(tap as f32);
                }
            }
        }
        if taps.is_empty() { refuse!("it holds no coefficients") } else { Ok(Arc::new(taps)) }
    };
    draft.note_file(path);
    let form = match coding {
        Coding::Text => format!("text {skipped} {taken}"),
        Coding::Raw(kind) => format!("{kind} {skipped} {taken}"),
    };
    files.taps(path, form, decode).map_err(in_file(path))
}
