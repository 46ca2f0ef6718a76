//! Telling a frequency response from coefficients. Played as samples, it would amplify by 80 dB.

use super::lines::Line;
use super::table::Table;
use crate::ir::Cause;

pub(super) fn refuse<T>() -> Result<T, Cause> {
    Err(Cause::Curve)
}

/// Whether rows start with a frequency and its unit, such as `20 Hz`.
pub(super) fn has_units<'a>(lines: impl Iterator<Item = Line<'a>>) -> bool {
    let is_row = |line: &Line| {
        let row = line.content.trim_start_matches('"').to_lowercase();
        let unit = row.trim_start_matches(|c: char| c.is_ascii_digit() || ".,".contains(c));
        unit.len() < row.len() && ["hz", "khz"].iter().any(|hz| unit.trim_start().starts_with(hz))
    };
    lines.take(200).filter(is_row).count() >= 3
}

fn highest(values: &[f32]) -> f32 {
    values.iter().map(|value| value.abs()).fold(0.0, f32::max)
}

/// Whether nine steps in ten go one way, so that one curve may follow another.
fn keeps_going(values: &[f32], is_onward: fn(f32, f32) -> bool) -> bool {
    let steps = values.windows(2).filter(|two| is_onward(two[0], two[1])).count();
    values.len() >= 2
        && 10 * steps >= 9 * (values.len() - 1)
        && values.iter().all(|&value| value >= 0.0)
}

/// No filter's taps only ever rise, and to 10 or more.
fn rises(values: &[f32]) -> bool {
    keeps_going(values, |a, b| a < b)
        && highest(values) >= 10.0
        && (values.len() > 2 || values[0] >= 5.0)
}

fn falls(values: &[f32]) -> bool {
    keeps_going(values, |a, b| a > b) && highest(values) >= 10.0 && values.len() > 2
}

/// Whether they are smooth and never die away, as levels in dB do not and taps must.
fn are_levels(values: &[f32]) -> bool {
    let mean =
        |values: &[f32]| values.iter().map(|value| value.abs()).sum::<f32>() / values.len() as f32;
    let steps: Vec<f32> = values.windows(2).map(|two| two[1] - two[0]).collect();
    let end = &values[values.len() * 9 / 10..];
    values.len() >= 50
        && highest(values) > 1.0
        && mean(&steps) < 0.25 * mean(values)
        && mean(end) > 0.1 * highest(values)
}

/// `axis` is a column that could count the rows or give their time, and `is_titled` whether a
/// title speaks of frequencies.
pub(super) fn lists_frequencies(table: &Table, axis: Option<usize>, is_titled: bool) -> bool {
    let pick = |first: usize, step: usize| {
        table.values.iter().skip(first).step_by(step).copied().collect::<Vec<_>>()
    };
    let columns: Vec<Vec<f32>> =
        (0..table.columns).map(|column| pick(column, table.columns)).collect();
    if table.columns == 1 {
        // The pairs may stand in one row, or a comma may have passed for a decimal one.
        let spans_the_band = |mut values: Vec<f32>| {
            if falls(&values) {
                values.reverse();
            }
            rises(&values) && values.len() >= 3 && values[1] >= 5.0 && highest(&values) >= 1e3
        };
        return (1..=3).any(|step| spans_the_band(pick(0, step)));
    }
    let is_frequency = |(index, column): (usize, &Vec<f32>)| {
        let others = || {
            columns
                .iter()
                .enumerate()
                .filter(|(at, _)| *at != index && Some(*at) != axis)
                .map(|(_, other)| other)
        };
        if Some(index) == axis {
            return others().any(|other| are_levels(other) || is_titled && highest(other) > 1.0);
        }
        let is_unsorted =
            column.len() > 2 && column.iter().all(|&value| value > 0.0) && highest(column) >= 500.0;
        let dies_too = |other: &Vec<f32>| {
            keeps_going(other, |a, b| a >= b) && highest(other) > highest(column) / 4.0
        };
        others().next().is_some()
            && (rises(column)
                || falls(column) && !others().all(dies_too)
                || is_unsorted && others().any(|other| highest(other) <= highest(column) / 5.0)
                || is_titled && column.iter().all(|&value| value >= 0.0) && highest(column) >= 10.0)
    };
    let is_row_of_frequencies = |row: &[f32]| {
        row.len() > 2
            && (rises(row) || falls(row))
            && highest(row) >= 100.0
            && row.iter().all(|&hz| hz >= 5.0)
    };
    columns.iter().enumerate().any(is_frequency)
        || columns[0].len() <= 4 && table.values.chunks(table.columns).any(is_row_of_frequencies)
}
