//! `cargo xtask assets`: the built-in responses, from models and seeded noise.

mod cabinet;
mod space;
mod spring;

use anyhow::{Result, anyhow};
use flacenc::component::BitRepr;
use flacenc::error::Verify;

const RATE: f64 = 48_000.0;
const BITS: usize = 24;

type Channels = Vec<Vec<f64>>;

pub fn write_assets() -> Result<()> {
    let responses = [
        ("room", space::ROOM.synthesise()),
        ("chamber", space::CHAMBER.synthesise()),
        ("hall", space::HALL.synthesise()),
        ("cathedral", space::CATHEDRAL.synthesise()),
        ("plate", space::PLATE.synthesise()),
        ("spring", spring::synthesise()),
        ("cabinet-1x12", cabinet::OPEN_1X12.synthesise()),
        ("cabinet-4x12", cabinet::CLOSED_4X12.synthesise()),
    ];
    for (name, channels) in responses {
        let (path, flac) = (format!("assets/{name}.flac"), encode(&channels)?);
        std::fs::write(&path, &flac)?;
        println!("{path}: {} kB", flac.len() / 1000);
    }
    Ok(())
}

/// Fades the end, scales to unit energy in each channel, and encodes.
fn encode(channels: &Channels) -> Result<Vec<u8>> {
    let frames = channels[0].len();
    let energy =
        channels.iter().map(|c| xtask::signal::energy(c)).sum::<f64>() / channels.len() as f64;
    let scale = f64::from(1 << (BITS - 1)) / energy.sqrt();
    let fade = |frame: usize| smoothstep((frames - frame) as f64 / (0.1 * frames as f64));
    let frame = |frame: usize| {
        channels.iter().map(move |c| (c[frame] * scale * fade(frame)).round() as i32)
    };
    let samples: Vec<i32> = (0..frames).flat_map(frame).collect();

    let config = flacenc::config::Encoder::default().into_verified().map_err(|(_, error)| error)?;
    let source =
        flacenc::source::MemSource::from_samples(&samples, channels.len(), BITS, RATE as usize);
    let mut stream = flacenc::encode_with_fixed_block_size(&config, source, config.block_size)
        .map_err(|error| anyhow!("{error:?}"))?;
    // The encoder counts the short last block, which makes decoders expect blocks that vary.
    stream.stream_info_mut().set_block_sizes(config.block_size, config.block_size)?;
    let mut bytes = flacenc::bitsink::ByteSink::new();
    stream.write(&mut bytes).map_err(|error| anyhow!("{error:?}"))?;
    Ok(bytes.into_inner())
}

fn smoothstep(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// A value from a curve through `points`, straight between them on a logarithmic frequency axis.
fn curve(points: &[(f64, f64)], hz: f64) -> f64 {
    let after = points.partition_point(|point| point.0 < hz).clamp(1, points.len() - 1);
    let ((low_hz, low), (high_hz, high)) = (points[after - 1], points[after]);
    low + (high - low) * ((hz / low_hz).ln() / (high_hz / low_hz).ln()).clamp(0.0, 1.0)
}
