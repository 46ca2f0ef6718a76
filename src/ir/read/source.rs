//! Bytes to read audio from: a file, memory, or a pipe that can be looked into first.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How far into a pipe a header may reach.
const MAX_PEEK_BYTES: u64 = 16 << 20;

trait Seekable: Read + Seek + Send + Sync {}
impl<T: Read + Seek + Send + Sync> Seekable for T {}

enum Input {
    Seekable {
        inner: Box<dyn Seekable>,
        len: u64,
        position: u64,
    },
    /// `head` keeps what was peeked at, to be read again.
    Pipe {
        inner: Box<dyn Read + Send + Sync>,
        head: Vec<u8>,
        position: u64,
    },
}

/// Whether a file has ended before the length that it had when it was opened. A decoder may take a
/// failed read for the end, so this is kept apart from it.
#[derive(Clone, Default)]
pub(super) struct Shrunk(Arc<AtomicBool>);

impl Shrunk {
    pub fn check(&self) -> io::Result<()> {
        match self.0.load(Ordering::Relaxed) {
            true => Err(io::Error::other("it was cut short while it was read")),
            false => Ok(()),
        }
    }
}

pub(crate) struct Source(Input, Shrunk);

impl Source {
    pub fn open(path: &Path) -> io::Result<Self> {
        if path.is_dir() {
            return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder, not a file"));
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(Self::pipe(file));
        }
        Ok(Self(
            Input::Seekable {
                inner: Box::new(BufReader::new(file)),
                len: metadata.len(),
                position: 0,
            },
            Shrunk::default(),
        ))
    }

    pub fn memory(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let len = bytes.as_ref().len() as u64;
        Self(
            Input::Seekable { inner: Box::new(Cursor::new(bytes)), len, position: 0 },
            Shrunk::default(),
        )
    }

    pub fn pipe(inner: impl Read + Send + Sync + 'static) -> Self {
        Self(
            Input::Pipe { inner: Box::new(inner), head: Vec::new(), position: 0 },
            Shrunk::default(),
        )
    }

    pub(super) fn shrunk(&self) -> Shrunk {
        self.1.clone()
    }

    /// The length in bytes, which a pipe does not know.
    pub fn len(&self) -> Option<u64> {
        match self.0 {
            Input::Seekable { len, .. } => Some(len),
            Input::Pipe { .. } => None,
        }
    }

    /// Leaves out what a file has from `end` on. Seek before reading afterwards.
    pub fn end_at(&mut self, end: u64) {
        if let Input::Seekable { len, .. } = &mut self.0 {
            *len = end.min(*len);
        }
    }

    /// Up to `count` bytes from `offset` on. Seek before reading afterwards.
    pub fn peek(&mut self, offset: u64, count: u64) -> io::Result<Vec<u8>> {
        match &mut self.0 {
            Input::Seekable { .. } => {
                let mut bytes = Vec::new();
                self.seek(SeekFrom::Start(offset))?;
                self.take(count).read_to_end(&mut bytes)?;
                Ok(bytes)
            }
            Input::Pipe { inner, head, .. } => {
                let end = offset.saturating_add(count).min(MAX_PEEK_BYTES);
                inner.take(end.saturating_sub(head.len() as u64)).read_to_end(head)?;
                let end = end.min(head.len() as u64);
                Ok(head[offset.min(end) as usize..end as usize].to_vec())
            }
        }
    }

    /// `N` bytes from `offset` on, if there are that many.
    pub fn array<const N: usize>(&mut self, offset: u64) -> io::Result<Option<[u8; N]>> {
        Ok(self.peek(offset, N as u64)?.try_into().ok())
    }
}

impl Read for Source {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        match &mut self.0 {
            Input::Seekable { inner, len, position } => {
                let count = inner.take(len.saturating_sub(*position)).read(to)?;
                if count == 0 && *position < *len && !to.is_empty() {
                    self.1.0.store(true, Ordering::Relaxed);
                    self.1.check()?;
                }
                *position += count as u64;
                Ok(count)
            }
            Input::Pipe { inner, head, position } => {
                let count = match head.get(*position as usize..) {
                    Some(mut kept) if !kept.is_empty() => kept.read(to)?,
                    _ => inner.read(to)?,
                };
                *position += count as u64;
                Ok(count)
            }
        }
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if let (Input::Pipe { .. }, SeekFrom::Start(offset)) = (&self.0, to) {
            self.peek(offset, 0)?;
        }
        match (&mut self.0, to) {
            (Input::Seekable { inner, len, position }, _) => {
                let offset = match to {
                    SeekFrom::Start(offset) => offset,
                    SeekFrom::End(by) => len.saturating_add_signed(by),
                    SeekFrom::Current(by) => position.saturating_add_signed(by),
                };
                *position = inner.seek(SeekFrom::Start(offset.min(*len)))?;
                Ok(*position)
            }
            (Input::Pipe { head, position, .. }, SeekFrom::Start(offset))
                if offset.max(*position) <= head.len() as u64 =>
            {
                *position = offset;
                Ok(offset)
            }
            _ => Err(io::Error::other("this format cannot come through a pipe; give a file")),
        }
    }
}

impl symphonia::core::io::MediaSource for Source {
    fn is_seekable(&self) -> bool {
        self.len().is_some()
    }

    fn byte_len(&self) -> Option<u64> {
        self.len()
    }
}
