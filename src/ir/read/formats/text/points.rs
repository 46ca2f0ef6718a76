//! A curve as text: rows of a frequency and a level in dB, as REW, AutoEq and the makers of
//! microphones write them. Further columns, such as the phase, are left out.

use std::io::Read;
use std::path::Path;

use super::lines::{Line, decode, is_text, lines};
use super::table::{Comma, cells, number};
use crate::ir::dsp::Curve;
use crate::ir::read::Source;
use crate::ir::{Cause, Error, refuse};

/// REW writes about 3 MB without smoothing.
const MAX_BYTES: u64 = 64 << 20;
const MAX_DB: f64 = 300.0;

pub(crate) fn read_curve(path: &Path) -> Result<Curve, Error> {
    let read = || {
        let mut bytes = Vec::new();
        if Source::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
            refuse!("it is too large; the limit for a curve is {} MiB", MAX_BYTES >> 20);
        } else if !bytes.is_empty() && !is_text(&bytes[..bytes.len().min(4096)]) {
            refuse!("it is not text; a curve has rows of a frequency in Hz and a level in dB");
        }
        parse(&decode(&bytes))
    };
    read().map_err(|cause| Error::new(path, cause))
}

/// A number with no unit, and without its mark for thousands if it has that beside a decimal one.
fn plain_number(cell: &str) -> Option<f64> {
    let mut marks = cell.match_indices(['.', ',']);
    match (marks.next(), marks.next()) {
        (Some((at, first)), Some((next, second))) if first != second && next == at + 4 => {
            number(&cell.replacen(first, "", 1))
        }
        _ => number(cell),
    }
    .map(f64::from)
}

#[derive(Clone, Copy)]
struct Row {
    hz: f64,
    db: f64,
    cells: usize,
    /// Whether the frequency is written as `1,250` or `1.250` is.
    may_be_thousands: bool,
}

/// The row without the blank in a frequency such as `1 250`, if something else parts its columns.
fn ungrouped(row: &str) -> String {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    match row.split_once([' ', '\u{A0}', '\u{202F}']) {
        Some((first, rest))
            if (1..=2).contains(&first.len())
                && digits(first) == first.len()
                && digits(rest) == 3
                && (rest.contains([';', '\t'])
                    || rest.contains(',') && !rest.contains(' ') && rest.contains('.')) =>
        {
            [first, rest].concat()
        }
        _ => row.into(),
    }
}

fn row(line: &str, comma: Comma) -> Option<Row> {
    // A spreadsheet may write a number below zero in brackets, which must not pass for one above.
    if line.find('(').is_some_and(|at| at > 0) {
        return None;
    }
    let line = ungrouped(line.trim_start_matches(['\t', ';', ','])).to_lowercase();
    let line = line.replace("khz", " k ").replace("hz", " ").replace("db", " ");
    // Tabs may be there only to line the columns up. Any other empty cell is a value that is missing.
    let mut cells =
        cells(&line, comma).filter(|cell| !cell.is_empty() || !line.contains('\t')).peekable();
    let first = cells.next()?;
    let digits = first.trim_end_matches('k');
    let is_kilo = digits.len() < first.len() || cells.next_if_eq(&"k").is_some();
    let hz = plain_number(digits)? * if is_kilo { 1e3 } else { 1.0 };
    let db = plain_number(cells.next()?)?;
    let may_be_thousands =
        !is_kilo && digits.rfind(['.', ',']).is_some_and(|at| at <= 2 && at + 4 == digits.len());
    Some(Row { hz, db, cells: 2 + cells.count(), may_be_thousands })
}

fn parse(text: &str) -> Result<Curve, Cause> {
    // Equalizer APO's form, which AutoEq writes too, has all points in one line.
    let spread = text
        .split_once("GraphicEQ:")
        .map(|(_, rest)| rest.lines().next().unwrap_or(rest).replace(';', "\n"));
    let lines = lines(spread.as_deref().unwrap_or(text))
        .filter(|line| !line.content.trim_matches(['\t', ';', ',', '"']).is_empty());
    let count =
        |comma| lines.clone().take(2000).filter(|line| row(line.content, comma).is_some()).count();
    let comma = if count(Comma::Decimal) >= count(Comma::Separator) {
        Comma::Decimal
    } else {
        Comma::Separator
    };

    // The rows are the longest run of them: a title may start with two numbers, and notes may follow.
    let read = Vec::from_iter(lines.map(|line| (line, row(line.content, comma))));
    let runs = read.chunk_by(|a, b| a.1.is_some() == b.1.is_some());
    let is_rows = |run: &&[(Line, Option<Row>)]| run[0].1.is_some();
    let Some(longest) =
        runs.clone().filter(is_rows).max_by_key(|run| run.len()).filter(|run| run.len() >= 2)
    else {
        refuse!(
            "it is no curve: that takes at least two rows of a frequency in Hz and a level in dB"
        );
    };
    let starts_as_row = |line: &Line| {
        line.content.trim_start_matches('"').starts_with(|c: char| c.is_ascii_digit())
    };
    let (first, last) = (longest[0].0.number, longest[longest.len() - 1].0.number);
    let before = read.iter().rev().skip_while(|own| own.0.number >= first);
    let after = read.iter().skip_while(|own| own.0.number <= last);
    let is_broken = |line: &Line| {
        starts_as_row(line) && line.content.chars().filter(|c| c.is_alphabetic()).count() <= 5
    };
    let broken = match (before.clone().next(), after.clone().next()) {
        (Some((line, _)), _)
            if is_broken(line) || before.filter(|own| own.1.is_some()).count() > 1 =>
        {
            Some(line)
        }
        (_, Some((line, _)))
            if is_broken(line) || after.filter(|own| own.1.is_some()).count() > 1 =>
        {
            Some(line)
        }
        _ => None,
    };
    if let Some(Line { number, content, .. }) = broken {
        let content = String::from_iter(content.chars().take(40));
        refuse!(
            "line {number} holds “{content}” among the rows, which is not a frequency and a level"
        );
    }
    let rows =
        Vec::from_iter(longest.iter().filter_map(|(line, row)| Some((line.number, (*row)?))));
    let has_no_points = longest.iter().all(|own| !own.0.content.contains('.'));
    if comma == Comma::Separator
        && has_no_points
        && rows.iter().any(|own| own.1.cells > 3 || own.1.cells != rows[0].1.cells)
    {
        refuse!(
            "its commas may part columns or decimals; write decimals with a point, or part the columns with a semicolon"
        );
    }
    in_order(rows)
}

/// The points by rising frequency. Each row comes with the number of its line.
fn in_order(mut rows: Vec<(usize, Row)>) -> Result<Curve, Cause> {
    if rows.iter().all(|own| own.1.hz.abs() <= MAX_DB) && rows.iter().any(|own| own.1.db >= 1e3) {
        rows.iter_mut().for_each(|(_, row)| (row.hz, row.db) = (row.db, row.hz));
    }
    if 2 * rows.windows(2).filter(|two| two[1].1.hz < two[0].1.hz).count() >= rows.len() {
        rows.reverse();
    }
    let mut curve = Curve::new();
    for (line, Row { hz, db, may_be_thousands, .. }) in rows {
        let is_thousands =
            may_be_thousands && curve.last().is_some_and(|last| last[0] >= 100.0 && hz < last[0]);
        let hz = if is_thousands { (hz * 1e3).round() } else { hz };
        // An export from a transform starts at 0 Hz, whose level may be minus infinity.
        if hz == 0.0 {
            continue;
        } else if !(0.0..=1e6).contains(&hz) || !(-MAX_DB..=MAX_DB).contains(&db) {
            refuse!(
                "line {line} has {db} dB at {hz} Hz; the limits are ±{MAX_DB} dB and 0 to 1 MHz"
            );
        }
        curve.push([hz, db]);
    }
    curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
    match (curve.first(), curve.last()) {
        (Some(&[low, _]), Some(&[high, _])) if high >= 50.0 && high >= 2.0 * low => Ok(curve),
        _ => refuse!(
            "its first column does not span an octave of audio frequencies, so it is no curve in Hz"
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_curve_is_read_however_it_is_written() {
        let wanted = [[20.5, -3.5], [500.0, 0.0], [1250.0, 2.25]];
        for text in [
            "20.5 -3.5\n500 0\n1250 2.25",
            "frequency,raw,smoothed\r\n20.5,-3.5,1.0\r\n500,0,1\r\n1250,2.25,1\r\n",
            "* Measurement data measured by REW V5.31\n* Freq(Hz), SPL(dB), Phase(degrees)\n20.500, -3.500, 12.0\n500.000, 0.000, 3\n1250.000, 2.250, -170",
            "\"Sens Factor =-.8643dB, SERNO: 7047870\"\n\"Auto-generated 90-degree calibration file\"\n20.5\t-3.5\n500\t\t0\n1250\t2.25",
            "2024 05 living room\nHz;dB\n20,5;-3,5\n\n500;0\n1.250;2,25\n;\nSaved by hand",
            "20,5 \u{2212}3,5\r500 0\r1.250,0 +2,25",
            "\"20,5\",\"-3,5\"\n\"500\",\"0\"\n\"1250\",\"2,25\"",
            "1,250.0\t2.25\n500\t0\n20.5\t-3.5",
            "20.5 Hz, -3.5 dB\n500Hz, 0dB\n1.25 kHz, 2.25 dB",
            "0 -inf\n20.5 | -3.5\n500 | 0 # the middle\n1.25k | 2.25",
            "20,5;-3,5\n500;0\n1 250;2,25",
            "dB,Hz\n-3.5,20.5\n0,500\n2.25,1250",
            "GraphicEQ: 20.5 -3.5; 500 0; 1250 2.25\n",
        ] {
            assert_eq!(
                parse(text).map_err(|cause| cause.to_string()),
                Ok(wanted.to_vec()),
                "{text}"
            );
        }
        assert_eq!(parse("20,3\n100,2\n1000,0").unwrap(), [[20.0, 3.0], [100.0, 2.0], [1e3, 0.0]]);
    }

    #[test]
    fn what_is_no_whole_curve_is_refused_with_the_cause() {
        for (text, cause) in [
            ("", "at least two rows"),
            ("0.5\n0.25\n0.125", "at least two rows"),
            ("20 1\n50 2\n100 #N/A\n200 1\n400 1\n800 0", "line 3"),
            ("20,1\n50,2\n100,1\n200,,1", "line 4"),
            ("20,5,-3,5\n500,0\n1250,2,25", "commas"),
            ("20 1\n200 NaN\n2000 0", "line 2"),
            ("20,1.0\n50,2.0\n100,(1.5)\n", "line 3"),
            ("0 0.5\n1 0.2\n2 0.1", "no curve in Hz"),
        ] {
            let said = parse(text).unwrap_err().to_string();
            assert!(said.contains(cause), "{text}: {said}");
        }
    }
}
