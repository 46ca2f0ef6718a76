//! Head-related sets in SOFA (AES69): the measurements that are nearest to seven speakers.

use std::sync::Arc;

use hdf5_reader::{Dataset, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem};

use super::syntax::brief;
use crate::ir::dsp::delay::delayed;
use crate::ir::read::Source;
use crate::ir::response::About;
use crate::ir::routing::head::{CHANNELS, SPEAKERS};
use crate::ir::{Cause, Response, limits, refuse};

const CONVENTION: &str = "SimpleFreeFieldHRIR";
const MAX_BYTES: u64 = 192 << 20;
/// Of one chunk when it is unpacked, and of one read.
const MAX_PIECE_BYTES: usize = 48 << 20;
/// A measurement that is further than this from its speaker gets a warning.
const FAR_DEGREES: f64 = 15.0;

fn damaged(error: impl std::fmt::Display) -> Cause {
    Cause::Invalid(format!("it is a SOFA file that cannot be read ({error})"))
}

/// All of a variable's values, or those of one measurement if it has one for each.
fn values(dataset: &Dataset, measurement: Option<usize>) -> Result<Vec<f64>, Cause> {
    let mut part = SliceInfo::all(dataset.ndim());
    if let (Some(index), Some(2..)) = (measurement, dataset.shape().first()) {
        part.selections[0] = SliceInfoElem::Index(index as u64);
    }
    let doubles = dataset.read_slice::<f64>(&part).map(|array| array.into_iter().collect());
    let floats = |error| {
        dataset
            .read_slice::<f32>(&part)
            .map(|array| array.into_iter().map(f64::from).collect())
            .map_err(|_| error)
    };
    doubles.or_else(floats).map_err(damaged)
}

/// Each measurement's direction, as a unit vector with x ahead and y to the left, and its distance.
fn directions(positions: &Dataset) -> Result<Vec<([f64; 3], f64)>, Cause> {
    let is_cartesian = positions
        .attribute("Type")
        .and_then(|kind| kind.read_string())
        .is_ok_and(|kind| kind.eq_ignore_ascii_case("cartesian"));
    let direction = |&[a, b, c]: &[f64; 3]| {
        let (distance, (azimuth, elevation)) =
            (a.hypot(b).hypot(c), (a.to_radians(), b.to_radians()));
        match is_cartesian {
            true => ([a, b, c].map(|part| part / distance), distance),
            false => (
                [azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin()],
                c,
            ),
        }
    };
    Ok(values(positions, None)?.as_chunks().0.iter().map(direction).collect())
}

pub(super) fn read(source: &mut Source) -> Result<Response, Cause> {
    if source.len().is_some_and(|len| len > MAX_BYTES) {
        refuse!("it is too large; the limit for SOFA is {} MiB", MAX_BYTES >> 20);
    }
    let options = OpenOptions::default()
        .with_chunk_cache_bytes(MAX_PIECE_BYTES)
        .with_max_chunk_bytes(MAX_PIECE_BYTES)
        .with_max_read_bytes(MAX_PIECE_BYTES)
        .with_max_object_header_bytes(1 << 20);
    let file =
        Hdf5File::from_vec_with_options(source.peek(0, MAX_BYTES)?, options).map_err(damaged)?;
    match file
        .root_group()
        .map_err(damaged)?
        .attribute("SOFAConventions")
        .and_then(|name| name.read_string())
    {
        Ok(name) if name == CONVENTION => {}
        Ok(name) => refuse!(
            "it is SOFA of the convention {}; only head-related sets ({CONVENTION}) are read",
            brief(&name)
        ),
        Err(_) => refuse!("it is HDF5, but names no SOFA convention"),
    }
    let variable = |name: &str| file.dataset(name).map_err(damaged);
    let (taps, delays, directions) = (
        variable("Data.IR")?,
        variable("Data.Delay").ok(),
        directions(&variable("SourcePosition")?)?,
    );
    let rate = limits::check_rate(
        values(&variable("Data.SamplingRate")?, Some(0))?.first().copied().unwrap_or(0.0),
    )?;
    let &[count, 2, len @ (1..)] = taps.shape() else {
        refuse!("its Data.IR is {:?}, and not measurements × 2 ears × taps", taps.shape())
    };
    if count != directions.len() as u64 || count == 0 {
        refuse!("it has {count} measurements, and {} positions", directions.len());
    }
    limits::check_length(len, CHANNELS, Some(rate))?;

    let (mut channels, mut worst_degrees) = (vec![Vec::new(); CHANNELS], 0.0f64);
    for (_, degrees, ears) in SPEAKERS {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let nearness = |[x, y, _]: [f64; 3]| (x * cos + y * sin).max(-1.0);
        // Of one direction at several distances, the furthest is most like a speaker.
        let rank = |&index: &usize| {
            (
                (nearness(directions[index].0) * 1e9).round() as i64,
                (directions[index].1 * 1e3) as i64,
            )
        };
        let index = (0..directions.len()).rev().max_by_key(rank).unwrap_or(0);
        worst_degrees =
            worst_degrees.max(nearness(directions[index].0).min(1.0).acos().to_degrees());
        let own_delays =
            delays.as_ref().map_or(Ok(vec![0.0; 2]), |delays| values(delays, Some(index)))?;
        let both: Vec<f32> =
            values(&taps, Some(index))?.into_iter().map(|tap| tap as f32).collect();
        for (ear, (channel, own)) in
            ears.into_iter().zip(both.chunks_exact(len as usize)).enumerate()
        {
            let Some(&frames @ 0.0..) = own_delays.get(ear) else {
                refuse!("its Data.Delay is missing for an ear, or below 0")
            };
            limits::check_length((frames as u64).saturating_add(len), CHANNELS, Some(rate))?;
            channels[channel] = delayed(own, frames);
        }
    }
    let len = channels.iter().map(Vec::len).max().unwrap_or(0);
    channels.iter_mut().for_each(|channel| channel.resize(len, 0.0));
    let nearest = format!("the nearest measurement is up to {worst_degrees:.0}° from its speaker");
    let warnings = Vec::from_iter((worst_degrees > FAR_DEGREES).then(|| nearest.clone()));
    let understood = vec!["SOFA".into(), format!("{count} measurements; {nearest}")];
    Response::checked(
        About { rate: Some(rate), warnings, understood, ..About::default() },
        channels.into_iter().map(Arc::new).collect(),
    )
}
