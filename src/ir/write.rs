//! Writing files whole or not at all, and WAV as a stream.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use std::sync::{Mutex, PoisonError};

use tempfile::TempPath;

use super::Error;

/// The temporary files that may still exist.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes what is half written, and ends the process.
#[cfg(feature = "cli")]
pub(crate) fn abandon_and_exit(code: i32) -> ! {
    let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    for path in unfinished.iter() {
        _ = fs::remove_file(path);
    }
    std::process::exit(code)
}

/// A file that takes its name only once it is complete. Dropped before that, it leaves nothing.
pub(crate) struct Output {
    file: File,
    path: PathBuf,
    /// The temporary name, and the file that it will replace. A device or a pipe has none.
    rename: Option<(TempPath, PathBuf)>,
    keeps_backup: bool,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let open = || {
            let existing = fs::metadata(path).ok();
            if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
                return Ok((File::options().write(true).open(path)?, None));
            }
            // A link stays a link, and its target is replaced.
            let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            check_replaceable(&target)?;
            let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
            unfinished.retain(|path| path.exists());
            let (file, temporary) = tempfile::Builder::new()
                .prefix(".afterring-")
                .suffix(".part")
                .make_in(target.parent().unwrap_or(&target), |name| File::create_new(name))?
                .into_parts();
            unfinished.push(temporary.to_path_buf());
            if let Some(metadata) = existing {
                file.set_permissions(metadata.permissions())?;
            }
            io::Result::Ok((file, Some((temporary, target))))
        };
        let (file, rename) = open().map_err(|error| Error::new(path, error))?;
        Ok(Self { file, path: path.to_owned(), rename, keeps_backup: false })
    }

    /// Has the file that it replaces moved to `NAME.bak`, or to `NAME.bak2` and on if that is taken.
    pub fn keeping_backup(self) -> Self {
        Self { keeps_backup: true, ..self }
    }

    /// Writes a whole file.
    pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
        Self::create(path)?.write_whole(bytes).map(drop)
    }

    /// Writes all that there is, and commits.
    pub fn write_whole(mut self, bytes: &[u8]) -> Result<Option<PathBuf>, Error> {
        self.file.write_all(bytes).map_err(|error| Error::new(&self.path, error))?;
        self.commit()
    }

    /// The file is on the disk before it takes its name, or a power cut could lose old and new.
    /// Returns the backup, if one was made.
    pub fn commit(self) -> Result<Option<PathBuf>, Error> {
        let Some((temporary, target)) = self.rename else { return Ok(None) };
        let synced = self.file.sync_all().or_else(|error| match error.kind() {
            // Some network and virtual file systems have no such thing.
            io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
            _ => Err(error),
        });
        drop(self.file);
        let name = |number: u32| {
            target.with_added_extension(if number == 1 {
                "bak".into()
            } else {
                format!("bak{number}")
            })
        };
        let backup = self
            .keeps_backup
            .then(|| (1..).map(name).find(|name| name.symlink_metadata().is_err()))
            .flatten();
        // The standard library's own call takes paths of any length on Windows.
        let replace = || {
            backup.iter().try_for_each(|backup| fs::rename(&target, backup))?;
            fs::rename(&temporary, &target)
                .inspect_err(|_| _ = backup.as_ref().map(|backup| fs::rename(backup, &target)))
        };
        let done = synced
            .and_then(|()| replace().or_else(|error| check_replaceable(&target).and(Err(error))));
        done.map(|()| backup).map_err(|error| Error::new(self.path, error))
    }
}

/// On Windows a file that is open or read-only cannot be replaced.
fn check_replaceable(_target: &Path) -> io::Result<()> {
    #[cfg(windows)]
    {
        use std::os::windows::fs::OpenOptionsExt;
        const DELETE: u32 = 0x1_0000;
        const SHARING_VIOLATION: i32 = 32;
        let why = match File::options().access_mode(DELETE).open(_target) {
            Err(error) if error.raw_os_error() == Some(SHARING_VIOLATION) => {
                "another program has it open, so it was left as it is; close it there, or choose another name"
            }
            _ if _target.metadata().is_ok_and(|about| about.permissions().readonly()) => {
                "it is read-only, so it was left as it is; choose another name"
            }
            _ => return Ok(()),
        };
        Err(io::Error::other(why))
    }
    #[cfg(not(windows))]
    Ok(())
}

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
const SIGNATURE: &[u8] = b"LIST\x16\0\0\0INFOISFT\x0A\0\0\0Afterring\0data";

/// Whether a file that starts so is a [`WavWriter`]'s.
pub(crate) fn is_our_wav(start: &[u8]) -> bool {
    let has_room = matches!(start.get(12..16), Some(b"JUNK" | b"ds64"));
    has_room
        && start[..start.len().min(160)].windows(SIGNATURE.len()).any(|bytes| bytes == SIGNATURE)
}

impl WavFormat {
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

/// A WAV file that is written a piece at a time.
pub(crate) struct WavWriter {
    output: Output,
    format: WavFormat,
    data_bytes: u64,
}

impl WavWriter {
    pub fn new(mut output: Output, format: WavFormat) -> Result<Self, Error> {
        output
            .file
            .write_all(&format.header(None, true))
            .map_err(|e| Error::new(&output.path, e))?;
        Ok(Self { output, format, data_bytes: 0 })
    }

    /// Appends what an [`Encoder`] made.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.data_bytes += bytes.len() as u64;
        self.output.file.write_all(bytes).map_err(|error| Error::new(&self.output.path, error))
    }

    pub fn finish(mut self) -> Result<Option<PathBuf>, Error> {
        if self.output.rename.is_some() {
            let file = &mut self.output.file;
            file.write_all(&[0][..self.data_bytes as usize % 2])
                .and_then(|()| file.seek(SeekFrom::Start(0)))
                .and_then(|_| file.write_all(&self.format.header(Some(self.data_bytes), true)))
                .map_err(|error| Error::new(&self.output.path, error))?;
        }
        self.output.commit()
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
