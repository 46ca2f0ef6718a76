//! Coefficients as text: a value a line, one row, or a column a channel.

mod axis;
mod curve;
mod header;
mod table;

use std::borrow::Cow;
use std::io::{Read, Seek};

use super::pcm::Order;
use super::{Format, Reader, Source};
use crate::ir::{Cause, limits, refuse};

/// What a spreadsheet writes in place of a number. It must not pass for a comment or a title.
const SHEET_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
const MAX_BYTES: u64 = 128 << 20;

/// The text in UTF-8, UTF-16 or UTF-32. Numbers are ASCII in every legacy code page, so those
/// are read as Latin-1.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let units =
        |width: usize, order: Order| bytes.chunks_exact(width).map(move |u| order.number(u));
    let is_ascii = |unit: &u64| (b'\t'.into()..0x7F).contains(unit);
    for (width, order) in [(4, Order::Little), (4, Order::Big), (2, Order::Little), (2, Order::Big)]
    {
        let start = || units(width, order).take(64);
        // With no byte-order mark, it takes digits to tell wide text from quiet samples.
        let is_plain = start().all(|unit| (9..0x500).contains(&unit))
            && start().filter(is_ascii).count() * 4 >= start().count() * 3
            && start().any(|unit| (48..58).contains(&unit));
        if start().next() == Some(0xFEFF) || is_plain {
            let to_char = |unit: u64| char::from_u32(unit as u32).unwrap_or('?');
            return units(width, order).map(to_char).collect();
        }
    }
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(error) if error.error_len().is_none() => String::from_utf8_lossy(bytes),
        Err(_) => {
            let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
            bytes.iter().copied().map(char::from).collect()
        }
    }
}

/// Whether the start of a file could be text.
pub(crate) fn is_text(start: &[u8]) -> bool {
    let text = decode(start);
    let text = text.trim_end_matches(['\0', '\x1A']);
    let plain = text.chars().filter(char::is_ascii).count();
    let is_control = |c: char| c.is_ascii_control() && !c.is_ascii_whitespace();
    plain * 8 > text.chars().count() && !text.contains(is_control)
}

/// Whether any line at the start of a text is a row of numbers.
pub(super) fn has_numbers(start: &[u8]) -> bool {
    lines(&decode(start)).any(|line| table::is_row(line.content))
}

#[derive(Clone, Copy)]
struct Line<'a> {
    /// From 1.
    number: usize,
    whole: &'a str,
    /// Without comments and the blanks around.
    content: &'a str,
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    lines.enumerate().map(|(index, whole)| {
        let end = whole.bytes().position(|c| b"#*%/!".contains(&c)).filter(|&at| {
            // A percentage or a fraction is not a comment, and must not pass for its number.
            let after_digit = whole[..at].ends_with(|c: char| c.is_ascii_digit());
            !after_digit || whole[at..].starts_with('#') || whole[at..].starts_with("//")
        });
        let is_error = |at: usize| SHEET_ERRORS.iter().any(|error| whole[at..].starts_with(error));
        let end = end.filter(|&at| !is_error(at));
        let blank = |c: char| c != '\t' && c.is_whitespace() || "\u{FEFF}\0\x1A".contains(c);
        let content = whole[..end.unwrap_or(whole.len())].trim_matches(blank);
        Line { number: index + 1, whole, content }
    })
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
        refuse!(
            "it is text with no rows of numbers alone in it, so neither audio nor coefficients"
        );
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
    let format =
        Format::new("text", "decimal", stated_rate.map(f64::from).or(timed_rate), table.columns)?;
    let frames = (table.values.len() / format.channels) as u64;
    warnings.extend(super::cut_short(frames, header.frames));
    Ok(Reader::new(
        Format { frames: Some(frames), is_length_sure: true, ..format },
        warnings,
        table.values,
    ))
}
