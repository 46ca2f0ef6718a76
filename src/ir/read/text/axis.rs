//! A column that counts the rows or gives their time, and so is no channel.

use super::table::Table;
use crate::ir::limits::RATES;

enum Axis {
    Count,
    Time { rate: f64 },
}

/// Removes a first or last column that is an axis, and returns the rate if it gives one.
/// `time_unit` is in seconds, where the first column's title says that it is time.
pub(super) fn take(
    table: &mut Table,
    time_unit: Option<f64>,
    warnings: &mut Vec<String>,
) -> Option<f64> {
    let ends = [("first", 0, time_unit), ("last", table.columns - 1, None)];
    let (which, column, axis) = ends
        .into_iter()
        .find_map(|(which, column, unit)| Some((which, column, recognise(table, column, unit)?)))?;
    let mut columns = (0..table.columns).cycle();
    table.values.retain(|_| columns.next() != Some(column));
    table.columns -= 1;
    let (what, rate) = match axis {
        Axis::Count => ("counts the rows", None),
        Axis::Time { rate } => ("is time", Some(rounded(rate))),
    };
    warnings.push(format!("its {which} column {what}, and was not read as a channel"));
    rate
}

fn recognise(table: &Table, column: usize, time_unit: Option<f64>) -> Option<Axis> {
    let values =
        || table.values.iter().skip(column).step_by(table.columns).map(|&value| f64::from(value));
    let rows = values().count();
    if table.columns < 2 || rows < 3 {
        return None;
    }
    let (start, end) = (values().next()?, values().next_back()?);
    let step = (end - start) / (rows - 1) as f64;
    let strays =
        |by: f64| values().enumerate().any(|(row, at)| (at - start - row as f64 * step).abs() > by);
    if step == 1.0 && (start == 0.0 || start == 1.0) && !strays(0.0) {
        return Some(Axis::Count);
    }
    let rate = 1.0 / (step * time_unit.unwrap_or(1.0));
    let is_likely = time_unit.is_some() || rows >= 8 && RATES.contains(&(rate as u32));
    (step > 0.0 && is_likely && !strays(step / 2.0)).then_some(Axis::Time { rate })
}

/// Times are written with few digits, so the rate is taken to be the round one nearby.
fn rounded(rate: f64) -> f64 {
    let round = [11_025.0, 1000.0].map(|unit| (rate / unit).round() * unit).into_iter();
    let nearest = round.min_by(|a, b| (a - rate).abs().total_cmp(&(b - rate).abs()));
    nearest.filter(|round| (round / rate - 1.0).abs() < 2e-3).unwrap_or(rate)
}
