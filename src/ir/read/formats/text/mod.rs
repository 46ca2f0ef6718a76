//! Coefficients as text: a value a line, one row, or a column a channel.

mod axis;
mod curve;
mod header;
mod lines;
#[cfg(any(feature = "cli", feature = "editor"))]
pub(crate) mod points;
mod table;

pub(crate) use lines::{decode, is_text};

use std::io::{Read, Seek};

use self::lines::{Line, SHEET_ERRORS, lines};
use crate::ir::read::warnings::cut_short;
use crate::ir::read::{Format, Reader, Source};
use crate::ir::{Cause, limits, refuse};

const MAX_BYTES: u64 = 128 << 20;

/// Whether any line at the start of a text is a row of numbers.
pub(super) fn has_numbers(start: &[u8]) -> bool {
    lines(&decode(start)).any(|line| table::is_row(line.content))
}

/// Whether a line before the first row is itself a row with a fault. To skip it as a title would
/// shift the whole filter.
fn is_broken_row(line: &Line) -> bool {
    let is_missing = |mark: &&str| line.whole.to_uppercase().contains(mark);
    let letters = line.content.chars().filter(|c| c.is_alphabetic()).count();
    let has_fraction = line.content.contains("0.") || line.content.contains("0,");
    line.content.len() < 200
        && !header::is_labelled_value(line.whole)
        && !line.content.is_empty()
        && (SHEET_ERRORS.iter().chain(&["N/A"]).any(is_missing)
            || has_fraction && letters <= 6 && !line.content.contains([':', '=', 'H', 'z']))
}

pub(super) fn open(mut source: Source) -> Result<Reader, Cause> {
    let start = source.peek(0, 4096)?;
    let start = decode(&start);
    let start = start.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
    if start.starts_with('<') {
        refuse!("it is a web page (HTML or XML), not audio; download the file itself again");
    } else if start.starts_with("version https://git-lfs") {
        refuse!("it is a Git LFS pointer, not audio; fetch the file that it stands for");
    }
    let mut bytes = Vec::new();
    source.rewind()?;
    let len = source.len().unwrap_or(0);
    if len > MAX_BYTES || source.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        refuse!("it is too large; the limit for text is {} MiB", MAX_BYTES >> 20);
    }
    let text = decode(&bytes);

    if curve::has_units(lines(&text)) {
        return curve::refuse();
    }
    let is_data =
        |line: &Line| table::is_row(line.content) && !header::is_labelled_value(line.whole);
    let Some(first) = lines(&text).position(|line| is_data(&line)) else {
        let mut worded = lines(&text)
            .filter_map(|line| Some((line.number, table::word_beside_numbers(line.content)?)));
        if let (Some((line, word)), Some(_)) = (worded.next(), worded.next()) {
            refuse!(
                "it has a column of words beside its numbers (“{word}” in line {line}); remove that column"
            );
        }
        return Err(Cause::Prose);
    };
    if let Some(line) = lines(&text).take(first).last().filter(is_broken_row) {
        refuse!(
            "line {} holds “{}”, which is neither a title nor numbers",
            line.number,
            line.content
        );
    }
    let header = header::read(lines(&text).take(first))?;
    // Counting the rows is far quicker than reading them, and refuses most files that are too long.
    let starts = text.as_bytes().iter().zip(&text.as_bytes()[1..]);
    let rows = starts
        .filter(|&(&end, &start)| (end == b'\n') & (start.is_ascii_digit() | (start == b'-')))
        .count();
    let stated_rate = header.rate.map(limits::check_rate).transpose()?;
    limits::check_length(rows.saturating_sub(first) as u64, 1, stated_rate)?;
    let mut warnings = Vec::new();
    let rows = || lines(&text).skip(first);
    let mut table = match table::read(rows(), stated_rate, &mut warnings) {
        Err(_)
            if header.names_frequency
                || curve::lists_frequencies(&table::first_numbers(rows()), None, false) =>
        {
            return curve::refuse();
        }
        table => table?,
    };
    let axis = axis::find(&table, header.names_time);
    if header.names_time[0].is_none()
        && curve::lists_frequencies(&table, axis.map(|axis| axis.column), header.names_frequency)
    {
        return curve::refuse();
    }
    let timed_rate = axis.and_then(|axis| axis.take(&mut table, &mut warnings));
    if let Some(gain) = header.gain {
        table.values.iter_mut().for_each(|value| *value *= gain);
    }
    let format =
        Format::new("text", "decimal", stated_rate.map(f64::from).or(timed_rate), table.columns)?;
    let frames = (table.values.len() / format.channels) as u64;
    warnings.extend(cut_short(frames, header.frames));
    Ok(Reader::new(
        Format { frames: Some(frames), is_length_sure: true, ..format },
        warnings,
        table.values,
    ))
}
