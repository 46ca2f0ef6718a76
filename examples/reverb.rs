//! Plays a click through the whole effect, and prints how it dies away. It takes a response file,
//! or uses the built-in hall.

use std::sync::Arc;

use afterring::effect::{Effect, Param, Setup, Slot};
use afterring::ir::Response;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let response = Response::load(std::env::args_os().nth(1).unwrap_or("builtin:hall".into()))?;
    println!("{}", response.name());

    let mut effect = Effect::new(Setup::new(48_000.0, 1, 2).block_frames(12_000))?;
    let controls = effect.controls();
    controls.set_response(Slot::A, Some(Arc::new(response)));
    controls.set(Param::Decay, 150.0);
    controls.prepare();

    for quarter in 0..8u8 {
        let (mut left, mut right) = (vec![0.0; 12_000], vec![0.0; 12_000]);
        left[0] = if quarter == 0 { 1.0 } else { 0.0 };
        effect.process(&mut [&mut left, &mut right]);
        let energy: f32 = left.iter().chain(&right).map(|sample| sample * sample).sum();
        println!("{:.2} s {:6.1} dB", f32::from(quarter) / 4.0, 10.0 * energy.log10());
    }
    Ok(())
}
