//! What follows `Filter:`, as Equalizer APO, AutoEq and REW write it.

use std::f64::consts::FRAC_1_SQRT_2;

use super::line::{Reading, words};
use crate::ir::load::setups::syntax::{brief, number};
use crate::ir::network::biquad::{Biquad, Kind, Width};
use crate::ir::network::{Recursive, Work};

/// REW groups thousands in some countries, so Equalizer APO takes `1.250` for 1250.
fn frequency(word: &str) -> Option<f64> {
    match word.split(['.', ',']).collect::<Vec<_>>()[..] {
        [whole, thousands] if thousands.len() == 3 && !thousands.contains('e') => {
            number(&format!("{whole}{thousands}"))
        }
        [whole, thousands, fraction] if thousands.len() == 3 => {
            number(&format!("{whole}{thousands}.{fraction}"))
        }
        _ => number(word),
    }
}

/// A type's kind, and its width where the line gives none.
fn kind(name: &str) -> Option<(Kind, Option<Width>)> {
    Some(match name {
        "pk" | "peq" | "modal" => (Kind::Peak, None),
        "lp" | "lpq" => (Kind::LowPass, Some(Width::Q(FRAC_1_SQRT_2))),
        "hp" | "hpq" => (Kind::HighPass, Some(Width::Q(FRAC_1_SQRT_2))),
        "bp" => (Kind::BandPass, Some(Width::Q(FRAC_1_SQRT_2))),
        "no" | "notch" => (Kind::Notch, Some(Width::Q(30.0))),
        "ap" => (Kind::AllPass, None),
        "ls" | "lsc" => (Kind::LowShelf, Some(Width::Slope(0.9))),
        "hs" | "hsc" => (Kind::HighShelf, Some(Width::Slope(0.9))),
        "lp1" => (Kind::FirstOrderLowPass, Some(Width::Q(1.0))),
        "hp1" => (Kind::FirstOrderHighPass, Some(Width::Q(1.0))),
        _ => return None,
    })
}

/// The values of a filter. Where one is given twice, the first counts.
#[derive(Default)]
struct Values {
    hz: Option<f64>,
    gain_db: Option<f64>,
    q: Option<f64>,
    octaves: Option<f64>,
    slope_db: Option<f64>,
    has_more_words: bool,
}

impl Values {
    fn read(mut rest: &[&str]) -> Self {
        let mut values = Self::default();
        if let [word, "db", after @ ..] = rest {
            (values.slope_db, rest) = (number(word), after);
        }
        while !rest.is_empty() {
            let Self { hz, gain_db, q, octaves, has_more_words, .. } = &mut values;
            let (place, value, taken) = match *rest {
                ["fc", word, "khz", ..] => (Some(hz), number(word).map(|khz| 1e3 * khz), 3),
                // A blank in the number is no mark for thousands, and would leave only its first digits.
                ["fc", _, more, ..] if number(more).is_some() => (Some(hz), None, 3),
                ["fc", word, ..] => (Some(hz), frequency(word), 2),
                ["gain", word, ..] => (Some(gain_db), number(word), 2),
                ["q", word, ..] => (Some(q), number(word), 2),
                ["bw", "oct", word, ..] => (Some(octaves), number(word), 3),
                ["t60", "target", _, "ms", ..] => (None, Some(0.0), 4),
                ["h", "z", ..] => (None, Some(0.0), 2),
                ["hz" | "db", ..] => (None, Some(0.0), 1),
                _ => (None, None, 1),
            };
            place.into_iter().for_each(|place| *place = place.or(value));
            *has_more_words |= value.is_none();
            rest = &rest[if value.is_some() { taken } else { 1 }..];
        }
        values
    }
}

/// A filter, and a remark on a value that its author may have meant otherwise.
pub(super) type Filter = (Biquad, Option<String>);

/// The filter, or `None` if it is switched off.
pub(super) fn read(text: &str) -> Option<Reading<Filter>> {
    let skipped = |why: String| Some(Reading::Skipped(why));
    let words = words(text);
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let (name, rest) = match words[..] {
        ["off", ..] | ["on", "none", ..] => return None,
        ["on", "all", "pass", ref rest @ ..] => ("ap", rest),
        ["on", name, ref rest @ ..] => (name, rest),
        _ => return skipped("a filter should be ON or OFF, and then its type".into()),
    };
    let Some((kind, usual)) = kind(name) else {
        return skipped(format!("there is no filter of type “{}”", brief(&name.to_uppercase())));
    };
    // REW names the types whose Q can be set so.
    let is_rews = matches!(rest, ["q", "fc", ..]);
    let values = Values::read(&rest[usize::from(is_rews)..]);
    let given = |value: Option<f64>| value.filter(|&value| value != 0.0);
    let is_shelf = matches!(kind, Kind::LowShelf | Kind::HighShelf);
    let q = given(values.q).map(Width::Q);
    let width = match is_shelf {
        true => given(values.slope_db).map(|db| Width::Slope(db / 12.0)).or(q),
        false => given(values.octaves).map(Width::Octaves).or(q),
    };
    let gain_db = values.gain_db.or((!is_shelf && kind != Kind::Peak).then_some(0.0));
    let (Some(mut hz), Some(gain_db), Some(own_width)) = (values.hz, gain_db, width.or(usual))
    else {
        let lacking = if values.hz.is_none() {
            "Fc"
        } else if gain_db.is_none() {
            "Gain"
        } else {
            "Q"
        };
        return skipped(format!("the filter has no {lacking}"));
    };
    let mut remark = (hz > 24e3
        && rest.windows(2).any(|two| two[0] == "fc" && frequency(two[1]) != number(two[1])))
    .then(|| format!("its Fc is {hz} Hz, since three decimals mean thousands in Equalizer APO"));
    if matches!(name, "ls" | "hs") && width.is_some() {
        let a = 10f64.powf(gain_db / 40.0);
        let slope = match own_width {
            Width::Q(q) => 1.0 / ((1.0 / (q * q) - 2.0) / (a + 1.0 / a) + 1.0),
            Width::Slope(slope) | Width::Octaves(slope) => slope,
        };
        hz *= 10f64
            .powf(gain_db.abs() / 80.0 / slope * if kind == Kind::LowShelf { 1.0 } else { -1.0 });
        let corner = "the shelf has its Fc at the corner, as in Equalizer APO; for the centre write LSC or HSC";
        remark = remark.or(is_rews.then(|| corner.into()));
    }
    let biquad = Biquad { kind, hz, gain_db, width: own_width };
    Some(Reading::Value((biquad, remark), values.has_more_words))
}

/// The words after `ON IIR`: the order, and then the coefficients of the input and those of the output.
pub(super) fn recursive(words: &[&str]) -> Reading<Work> {
    let ["order", order, "coefficients", values @ ..] = words else {
        return Reading::Skipped(
            "an IIR filter should have its Order, and then its Coefficients".into(),
        );
    };
    let numbers = Vec::from_iter(values.iter().map_while(|word| number(word)));
    if number(order).is_none_or(|order| order < 1.0 || 2.0 * (order + 1.0) != numbers.len() as f64)
    {
        return Reading::Skipped("the number of its coefficients does not fit its order".into());
    }
    let (b, a) = numbers.split_at(numbers.len() / 2);
    Reading::Value(Work::Recursive(Recursive::new(b, a, None)), numbers.len() < values.len())
}
