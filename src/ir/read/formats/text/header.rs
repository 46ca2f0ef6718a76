//! What the titles and comments above text coefficients say.

use super::lines::Line;
use crate::ir::Cause;

/// What REW calls the numbers that it writes above its samples.
const LABELS: [&str; 6] =
    ["peak value", "peak index", "response length", "sample interval", "start time", "data offset"];
const RATE_WORDS: [&str; 7] = ["sampl", "rate", "fs", "sr", "abtast", "chantillon", "muestreo"];
const TIME_WORDS: [&str; 4] = ["t", "time", "seconds", "zeit"];
const TIME_UNITS: [(&str, f64); 3] = [("ms", 1e-3), ("us", 1e-6), ("µs", 1e-6)];
/// Rates that need no word beside them: no filter has its corner there.
const USUAL_RATES: [f64; 8] = [44.1e3, 48e3, 88.2e3, 96e3, 176.4e3, 192e3, 352.8e3, 384e3];

#[derive(Default)]
pub(super) struct Header {
    pub rate: Option<f64>,
    pub frames: Option<u64>,
    /// What the samples must be multiplied by, where REW says that it has normalised them.
    pub gain: Option<f32>,
    /// Whether the first and the last column's title say that it is time, in so many seconds.
    pub names_time: [Option<f64>; 2],
    /// Whether a column's title speaks of frequencies.
    pub names_frequency: bool,
}

/// Whether the line is a number that describes the samples, and not one of them.
pub(super) fn is_labelled_value(line: &str) -> bool {
    let comment = line.split_once("//").map(|(_, comment)| comment.trim().to_lowercase());
    comment.is_some_and(|comment| LABELS.iter().any(|label| comment.starts_with(label)))
}

pub(super) fn read<'a>(lines: impl Iterator<Item = Line<'a>>) -> Result<Header, Cause> {
    let (mut header, mut stated, mut usual) = (Header::default(), None, None);
    let (mut is_normalised, mut peak) = (false, None);
    for line in lines {
        let text = line.whole.to_lowercase();
        let words = || text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        let value = line.content.replace(',', ".").parse::<f64>().ok();
        is_normalised |=
            ["ir is normalised", "ir is normalized"].iter().any(|own| text.contains(own));
        if text.contains("peak value") && value.is_some() {
            peak = value.map(|peak| peak.abs() as f32).filter(|peak| peak.is_normal());
        } else if text.contains("sample interval") && value.is_some() {
            header.rate = value.map(f64::recip);
        } else if text.contains("response length") {
            header.frames = value.map(|frames| frames as u64);
        } else if value.is_none() {
            let first = words().next().unwrap_or_default();
            let is_level = |word: &str| ["spl", "db", "phase", "magnitude"].contains(&word);
            if first.starts_with("freq")
                && words().any(is_level)
                && !text.contains(char::is_numeric)
            {
                return super::curve::refuse();
            } else if let Some(place) = words().position(|word| TIME_WORDS.contains(&word)) {
                let unit = |word| TIME_UNITS.into_iter().find(|unit| unit.0 == word);
                header.names_time[place.min(1)] =
                    Some(words().find_map(unit).map_or(1.0, |unit| unit.1));
            }
            if !first.is_empty() {
                let is_frequency = |word: &str| {
                    ["hz", "khz", "freq", "frequency", "frequenz", "fréquence", "frecuencia"]
                        .contains(&word)
                };
                header.names_frequency = words().any(is_frequency)
                    && words().count() <= 12
                    && !text.contains(char::is_numeric);
            }
            for (rate, is_stated) in rates(&text) {
                stated = stated.or(is_stated.then_some(rate));
                usual = usual.or(USUAL_RATES.contains(&rate).then_some(rate));
            }
        }
    }
    header.rate = header.rate.or(stated).or(usual);
    header.gain = peak.filter(|_| is_normalised);
    Ok(header)
}

/// The frequencies in a line, each with whether a word beside it calls it the sample rate.
fn rates(text: &str) -> Vec<(f64, bool)> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(start) = text[at..].find(|c: char| c.is_ascii_digit()).map(|start| at + start) {
        let before = &text[at..start];
        let (number, len) = leading_number(&text[start..]);
        at = start + len;
        let after = text[at..].trim_start();
        let is_kilo = after.starts_with("khz")
            || after.split(|c: char| !c.is_alphabetic()).next() == Some("k");
        let has_unit = is_kilo || after.starts_with("hz");
        let is_rate_word = |word: &str| {
            RATE_WORDS.iter().any(|rate| word == *rate || rate.len() > 4 && word.contains(rate))
                && !["sample", "samples"].contains(&word)
        };
        let is_filler =
            |word: &&str| ["", "hz", "khz", "in", "of", "is", "frequency", "freq"].contains(word);
        let is_break = |c: char| !c.is_alphabetic();
        let named_before =
            before.rsplit(is_break).find(|w| !is_filler(w)).is_some_and(is_rate_word);
        let mut following = after.split([',', ';']).next().unwrap_or_default().split(is_break);
        let named_after = has_unit && following.find(|w| !is_filler(w)).is_some_and(is_rate_word);
        let rate = match number {
            Some((plain, _)) if is_kilo || named_before && before.contains("khz") => plain * 1e3,
            Some((_, grouped)) => grouped,
            None => continue,
        };
        if has_unit || named_before {
            found.push((rate.round(), named_before || named_after && !after.contains([':', '='])));
        }
    }
    found
}

/// The number that starts `text` and its length in bytes. It is read twice: with every point or
/// comma as a decimal sign, and with one before three digits as a mark for thousands.
fn leading_number(text: &str) -> (Option<(f64, f64)>, usize) {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let mut len = digits(text);
    let (mut plain, mut grouped) = (text[..len].to_owned(), text[..len].to_owned());
    while let Some(mark) = text[len..].chars().next().filter(|&c| ".,' \u{A0}\u{202F}".contains(c))
    {
        let rest = &text[len + mark.len_utf8()..];
        let part = &rest[..digits(rest)];
        let is_group = part.len() == 3 && grouped.len() <= 3 && !grouped.contains('.');
        if part.is_empty() || !is_group && (!".,".contains(mark) || grouped.contains('.')) {
            break;
        }
        plain = format!("{plain}.{part}");
        grouped = format!("{grouped}{}{part}", if is_group { "" } else { "." });
        len += mark.len_utf8() + part.len();
    }
    let grouped = grouped.parse::<f64>().ok();
    (grouped.map(|grouped| (plain.parse().unwrap_or(grouped), grouped)), len)
}
