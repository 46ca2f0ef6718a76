//! `afterring info`.

use std::fmt::Write;
use std::path::PathBuf;

use serde::Serialize;

use super::args::ReadArgs;
use super::report::print;
use crate::ir::analysis::bands::Bands;
use crate::ir::analysis::reverberation::OCTAVES_HZ;
use crate::ir::dsp::measure::{energy, peak};
use crate::ir::load::file::File;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::layout::Layout;
use crate::ir::{ASSUMED_RATE, Error, Printable, Response};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A response: a file, a configuration, a zip or a folder, or builtin:NAME
    file: PathBuf,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadArgs,
}

/// The JSON output, whose keys are for good. Up to `rms` it is about the named file alone.
#[derive(Serialize)]
struct Info {
    name: String,
    container: String,
    encoding: String,
    rate: Option<u32>,
    channels: usize,
    frames: usize,
    peak: f32,
    rms: f64,
    gain_db: f32,
    layout: &'static str,
    layout_reason: String,
    joined: Vec<String>,
    /// The outputs, from 1, that it keeps the bass from, if it is a crossover.
    crossover_high_outputs: Vec<usize>,
    /// What was understood of a file that is more than samples.
    understood: Vec<String>,
    onset_frames: usize,
    onset_ms: f64,
    reverberation_seconds: Option<f64>,
    octaves: Vec<Octave>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Octave {
    hz: f64,
    reverberation_seconds: Option<f64>,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let loaded = args.read.load(&args.file)?;
    let info = Info::new(loaded.file.as_ref(), &loaded.response);
    match args.json {
        true => print(&serde_json::to_string_pretty(&info).expect("its keys are strings")),
        false => print(&info.for_people()),
    }
}

impl Info {
    fn new(file: Option<&File>, response: &Response) -> Self {
        let taps = file.map_or(response.taps(), |file| &file.channels);
        let (kind, understood) = response.about().understood.split_first().unzip();
        let (channels, frames) = (taps.len(), taps[0].len());
        let rate = f64::from(response.rate().unwrap_or(ASSUMED_RATE));
        let reading = response.conventions().reading(Layout::Auto, Bus::STEREO);
        let mut warnings = response.warnings().to_vec();
        warnings.extend(reading.is_makeshift.then(|| reading.reason.clone()));
        let gain = response.gain();
        warnings.extend(gain.warnings(true));
        let bands = Bands::analyse(response.taps(), rate);
        let round = |seconds: Option<f64>| seconds.map(|seconds| (seconds * 1e3).round() / 1e3);
        let octave = |hz| Octave { hz, reverberation_seconds: round(bands.octave_time(hz)) };
        let onset_frames = bands.onset;
        Self {
            name: response.name().to_owned(),
            container: file
                .map_or_else(
                    || kind.map_or("zip or folder", |kind| kind),
                    |file| file.format.container,
                )
                .to_owned(),
            understood: understood.unwrap_or_default().to_vec(),
            encoding: file.map_or("f32".into(), |file| file.format.encoding.clone()),
            rate: response.rate(),
            channels,
            frames,
            peak: peak(taps),
            rms: (taps.iter().map(|c| energy(c)).sum::<f64>() / (channels * frames) as f64).sqrt(),
            gain_db: gain.peak_db,
            layout: reading.kind.name(),
            layout_reason: reading.reason,
            joined: response.about().joined.clone(),
            crossover_high_outputs: (1..=64)
                .filter(|n| response.bassless_outputs() >> (n - 1) & 1 == 1)
                .collect(),
            onset_frames,
            onset_ms: onset_frames as f64 * 1e3 / rate,
            reverberation_seconds: round(bands.reverberation_time(0.0..f64::MAX)),
            octaves: OCTAVES_HZ.map(octave).into(),
            warnings,
        }
    }

    fn for_people(&self) -> String {
        let mut text = format!("{}\n", Printable(&self.name));
        let mut row =
            |label: &str, value: String| _ = writeln!(text, "  {label:<15}{}", Printable(&value));
        let db = |level: f64| 20.0 * level.log10();
        let time =
            |seconds: Option<f64>| seconds.map_or("-".into(), |seconds| format!("{seconds:.2}"));
        row("Format", format!("{}, {}", self.container, self.encoding));
        self.understood.iter().for_each(|line| row("", line.clone()));
        row(
            "Rate",
            match self.rate {
                Some(rate) => format!("{rate} Hz"),
                None => {
                    format!(
                        "none: it plays at the host's unless --ir-rate gives one; times here are for {ASSUMED_RATE} Hz"
                    )
                }
            },
        );
        row("Channels", self.channels.to_string());
        let seconds = self.frames as f64 / f64::from(self.rate.unwrap_or(ASSUMED_RATE));
        row("Length", format!("{seconds:.3} s ({} frames)", self.frames));
        row(
            "Level",
            format!("peak {:.1} dBFS, RMS {:.1} dBFS", db(self.peak.into()), db(self.rms)),
        );
        row("Gain", format!("up to {:+.1} dB, with Normalize off", self.gain_db));
        if !self.joined.is_empty() {
            row("Joined", self.joined.join(", "));
        }
        row("Layout", format!("{}: {}", self.layout, self.layout_reason));
        if !self.crossover_high_outputs.is_empty() {
            let outputs = Vec::from_iter(self.crossover_high_outputs.iter().map(usize::to_string));
            row(
                "Crossover",
                format!("outputs with no bass: {}; play it with Protect on", outputs.join(", ")),
            );
        }
        row("Onset", format!("{:.2} ms (frame {})", self.onset_ms, self.onset_frames));
        row(
            "Reverberation",
            match self.reverberation_seconds {
                Some(seconds) => format!("{seconds:.2} s, from T20"),
                None => "no decay that can be measured".into(),
            },
        );
        if self.octaves.iter().any(|octave| octave.reverberation_seconds.is_some()) {
            row("  octave, Hz", self.octaves.iter().map(|o| format!("{:<7}", o.hz)).collect());
            row(
                "  time, s",
                self.octaves
                    .iter()
                    .map(|o| format!("{:<7}", time(o.reverberation_seconds)))
                    .collect(),
            );
        }
        self.warnings.iter().for_each(|warning| row("Warning", warning.clone()));
        text
    }
}
