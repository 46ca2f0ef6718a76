//! One file, decoded whole.

use std::path::Path;
use std::sync::Arc;

use super::builtin;
use crate::ir::read::{Format, Reader, Source};
use crate::ir::response::About;
use crate::ir::{Cause, Error, Raw, Taps, file_name, limits, refuse};

pub(crate) type Progress<'a> = &'a mut dyn FnMut(Option<f32>);

/// One file, decoded.
#[derive(Clone)]
pub(crate) struct File {
    pub format: Format,
    pub channels: Vec<Taps>,
    pub warnings: Vec<String>,
}

impl File {
    /// Reads a path, or `builtin:NAME`.
    pub fn open(path: &Path, raw: Option<Raw>) -> Result<Self, Error> {
        Self::open_as(path, raw, true, &mut |_| {})
    }

    /// Only a response is held to a limit on its length. `progress` hears what share has been
    /// read, if that is known.
    pub fn open_as(
        path: &Path,
        raw: Option<Raw>,
        is_response: bool,
        progress: Progress,
    ) -> Result<Self, Error> {
        Self::source(path)
            .and_then(|source| Reader::open_named(source, raw, &file_name(path)))
            .and_then(|reader| Self::read(reader, is_response, progress))
            .map_err(|cause| Error::new(path, cause))
    }

    pub(super) fn source(path: &Path) -> Result<Source, Cause> {
        match builtin::named(path) {
            Some(builtin) => Ok(Source::memory(builtin?.flac)),
            None => Ok(Source::open(path)?),
        }
    }

    pub(super) fn about(&self) -> About {
        let Format { rate, ambisonics, .. } = self.format;
        About { rate, ambisonics, warnings: self.warnings.clone(), ..About::default() }
    }

    pub fn read(mut reader: Reader, is_response: bool, progress: Progress) -> Result<Self, Cause> {
        let Format { channels: width, rate, frames, .. } = reader.format;
        let check_length =
            |frames| if is_response { limits::check_length(frames, width, rate) } else { Ok(()) };
        check_length(frames.unwrap_or(0))?;
        let (mut channels, mut piece, mut more) = (vec![Vec::new(); width], Vec::new(), true);
        while more {
            progress(frames.map(|frames| (channels[0].len() as f32 / frames as f32).min(1.0)));
            piece.clear();
            more = reader.read(&mut piece)?;
            check_length((channels[0].len() + piece.len() / width) as u64)?;
            for (index, channel) in channels.iter_mut().enumerate() {
                channel.extend(piece.chunks_exact(width).map(|frame| frame[index]));
            }
        }
        if channels[0].is_empty() {
            refuse!("it is empty: it has a header, but no audio");
        }
        limits::check_samples(&channels)?;
        channels.iter_mut().for_each(Vec::shrink_to_fit);
        let channels = channels.into_iter().map(Arc::new).collect();
        Ok(Self { format: reader.format, channels, warnings: reader.warnings })
    }
}
