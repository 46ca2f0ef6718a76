//! CamillaDSP's configuration, of versions 1 to 4. Channels count from 0.

mod biquads;
mod coefficients;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::draft::{Draft, by_rate, linear};
use super::syntax::{brief, in_line, lines};
use super::tree::{Field, yaml};
use crate::ir::limits::{self, MAX_CHANNELS};
use crate::ir::load::files::Files;
use crate::ir::load::names::RATES;
use crate::ir::network::{Channel, Recursive, Rounding, Work};
use crate::ir::response::About;
use crate::ir::{Cause, Response};

const RATE_TOKEN: &str = "$samplerate$";
const SOUND_METRES_A_SECOND: f64 = 343.0;

pub(super) fn is_one(start: &str) -> bool {
    let has = |key: &str| {
        lines(start).any(|(_, line)| {
            line.trim_start_matches(['{', ' ', '"'])
                .strip_prefix(key)
                .is_some_and(|rest| rest.trim_start_matches(['"', ' ']).starts_with(':'))
        })
    };
    has("pipeline")
        || has("devices") && start.contains("samplerate")
        || has("filters") && start.contains("parameters")
}

struct Reader<'a> {
    root: Field<'a>,
    path: &'a Path,
    files: &'a mut Files,
    draft: Draft,
    rate: Option<u32>,
    inputs: usize,
    /// How many channels there are at this point of the pipeline.
    width: usize,
    /// The filters that have been read, by their names and the rates that they were read for.
    known: HashMap<(String, Option<u32>), Vec<Work>>,
    without_effect: BTreeSet<&'static str>,
}

/// The factor of a `Gain` filter, or of a mixer's source.
fn gain(own: Field) -> Result<f64, Cause> {
    let (value, scale) = (own.get("gain").number_or(0.0)?, own.get("scale"));
    let factor = match scale.text_or("dB")? {
        "dB" => linear(value),
        "linear" => value,
        other => return Err(scale.refusal(format!("there is no scale “{}”", brief(other)))),
    };
    let sign = if own.get("inverted").flag_or(false)? { -1.0 } else { 1.0 };
    Ok(if own.get("mute").flag_or(false)? { 0.0 } else { sign * factor })
}

/// A volume control is taken to stand at 0 dB, unless it has a lower limit.
fn capped(limit_db: Field) -> Result<Option<Work>, Cause> {
    Ok(Some(limit_db.number_or(0.0)?).filter(|&db| db < 0.0).map(Work::GainDb))
}

fn channel(field: Field, count: usize) -> Result<Channel, Cause> {
    match field.count()? {
        number if number < count => Ok(Channel::Number(number)),
        number => Err(field.refusal(format!(
            "it names channel {number}, where there are only {count}, counted from 0"
        ))),
    }
}

fn width(field: Field) -> Result<usize, Cause> {
    limits::check_channels(field.count()?).map_err(in_line(field.line))
}

impl<'a> Reader<'a> {
    fn filled(&self, text: &str, rate: Option<u32>) -> String {
        let text = text.replace("$channels$", &self.inputs.to_string());
        rate.map_or_else(|| text.clone(), |rate| text.replace(RATE_TOKEN, &rate.to_string()))
    }

    /// What `read` gives at the configuration's rate. If `text` has the token for the rate, there is also a version
    /// for each other rate at which `read` succeeds.
    fn for_each_rate(
        &mut self,
        text: &str,
        mut read: impl FnMut(&mut Self, Option<u32>) -> Result<Vec<Work>, Cause>,
    ) -> Result<Vec<Work>, Cause> {
        let own = read(self, self.rate);
        if !text.contains(RATE_TOKEN) {
            return own;
        }
        let mut versions = Vec::from_iter(self.rate.zip(own.as_ref().ok().cloned()));
        for rate in RATES.into_iter().filter(|&rate| Some(rate) != self.rate).collect::<Vec<_>>() {
            match read(self, Some(rate)) {
                Ok(works) => versions.push((rate, works)),
                Err(Cause::Missing(_)) => {}
                Err(cause) => return Err(cause),
            }
        }
        match own {
            Err(cause) if versions.is_empty() || !matches!(cause, Cause::Missing(_)) => Err(cause),
            _ => Ok(by_rate(versions)),
        }
    }

    /// The item of a section that a step names.
    fn named(
        &self,
        section: &'static str,
        name: Field,
        rate: Option<u32>,
    ) -> Result<(String, Field<'a>), Cause> {
        let (wanted, all) = (self.filled(name.text()?, rate), self.root.get(section));
        match all.find(&wanted) {
            Some(found) => Ok((wanted, found)),
            None => Err(Cause::Missing(format!(
                "line {}: there is no “{}” among its {section}",
                name.line,
                brief(&wanted)
            ))),
        }
    }

    fn mixer(&mut self, name: Field) -> Result<(), Cause> {
        let read = |reader: &mut Self, rate| {
            let mixer = reader
                .named("mixers", name, rate)?
                .1
                .only("description labels channels mapping")?;
            let [inputs, outputs] = ["in", "out"].map(|key| width(mixer.get("channels").get(key)));
            let (inputs, outputs) = (inputs?, outputs?);
            if inputs != reader.width {
                return Err(mixer.refusal(format!(
                    "the mixer “{}” takes {inputs} channels, and gets {}",
                    brief(mixer.name),
                    reader.width
                )));
            }
            let mut sums = vec![Vec::new(); outputs.max(inputs)];
            for mapping in mixer.get("mapping").items()? {
                channel(mapping.only("dest mute sources")?.get("dest"), outputs)?;
                let sum = &mut sums[mapping.get("dest").count()?];
                for source in mapping.get("sources").items()? {
                    let term = (
                        channel(
                            source.only("channel gain inverted mute scale")?.get("channel"),
                            inputs,
                        )?,
                        gain(source)?,
                    );
                    sum.extend((!mapping.get("mute").flag_or(false)?).then_some(term));
                }
            }
            Ok((outputs, Work::Mix((0..).map(Channel::Number).zip(sums).collect())))
        };
        let mut outputs = None;
        let works = self.for_each_rate(name.text()?, |reader, rate| match read(reader, rate)? {
            (own, work) if *outputs.get_or_insert(own) == own => Ok(vec![work]),
            _ => Err(name.refusal("its mixers for different rates differ in their outputs")),
        })?;
        self.width = outputs.unwrap_or(self.width);
        works
            .into_iter()
            .try_for_each(|work| self.draft.push(None, work))
            .map_err(in_line(name.line))
    }

    fn delay(own: Field, rate: Option<u32>) -> Result<Work, Cause> {
        let (delay, unit) =
            (own.only("delay unit subsample")?.get("delay").number()?, own.get("unit"));
        let is_subsample = own.get("subsample").flag_or(false)?;
        let ms = match (unit.text_or("ms")?, rate) {
            ("ms", _) => delay,
            ("us", _) => delay / 1e3,
            ("mm", _) => delay / SOUND_METRES_A_SECOND,
            ("samples", Some(rate)) if is_subsample || delay < 0.0 => 1e3 * delay / f64::from(rate),
            ("samples", Some(rate)) => return Ok(Work::DelayAtRate(delay.round() as usize, rate)),
            ("samples", None) if !is_subsample => return Ok(Work::DelayFrames(delay)),
            ("samples", None) => {
                return Err(unit
                    .refusal("a delay by a part of a sample needs “samplerate” under “devices”"));
            }
            (other, _) => return Err(unit.refusal(format!("there is no unit “{}”", brief(other)))),
        };
        Ok(if is_subsample {
            Work::DelaySeconds(ms / 1e3, Rounding::Thiran)
        } else {
            Work::DelayMs(ms)
        })
    }

    /// `rate` is the one that its samples are meant at.
    fn filter(&mut self, filter: Field, rate: Option<u32>) -> Result<Vec<Work>, Cause> {
        let (kind, own) = (
            filter.only("type description parameters")?.get("type").text()?,
            filter.get("parameters"),
        );
        let refusal = |why: &str| {
            Err(filter.refusal(format!(
                "“{}” is a filter of type {}, which {why}",
                brief(filter.name),
                brief(kind)
            )))
        };
        Ok(match kind {
            "Gain" => vec![Work::Gain(gain(own.only("gain inverted mute scale")?)?)],
            "Delay" => vec![Self::delay(own, rate)?],
            "Biquad" => vec![biquads::single(own, rate)?],
            "BiquadCombo" => biquads::combined(own)?,
            "Conv" => match own.get("filename").given() {
                Some(name) => self.for_each_rate(name.text()?, |reader, token| {
                    let (name, is_picked) =
                        (reader.filled(name.text()?, token), name.text()?.contains(RATE_TOKEN));
                    let taps = coefficients::of_file(
                        own,
                        &name,
                        (reader.path, reader.files),
                        &mut reader.draft,
                    )?;
                    Ok(vec![reader.draft.filter(&taps, if is_picked { token } else { rate })?])
                })?,
                None => Vec::from_iter(
                    coefficients::listed(own)?
                        .map(|taps| self.draft.filter(&taps, rate))
                        .transpose()?,
                ),
            },
            "DiffEq" => {
                let [a, b] = ["a", "b"].map(|key| {
                    own.only("a b")?
                        .get(key)
                        .numbers()
                        .map(|all| if all.is_empty() { vec![1.0] } else { all })
                });
                vec![Work::Recursive(Recursive { b: b?, a: a?.split_off(1), rate })]
            }
            "Volume" => {
                self.without_effect.insert("its volume control plays at 0 dB, or at its limit");
                Vec::from_iter(capped(own.get("limit"))?)
            }
            "Dither" => {
                self.without_effect.insert("its dither is left out");
                Vec::new()
            }
            "Loudness" => {
                return refusal(
                    "follows a volume control, so no fixed response can stand for it; take it out of the pipeline",
                );
            }
            "Limiter" => {
                return refusal(
                    "is not linear, so no response can stand for it; take the limiter out of the pipeline",
                );
            }
            _ => return refusal("is not known"),
        })
    }

    fn filters(&mut self, step: Field) -> Result<(), Cause> {
        let channels = match (step.get("channel").given(), step.get("channels").given()) {
            (Some(one), _) => vec![channel(one, self.width)?],
            (_, Some(all)) => all
                .items()?
                .into_iter()
                .map(|one| channel(one, self.width))
                .collect::<Result<_, _>>()?,
            _ => (0..self.width).map(Channel::Number).collect(),
        };
        for name in step.get("names").items()?.into_iter().filter(|_| !channels.is_empty()) {
            let mut line = name.line;
            let works = self.for_each_rate(name.text()?, |reader, rate| {
                let (key, filter) = reader.named("filters", name, rate)?;
                line = filter.line;
                if !reader.known.contains_key(&(key.clone(), rate)) {
                    let works = reader.filter(filter, rate)?;
                    reader.known.insert((key.clone(), rate), works);
                }
                Ok(reader.known[&(key, rate)].clone())
            })?;
            let in_filter = |cause| {
                Cause::Invalid(format!(
                    "line {line}: “{}”: {cause}",
                    brief(name.text().unwrap_or_default())
                ))
            };
            self.draft.apply(&channels, works).map_err(in_filter)?;
        }
        Ok(())
    }

    fn step(&mut self, step: Field) -> Result<(), Cause> {
        match step
            .only("type name names channel channels bypassed description")?
            .get("type")
            .text()?
        {
            _ if step.get("bypassed").flag_or(false)? => Ok(()),
            "Mixer" => self.mixer(step.get("name")),
            "Filter" => self.filters(step),
            "Processor" => {
                let (name, processor) = self.named("processors", step.get("name"), self.rate)?;
                let kind = processor.get("type").text()?;
                let why = match kind {
                    "Compressor" => "a compressor is not linear",
                    "NoiseGate" => "a gate is not linear",
                    "RACE" => "it feeds back in a loop",
                    _ => "that is not known",
                };
                let (name, kind) = (brief(&name), brief(kind));
                Err(processor.refusal(format!("“{name}” is a {kind}, and {why}, so no response can stand for it; bypass its step in line {}", step.line)))
            }
            other => Err(step.refusal(format!("there is no step of type “{}”", brief(other)))),
        }
    }
}

/// A file that is captured from states its own channels, and a configuration that REW has written has no devices.
/// The pipeline then tells how many there are.
fn inputs(root: Field) -> Result<usize, Cause> {
    let [capture, playback] =
        ["capture", "playback"].map(|end| root.get("devices").get(end).get("channels").given());
    let mut steps = root.get("pipeline").items()?;
    steps.retain(|step| !step.get("bypassed").flag_or(false).unwrap_or(false));
    let mixer = steps.iter().find_map(|step| {
        root.get("mixers").find(step.get("name").text().ok()?)?.get("channels").get("in").given()
    });
    let named = steps
        .iter()
        .flat_map(|step| [vec![step.get("channel")], step.get("channels").children()].concat());
    let needed = named
        .filter_map(|channel| channel.count().ok())
        .fold(2, |count, channel| count.max(channel.saturating_add(1)));
    capture.or(mixer).or(playback).map_or(Ok(needed.min(MAX_CHANNELS)), width)
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let tree = yaml::parse(text)?;
    let root = tree.root().only("title description devices mixers filters processors pipeline")?;
    let (devices, inputs) = (root.get("devices"), inputs(root)?);
    if devices.given().is_none() && root.get("pipeline").given().is_none() {
        return Err(root.refusal(
            "it is a part of a configuration for CamillaDSP, with no pipeline to play its filters",
        ));
    }
    let rate = devices
        .get("samplerate")
        .given()
        .map(|own| limits::check_rate(own.number()?).map_err(in_line(own.line)))
        .transpose()?;
    let (draft, known, without_effect) = Default::default();
    let mut reader =
        Reader { root, path, files, draft, rate, inputs, width: inputs, known, without_effect };
    let (limit, all) =
        (devices.get("volume_limit"), Vec::from_iter((0..inputs).map(Channel::Number)));
    reader.draft.apply(&all, capped(limit)?).map_err(in_line(limit.line))?;
    root.get("pipeline").items()?.into_iter().try_for_each(|step| reader.step(step))?;
    let Reader { mut draft, width: outputs, without_effect, .. } = reader;
    if let Some(wanted) = devices.get("playback").get("channels").given()
        && width(wanted)? != outputs
    {
        return Err(wanted.refusal(format!(
            "the pipeline ends with {outputs} channels, and the playback device has {}",
            width(wanted)?
        )));
    }
    draft.notes.extend(without_effect.into_iter().map(String::from));
    draft.finish("CamillaDSP", Some([inputs, outputs]), About::default())
}
