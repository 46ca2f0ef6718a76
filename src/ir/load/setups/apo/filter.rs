//! What follows `Filter:`, as Equalizer APO, AutoEq and REW write it.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::ir::equaliser::biquad::{Biquad, Kind, Width};
use crate::ir::load::setups::syntax::{brief, number};
use crate::ir::{Cause, refuse};

/// The words, in lower case, with a number apart from the unit that follows it.
pub(super) fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    for word in text.to_lowercase().split_whitespace() {
        let digits = word.trim_end_matches(char::is_alphabetic);
        match number(digits) {
            Some(_) => words.extend(
                [digits, &word[digits.len()..]]
                    .into_iter()
                    .filter(|part| !part.is_empty())
                    .map(String::from),
            ),
            None => words.push(word.to_owned()),
        }
    }
    words
}

/// REW groups thousands in some countries, so `1.250` is 1250 where that can be heard.
fn frequency(word: &str) -> Option<f64> {
    let digits = word.replace(['.', ','], "");
    match word.split(['.', ',']).collect::<Vec<_>>()[..] {
        [whole, thousands] if thousands.len() == 3 && !whole.starts_with('0') => {
            number(&digits).filter(|&hz| hz <= 24e3).or(number(word))
        }
        [whole, thousands, fraction] if thousands.len() == 3 => {
            number(&format!("{whole}{thousands}.{fraction}"))
        }
        _ => number(word),
    }
}

/// The filter, unless it is off; and whether it is a shelf whose frequency REW may mean otherwise.
pub(super) fn read(text: &str) -> Result<Option<(Biquad, bool)>, Cause> {
    let words = words(text);
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let (name, mut rest) = match words[..] {
        ["off", ..] | ["on", "none", ..] => return Ok(None),
        ["on", "all", "pass", ref rest @ ..] => ("ap", rest),
        ["on", name, ref rest @ ..] => (name, rest),
        _ => refuse!("a filter should be ON or OFF, and then its type"),
    };
    // REW names the types whose Q can be set so.
    let is_rews = matches!(rest, ["q", "fc", ..]);
    rest = &rest[usize::from(is_rews)..];
    let (kind, usual) = match name {
        "pk" | "peq" | "modal" => (Kind::Peak, None),
        "lp" | "lpq" => (Kind::LowPass, Some(Width::Q(FRAC_1_SQRT_2))),
        "hp" | "hpq" => (Kind::HighPass, Some(Width::Q(FRAC_1_SQRT_2))),
        "bp" => (Kind::BandPass, Some(Width::Q(FRAC_1_SQRT_2))),
        "no" | "notch" => (Kind::Notch, Some(Width::Q(30.0))),
        "ap" => (Kind::AllPass, Some(Width::Q(FRAC_1_SQRT_2))),
        "ls" | "lsc" => (Kind::LowShelf, Some(Width::Slope(0.9))),
        "hs" | "hsc" => (Kind::HighShelf, Some(Width::Slope(0.9))),
        "lp1" => (Kind::FirstOrderLowPass, Some(Width::Q(1.0))),
        "hp1" => (Kind::FirstOrderHighPass, Some(Width::Q(1.0))),
        _ => refuse!("a filter of type “{}” is not supported", brief(&name.to_uppercase())),
    };
    let is_shelf = matches!(kind, Kind::LowShelf | Kind::HighShelf);
    let (mut hz, mut gain_db, mut width) = (None, None, None);
    while let [first, ..] = rest {
        let value = |word: &str, read: fn(&str) -> Option<f64>| {
            read(word)
                .ok_or_else(|| Cause::Invalid(format!("“{}” should be a number", brief(word))))
        };
        let taken;
        match *rest {
            ["fc", word, "khz", ..] => (hz, taken) = (Some(1e3 * value(word, number)?), 3),
            ["fc", word, ..] => (hz, taken) = (Some(value(word, frequency)?), 2),
            ["gain", word, ..] => (gain_db, taken) = (Some(value(word, number)?), 2),
            ["q", word, ..] => (width, taken) = (Some(Width::Q(value(word, number)?)), 2),
            ["bw", "oct", word, ..] => {
                (width, taken) = (Some(Width::Octaves(value(word, number)?)), 3)
            }
            [word, "db", ..] if is_shelf && hz.is_none() => {
                (width, taken) = (Some(Width::Slope(value(word, number)? / 12.0)), 2)
            }
            ["t60", "target", _, "ms", ..] => taken = 4,
            ["hz" | "db", ..] => taken = 1,
            _ => refuse!("“{}” is not supported in a filter", brief(first)),
        }
        rest = &rest[taken..];
    }
    let takes_gain = is_shelf || kind == Kind::Peak;
    let (Some(mut hz), Some(gain_db), Some(own_width)) =
        (hz, gain_db.or((!takes_gain).then_some(0.0)), width.or(usual))
    else {
        refuse!(
            "a filter of type “{}” takes Fc{}",
            name.to_uppercase(),
            if is_shelf {
                " and Gain"
            } else if takes_gain {
                ", Gain and Q"
            } else {
                ""
            }
        );
    };
    let is_at_corner = matches!(name, "ls" | "hs") && width.is_some();
    if is_at_corner {
        let a = 10f64.powf(gain_db / 40.0);
        let slope = match own_width {
            Width::Q(q) => 1.0 / ((1.0 / (q * q) - 2.0) / (a + 1.0 / a) + 1.0),
            Width::Slope(slope) => slope,
            Width::Octaves(_) => refuse!("a shelf takes Q or a slope, and no bandwidth"),
        };
        hz *= 10f64
            .powf(gain_db.abs() / 80.0 / slope * if kind == Kind::LowShelf { 1.0 } else { -1.0 });
    }
    Ok(Some((Biquad { kind, hz, gain_db, width: own_width }, is_at_corner && is_rews)))
}
