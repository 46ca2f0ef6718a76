//! JSON, and PipeWire's relaxed form of it, in which quotes, commas, colons and the outer braces are optional.

use super::builder::{Builder, Tree};
use crate::ir::load::setups::syntax::with_line_feeds;
use crate::ir::{Cause, refuse};

/// A string up to its closing quote, and what follows that.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut letters, mut string) = (text.chars(), String::new());
    let mut units = Vec::new();
    loop {
        let letter = letters.next()?;
        let escaped = if letter == '\\' { letters.next() } else { None };
        // A letter beyond the first plane is written as two such units.
        if escaped == Some('u') {
            units.push(u16::from_str_radix(&String::from_iter(letters.by_ref().take(4)), 16).ok()?);
            continue;
        }
        string += &String::from_utf16_lossy(&std::mem::take(&mut units));
        match (letter, escaped) {
            ('"', _) => return Some((string, letters.as_str())),
            (_, Some('n')) => string.push('\n'),
            (_, Some('t')) => string.push('\t'),
            _ => string.push(escaped.unwrap_or(letter)),
        }
    }
}

pub(in crate::ir::load::setups) fn parse(text: &str) -> Result<Tree, Cause> {
    let text = with_line_feeds(text);
    let (mut builder, mut rest, mut line, mut lacks_braces) =
        (Builder::default(), &text[..], 1, None);
    let is_gap = |letter: char| letter.is_whitespace() || ",:=".contains(letter);
    while let Some(letter) = rest.chars().next() {
        let (before, after) = (rest, &rest[letter.len_utf8()..]);
        if !is_gap(letter)
            && letter != '#'
            && lacks_braces.is_none()
            && *lacks_braces.insert(letter != '{')
        {
            builder.open(line, true)?;
        } else if builder.root.is_some() && !is_gap(letter) && letter != '#' {
            refuse!("line {line}: there is more after its last bracket");
        }
        rest = match letter {
            '#' => &rest[rest.find('\n').unwrap_or(rest.len())..],
            '{' | '[' => builder.open(line, letter == '{').map(|()| after)?,
            '}' | ']' => builder.close(line, letter == '}').map(|_| after)?,
            '"' => {
                let Some((string, after)) = quoted(after) else {
                    refuse!("line {line}: a quote is not closed")
                };
                builder.text(line, Some(&string)).map(|_| after)?
            }
            _ if is_gap(letter) => after,
            _ => {
                let (word, after) = rest.split_at(
                    rest.find(|own| is_gap(own) || "{}[]\"#".contains(own)).unwrap_or(rest.len()),
                );
                builder.text(line, Some(word).filter(|&word| word != "null")).map(|_| after)?
            }
        };
        line += before[..before.len() - rest.len()].matches('\n').count();
    }
    if lacks_braces == Some(true) && builder.depth() == 1 {
        builder.close(line, true)?;
    }
    builder
        .root
        .ok_or_else(|| Cause::Invalid("it ends before all of its brackets are closed".into()))
}
