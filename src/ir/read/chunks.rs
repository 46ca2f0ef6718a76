//! Finding chunks in WAV, Wave64, AIFF and CAF files, including ones written carelessly.

use std::io;

use super::Source;
use super::pcm::Order;
use crate::ir::{Cause, refuse};

/// Bounds the walk through a file that is nothing but tiny chunks.
const MAX_CHUNKS: usize = 10_000;
/// How far to look for a chunk's name once a wrong length has led astray.
const SEARCH_BYTES: u64 = 1 << 20;

/// How a container frames its chunks.
#[derive(Clone, Copy)]
pub(super) struct Framing {
    /// Where the first chunk starts.
    pub first: u64,
    /// The bytes of a chunk's name, of which the first four tell it apart.
    pub name_bytes: usize,
    pub len_bytes: usize,
    pub order: Order,
    pub len_counts_header: bool,
    pub alignment: u64,
    /// The chunk that holds the samples.
    pub audio: [u8; 4],
}

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    name: [u8; 4],
    /// Where its content starts.
    pub start: u64,
    /// The length of its content, as it claims.
    pub len: u64,
}

impl Framing {
    /// The chunk at `offset`, if what is there has a name like one.
    fn at(self, source: &mut Source, offset: u64) -> io::Result<Option<Chunk>> {
        let header_bytes = (self.name_bytes + self.len_bytes) as u64;
        let header = source.peek(offset, header_bytes)?;
        let Some(&name) = header.first_chunk::<4>() else { return Ok(None) };
        let has_name = self.name_bytes > 4 || name.iter().all(|c| (b' '..=b'~').contains(c));
        if !has_name || header.len() as u64 != header_bytes {
            return Ok(None);
        }
        let len = self.order.number(&header[self.name_bytes..]);
        let len = if self.len_counts_header { len.saturating_sub(header_bytes) } else { len };
        Ok(Some(Chunk { name, start: offset + header_bytes, len }))
    }

    /// Whether a chunk that fits the file starts at `offset`.
    pub fn fits(self, source: &mut Source, offset: u64) -> io::Result<bool> {
        let file_len = source.len().unwrap_or(1 << 24);
        let fits = |chunk: Chunk| chunk.start.saturating_add(chunk.len) <= file_len;
        Ok(self.at(source, offset)?.is_some_and(fits))
    }

    /// Where the next chunk starts: after the padding, unless the writer left that out.
    pub fn after(self, source: &mut Source, chunk: Chunk) -> io::Result<u64> {
        let end = chunk.start.saturating_add(chunk.len).min(u64::MAX / 2);
        let padded = end + (self.alignment - chunk.len % self.alignment) % self.alignment;
        let unpadded = padded != end
            && (source.array(end)? == Some(self.audio) || self.fits(source, end)?)
            && source.array(end)? != Some([0]);
        Ok(if unpadded { end } else { padded })
    }

    /// The first chunk called `name`, following the chunks' lengths.
    pub fn find(self, source: &mut Source, name: &[u8; 4]) -> io::Result<Option<Chunk>> {
        let mut offset = self.first;
        for _ in 0..MAX_CHUNKS {
            match self.at(source, offset)? {
                Some(chunk) if chunk.name == *name => return Ok(Some(chunk)),
                Some(chunk) if chunk.name == self.audio && source.len().is_none() => break,
                Some(chunk) => offset = self.after(source, chunk)?,
                None => break,
            }
        }
        Ok(None)
    }

    /// A chunk that the file must have: where the lengths do not lead to it, its name is sought.
    pub fn require(self, source: &mut Source, name: &[u8; 4]) -> Result<Chunk, Cause> {
        if let Some(chunk) = self.find(source, name)? {
            return Ok(chunk);
        }
        let bytes = source.peek(self.first, SEARCH_BYTES)?;
        if let Some(offset) = bytes.windows(4).position(|window| window == name)
            && let Some(chunk) = self.at(source, self.first + offset as u64)?
        {
            return Ok(chunk);
        }
        let name = name.escape_ascii();
        refuse!("it is damaged or cut short: it has no “{name}” chunk")
    }
}

impl Chunk {
    /// Its first `N` bytes, which it must have.
    pub fn content<const N: usize>(self, source: &mut Source) -> Result<[u8; N], Cause> {
        match source.array(self.start)? {
            Some(bytes) if self.len >= N as u64 => Ok(bytes),
            _ => refuse!("its “{}” chunk is cut short", self.name.escape_ascii()),
        }
    }
}
