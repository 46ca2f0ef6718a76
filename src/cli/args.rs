//! The flags that several commands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::report::say;
use crate::effect::{Param, Responses, Settings};
use crate::ir::load::{Loaded, load_for, set};
use crate::ir::{Error, LoadOptions, Raw, SampleType, limits};
use crate::state::preset;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadArgs {
    /// The samples of a file with no header: f32le, f64le, s16le, s24le, s32le, the same with
    /// be, u8, s8, alaw or ulaw; or ALSA's names, where S24_LE takes four bytes
    #[arg(long, value_name = "TYPE", requires = "raw_rate")]
    raw_format: Option<SampleType>,
    /// The sample rate of a file with no header
    #[arg(long, value_name = "HZ", requires = "raw_format")]
    raw_rate: Option<u32>,
    /// How many channels a file with no header has
    #[arg(long, value_name = "N", default_value_t = 1, requires = "raw_format")]
    raw_channels: usize,
    /// The sample rate of a response in text that states none [default: the input's]
    #[arg(long, value_name = "HZ", value_parser = rate)]
    ir_rate: Option<u32>,
    /// Load the named response alone, even if it is one file of a set
    #[arg(long)]
    single: bool,
    /// The device to play a set-up for, if Equalizer APO's or PipeWire's file has several
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
}

impl ReadArgs {
    pub fn load(&self, path: &Path) -> Result<Loaded, Error> {
        load_for(self.device.as_deref(), path, self.options(), &mut |_| {})
    }

    pub fn options(&self) -> LoadOptions {
        let raw = |(sample_type, rate)| Raw { sample_type, rate, channels: self.raw_channels };
        LoadOptions {
            raw: self.raw_format.zip(self.raw_rate).map(raw),
            single: self.single,
            rate: self.ir_rate,
            ..LoadOptions::default()
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct EffectArgs {
    /// The response: a file, a configuration, a zip or a folder, or builtin:NAME such as builtin:hall
    #[arg(long, value_name = "FILE", required_unless_present_any = ["preset", "ir_b"])]
    ir: Option<PathBuf>,
    /// A second response, for Blend
    #[arg(long, value_name = "FILE")]
    ir_b: Option<PathBuf>,
    /// Start from a preset file, or factory:NAME; --ir, --ir-b and --set change it
    #[arg(long, value_name = "FILE")]
    preset: Option<PathBuf>,
    /// Set a parameter, such as "Mix=30" or "Low Cut=120 Hz"; --help lists them
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(Param, f32)>,
    /// Take the ear's own resonance out of a head, for use in series with a headphone's correction
    #[arg(long)]
    diffuse_field: bool,
    #[command(flatten)]
    pub read: ReadArgs,
    #[arg(skip)]
    protects: bool,
}

/// Parses a number in a range, with a decimal point or comma.
pub(crate) fn number_in(min: f64, max: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number =
            text.replace(',', ".").parse().ok().filter(|number| (min..=max).contains(number));
        number.ok_or_else(|| format!("expected {min} to {max}"))
    }
}

/// Parses a rate such as `44100` or `44.1k`.
pub(super) fn rate(text: &str) -> Result<u32, String> {
    let text = text.to_lowercase();
    let text = text.trim_end_matches("hz").trim_end();
    let (digits, unit) =
        text.strip_suffix('k').map_or((text, 1.0), |digits| (digits.trim_end(), 1e3));
    let hz = number_in(0.0, f64::MAX)(digits).map_err(|_| "expected a rate, such as 44100")?;
    limits::check_rate(hz * unit).map_err(|_| "expected 1000 to 768000".into())
}

/// Exits with 2, for flags that do not go together.
pub(crate) fn wrong_call(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

fn assignment(text: &str) -> Result<(Param, f32), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as Mix=30")?;
    let param = Param::from_name(name).ok_or_else(|| {
        let names: Vec<_> = Param::ALL.iter().map(|param| param.name()).collect();
        format!("there is no such parameter; there are {}", names.join(", "))
    })?;
    let expected = || format!("{} takes {}", param.name(), param.spec().scale.describe());
    Ok((param, param.parse(value).ok_or_else(expected)?))
}

pub(crate) fn parameter_help() -> String {
    let line = |param: &Param| {
        let (range, default) = (param.spec().scale.describe(), param.format(param.default_value()));
        format!("  {:<16}{range} [default: {default}]\n", param.name())
    };
    format!("Parameters:\n{}", Param::ALL.iter().map(line).collect::<String>())
}

impl EffectArgs {
    /// Those that are named, and the rest of their sets.
    pub fn response_files(&self) -> impl Iterator<Item = PathBuf> {
        let with_set = |path: &PathBuf| {
            set::members(path).filter(|_| !self.read.single).unwrap_or_else(|| vec![path.clone()])
        };
        [&self.ir, &self.ir_b].into_iter().flatten().flat_map(with_set)
    }

    pub fn sets(&self, param: Param) -> bool {
        self.set.iter().any(|set| set.0 == param)
    }

    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.response_files().chain(self.preset.clone())
    }

    /// Has a crossover that is named with `--ir` turn Protect on, unless `--set` says otherwise.
    pub fn protect_crossovers(&mut self) {
        self.protects = true;
    }

    /// Turns Spread up for a built-in space that is named with `--ir`, unless `--set` or a preset says otherwise.
    pub fn spread_builtin(&self, settings: &mut Settings, responses: &Responses) {
        let is_unsaid = self.ir.is_some() && self.preset.is_none() && !self.sets(Param::Spread);
        if let Some(space) = responses[0].as_ref().filter(|a| is_unsaid && a.is_builtin_space()) {
            settings.set(Param::Spread, 100.0);
            say(
                "note",
                space.name(),
                "Spread is at 100 %, so that it fills the bus; --set Spread=0 leaves it off",
            );
        }
    }

    /// Loads the responses, and says what the user should know about their files. `named` gets the
    /// files that those name.
    pub fn load(&self, named: &mut Vec<PathBuf>) -> Result<(Settings, Responses), Error> {
        let loaded = self.preset.as_deref().map(preset::read).transpose()?;
        self.change(
            loaded.map(|loaded| (loaded.settings(), loaded.responses)).unwrap_or_default(),
            named,
        )
    }

    /// [`Self::load`], from this sound and not from a preset.
    pub fn change(
        &self,
        (mut settings, mut responses): (Settings, Responses),
        named: &mut Vec<PathBuf>,
    ) -> Result<(Settings, Responses), Error> {
        for &(param, value) in &self.set {
            settings.set(param, value);
        }
        for (slot, path) in responses.iter_mut().zip([&self.ir, &self.ir_b]) {
            let Some(path) = path else { continue };
            let loaded = self.read.load(path)?;
            named.extend(loaded.named);
            let response = slot.insert(Arc::new(loaded.response));
            if !response.about().joined.is_empty() && path.is_file() && set::members(path).is_some()
            {
                let files = response.about().joined.join(", ");
                say("note", response.name(), format!("joined {files}; --single loads it alone"));
            }
            response.warnings().iter().for_each(|warning| say("warning", response.name(), warning));
        }
        for response in responses.iter_mut().flatten().filter(|_| self.read.ir_rate.is_some()) {
            *response = Arc::new(response.with_rate(self.read.ir_rate)?);
            if let Some(own) = response.rate().filter(|&own| {
                Some(own) != self.read.ir_rate && response.about().understood.is_empty()
            }) {
                say(
                    "note",
                    response.name(),
                    format!("it states its own rate, {own} Hz, so --ir-rate does not count for it"),
                );
            }
        }
        if self.diffuse_field {
            let mut heads =
                responses.iter_mut().flatten().filter(|response| response.is_head()).peekable();
            if heads.peek().is_none() {
                say("warning", "--diffuse-field", "neither response is a head, so it does nothing");
            }
            heads.for_each(|head| *head = Arc::new(head.with_diffuse_field(true)));
        }
        if !self.sets(Param::Protect) {
            let is_new = self.ir.is_some() && self.protects;
            super::advice::see_to_crossover(&mut settings, &responses, is_new);
        }
        super::advice::say_inert(&settings, &responses, self.set.iter().map(|set| set.0));
        super::advice::say_level(&settings.effective(), &responses);
        Ok((settings, responses))
    }
}
