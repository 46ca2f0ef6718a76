//! Text in any encoding, as lines without their comments.

use std::borrow::Cow;

use crate::ir::read::pcm::Order;

/// What a spreadsheet writes in place of a number. It must not pass for a comment or a title.
pub(super) const SHEET_ERRORS: [&str; 6] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];

/// The text in UTF-8, UTF-16 or UTF-32. Numbers are ASCII in every legacy code page, so those
/// are read as Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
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

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub whole: &'a str,
    /// Without comments and the blanks around.
    pub content: &'a str,
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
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
