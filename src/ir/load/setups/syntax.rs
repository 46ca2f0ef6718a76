//! What the configurations' texts have in common.

use std::path::Path;

use crate::ir::{Cause, file_name};

/// The lines that are neither blank nor comments, with their numbers from 1, at any line ends.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let is_blank = |c: char| c.is_whitespace() || "\u{FEFF}\0\x1A".contains(c);
    (1..)
        .zip(lines.map(move |line| line.trim_matches(is_blank)))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

/// With a decimal point or comma, and either minus sign.
pub(super) fn number(word: &str) -> Option<f64> {
    word.replace(',', ".").replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())
}

pub(super) fn unquoted(name: &str) -> &str {
    let name = name.trim();
    ['"', '\'']
        .iter()
        .find_map(|&quote| name.strip_prefix(quote)?.strip_suffix(quote))
        .unwrap_or(name)
}

/// A user's text, cut to what a message has room for.
pub(super) fn brief(text: &str) -> String {
    text.chars().take(40).collect()
}

/// The text with one kind of line end, and without the marks that may stand around it.
pub(super) fn with_line_feeds(text: &str) -> String {
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\x1A']);
    Vec::from_iter(text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r')))
        .join("\n")
}

fn within(place: impl std::fmt::Display, cause: Cause) -> Cause {
    match cause {
        Cause::Devices(_) => cause,
        Cause::Missing(text) => Cause::Missing(format!("{place}: {text}")),
        _ => Cause::Invalid(format!("{place}: {cause}")),
    }
}

pub(super) fn in_line(line: usize) -> impl Fn(Cause) -> Cause {
    move |cause| within(format_args!("line {line}"), cause)
}

pub(super) fn in_file(path: &Path) -> impl Fn(Cause) -> Cause {
    move |cause| within(file_name(path), cause)
}
