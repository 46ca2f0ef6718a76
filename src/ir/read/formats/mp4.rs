//! M4A. Symphonia decodes it, but leaves the encoder's delay and padding in, so they are found here.

use std::ops::Range;

use super::library;
use crate::ir::Cause;
use crate::ir::read::pcm::Order::Big;
use crate::ir::read::{Reader, Source};

const MAX_BOXES: usize = 1000;

/// The contents of the boxes of this name in a part of the file.
fn boxes(
    source: &mut Source,
    within: &Range<u64>,
    name: &[u8],
) -> std::io::Result<Vec<Range<u64>>> {
    let (mut at, mut found) = (within.start, Vec::new());
    for _ in 0..MAX_BOXES {
        let header = source.peek(at, 16.min(within.end.saturating_sub(at)))?;
        let (len, header_len) = match header.get(..8).map(|header| Big.number(&header[..4])) {
            Some(0) => (within.end - at, 8),
            Some(1) if header.len() == 16 => (Big.number(&header[8..]).max(16), 16),
            Some(len @ 8..) => (len, 8),
            _ => break,
        };
        let end = at.saturating_add(len).min(within.end);
        found.extend((header[4..8] == *name).then_some(at + header_len..end));
        at = end;
    }
    Ok(found)
}

/// The start of the content of the box at the end of a way of names, or nothing.
fn content(
    source: &mut Source,
    within: &Range<u64>,
    way: &str,
    len: u64,
) -> std::io::Result<Vec<u8>> {
    let mut within = within.clone();
    for name in way.split('/') {
        within = boxes(source, &within, name.as_bytes())?.into_iter().next().unwrap_or_default();
    }
    source.peek(within.start, len.min(within.end.saturating_sub(within.start)))
}

/// The ticks in a second and the duration, from a movie's or a medium's header.
fn clock(header: &[u8]) -> Option<(f64, f64)> {
    let (at, width) = if *header.first()? == 1 { (20, 8) } else { (12, 4) };
    let (scale, duration) =
        (Big.number(header.get(at..at + 4)?), Big.number(header.get(at + 4..at + 4 + width)?));
    (scale > 0).then_some((scale as f64, duration as f64))
}

/// The duration and the start in the medium of an edit list's first edit that is not a pause.
fn first_edit(list: &[u8]) -> Option<(f64, f64)> {
    let width = if *list.first()? == 1 { 8 } else { 4 };
    let edit = list.get(8..)?.chunks_exact(2 * width + 4).find(|edit| edit[width] < 0x80)?;
    Some((Big.number(&edit[..width]) as f64, Big.number(&edit[width..2 * width]) as f64))
}

/// The delay and the length in frames, from Apple's note on them.
fn gapless_note(user_data: &[u8]) -> Option<(u64, u64)> {
    let named = &user_data[memchr::memmem::find(user_data, b"iTunSMPB")?..];
    let text = String::from_utf8_lossy(named.get(memchr::memmem::find(named, b"data")? + 12..)?);
    let numbers: Vec<u64> = text
        .split_whitespace()
        .take(4)
        .map_while(|word| u64::from_str_radix(word, 16).ok())
        .collect();
    Some((*numbers.get(1)?, *numbers.get(3)?))
}

pub(super) fn open(mut source: Source) -> Result<Reader, Cause> {
    let whole = 0..source.len().unwrap_or(u64::MAX);
    let movie = boxes(&mut source, &whole, b"moov")?.into_iter().next().unwrap_or_default();
    let (note, movie_clock) = (
        gapless_note(&content(&mut source, &movie, "udta", 1 << 20)?),
        clock(&content(&mut source, &movie, "mvhd", 32)?),
    );
    let (mut edit, mut own_clock) = (None, None);
    for track in boxes(&mut source, &movie, b"trak")?.iter().take(16) {
        if content(&mut source, track, "mdia/hdlr", 12)?.ends_with(b"soun") {
            (edit, own_clock) = (
                first_edit(&content(&mut source, track, "edts/elst", 256)?),
                clock(&content(&mut source, track, "mdia/mdhd", 32)?),
            );
            break;
        }
    }
    let reader = library::open(source, "M4A", 0)?;
    let rate = f64::from(reader.format.rate.unwrap_or(0));
    let (skipped, frames) = match (edit.zip(own_clock).zip(movie_clock), note) {
        (Some((((length, start), (scale, duration)), (movie_scale, _))), _)
            if start > 0.0 || note.is_none() =>
        {
            let (rest, edited) = ((duration - start) / scale, length / movie_scale);
            // The movie's clock is coarse, so the medium's end counts unless the edit is clearly shorter.
            let seconds =
                if length > 0.0 && edited < rest - 1.0 / movie_scale { edited } else { rest };
            ((start / scale * rate).round() as u64, (seconds * rate).round() as u64)
        }
        (_, note) => note.unwrap_or_default(),
    };
    Ok(reader.trimmed(skipped, Some(frames).filter(|&frames| frames > 0)))
}
