//! CamillaDSP's filters of the types Biquad and BiquadCombo.

use std::f64::consts::PI;

use crate::ir::Cause;
use crate::ir::load::setups::draft::biquad;
use crate::ir::load::setups::syntax::brief;
use crate::ir::load::setups::tree::Field;
use crate::ir::network::biquad::{Biquad, Kind, PolesAndZeros, Width};
use crate::ir::network::{Recursive, Work};

const MAX_ORDER: usize = 200;

fn unknown(own: Field, kind: &str) -> Cause {
    own.get("type").refusal(format!("there is no filter of type “{}”", brief(kind)))
}

/// `rate` is the one that free coefficients are meant at.
pub(super) fn single(own: Field, rate: Option<u32>) -> Result<Work, Cause> {
    let (name, number) = (own.get("type").text()?, |key| own.get(key).number());
    let (kind, keys) = match name {
        "Lowpass" => (Kind::LowPass, "q"),
        "Highpass" => (Kind::HighPass, "q"),
        "Peaking" => (Kind::Peak, "gain q bandwidth"),
        "Notch" => (Kind::Notch, "q bandwidth"),
        "Bandpass" => (Kind::BandPass, "q bandwidth"),
        "Allpass" => (Kind::AllPass, "q bandwidth"),
        "Lowshelf" => (Kind::LowShelf, "gain q slope"),
        "Highshelf" => (Kind::HighShelf, "gain q slope"),
        "LowpassFO" => (Kind::FirstOrderLowPass, ""),
        "HighpassFO" => (Kind::FirstOrderHighPass, ""),
        "AllpassFO" => (Kind::FirstOrderAllPass, ""),
        "LowshelfFO" => (Kind::FirstOrderLowShelf, "gain"),
        "HighshelfFO" => (Kind::FirstOrderHighShelf, "gain"),
        "Free" => {
            own.only("type a1 a2 b0 b1 b2")?;
            let (b, a) = (
                vec![number("b0")?, number("b1")?, number("b2")?],
                vec![number("a1")?, number("a2")?],
            );
            return Ok(Work::Recursive(Recursive { b, a, rate }));
        }
        "GeneralNotch" => {
            let keeps_bass = own
                .only("type freq_z freq_p q_p normalize_at_dc")?
                .get("normalize_at_dc")
                .flag_or(false)?;
            let (zeros, poles) =
                ([number("freq_z")?, 0.0], [number("freq_p")?, 1.0 / number("q_p")?]);
            return Ok(Work::PolesAndZeros(PolesAndZeros {
                zeros,
                poles,
                warp_hz: None,
                keeps_bass,
            }));
        }
        "LinkwitzTransform" => {
            own.only("type freq_act q_act freq_target q_target")?;
            let (zeros, poles) = (
                [number("freq_act")?, 1.0 / number("q_act")?],
                [number("freq_target")?, 1.0 / number("q_target")?],
            );
            return Ok(Work::PolesAndZeros(PolesAndZeros {
                zeros,
                poles,
                warp_hz: Some((zeros[0] + poles[0]) / 2.0),
                keeps_bass: false,
            }));
        }
        _ => return Err(unknown(own, name)),
    };
    let is_given = |key| keys.contains(key) && own.get(key).given().is_some();
    let width = match () {
        () if !keys.contains('q') => Width::Q(1.0),
        () if !is_given("q") && is_given("bandwidth") => Width::Octaves(number("bandwidth")?),
        () if !is_given("q") && is_given("slope") => Width::Slope(number("slope")? / 12.0),
        () => Width::Q(number("q")?),
    };
    // CamillaDSP passes over a gain, a Q or a slope that this type has no use for.
    own.only("type freq gain q bandwidth slope")?;
    let gain_db = if keys.contains("gain") { number("gain")? } else { 0.0 };
    Ok(Work::Biquad(Biquad { kind, hz: number("freq")?, gain_db, width }))
}

fn butterworth(is_low: bool, hz: f64, order: usize) -> Vec<Work> {
    let [second, first] = if is_low {
        [Kind::LowPass, Kind::FirstOrderLowPass]
    } else {
        [Kind::HighPass, Kind::FirstOrderHighPass]
    };
    let pair = |index: usize| {
        biquad(second, hz, 0.0, 0.5 / (PI * (index as f64 + 0.5) / order as f64).sin())
    };
    (0..order / 2).map(pair).chain((order % 2 == 1).then(|| biquad(first, hz, 0.0, 1.0))).collect()
}

pub(super) fn combined(own: Field) -> Result<Vec<Work>, Cause> {
    let (name, number) = (own.get("type").text()?, |key| own.get(key).number());
    Ok(match name {
        "ButterworthLowpass"
        | "ButterworthHighpass"
        | "LinkwitzRileyLowpass"
        | "LinkwitzRileyHighpass" => {
            // A Linkwitz-Riley filter is a Butterworth filter of half its order, twice.
            let (order, times) = (
                own.only("type freq order")?.get("order").count()?,
                if name.starts_with('L') { 2 } else { 1 },
            );
            if !(1..=MAX_ORDER).contains(&order) || order % times != 0 {
                return Err(own.get("order").refusal(format!("its order is {order}; the limit is 1 to {MAX_ORDER}, and even for Linkwitz-Riley")));
            }
            vec![butterworth(name.ends_with("Lowpass"), number("freq")?, order / times); times]
                .concat()
        }
        "Tilt" => {
            let half_db = own.only("type gain")?.get("gain").number()? / 2.0;
            vec![
                biquad(Kind::LowShelf, 110.0, -half_db, 0.35),
                biquad(Kind::HighShelf, 3500.0, half_db, 0.35),
            ]
        }
        "FivePointPeq" => {
            let mut works = Vec::new();
            for (band, kind) in [
                ("ls", Kind::LowShelf),
                ("p1", Kind::Peak),
                ("p2", Kind::Peak),
                ("p3", Kind::Peak),
                ("hs", Kind::HighShelf),
            ] {
                let [hz, gain_db, q] =
                    ["f", "g", "q"].map(|letter| own.get(&format!("{letter}{band}")).number());
                works.extend(
                    Some([hz?, gain_db?, q?])
                        .filter(|all| all[2].abs() > 1e-3)
                        .map(|[hz, gain_db, q]| biquad(kind, hz, gain_db, q)),
                );
            }
            works
        }
        "GraphicEqualizer" => {
            let gains = own.only("type freq_min freq_max gains")?.get("gains").numbers()?;
            let (low_hz, high_hz) =
                (own.get("freq_min").number_or(20.0)?, own.get("freq_max").number_or(20e3)?);
            let octaves = (high_hz / low_hz).log2() / gains.len() as f64;
            let peak = |(band, gain_db): (usize, f64)| {
                Work::Biquad(Biquad {
                    kind: Kind::Peak,
                    hz: low_hz * ((band as f64 + 0.5) * octaves).exp2(),
                    gain_db,
                    width: Width::Octaves(octaves),
                })
            };
            gains.into_iter().enumerate().filter(|band| band.1.abs() > 1e-3).map(peak).collect()
        }
        _ => return Err(unknown(own, name)),
    })
}
