//! A preset of Peace, the window for Equalizer APO. Its format is not documented, so only its sliders,
//! preamps, delays and routing are played, and whatever else is switched on refuses the file.

use std::collections::BTreeMap;
use std::path::Path;

use super::apo::names::Names;
use super::draft::{Draft, biquad};
use super::syntax::{brief, in_line, lines, number};
use crate::ir::load::files::Files;
use crate::ir::network::Work;
use crate::ir::network::biquad::Kind;
use crate::ir::read::decode_text;
use crate::ir::response::About;
use crate::ir::{Cause, Response, refuse};

const ADVICE: &str =
    "activate the preset in Peace, and open peace.txt in Equalizer APO's config folder instead";
/// Settings that do not touch the sound.
const HARMLESS: &str = "description device icon hotkey speakerid speakername comment version page";
/// Effects that are off at 1. All others are off at 0.
const OFF_AT_ONE: [&str; 4] = ["crossfeed", "dampen left", "dampen right", "stereo amplifying"];
/// The groups of a preset that lists none.
const USUAL_TARGETS: [&str; 9] = ["all", "L", "R", "C", "SUB", "RL", "RR", "SL", "SR"];

pub(super) fn is_one(start: &str) -> bool {
    lines(start).any(|(_, line)| {
        line.to_lowercase().starts_with("[frequencies")
            || line.to_lowercase().starts_with("speakertargets")
    })
}

/// Peace breaks the lines of a description with a control character, so a preset may not pass for text. Every
/// audio file comes here too, so the rest is decoded only if it begins as an INI file does.
pub(super) fn is_one_despite_controls(start: &[u8]) -> bool {
    let first = decode_text(&start[..start.len().min(256)]);
    lines(&first).next().is_some_and(|(_, line)| line.starts_with(['[', ';']))
        && is_one(&decode_text(start))
}

#[derive(Clone, Copy)]
struct Setting<'a> {
    line: usize,
    key: &'a str,
    text: &'a str,
}

impl Setting<'_> {
    fn number(self) -> Result<f64, Cause> {
        number(self.text).ok_or_else(|| {
            Cause::Invalid(format!(
                "line {}: “{}” should be a number, and is “{}”",
                self.line,
                brief(self.key),
                brief(self.text)
            ))
        })
    }

    fn is_off(self) -> bool {
        self.text.is_empty() || number(self.text) == Some(0.0)
    }
}

/// A name in lower case, and the number that it ends with, or 0.
fn numbered(name: &str) -> (String, usize) {
    let stem = name.trim().trim_end_matches(|c: char| c.is_ascii_digit());
    (stem.to_lowercase(), name.trim()[stem.len()..].parse().unwrap_or(0))
}

/// One group of speakers.
#[derive(Default)]
struct Group<'a> {
    targets: Option<Setting<'a>>,
    preamp: Option<Setting<'a>>,
    delay: Option<Setting<'a>>,
    is_delay_in_frames: bool,
    /// Whether the sliders are the points of a curve.
    is_graphic: bool,
    is_off: bool,
    /// Each slider's frequency, gain, Q, type, and whether it is disabled.
    sliders: BTreeMap<usize, [Option<Setting<'a>>; 5]>,
}

impl Group<'_> {
    fn works(&self) -> Result<Vec<(usize, Work)>, Cause> {
        let (mut works, mut curve) = (Vec::new(), Vec::new());
        if let Some(preamp) = self.preamp.filter(|own| !own.is_off()) {
            works.push((preamp.line, Work::GainDb(preamp.number()?)));
        }
        let is_on = |setting: &Setting| !setting.is_off();
        if let Some(delay) = self.delay.filter(is_on) {
            let work = if self.is_delay_in_frames { Work::DelayFrames } else { Work::DelayMs };
            works.push((delay.line, work(delay.number()?.max(0.0))));
        }
        for [hz, gain, q, kind, disabled] in self.sliders.values() {
            match (hz, gain.filter(is_on), q, kind.filter(is_on)) {
                (Some(hz), ..) if hz.is_off() => {}
                // A curve goes through the disabled sliders too.
                (Some(hz), gain, ..) if self.is_graphic => {
                    curve.push([hz.number()?, gain.map_or(Ok(0.0), Setting::number)?])
                }
                _ if disabled.as_ref().is_some_and(is_on) => {}
                (.., Some(Setting { line, key, text })) => {
                    refuse!(
                        "line {line}: “{}” is of type {}, and only the peak, type 0, is known for sure; {ADVICE}",
                        brief(key),
                        brief(text)
                    )
                }
                (_, None, ..) => {}
                (Some(hz), Some(gain), Some(q), _) => works.push((
                    gain.line,
                    biquad(Kind::Peak, hz.number()?, gain.number()?, q.number()?),
                )),
                (_, Some(gain), ..) => refuse!(
                    "line {}: “{}” has no frequency or no quality to go with it",
                    gain.line,
                    brief(gain.key)
                ),
            }
        }
        curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let line = self.sliders.values().find_map(|slider| slider[0]).map_or(1, |hz| hz.line);
        works.extend(
            curve.iter().any(|point| point[1] != 0.0).then_some((line, Work::Curve(curve))),
        );
        Ok(works)
    }
}

pub(super) fn read(_: &Path, text: &str, _: &mut Files) -> Result<Response, Cause> {
    let (mut groups, mut section) = (BTreeMap::<usize, Group>::new(), (String::new(), 0));
    let (mut draft, mut names) = (Draft::default(), Names::default());
    for (line, content) in lines(text).filter(|line| !line.1.starts_with(';')) {
        if let Some(name) = content.strip_prefix('[') {
            section = numbered(name.trim_end_matches(']'));
            continue;
        }
        let (key, text) = content.split_once('=').unwrap_or((content, "1"));
        let (setting, (name, number)) =
            (Setting { line, key: key.trim(), text: text.trim() }, numbered(key));
        let column = ["frequencies", "gains", "qualities", "filters", "disabled"]
            .iter()
            .position(|own| *own == section.0);
        let is_idle = match OFF_AT_ONE.contains(&name.as_str()) {
            true => setting.number()? == 1.0,
            false => setting.is_off(),
        };
        match (column, name.as_str()) {
            (Some(column), _) => {
                groups.entry(section.1).or_default().sliders.entry(number).or_default()[column] =
                    Some(setting)
            }
            (_, "speakertargets") => groups.entry(number).or_default().targets = Some(setting),
            (_, "preamp") => groups.entry(number).or_default().preamp = Some(setting),
            (_, "delay") => groups.entry(number).or_default().delay = Some(setting),
            (_, "delay unit") => {
                groups.entry(number).or_default().is_delay_in_frames = !setting.is_off()
            }
            (_, "graphiceq") => groups.entry(number).or_default().is_graphic = !setting.is_off(),
            (_, "off") => groups.entry(number).or_default().is_off = setting.number()? % 2.0 == 1.0,
            _ if is_idle
                || name == "id"
                || ["configuration", "sliders"].contains(&section.0.as_str())
                || HARMLESS.split(' ').any(|own| name.contains(own)) => {}
            (_, "routing") => names
                .copy(setting.text, &mut draft)
                .and_then(|all| draft.mix(all))
                .map_err(in_line(line))?,
            _ => refuse!(
                "line {line}: what “{}” does is not known for sure; {ADVICE}",
                brief(setting.key)
            ),
        }
    }
    let usual = if groups.values().any(|own| own.targets.is_some()) {
        &USUAL_TARGETS[..1]
    } else {
        &USUAL_TARGETS
    };
    for (number, group) in groups.into_iter().filter(|own| !own.1.is_off) {
        let works = group.works()?;
        let channels = match (group.targets, usual.get(number), works.first()) {
            // A group may be a channel of its own, which is made as by `Copy`.
            (Some(Setting { line, text, .. }), ..)
                if let Some((name, _)) = text.split_once('=') =>
            {
                names
                    .copy(text, &mut draft)
                    .and_then(|all| draft.mix(all))
                    .map_err(in_line(line))?;
                names.channels(name, &mut draft)
            }
            (Some(Setting { text, .. }), ..) | (None, Some(&text), _) => {
                names.channels(text, &mut draft)
            }
            (None, None, Some((line, _))) => refuse!(
                "line {line}: it has no “SpeakerTargets{number}” to say which speakers this is for"
            ),
            (None, None, None) => None,
        };
        works.into_iter().try_for_each(|(line, work)| {
            draft.push(channels.clone(), work).map_err(in_line(line))
        })?;
    }
    draft.finish("Peace", None, About::default())
}
