//! Convolver's configuration (`.cfg`), which Roon and JRiver read too.
//!
//! A line of rate, inputs, outputs and a mask; a delay in ms for each input and each output; and then
//! four lines for each path: the file, its channel, the inputs and the outputs.

use std::path::Path;

use super::syntax::{brief, in_line, lines, number, unquoted};
use super::terms::{Term, Terms};
use crate::ir::load::files::Files;
use crate::ir::{Cause, Response, limits, refuse};

/// So many lines may come before the first, as a title.
const MAX_TITLE_LINES: usize = 4;

/// The rate, the inputs and the outputs.
fn header(line: &str) -> Option<(f64, usize, usize)> {
    let [rate, inputs, outputs, mask] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return None;
    };
    u32::from_str_radix(mask.trim_start_matches("0x").trim_start_matches("0X"), 16).ok()?;
    Some((
        rate.parse::<u32>().ok().filter(|&rate| rate >= 1000)?.into(),
        inputs.parse().ok()?,
        outputs.parse().ok()?,
    ))
}

fn numbers(line: &str) -> Option<Vec<f64>> {
    line.split_whitespace().map(number).collect()
}

/// A table of coefficients could start with such a line, but names no file after it.
pub(super) fn is_one(start: &str) -> bool {
    let Some(first) =
        lines(start).take(MAX_TITLE_LINES + 1).position(|(_, line)| header(line).is_some())
    else {
        return false;
    };
    lines(start).skip(first + 1).take(3).any(|(_, line)| numbers(line).is_none())
}

/// Each `channel.weight` of a line.
fn weighted(line: &str) -> Result<Vec<(usize, f64)>, Cause> {
    let term = |word: &str| {
        let word = word.replace(',', ".").replace('−', "-");
        let (sign, word) = word.strip_prefix('-').map_or((1.0, word.as_str()), |rest| (-1.0, rest));
        let (channel, weight) = word.split_once('.').unwrap_or((word, ""));
        let weight = weight
            .bytes()
            .all(|c| c.is_ascii_digit())
            .then(|| number(&format!("0.{weight}")))??;
        Some((channel.parse().ok()?, sign * if weight == 0.0 { 1.0 } else { weight }))
    };
    let terms: Option<_> = line.split_whitespace().map(term).collect();
    terms.ok_or_else(|| {
        Cause::Invalid(format!(
            "“{}” should be channels with their weights, such as 0.0 1.5",
            brief(line)
        ))
    })
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let mut rest = lines(text).peekable();
    let Some((at, (rate, inputs, outputs))) = rest.find_map(|(at, line)| Some((at, header(line)?)))
    else {
        return Err(Cause::Unknown);
    };
    let mut terms = limits::check_rate(rate)
        .and_then(|rate| Terms::new(inputs, outputs, Some(rate)))
        .map_err(in_line(at))?;
    let (mut delays, mut last) = (Vec::new(), at);
    while let Some((at, more)) = rest.peek().and_then(|&(at, line)| Some((at, numbers(line)?))) {
        if let Some(ms) =
            more.iter().find(|ms| !(0.0..=limits::MAX_SECONDS as f64 * 1e3).contains(*ms))
        {
            refuse!("line {at}: a delay is {ms} ms; the limit is 0 to {} s", limits::MAX_SECONDS);
        }
        // Convolver cuts each delay down to whole samples, which a rounding error must not cost.
        delays.extend(more.iter().map(|ms| (ms * rate / 1e3 + 1e-6) as usize));
        (last, _) = (at, rest.next());
    }
    if delays.len() != inputs + outputs {
        refuse!(
            "line {last}: there are {} delays, for {inputs} inputs and {outputs} outputs",
            delays.len()
        );
    }
    while let Some((at, name)) = rest.next() {
        let [Some(channel), Some(from), Some(to)] = [(); 3].map(|()| rest.next()) else {
            refuse!(
                "line {at}: “{}” should be a file, followed by lines for its channel, inputs and outputs",
                brief(name)
            );
        };
        let Ok(index) = channel.1.parse() else {
            refuse!("line {}: “{}” should be a channel's number", channel.0, brief(channel.1))
        };
        let taps = files
            .find(path, "", unquoted(name))
            .and_then(|file| terms.channel(files, &file, index))
            .map_err(in_line(at))?;
        let targets = weighted(to.1).map_err(in_line(to.0))?;
        for (input, weight) in weighted(from.1).map_err(in_line(from.0))? {
            terms.check_path([input, 0]).map_err(in_line(from.0))?;
            for &(output, gain) in &targets {
                terms.check_path([input, output]).map_err(in_line(to.0))?;
                let term = Term::whole(
                    taps.clone(),
                    weight * gain,
                    delays[input] + delays[inputs + output],
                );
                terms.add([input, output], term).map_err(in_line(at))?;
            }
        }
    }
    terms.into_response("Convolver configuration")
}
