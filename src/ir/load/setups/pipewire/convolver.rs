//! PipeWire's convolver.

use std::sync::Arc;

use super::context::Context;
use crate::ir::load::setups::draft::by_rate;
use crate::ir::load::setups::jconvolver::hilbert;
use crate::ir::load::setups::syntax::{in_line, number};
use crate::ir::load::setups::tree::Field;
use crate::ir::network::{Rounding, Work};
use crate::ir::{ASSUMED_RATE, Cause, Taps, limits, refuse};

const MAX_HILBERT_FRAMES: usize = 1 << 16;

/// The taps that a name stands for, and their rate unless they take the playing one.
fn taps(
    name: &str,
    [channel, len]: [usize; 2],
    Context { path: config, files, draft, rate, .. }: &mut Context,
) -> Result<(Taps, Option<u32>), Cause> {
    if name.starts_with("/dirac") {
        return Ok((Arc::new(vec![1.0]), None));
    } else if name.starts_with("/hilbert") && len > MAX_HILBERT_FRAMES {
        refuse!("“/hilbert” takes a length up to {MAX_HILBERT_FRAMES}");
    } else if name.starts_with("/hilbert") {
        if len == 0 {
            draft.warn("“/hilbert” has no length, and gets 64 taps as from PipeWire 1.6 on; before that it had 1024".into());
        }
        return Ok((hilbert(if len == 0 { 64 } else { len }), *rate));
    } else if let Some(list) = name.strip_prefix("/ir:") {
        let numbers: Option<Vec<f64>> =
            list.split([',', ' ']).filter(|word| !word.is_empty()).map(number).collect();
        let Some([rate, taps @ ..]) = numbers.as_deref() else {
            refuse!("“/ir:” should be followed by a rate and its taps")
        };
        return Ok((
            Arc::new(taps.iter().map(|&tap| tap as f32).collect()),
            Some(limits::check_rate(*rate)?),
        ));
    }
    let path = files.find(config, "", name)?;
    let file = draft.file(files, &path, None)?;
    Ok((file.channels[channel % file.channels.len()].clone(), file.format.rate))
}

/// It plays the file's `usual` channel, unless one is given.
pub(super) fn read(config: Field, usual: usize, context: &mut Context) -> Result<Vec<Work>, Cause> {
    let config = config.only(
        "filename channel gain delay offset length blocksize tailsize latency resample_quality",
    )?;
    let (names, channel) = (config.get("filename"), config.get("channel").count_or(usual)?);
    let (offset, len) =
        (config.get("offset").count_or(0)?, config.get("length").number_or(0.0)?.max(0.0) as usize);
    let (mut versions, mut missing) = (Vec::new(), None);
    for name in if names.is_list() { names.children() } else { vec![names] } {
        match taps(name.text()?, [channel, len], context).map_err(in_line(name.line)) {
            // PipeWire makes do with those of a list that are there.
            Err(cause @ Cause::Missing(_)) => context.draft.warn(missing.insert(cause).to_string()),
            Err(cause) => return Err(cause),
            Ok((taps, rate)) => {
                let work = context
                    .draft
                    .piece(&taps, offset..if len == 0 { usize::MAX } else { len }, rate)
                    .map_err(in_line(name.line))?;
                versions.push((rate.unwrap_or(ASSUMED_RATE), vec![work]));
            }
        }
    }
    if versions.is_empty() {
        return Err(missing.unwrap_or_else(|| names.refusal("the convolver names no file")));
    }
    let (delay, length) = (config.get("delay"), config.get("delay").number_or(0.0)?.max(0.0));
    let is_seconds = delay.text().is_ok_and(|text| text.contains(['.', 'e', 'E']));
    let delay = if is_seconds {
        Work::DelaySeconds(length.min(10.0), Rounding::Down)
    } else {
        context
            .rate
            .map_or(Work::DelayFrames(length), |rate| Work::DelayAtRate(length as usize, rate))
    };
    let gain = Some(config.get("gain").number_or(1.0)?).filter(|&gain| gain != 1.0).map(Work::Gain);
    Ok(by_rate(versions).into_iter().chain(gain).chain((length > 0.0).then_some(delay)).collect())
}
