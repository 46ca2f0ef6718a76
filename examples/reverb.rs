//! Plays a click through the whole effect, and prints how it dies away. It takes a response file,
//! or uses the built-in hall.

use std::sync::Arc;

use afterring::effect::{Effect, Param, Setup, Slot};
use afterring::ir::Response;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let response = Response::load(std::env::args_os().nth(1).unwrap_or("builtin:hall".into()))?;
    println!("{}", response.name());
    for (quarter, db) in (0u8..).zip(levels_db(response)?) {
        println!("{:.2} s {db:6.1} dB", f32::from(quarter) / 4.0);
    }
    Ok(())
}

/// The level in each quarter of a second.
fn levels_db(response: Response) -> std::io::Result<[f32; 8]> {
    let mut effect = Effect::new(Setup::new(48_000.0, 1, 2).block_frames(12_000))?;
    let controls = effect.controls();
    controls.set_response(Slot::A, Some(Arc::new(response)));
    controls.set(Param::Decay, 150.0);
    controls.prepare();

    Ok(std::array::from_fn(|quarter| {
        let (mut left, mut right) = (vec![0.0; 12_000], vec![0.0; 12_000]);
        left[0] = if quarter == 0 { 1.0 } else { 0.0 };
        effect.process(&mut [&mut left, &mut right]);
        let energy: f32 = left.iter().chain(&right).map(|sample| sample * sample).sum();
        10.0 * energy.log10()
    }))
}

#[test]
fn the_hall_dies_away() {
    let levels = levels_db(Response::load("builtin:hall").unwrap()).unwrap();
    assert!(levels.is_sorted_by(|a, b| a > b) && levels[0] - levels[7] > 20.0, "{levels:?}");
}
