//! Warnings on how responses will sound with these settings.

use super::report::say;
use crate::effect::{Param, Responses, Settings};
use crate::ir::ASSUMED_RATE;
use crate::ir::dsp::measure::peak;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::layout::Kind;
use crate::ir::shape::{Shape, Shaper};

/// Warns of a response whose channels do not fit.
pub(crate) fn say_routing(settings: &Settings, responses: &Responses, rate: u32, bus: Bus) {
    for response in responses.iter().flatten() {
        let version = response.version(rate.into(), bus);
        let reading = version.conventions().reading(settings.effective().layout(), bus);
        if reading.kind == Kind::Head && !std::sync::Arc::ptr_eq(version, response) {
            version.warnings().iter().for_each(|warning| say("warning", response.name(), warning));
        }
        if reading.is_makeshift {
            say("warning", response.name(), reading.reason);
        }
    }
}

/// Turns Protect on for a crossover in slot A, if it `may`. Any other crossover gets a warning.
pub(super) fn see_to_crossover(settings: &mut Settings, responses: &Responses, may: bool) {
    for (slot, response) in responses.iter().enumerate() {
        let Some(crossover) =
            response.as_ref().filter(|r| !settings.is_on(Param::Protect) && r.is_crossover())
        else {
            continue;
        };
        if slot == 0 && may {
            settings.set(Param::Protect, 1.0);
            say(
                "note",
                crossover.name(),
                "it is a crossover, so Protect is on; --set Protect=Off leaves it off",
            );
        } else {
            let advice = if slot == 0 { "give --set Protect=On" } else { "load it with --ir" };
            say(
                "warning",
                crossover.name(),
                format!(
                    "it is a crossover, and Protect is off; to keep bass from the tweeters, {advice}"
                ),
            );
        }
    }
}

/// Warns of what the call has asked for, and Protect overrules.
pub(super) fn say_inert(
    settings: &Settings,
    responses: &Responses,
    set: impl Iterator<Item = Param>,
) {
    if !settings.is_on(Param::Protect) {
        return;
    }
    for param in set.filter(|&param| settings.effective().get(param) != settings.get(param)) {
        let why = if param.works_when_protected() { "stops at 0 dB" } else { "does nothing" };
        say("warning", param.name(), format!("it {why} while Protect is on"));
    }
    match &**responses {
        [None, _] => say("warning", "Protect", "there is no response A, so the outputs are silent"),
        [_, Some(b)] => say("warning", b.name(), "response B is not heard while Protect is on"),
        _ => {}
    }
}

/// Warns of what will be very loud, or not be heard at all.
pub(super) fn say_level(settings: &Settings, responses: &Responses) {
    for response in responses.iter().flatten() {
        response
            .level_warnings(settings.is_on(Param::Normalize))
            .into_iter()
            .for_each(|text| say("warning", response.name(), text));
    }
    if let Some((response, why)) =
        responses.iter().flatten().next().zip(silence(settings, responses))
    {
        say("warning", response.name(), format!("nothing of it will be heard: {why}"));
    }
}

/// Why the wet sound is silent, unless Mix or Bypass say that it should be.
fn silence(settings: &Settings, responses: &Responses) -> Option<String> {
    use Param::*;
    let describe =
        |param: Param| format!("{} is {}", param.name(), param.format(settings.get(param)));
    let is_dry = settings.get(Mix) == 0.0;
    let is_muted = |&param: &Param| settings.gain(param) == 0.0 && (param == Output || !is_dry);
    if settings.is_on(Bypass) {
        return None;
    } else if let Some(param) = [Output, WetGain].into_iter().find(is_muted) {
        return Some(describe(param));
    } else if !is_dry && settings.get(LowCut) > 8.0 * settings.get(HighCut) {
        return Some(format!("{}, and {}", describe(LowCut), describe(HighCut)));
    }
    let cutting = [Start, Length, Attack, DirectGain, EarlyGain, TailGain, Layout];
    let changed: Vec<_> =
        cutting.into_iter().filter(|&param| settings.get(param) != param.default_value()).collect();
    if changed.is_empty() || is_dry {
        return None;
    }
    let rate = responses.iter().flatten().find_map(|response| response.rate());
    let mut shaper = Shaper::new(Bus::STEREO, rate.unwrap_or(ASSUMED_RATE).into());
    shaper.set_responses(responses);
    let mut level = |shape: Shape| {
        shaper
            .shape(&Shape { normalize: false, ..shape })
            .map_or(0.0, |paths| peak(paths.filters()))
    };
    let plain = Shape { blend: settings.share(Blend), ..Settings::default().shape() };
    let reasons: Vec<_> = changed.into_iter().map(describe).collect();
    (level(settings.shape()) <= 1e-5 * level(plain)).then(|| reasons.join(", "))
}
