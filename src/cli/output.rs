//! Where the command's audio goes: a WAV file, or standard output.

use std::io::Write;
use std::path::Path;

use super::protect::{ForceArg, PIPE, say_backup};
use super::report::say;
use crate::ir::read::speakers::usual_mask;
use crate::ir::write::stream::WavWriter;
use crate::ir::write::wav::{Depth, Encoder, WavFormat};
use crate::ir::{Cause, Error};

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct OutputArgs {
    /// 16 or 24 for integers with dither, 32 for floats
    #[arg(long, value_name = "BITS", default_value = "32", value_parser = depth)]
    bits: Depth,
    #[command(flatten)]
    pub force: ForceArg,
}

fn depth(text: &str) -> Result<Depth, &'static str> {
    match text {
        "16" => Ok(Depth::Int16),
        "24" => Ok(Depth::Int24),
        "32" => Ok(Depth::Float32),
        _ => Err("expected 16, 24 or 32"),
    }
}

/// Writes audio that is all in memory. `mask` says which speakers its channels are, if that is known.
pub(crate) fn write_audio(
    path: &Path,
    args: OutputArgs,
    rate: u32,
    mask: Option<u32>,
    channels: &[Vec<f32>],
) -> Result<(), Error> {
    let frames = channels[0].len();
    let mut sink = Sink::create(path, args, (rate, channels.len(), mask), Some(frames as u64))?;
    sink.write(channels, frames)?;
    sink.finish()
}

/// Audio on its way out, a piece at a time.
pub(super) struct Sink {
    name: String,
    /// `None` for standard output.
    file: Option<WavWriter>,
    encoder: Encoder,
    interleaved: Vec<f32>,
    bytes: Vec<u8>,
}

impl Sink {
    /// A pipe's header cannot be mended afterwards, so it gives `frames` if that is sure.
    pub fn create(
        path: &Path,
        args: OutputArgs,
        (rate, channels, mask): (u32, usize, Option<u32>),
        frames: Option<u64>,
    ) -> Result<Self, Error> {
        let format = WavFormat {
            rate,
            channels,
            depth: args.bits,
            mask: mask.unwrap_or(usual_mask(channels)),
        };
        let is_other = |name: &&str| path.extension().is_some_and(|e| e.eq_ignore_ascii_case(name));
        if let Some(other) =
            ["flac", "mp3", "ogg", "aif", "aiff", "caf", "m4a", "opus"].into_iter().find(is_other)
        {
            return Err(Error::new(
                path,
                Cause::Invalid(format!("audio is written as WAV, not {other}; name it .wav")),
            ));
        }
        let (name, file) = match path == Path::new(PIPE) {
            true => ("standard output".into(), None),
            false => (
                path.to_string_lossy().into_owned(),
                Some(WavWriter::new(args.force.create(path)?, format)?),
            ),
        };
        let data_bytes = frames.map(|frames| frames * format.frame_bytes() as u64);
        let bytes = if file.is_none() { format.header(data_bytes, true) } else { Vec::new() };
        Ok(Self {
            name,
            file,
            encoder: Encoder::new(format.depth, true),
            interleaved: Vec::new(),
            bytes,
        })
    }

    /// Writes the first `frames` of each channel.
    pub fn write(&mut self, channels: &[Vec<f32>], frames: usize) -> Result<(), Error> {
        self.interleaved.resize(frames * channels.len(), 0.0);
        if let [left, right] = channels {
            let pairs = self.interleaved.as_chunks_mut().0.iter_mut();
            pairs.zip(left.iter().zip(right)).for_each(|(to, (&left, &right))| *to = [left, right]);
        } else {
            for (index, channel) in channels.iter().enumerate() {
                let frames = self.interleaved.chunks_exact_mut(channels.len());
                frames.zip(channel).for_each(|(to, &sample)| to[index] = sample);
            }
        }
        self.encoder.encode(&self.interleaved, &mut self.bytes);
        match &mut self.file {
            Some(file) => file.write(&self.bytes)?,
            None => std::io::stdout()
                .write_all(&self.bytes)
                .map_err(|error| Error::new(&self.name, error))?,
        }
        self.bytes.clear();
        Ok(())
    }

    pub fn finish(self) -> Result<(), Error> {
        match self.file {
            Some(file) => say_backup(self.name.as_ref(), file.finish()?),
            None => std::io::stdout().flush().map_err(|error| Error::new(&self.name, error))?,
        }
        let Encoder { clipped, clipped_peak, .. } = self.encoder;
        if clipped > 0 {
            let over = 20.0 * clipped_peak.log10();
            let advice = "lower the level, or write floats with --bits 32";
            say(
                "warning",
                &self.name,
                format!("{clipped} samples clipped, by up to {over:.1} dB; {advice}"),
            );
        }
        Ok(())
    }
}
