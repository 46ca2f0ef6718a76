//! Rows of numbers, whatever separates them and marks their decimals.

use super::lines::Line;
use crate::ir::limits::{self, MAX_CHANNELS};
use crate::ir::{Cause, refuse};

/// How many rows are looked at to learn what a comma means.
const SAMPLED_ROWS: usize = 10_000;

pub(super) struct Table {
    /// Row by row.
    pub values: Vec<f32>,
    pub columns: usize,
}

/// What a comma between two digits is, outside quotes. Inside them it is a decimal sign.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comma {
    Separator,
    Decimal,
}

/// Cuts a row into cells, empty ones included. Blanks only part cells that have something.
pub(super) fn cells(row: &str, comma: Comma) -> impl Iterator<Item = &str> {
    // miniDSP and rePhase write `b12 = 0.5,`.
    let is_index =
        |name: &str| name.trim().strip_prefix('b').is_some_and(|n| n.parse::<u32>().is_ok());
    let row =
        row.split_once('=').filter(|(name, _)| is_index(name)).map_or(row, |(_, value)| value);
    let (bytes, mut quoted, mut at) = (row.as_bytes(), false, 0);
    let parts = row.split(move |c: char| {
        let is_digit =
            |at: Option<usize>| at.and_then(|at| bytes.get(at)).is_some_and(u8::is_ascii_digit);
        let between_digits = || is_digit(usize::checked_sub(at, 1)) && is_digit(Some(at + 1));
        let parts = match c {
            ';' | '\t' | '|' => true,
            ',' => !((quoted || comma == Comma::Decimal) && between_digits()),
            _ => false,
        };
        quoted ^= c == '"';
        at += c.len_utf8();
        parts
    });
    parts.flat_map(|part| {
        let is_blank = |c: char| c.is_whitespace() || "\"'[]{}()".contains(c);
        let part = part.trim_matches(is_blank);
        part.split(is_blank).filter(move |cell| !cell.is_empty() || part.is_empty())
    })
}

pub(super) fn number(cell: &str) -> Option<f32> {
    let tidy = || {
        let cell = cell.strip_suffix('f').unwrap_or(cell);
        // Full-width forms lie in one run, a fixed step above their ASCII.
        let narrow = |c: char| {
            if ('！'..='～').contains(&c) { (c as u32 - 0xFEE0) as u8 as char } else { c }
        };
        cell.chars()
            .map(narrow)
            .collect::<String>()
            .replace(',', ".")
            .replace(['−', '–', '\u{96}'], "-")
            .replace(['d', 'D'], "e")
    };
    cell.parse().ok().or_else(|| tidy().parse().ok())
}

/// Whether there are numbers in the line, and nothing else.
pub(super) fn is_row(line: &str) -> bool {
    let mut cells = cells(line, Comma::Separator).filter(|cell| !cell.is_empty()).peekable();
    cells.peek().is_some() && cells.all(|cell| number(cell).is_some())
}

/// Learns from the rows whether `0,5` is one number or two.
fn meaning_of_comma<'a>(lines: impl Iterator<Item = Line<'a>>) -> Result<Comma, Cause> {
    let (mut doubtful, mut decimal, mut small, mut fraction) = (None, false, true, false);
    let mut counts = (usize::MAX, 0);
    for line in lines.filter(|line| is_row(line.content)).take(SAMPLED_ROWS) {
        let row = line.content.trim_matches(['\t', ';', ',']);
        let count = cells(row, Comma::Separator).count();
        counts = (counts.0.min(count), counts.1.max(count));
        let has_others = cells(row, Comma::Decimal).count() > 1;
        for cell in cells(row, Comma::Decimal) {
            let Some((whole, rest)) = cell.split_once(',') else { continue };
            if row.contains([';', '\t']) {
                decimal = true;
            } else if cell.contains('.')
                || rest.contains(',')
                || row.contains(",-")
                || row.contains('"')
            {
                return Ok(Comma::Separator);
            } else {
                let zero_led = rest.len() > 1 && rest.starts_with('0');
                decimal |= has_others || zero_led || whole == "-0";
                small &= number(whole).is_some_and(|whole| whole.abs() <= 1.0);
                fraction |= rest.len() > 1 || rest > "1";
                doubtful = doubtful.or(Some((line.number, cell)));
            }
        }
        if !decimal && (row.contains('.') && row.contains(',') || row.contains(",-")) {
            return Ok(Comma::Separator);
        }
    }
    match doubtful {
        Some((line, cell)) if !(decimal || counts.0 != counts.1 || small && fraction) => refuse!(
            "line {line} is ambiguous: “{cell}” may be one number with a decimal comma, or two \
             columns; write decimals with a point, or part the columns with a semicolon"
        ),
        _ => Ok(Comma::Decimal),
    }
}

/// Reads the lines from the first row on.
pub(super) fn read<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    rate: Option<u32>,
    warnings: &mut Vec<String>,
) -> Result<Table, Cause> {
    let comma = meaning_of_comma(lines.clone())?;
    let (mut values, mut rows) = (Vec::new(), 0);
    // The first row's line, how many numbers it has, and which of its first cells hold them.
    let mut first: Option<(usize, usize, u128)> = None;
    let mut stray: Option<(usize, String)> = None;
    for line in lines {
        let (start, mut filled) = (values.len(), 0);
        let is_comment = line.content.starts_with(';') && !is_row(line.content);
        for (index, cell) in cells(line.content, comma).enumerate() {
            if cell.is_empty() || is_comment {
                continue;
            }
            let Some(value) = number(cell) else {
                stray = stray.or_else(|| Some((line.number, cell.chars().take(40).collect())));
                break;
            };
            if !value.is_finite() {
                refuse!("line {} holds {value}; the limit is a finite number", line.number);
            }
            filled |= 1u128.unbounded_shl(index as u32);
            values.push(value);
            limits::check_length(values.len() as u64, 1, None)?;
        }
        let count = values.len() - start;
        let looks_numeric = |(_, cell): &(usize, String)| {
            cell.starts_with(|c: char| c.is_ascii_digit() || c == '#')
        };
        if count == 0 && !stray.as_ref().is_some_and(looks_numeric) {
            continue;
        }
        if let Some((line, cell)) = stray {
            refuse!("line {line} holds “{cell}” among the coefficients, which is not a number");
        }
        let (first_line, columns, first_filled) =
            *first.get_or_insert((line.number, count, filled));
        if count != columns {
            refuse!(
                "line {} has {count} numbers but line {first_line} has {columns}, so it is \
                 unclear which channel they belong to",
                line.number
            );
        } else if count > 1 && filled != first_filled && !line.content.contains('\t') {
            refuse!(
                "line {} has its empty cells in other columns than line {first_line}",
                line.number
            );
        }
        rows += 1;
        limits::check_length(rows as u64, 1, rate)?;
    }
    if let Some((line, cell)) = stray {
        warnings.push(format!("the text from line {line} on (“{cell}”) was left out"));
    }
    let columns = first.map_or(1, |(_, columns, _)| columns);
    if rows > 1 && columns > MAX_CHANNELS + 1 && rows <= 4 {
        warnings.push(format!("each of its {rows} long rows was read as a channel"));
        let values = (0..values.len()).map(|at| values[at % rows * columns + at / rows]).collect();
        return Ok(Table { values, columns: rows });
    }
    Ok(Table { values, columns: if rows == 1 { 1 } else { columns } })
}

/// A cell that is a word, in a row whose others are numbers.
pub(super) fn word_beside_numbers(row: &str) -> Option<String> {
    let (numbers, words): (Vec<_>, Vec<_>) = cells(row, Comma::Separator)
        .filter(|cell| !cell.is_empty())
        .partition(|cell| number(cell).is_some());
    words.first().filter(|_| !numbers.is_empty()).map(|word| word.chars().take(40).collect())
}

/// The first number of each row, with every comma as a separator: all that is sure of a table
/// that cannot be read.
pub(super) fn first_numbers<'a>(lines: impl Iterator<Item = Line<'a>>) -> Table {
    let first = |line: Line| cells(line.content, Comma::Separator).find_map(number);
    Table { values: lines.filter_map(first).take(SAMPLED_ROWS).collect(), columns: 1 }
}
