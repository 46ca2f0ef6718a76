//! A WAV file that is written a piece at a time.

use std::path::PathBuf;

use super::output::Output;
use super::wav::{SIGNATURE, WavFormat};
use crate::ir::Error;

pub(crate) struct WavWriter {
    output: Output,
    format: WavFormat,
    data_bytes: u64,
}

impl WavWriter {
    pub fn new(mut output: Output, format: WavFormat) -> Result<Self, Error> {
        output.write(&format.header(None, true))?;
        Ok(Self { output, format, data_bytes: 0 })
    }

    /// Appends what an [`Encoder`] made.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.data_bytes += bytes.len() as u64;
        self.output.write(bytes)
    }

    pub fn finish(mut self) -> Result<Option<PathBuf>, Error> {
        let header = self.format.header(Some(self.data_bytes), true);
        self.output.mend(&header, &[0][..self.data_bytes as usize % 2])?;
        self.output.commit()
    }
}

/// Whether a file that starts so is a [`WavWriter`]'s.
pub(crate) fn is_our_wav(start: &[u8]) -> bool {
    let has_room = matches!(start.get(12..16), Some(b"JUNK" | b"ds64"));
    has_room
        && start[..start.len().min(160)].windows(SIGNATURE.len()).any(|bytes| bytes == SIGNATURE)
}
