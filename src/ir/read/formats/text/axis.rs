//! A column that counts the rows or gives their time, and so is no channel.

use super::table::Table;
use crate::ir::limits::RATES;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub column: usize,
    /// What a column of times gives.
    rate: Option<f64>,
}

/// A first or last column that is an axis. Each one's unit is in seconds, where its title says that
/// it is time.
pub(super) fn find(table: &Table, [first, last]: [Option<f64>; 2]) -> Option<Axis> {
    // A word in a sentence is no column's title, so the rate must also be one that can be.
    let can_be = |axis: &Axis| axis.rate.is_none_or(|rate| RATES.contains(&(rate as u32)));
    recognise(table, 0, first).or_else(|| recognise(table, table.columns - 1, last).filter(can_be))
}

impl Axis {
    /// Removes it, and returns the rate if it gives one.
    pub fn take(self, table: &mut Table, warnings: &mut Vec<String>) -> Option<f64> {
        let mut columns = (0..table.columns).cycle();
        table.values.retain(|_| columns.next() != Some(self.column));
        table.columns -= 1;
        let which = if self.column == 0 { "first" } else { "last" };
        let what = if self.rate.is_some() { "is time" } else { "counts the rows" };
        warnings.push(format!("its {which} column {what}, and was not read as a channel"));
        self.rate.map(rounded)
    }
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
    // A filter that is centred on 0 is counted from below it.
    if step == 1.0 && start <= 1.0 && start.fract() == 0.0 && !strays(0.0) {
        return Some(Axis { column, rate: None });
    }
    // With no title, a step that is too long for seconds is in milliseconds.
    let unit =
        time_unit.unwrap_or(if (1e-3..=0.13).contains(&step) && rows >= 32 { 1e-3 } else { 1.0 });
    let rate = 1.0 / (step * unit);
    let is_usual = unit == 1.0 || rounded(rate) != rate || rate % 1000.0 == 0.0;
    let is_likely = time_unit.is_some() || rows >= 8 && RATES.contains(&(rate as u32)) && is_usual;
    (step > 0.0 && is_likely && !strays(step / 2.0)).then_some(Axis { column, rate: Some(rate) })
}

/// Times are written with few digits, so the rate is taken to be the round one nearby.
fn rounded(rate: f64) -> f64 {
    let round = [11_025.0, 1000.0].map(|unit| (rate / unit).round() * unit).into_iter();
    let nearest = round.min_by(|a, b| (a - rate).abs().total_cmp(&(b - rate).abs()));
    nearest.filter(|round| (round / rate - 1.0).abs() < 2e-3).unwrap_or(rate)
}
