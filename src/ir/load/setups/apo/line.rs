//! What one line of Equalizer APO's configuration is, and the values of its simpler commands.

use crate::ir::load::setups::syntax::number;
use crate::ir::network::Curve;

pub(super) const SUPPORTED: [&str; 8] =
    ["preamp", "filter", "graphiceq", "channel", "delay", "copy", "convolution", "device"];
/// These steer the reading, and count in every stage.
pub(super) const FLOW: [&str; 6] = ["include", "stage", "if", "elseif", "else", "endif"];
const UNSUPPORTED: [&str; 3] = ["eval", "vstplugin", "loudnesscorrection"];

/// What Equalizer APO makes of a command's values.
pub(super) enum Reading<T> {
    /// A value, and whether words follow it that mean nothing.
    Value(T, bool),
    /// It skips the line, for this reason.
    Skipped(String),
}

/// A line's command in lower case and without its number, and what follows the colon.
pub(super) fn command(line: &str) -> Option<(String, &str)> {
    let (name, rest) = line.split_once(':')?;
    let name =
        name.trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace()).to_lowercase();
    // A filter may have any label, such as `Filter L3:`.
    let is_switched = matches!(words(rest).first().map(String::as_str), Some("on" | "off"));
    Some((
        if name.starts_with("filter") && is_switched { "filter".into() } else { name },
        rest.trim(),
    ))
}

pub(super) fn is_known(name: &str) -> bool {
    SUPPORTED.contains(&name) || FLOW.contains(&name) || UNSUPPORTED.contains(&name)
}

/// A text without the no-break spaces with which some countries group thousands.
fn ungrouped(text: &str) -> String {
    let mut parts = text.split(['\u{A0}', '\u{202F}']);
    let mut joined = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let is_group = part.bytes().take_while(u8::is_ascii_digit).count() == 3;
        joined
            .extend((!is_group || !joined.ends_with(|c: char| c.is_ascii_digit())).then_some(' '));
        joined += part;
    }
    joined
}

/// The words, in lower case, with a number apart from the name before it, its unit and any punctuation.
pub(super) fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    for word in ungrouped(text).to_lowercase().split_whitespace() {
        let word = word.trim_end_matches([',', ';']);
        let is_number = |rest: &str| number(rest.trim_end_matches(char::is_alphabetic)).is_some();
        let named =
            ["fc", "gain", "q"].iter().find(|name| word.strip_prefix(*name).is_some_and(is_number));
        let (name, word) = word.split_at(named.map_or(0, |name| name.len()));
        let digits = word.trim_end_matches(char::is_alphabetic);
        let (first, unit) = word.split_at(number(digits).map_or(word.len(), |_| digits.len()));
        words.extend(
            [name, first, unit].into_iter().filter(|part| !part.is_empty()).map(String::from),
        );
    }
    words
}

/// The points of `GraphicEQ:`, each a frequency and a gain.
pub(super) fn curve(text: &str) -> Reading<Curve> {
    let text = ungrouped(text);
    // Where the decimals have points, a comma may part a frequency from its gain.
    let has_points = text.contains('.');
    let of_point = |point| {
        let is_parted = has_points && str::split_whitespace(point).count() == 1;
        str::split(point, move |c: char| c.is_whitespace() || is_parted && c == ',')
    };
    let words = || {
        text.split(';')
            .flat_map(of_point)
            .map(|word| word.trim_end_matches(','))
            .filter(|word| !word.is_empty())
    };
    let mut numbers: Vec<f64> = words().filter_map(number).collect();
    // A last frequency with no gain is dropped.
    if numbers.len() % 2 == 1
        && text.rsplit(';').next().is_some_and(|last| number(last.trim()).is_some())
    {
        numbers.pop();
    }
    let (points @ [_, ..], []) = numbers.as_chunks::<2>() else {
        return Reading::Skipped("it should be pairs of a frequency and a gain".into());
    };
    // Nothing is straight over the logarithm down to 0 Hz, so such a point stands just above.
    let mut curve: Curve =
        points.iter().map(|&[hz, db]| [if hz == 0.0 { 1e-3 } else { hz }, db]).collect();
    curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Reading::Value(curve, words().count() > numbers.len())
}
