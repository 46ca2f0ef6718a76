//! BruteFIR's configuration. All its times are frames of its own rate.

mod syntax;

use std::collections::HashMap;
use std::path::Path;

use self::syntax::{Setting, Structure, Token};
use super::coefficients::{self, Coding};
use super::draft::{Draft, in_order, linear};
use super::syntax::{brief, in_line, lines};
use crate::ir::limits::{self, MAX_CHANNELS};
use crate::ir::load::files::Files;
use crate::ir::network::{Channel, Work};
use crate::ir::response::About;
use crate::ir::{Cause, Response, refuse};

const MAX_STRUCTURES: usize = 5000;
const END_KEYS: &str =
    "device sample channels delay subdelay maxdelay individual_maxdelay mute mapping dither merge";

pub(super) fn is_one(start: &str) -> bool {
    let is_own = |line: &str| {
        let opens = ["coeff", "filter", "input", "output"].iter().any(|kind| {
            line.strip_prefix(kind).is_some_and(|rest| {
                rest.trim_start().starts_with(|c: char| c == '"' || c.is_ascii_digit())
            })
        });
        opens && line.contains('{')
            || line.contains(';')
                && ["sampling_rate:", "filter_length:", "from_inputs:"]
                    .iter()
                    .any(|key| line.starts_with(key))
    };
    lines(start).any(|(_, line)| is_own(line))
}

/// The things of one kind, which can be named by their names or by their numbers from 0.
struct Named<'a> {
    kind: &'static str,
    structures: Vec<&'a Structure>,
    numbers: HashMap<&'a str, usize>,
    count: usize,
}

impl<'a> Named<'a> {
    fn new(all: &'a [Structure], kind: &'static str) -> Self {
        let structures = Vec::from_iter(all.iter().filter(|own| own.kind == kind));
        let names = Vec::from_iter(structures.iter().flat_map(|own| &own.names));
        Self {
            kind,
            count: names.len(),
            numbers: names.into_iter().map(Token::text).zip(0..).collect(),
            structures,
        }
    }

    fn find(&self, setting: &Setting, name: Option<&Token>) -> Result<usize, Cause> {
        let number = match name {
            Some(Token::Word(word)) => word.parse().ok().filter(|&number| number < self.count),
            name => name.and_then(|name| self.numbers.get(name.text()).copied()),
        };
        number.ok_or_else(|| {
            setting.refusal(&format!(
                "names “{}”, which is no {}",
                brief(name.map_or("", Token::text)),
                self.kind
            ))
        })
    }

    /// The items `name/attenuation/factor` of a filter's setting, each as a number and a gain.
    fn weighted(&self, setting: Option<&Setting>) -> Result<Vec<(usize, f64)>, Cause> {
        let Some(setting) = setting else { return Ok(Vec::new()) };
        let term = |parts: &Vec<Option<Token>>| {
            let part = |index: usize, usual| {
                parts
                    .get(index)
                    .and_then(Option::as_ref)
                    .map_or(Ok(usual), |part| setting.number(part.text()))
            };
            Ok((self.find(setting, parts[0].as_ref())?, linear(-part(1, 0.0)?) * part(2, 1.0)?))
        };
        setting.items.iter().map(term).collect()
    }
}

/// A channel as the filters know it: the device's channel that it is, its gain and its delay.
struct End {
    channel: Channel,
    gain: f64,
    delay: Option<Work>,
}

/// Our channel for each that a setting such as `channels: 8/3,2` lists. They keep the order that they have on
/// the device, without its unused channels.
fn device_order(setting: &Setting, draft: &mut Draft) -> Result<Vec<usize>, Cause> {
    let listed = setting.items.iter().flatten().skip(1).flatten().take(MAX_CHANNELS + 1);
    let listed: Vec<f64> =
        listed.map(|own| setting.number(own.text())).collect::<Result<_, _>>()?;
    let rank = |own: &f64| listed.iter().filter(|&other| other < own).count();
    if listed.iter().any(|own| rank(own) as f64 != *own) {
        draft.warn(format!(
            "line {}: the device's unused channels are left out, so the others move up to the first; check that each reaches its speaker",
            setting.line
        ));
    }
    Ok(listed.iter().map(rank).collect())
}

/// The inputs or the outputs, and how many channels their devices have together.
fn ends(named: &Named, rate: u32, draft: &mut Draft) -> Result<(Vec<End>, usize), Cause> {
    let (mut all, mut channels) = (Vec::new(), 0);
    for own in &named.structures {
        own.only(END_KEYS)?;
        let (delays, mapping) = (own.numbers("delay")?, own.numbers("mapping")?);
        let mutes = Vec::from_iter(own.get("mute").into_iter().flat_map(Setting::firsts));
        let order = own.get("channels").map_or(Ok(Vec::new()), |own| device_order(own, draft))?;
        let places = Vec::from_iter((0..own.names.len()).map(|index| {
            let used =
                mapping.get(index).map_or(index, |&place| (place as usize).min(MAX_CHANNELS));
            order.get(used).copied().unwrap_or(used)
        }));
        all.extend(places.iter().enumerate().map(|(index, place)| {
            End {
                channel: Channel::Number(channels + place),
                gain: f64::from(mutes.get(index) != Some(&"true")),
                delay: delays
                    .get(index)
                    .filter(|&&frames| frames > 0.0)
                    .map(|&frames| Work::DelayAtRate(frames as usize, rate)),
            }
        }));
        channels += places.iter().max().map_or(0, |last| last + 1);
    }
    if !(1..=MAX_CHANNELS).contains(&channels) {
        refuse!("it has {channels} {}s; the limit is 1 to {MAX_CHANNELS}", named.kind);
    }
    Ok((all, channels))
}

/// The steps of a `coeff`, with at most so many frames of its file.
fn coefficients(
    own: &Structure,
    frames: usize,
    rate: u32,
    (config, files): (&Path, &mut Files),
    draft: &mut Draft,
) -> Result<Vec<Work>, Cause> {
    own.only("filename format attenuation blocks skip shared_mem")?;
    let Some(setting) = own.get("filename") else {
        refuse!("line {}: the coefficients have no “filename”", own.line)
    };
    let Some(Token::Quoted(name)) = &setting.items[0][0] else {
        return Err(setting.refusal("is shared memory, which only a running BruteFIR has"));
    };
    let mut works = Vec::from_iter(
        Some(-own.number_or("attenuation", 0.0)?).filter(|&db| db != 0.0).map(Work::GainDb),
    );
    if name == "dirac pulse" {
        return Ok(works);
    }
    let format = own.get("format").and_then(|own| own.firsts().next()).unwrap_or("text");
    let coding = match format.to_uppercase().replace("_NE", "_LE").as_str() {
        "TEXT" => Some(Coding::Text),
        // Unlike ALSA's, these have three bytes.
        "S24_LE" => "s24le".parse().ok().map(Coding::Raw),
        "S24_BE" => "s24be".parse().ok().map(Coding::Raw),
        "S24_4LE" => "S24_LE".parse().ok().map(Coding::Raw),
        "S24_4BE" => "S24_BE".parse().ok().map(Coding::Raw),
        other => other.parse().ok().map(Coding::Raw),
    };
    let Some(coding) = coding else {
        refuse!("line {}: the format “{}” is not known", own.line, brief(format))
    };
    let skipped = own.number_or("skip", 0.0)? as usize;
    if skipped > 0 && matches!(coding, Coding::Text) {
        refuse!(
            "line {}: skipping bytes of a text is not supported; take them out of the file",
            own.line
        );
    }
    let read = files
        .find(config, "", name)
        .and_then(|path| coefficients::read(&path, coding, [skipped, 0], files, draft));
    works.push(
        read.and_then(|taps| draft.piece(&taps, 0..frames, Some(rate)))
            .map_err(in_line(setting.line))?,
    );
    Ok(works)
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let all = syntax::parse(text)?;
    let (top, kinds) = (&all[0], ["input", "output", "coeff", "filter"]);
    if all.len() > MAX_STRUCTURES {
        refuse!("it has over {MAX_STRUCTURES} filters and coefficients, which is the limit");
    } else if let Some(other) = all[1..].iter().find(|own| {
        !kinds.contains(&own.kind.as_str())
            || own.names.is_empty()
            || own.names.len() > 1 && !own.kind.ends_with("put")
    }) {
        refuse!(
            "line {}: “{}” with {} names is not known",
            other.line,
            brief(&other.kind),
            other.names.len()
        );
    } else if let Some(logic) = top.get("logic")
        && let Some(module) = logic.firsts().find(|&module| module != "cli")
    {
        return Err(logic.refusal(&format!(
            "loads the module “{}”, which changes the filters while they play",
            brief(module)
        )));
    }
    // With no length for its filter, BruteFIR ignores a delay by part of a sample.
    let has_subdelays = top.number_or("sdf_length", -1.0)? > 0.0;
    for setting in all.iter().filter_map(|own| own.get("subdelay")).filter(|_| has_subdelays) {
        if setting.numbers()?.iter().any(|&hundredths| hundredths > -100.0) {
            return Err(setting.refusal("takes a filter whose taps are not known; remove it"));
        }
    }
    let rate = limits::check_rate(top.number_or("sampling_rate", 44_100.0)?)?;
    let lengths = top.numbers("filter_length")?;
    let [block_frames, blocks] = [(0, 65_536.0), (1, 1.0)]
        .map(|(index, usual)| lengths.get(index).copied().unwrap_or(usual));
    let [inputs, outputs, coeffs, filters] = kinds.map(|kind| Named::new(&all, kind));
    let mut draft = Draft::default();
    let ((sources, input_count), (targets, output_count)) =
        (ends(&inputs, rate, &mut draft)?, ends(&outputs, rate, &mut draft)?);

    let fed = |end: &End, draft: &mut Draft, terms: Vec<(Channel, f64)>| {
        let own = draft
            .sum(terms.into_iter().map(|(channel, gain)| (channel, gain * end.gain)).collect())?;
        draft.apply(&[own], end.delay.clone()).map(|()| own)
    };
    let sources: Vec<Channel> = sources
        .iter()
        .map(|end| fed(end, &mut draft, vec![(end.channel, 1.0)]))
        .collect::<Result<_, _>>()?;
    let feeders: Vec<_> = filters
        .structures
        .iter()
        .map(|own| filters.weighted(own.get("from_filters")))
        .collect::<Result<_, _>>()?;
    let order = in_order(&Vec::from_iter(
        feeders.iter().map(|own| own.iter().map(|term| term.0).collect()),
    ))
    .map_err(|looped| {
        let own = filters.structures[looped];
        Cause::Invalid(format!(
            "line {}: the filter “{}” lies in a loop",
            own.line,
            brief(own.names[0].text())
        ))
    })?;
    let (mut filtered, mut sums) =
        (vec![Channel::Every; feeders.len()], vec![Vec::new(); targets.len()]);
    for number in order {
        let own = filters.structures[number];
        own.only("from_inputs inputs from_filters to_outputs outputs to_filters process coeff delay crossfade")?;
        let heard = inputs
            .weighted(own.get("from_inputs").or(own.get("inputs")))?
            .into_iter()
            .map(|(input, gain)| (sources[input], gain));
        let terms = heard
            .chain(feeders[number].iter().map(|&(other, gain)| (filtered[other], gain)))
            .collect();
        let delay_blocks = own.number_or("delay", 0.0)?.clamp(0.0, (blocks - 1.0).max(0.0));
        let mut works = Vec::from_iter(
            (delay_blocks > 0.0)
                .then_some(Work::DelayAtRate((delay_blocks * block_frames) as usize, rate)),
        );
        if let Some(setting) =
            own.get("coeff").filter(|setting| setting.items[0][0] != Some(Token::Word("-1".into())))
        {
            let coeff = coeffs.structures[coeffs.find(setting, setting.items[0][0].as_ref())?];
            // The blocks of its delay take the place of the filter's last ones.
            let own_blocks = Some(coeff.number_or("blocks", -1.0)?)
                .filter(|&own| own > 0.0)
                .unwrap_or(blocks)
                .min(blocks - delay_blocks);
            works.extend(coefficients(
                coeff,
                (own_blocks * block_frames) as usize,
                rate,
                (path, files),
                &mut draft,
            )?);
        }
        filtered[number] = draft.sum(terms).map_err(in_line(own.line))?;
        draft.apply(&[filtered[number]], works).map_err(in_line(own.line))?;
        for (output, gain) in outputs.weighted(own.get("to_outputs").or(own.get("outputs")))? {
            sums[output].push((filtered[number], gain));
        }
    }
    let mut channels =
        Vec::from_iter((0..output_count).map(|channel| (Channel::Number(channel), Vec::new())));
    for (end, terms) in targets.iter().zip(sums) {
        let own = fed(end, &mut draft, terms)?;
        channels
            .iter_mut()
            .filter(|channel| channel.0 == end.channel)
            .for_each(|channel| channel.1.push((own, 1.0)));
    }
    draft.mix(channels)?;
    draft.finish("BruteFIR", Some([input_count, output_count]), About::default())
}
