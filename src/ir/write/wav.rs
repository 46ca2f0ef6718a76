//! WAV's header and samples as bytes.

/// How samples are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    Int16,
    Int24,
    Float32,
}

impl Depth {
    fn bytes(self) -> usize {
        match self {
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Float32 => 4,
        }
    }
}

/// The shape of a WAV file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WavFormat {
    pub rate: u32,
    pub channels: usize,
    pub depth: Depth,
    /// Which speakers more than two channels are.
    pub mask: u32,
}

/// The chunk that names the program, and what follows it.
pub(super) const SIGNATURE: &[u8] = b"LIST\x16\0\0\0INFOISFT\x0A\0\0\0Afterring\0data";

impl WavFormat {
    /// A filter as a file, scaled by `gain`. Dither would only add a tail of noise to it.
    #[cfg(feature = "editor")]
    pub fn whole_file(self, channels: &[Vec<f32>], gain: f32) -> Vec<u8> {
        let frame = |frame: usize| channels.iter().map(move |channel| channel[frame] * gain);
        let samples = Vec::from_iter((0..channels[0].len()).flat_map(frame));
        let mut bytes = self.header(Some((channels[0].len() * self.frame_bytes()) as u64), false);
        Encoder::new(self.depth, false).encode(&samples, &mut bytes);
        bytes.resize(bytes.len().next_multiple_of(2), 0);
        bytes
    }

    pub fn frame_bytes(self) -> usize {
        self.channels * self.depth.bytes()
    }

    /// The content of the format chunk.
    fn description(self) -> Vec<u8> {
        let (bits, frame_bytes) = (8 * self.depth.bytes() as u16, self.frame_bytes() as u32);
        let tag: u16 = if self.depth == Depth::Float32 { 3 } else { 1 };
        let mut bytes = Vec::new();
        bytes.extend(if self.channels > 2 { 0xFFFE } else { tag }.to_le_bytes());
        bytes.extend((self.channels as u16).to_le_bytes());
        bytes.extend([self.rate, self.rate * frame_bytes].map(u32::to_le_bytes).as_flattened());
        bytes.extend([frame_bytes as u16, bits].map(u16::to_le_bytes).as_flattened());
        if self.channels > 2 {
            bytes.extend([22, bits].map(u16::to_le_bytes).as_flattened());
            bytes.extend([self.mask, tag.into()].map(u32::to_le_bytes).as_flattened());
            bytes.extend(b"\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71");
        } else if self.depth == Depth::Float32 {
            bytes.extend([0; 2]);
        }
        bytes
    }

    /// Everything before the samples. With `room` it is signed, and has the same length as a plain
    /// WAV and as RF64, which it becomes past 4 GB; hardware loaders want it without. With no
    /// `data_bytes` it says that the length is unknown, as for a pipe.
    pub fn header(self, data_bytes: Option<u64>, room: bool) -> Vec<u8> {
        let chunk = |name: &[u8], content: &[u8]| {
            [name, &(content.len() as u32).to_le_bytes(), content].concat()
        };
        let frames = data_bytes.map(|bytes| bytes / self.frame_bytes() as u64);
        let is_wide = data_bytes.is_some_and(|bytes| bytes >= u64::from(u32::MAX) - 256);
        let narrow = |len: Option<u64>| {
            len.filter(|_| !is_wide).map_or(u32::MAX, |len| len as u32).to_le_bytes()
        };
        let mut rest = chunk(b"fmt ", &self.description());
        if self.depth == Depth::Float32 {
            rest.extend(chunk(b"fact", &narrow(frames)));
        }
        rest.extend(if room { SIGNATURE } else { b"data" });
        rest.extend(narrow(data_bytes));

        let riff_bytes = data_bytes
            .map(|bytes| if room { 40 } else { 4 } + rest.len() as u64 + bytes.next_multiple_of(2));
        let lens = [riff_bytes, data_bytes, frames]
            .map(|len| len.filter(|_| is_wide).unwrap_or(0).to_le_bytes());
        let sizes = chunk(
            if is_wide { b"ds64" } else { b"JUNK" },
            &[lens.as_flattened(), &[0; 4]].concat(),
        );
        let magic = if is_wide { b"RF64" } else { b"RIFF" };
        [&magic[..], &narrow(riff_bytes), b"WAVE", if room { &sizes[..] } else { &[] }, &rest]
            .concat()
    }
}

/// Turns samples into a WAV file's bytes.
pub(crate) struct Encoder {
    depth: Depth,
    /// Triangular dither, one step to either side.
    dither: Option<fastrand::Rng>,
    /// How many samples did not fit, and the largest.
    pub clipped: u64,
    pub clipped_peak: f32,
}

impl Encoder {
    pub fn new(depth: Depth, dither: bool) -> Self {
        Self {
            depth,
            dither: dither.then(|| fastrand::Rng::with_seed(1)),
            clipped: 0,
            clipped_peak: 0.0,
        }
    }

    pub fn encode(&mut self, interleaved: &[f32], to: &mut Vec<u8>) {
        if self.depth == Depth::Float32 {
            return to.extend(interleaved.iter().flat_map(|sample| sample.to_le_bytes()));
        }
        let full = f64::from(1 << (8 * self.depth.bytes() - 1));
        for &sample in interleaved {
            if sample.abs() > 1.0 {
                (self.clipped, self.clipped_peak) =
                    (self.clipped + 1, self.clipped_peak.max(sample.abs()));
            }
            let dither = self.dither.as_mut().map_or(0.0, |rng| f64::from(rng.f32() - rng.f32()));
            let steps = (f64::from(sample) * full + dither).clamp(-full, full - 1.0);
            // Adding the full scale first makes truncation round to the nearest.
            let rounded = (steps + full + 0.5) as i32 - full as i32;
            to.extend(&rounded.to_le_bytes()[..self.depth.bytes()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::read::{Reader, Source};

    #[test]
    fn past_four_gigabytes_the_header_is_rf64_of_the_same_length() {
        let format = WavFormat { rate: 48_000, channels: 2, depth: Depth::Float32, mask: 0 };
        let (small, large) = (format.header(Some(800), true), format.header(Some(5 << 30), true));
        assert_eq!(
            (&small[..4], &large[..4], small.len()),
            (&b"RIFF"[..], &b"RF64"[..], large.len())
        );
        let mut reader = Reader::open(Source::memory([large, vec![0; 80]].concat()), None).unwrap();
        reader.read(&mut Vec::new()).unwrap();
        assert_eq!(
            reader.warnings,
            [format!("it is cut short: 10 of {} frames are there", (5u64 << 30) / 8)]
        );
    }
}
