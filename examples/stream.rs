//! Convolves a stream with the bare engine, and swaps the filter while it runs.

use std::sync::Arc;

use afterring::engine::{Engine, Kernel, KernelError, Path, Planner};

fn main() -> Result<(), KernelError> {
    let plan = Planner::new(1, 1).block_frames(128).plan(48_000);
    let echo = |gain: f32| {
        let mut taps = vec![0.0; 48_000];
        (taps[0], taps[47_999]) = (1.0, gain);
        Kernel::new(&plan, &[taps], &[Path { input: 0, output: 0, filter: 0 }]).map(Arc::new)
    };
    let (mut engine, mut louder) = (Engine::new(echo(0.25)?), Some(echo(0.75)?));

    // Nothing in this loop allocates, so it could be an audio callback.
    let mut block = [0.0; 128];
    for index in 0..375 {
        block.fill(0.0);
        block[0] = if index == 0 { 1.0 } else { 0.0 };
        if index == 100 {
            louder = louder.and_then(|kernel| engine.swap(kernel).err());
        }
        engine.process(&mut [&mut block]);
    }
    println!("The click went in before the swap, and its echo has the new gain: {:.2}", block[127]);
    assert!((block[127] - 0.75).abs() < 1e-4);
    // A real program would send this to another thread, to be freed there.
    drop(engine.take_retired());
    Ok(())
}

#[test]
fn the_echo_has_the_new_gain() -> Result<(), KernelError> {
    main()
}
