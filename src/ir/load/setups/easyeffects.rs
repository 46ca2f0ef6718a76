//! A preset of EasyEffects, or of PulseEffects before it: the equaliser and the convolver.

use std::path::Path;

use super::draft::{Draft, biquad, linear};
use super::syntax::{brief, in_line};
use super::tree::{Field, json};
use crate::ir::load::files::Files;
use crate::ir::network::biquad::Kind;
use crate::ir::network::{Channel, Work};
use crate::ir::response::About;
use crate::ir::{Cause, Response, Taps, file_name, refuse};

const SIDES: [Channel; 2] = [Channel::Number(0), Channel::Number(1)];
/// A level that is this low is off.
const OFF_DB: f64 = -100.0;

pub(super) fn is_one(start: &str) -> bool {
    let first_key = start
        .trim_start_matches('\u{FEFF}')
        .trim_start()
        .strip_prefix('{')
        .and_then(|rest| rest.split('"').nth(1));
    first_key.is_some_and(|key| {
        ["output", "input", "spectrum"].contains(&key) || start.contains("\"plugins_order\"")
    })
}

/// The sections of one band. `pitch` scales its frequency.
fn band(own: Field, pitch: f64) -> Result<Vec<Work>, Cause> {
    let (name, mode) = (own.get("type").text_or("Bell")?, own.get("mode").text_or("RLC (BT)")?);
    let (gain_db, q) = (own.get("gain").number_or(0.0)?, own.get("q").number_or(4.36)?);
    let kind = match name {
        "Off" => return Ok(Vec::new()),
        "Bell" | "Lo-shelf" | "Hi-shelf" if gain_db == 0.0 => return Ok(Vec::new()),
        "Bell" => Some(Kind::Peak),
        "Lo-shelf" => Some(Kind::LowShelf),
        "Hi-shelf" => Some(Kind::HighShelf),
        "Lo-pass" => Some(Kind::LowPass),
        "Hi-pass" => Some(Kind::HighPass),
        "Notch" if mode == "APO (DR)" => Some(Kind::Notch),
        "Allpass" if mode == "APO (DR)" => Some(Kind::AllPass),
        _ => None,
    };
    let hz = pitch * own.get("frequency").number()?;
    let sections = own
        .get("slope")
        .text_or("x1")?
        .strip_prefix('x')
        .and_then(|count| count.parse::<u8>().ok())
        .filter(|&count| count > 0);
    match (kind, mode, sections) {
        (Some(kind), "APO (DR)", _) => Ok(vec![biquad(kind, hz, gain_db, q.max(0.1))]),
        (Some(kind), "RLC (BT)", Some(count)) => {
            let (each_db, each_q) = (gain_db / f64::from(count), q / f64::from(count));
            let q = if kind == Kind::Peak { (0.5 + each_q) / (linear(each_db) + linear(-each_db)).sqrt() } else { (1.0 + q) / 2.0 };
            Ok(vec![biquad(kind, hz, each_db, q); count.into()])
        }
        _ => Err(own.refusal(format!("“{}” is a {} of the mode {}, whose curve is not known; use a bell, a shelf, a high or low pass or a notch, in the mode APO (DR)", own.name, brief(name), brief(mode)))),
    }
}

fn equaliser(own: Field, draft: &mut Draft) -> Result<(), Cause> {
    if let mode = own.get("mode")
        && mode.text_or("IIR")? != "IIR"
    {
        return Err(mode.refusal(format!(
            "the equaliser's mode is {}, whose phase and delay are not known; set it to IIR",
            brief(mode.text()?)
        )));
    }
    let (balance, is_split) =
        (own.get("balance").number_or(0.0)? / 100.0, own.get("split-channels").flag_or(false)?);
    for (channel, side, gain) in
        [(SIDES[0], "left", 1.0 - balance), (SIDES[1], "right", 1.0 + balance)]
    {
        // The oldest presets have their bands beside the other settings.
        let all = own.find(if is_split { side } else { "left" }).unwrap_or(own);
        let count = own.get("num-bands").count_or(32)?.min(1000);
        let bands =
            Vec::from_iter((0..count).filter_map(|number| all.find(&format!("band{number}"))));
        let is = |band: &Field, key: &str| band.get(key).flag_or(false);
        let has_solo = bands.iter().any(|band| is(band, "solo").is_ok_and(|solo| solo));
        let pitch = (own.get(&format!("pitch-{side}")).number_or(0.0)? / 12.0).exp2();
        for one in bands {
            if !is(&one, "mute")? && is(&one, "solo")? == has_solo {
                draft.apply(&[channel], band(one, pitch)?).map_err(in_line(one.line))?;
            }
        }
        draft.apply(&[channel], (gain != 1.0).then_some(Work::Gain(gain)))?;
    }
    Ok(())
}

fn convolver(
    own: Field,
    (config, files): (&Path, &mut Files),
    draft: &mut Draft,
) -> Result<(), Cause> {
    let named =
        |key: &str| own.find(key).filter(|name| name.text().is_ok_and(|text| !text.is_empty()));
    let (field, path) = match (named("kernel-name"), named("kernel-path")) {
        (Some(name), _) => (name, files.find(config, "../irs", &format!("{}.irs", name.text()?))),
        (_, Some(path)) => (path, files.find(config, "", path.text()?)),
        _ => {
            draft.warn(format!(
                "line {}: the convolver names no file, so it does nothing",
                own.line
            ));
            return Ok(());
        }
    };
    let path = path.map_err(in_line(field.line))?;
    let file = draft.file(files, &path, None).map_err(in_line(field.line))?;
    let width = own.get("ir-width").number_or(100.0)? / 100.0;
    let (channels, cross) = (&file.channels, ((1.0 - width) / (1.0 + width)) as f32);
    let widened = |own: &Taps, other: &Taps| {
        Taps::new(own.iter().zip(&**other).map(|(own, other)| own + cross * other).collect())
    };
    // Each path's input, its output and its taps.
    let paths = match &channels[..] {
        [left, right] if cross == 0.0 => vec![(0, 0, left.clone()), (1, 1, right.clone())],
        [one] if cross == 0.0 => vec![(0, 0, one.clone()), (1, 1, one.clone())],
        [left, right] | [left @ right] => {
            vec![(0, 0, widened(left, right)), (1, 1, widened(right, left))]
        }
        [_, _, _, _] if cross == 0.0 => {
            (0..4).map(|path| (path / 2, path % 2, channels[path].clone())).collect()
        }
        _ => {
            return Err(field.refusal(format!(
                "it is not known how the {} channels of {} play with this width",
                channels.len(),
                file_name(&path)
            )));
        }
    };
    let strongest =
        paths.iter().map(|path| crate::ir::dsp::measure::energy(&path.2)).fold(1e-12, f64::max);
    let level = |key: &str, usual: f64| {
        own.get(key).number_or(usual).map(|db| if db <= OFF_DB { 0.0 } else { linear(db) })
    };
    let (dry, wet) = (
        level("dry", OFF_DB)?,
        level("wet", 0.0)?
            / if own.get("autogain").flag_or(true)? { strongest.sqrt() } else { 1.0 },
    );
    let mut sums = SIDES.map(|side| (side, vec![(side, dry)]));
    for (input, output, taps) in paths {
        let (own, work) =
            (draft.sum(vec![(SIDES[input], 1.0)])?, draft.filter(&taps, file.format.rate)?);
        draft.apply(&[own], [work])?;
        sums[output].1.push((own, wet));
    }
    draft.mix(sums.into())
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let (tree, mut draft) = (json::parse(text)?, Draft::default());
    let mut ways = ["output", "input"]
        .into_iter()
        .map(|way| tree.root().get(way))
        .filter(|way| way.find("plugins_order").is_some());
    let Some(way) = ways.next() else {
        refuse!("it is JSON, but no preset of EasyEffects: it has no “plugins_order”")
    };
    if ways.next().is_some_and(|input| !input.get("plugins_order").children().is_empty()) {
        draft.warn(
            "only its effects for the output are played, and not those for the microphone".into(),
        );
    }
    for name in way.get("plugins_order").items()? {
        let (own, kind) =
            (way.get(name.text()?), name.text()?.split('#').next().unwrap_or_default());
        // PulseEffects lists every plugin, and has a state for each.
        if own.get("bypass").flag_or(false)?
            || !own.get("state").flag_or(true)?
            || ["spectrum", "level_meter"].contains(&kind)
        {
            continue;
        }
        let line = own.given().unwrap_or(name);
        match kind {
            "equalizer" => equaliser(own, &mut draft)?,
            "convolver" => convolver(own, (path, files), &mut draft)?,
            _ => return Err(line.refusal(format!("“{}” cannot be played, since a response can stand only for the equaliser and the convolver; bypass it, and save the preset again", brief(name.text()?)))),
        }
        let gain_db =
            own.get("input-gain").number_or(0.0)? + own.get("output-gain").number_or(0.0)?;
        draft
            .apply(&SIDES, (gain_db != 0.0).then_some(Work::GainDb(gain_db)))
            .map_err(in_line(line.line))?;
    }
    draft.finish("EasyEffects", Some([2, 2]), About::default())
}
