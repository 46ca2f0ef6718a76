//! Head-related sets in SOFA (AES69): the measurements that are nearest to seven speakers, and a version
//! for immersive beds that has all the others too.

use std::sync::Arc;

use hdf5_reader::{Dataset, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem};

use super::syntax::brief;
use crate::ir::dsp::delay::delayed;
use crate::ir::read::Source;
use crate::ir::response::About;
use crate::ir::routing::head::{self, CHANNELS, IMMERSIVE_CHANNELS};
use crate::ir::routing::speaker::{Direction as Vector, Speaker, cross, dot};
use crate::ir::{Cause, Response, limits, refuse};

const CONVENTION: &str = "SimpleFreeFieldHRIR";
const MAX_MEASUREMENTS: u64 = 2_000_000;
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

/// `None` for a vector of no length.
fn unit(vector: Vector) -> Option<Vector> {
    Some(dot(vector, vector).sqrt())
        .filter(|&length| length > 1e-9)
        .map(|length| vector.map(|part| part / length))
}

/// Whether a variable's coordinates are spherical, if it says.
fn is_spherical(variable: &Dataset) -> Option<bool> {
    let kind = variable.attribute("Type").and_then(|kind| kind.read_string()).ok()?;
    Some(!kind.eq_ignore_ascii_case("cartesian"))
}

fn cartesian([a, b, c]: [f64; 3], is_spherical: bool) -> Vector {
    let (azimuth, elevation) = (a.to_radians(), b.to_radians());
    // Some sets give their directions with no distance.
    let distance = if c > 0.0 { c } else { 1.0 };
    match is_spherical {
        true => [azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin()]
            .map(|part| part * distance),
        false => [a, b, c],
    }
}

/// For each of `count` measurements, how far the source's direction is ahead of the head, to its
/// left and above it, and the source's distance.
/// The source and the head may each be given once, or for every measurement.
fn directions(file: &Hdf5File, count: usize) -> Result<Vec<(Vector, f64)>, Cause> {
    let read = |name: &str, usual: Option<Vector>, are_angles: bool| {
        let all: Vec<Vector> = match (file.dataset(name), usual) {
            (Ok(variable), _) => {
                let is_spherical = is_spherical(&variable).unwrap_or(are_angles);
                values(&variable, None)?
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&three| cartesian(three, is_spherical))
                    .collect()
            }
            (Err(error), usual) => vec![usual.ok_or_else(|| damaged(error))?],
        };
        if ![1, count].contains(&all.len()) {
            refuse!("it has {count} measurements, and {} positions in {name}", all.len());
        }
        Ok(move |index: usize| all[index % all.len()])
    };
    // ListenerUp has the kind of coordinates that ListenerView has.
    let is_view_spherical =
        file.dataset("ListenerView").ok().and_then(|view| is_spherical(&view)) == Some(true);
    let (source, listener) =
        (read("SourcePosition", None, true)?, read("ListenerPosition", Some([0.0; 3]), false)?);
    let (view, up) = (
        read("ListenerView", Some([1.0, 0.0, 0.0]), false)?,
        read("ListenerUp", Some([0.0, 0.0, 1.0]), is_view_spherical)?,
    );
    let direction = |index: usize| {
        let ahead = unit(view(index)).unwrap_or([1.0, 0.0, 0.0]);
        let left = unit(cross(up(index), ahead)).or_else(|| unit(cross([0.0, 0.0, 1.0], ahead)));
        let left = left.unwrap_or([0.0, 1.0, 0.0]);
        let offset = [0, 1, 2].map(|k| source(index)[k] - listener(index)[k]);
        let towards = unit(offset).unwrap_or_default();
        (
            [ahead, left, cross(ahead, left)].map(|axis| dot(towards, axis)),
            dot(offset, offset).sqrt(),
        )
    };
    Ok((0..count).map(direction).collect())
}

/// Whether the first receiver is the right ear, which lies at the lower y.
fn is_right_ear_first(file: &Hdf5File) -> Option<bool> {
    let text = |name: &str| file.root_group().ok()?.attribute(name).ok()?.read_string().ok();
    let version = Vec::from_iter(
        text("APIVersion")
            .unwrap_or_default()
            .split('.')
            .map_while(|part| part.trim().parse::<u32>().ok()),
    );
    // Up to this version, that library wrote the wrong sign, and the left ear comes first.
    if text("APIName").is_some_and(|name| name.starts_with("ARI SOFA API"))
        && !version.is_empty()
        && version[..] <= [1, 1, 0][..]
    {
        return Some(false);
    }
    let variable = file.dataset("ReceiverPosition").ok()?;
    let all = values(&variable, None).ok()?;
    // Its dimensions are the receivers, the coordinates, and perhaps the measurements.
    let stride = Some(all.len() / 6).filter(|&stride| stride > 0)?;
    let y = |ear: usize| {
        cartesian(
            [0, 1, 2].map(|k| all[(3 * ear + k) * stride]),
            is_spherical(&variable) == Some(true),
        )[1]
    };
    Some(y(0) < y(1))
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
    let (taps, delays) = (variable("Data.IR")?, variable("Data.Delay").ok());
    let rate = limits::check_rate(
        values(&variable("Data.SamplingRate")?, Some(0))?.first().copied().unwrap_or(0.0),
    )?;
    let &[count, 2, len @ (1..)] = taps.shape() else {
        refuse!("its Data.IR is {:?}, and not measurements × 2 ears × taps", taps.shape())
    };
    if !(1..=MAX_MEASUREMENTS).contains(&count) {
        refuse!("it has {count} measurements; the limit is 1 to {MAX_MEASUREMENTS}");
    }
    let (directions, is_right_first) =
        (directions(&file, count as usize)?, is_right_ear_first(&file) == Some(true));
    limits::check_length(len, CHANNELS, Some(rate))?;

    // Both ears' taps for a speaker, and how many degrees from it they were measured.
    let measured = |speaker: &Speaker| -> Result<([Vec<f32>; 2], f64), Cause> {
        let towards = speaker.direction();
        let nearness = |index: usize| dot(directions[index].0, towards).clamp(-1.0, 1.0);
        // Of one direction at several distances, the furthest is most like a speaker.
        let rank = |&index: &usize| {
            ((nearness(index) * 1e9).round() as i64, (directions[index].1 * 1e3) as i64)
        };
        let index = (0..directions.len()).rev().max_by_key(rank).unwrap_or(0);
        let own_delays =
            delays.as_ref().map_or(Ok(vec![0.0; 2]), |delays| values(delays, Some(index)))?;
        let both: Vec<f32> =
            values(&taps, Some(index))?.into_iter().map(|tap| tap as f32).collect();
        let mut ears = [Vec::new(), Vec::new()];
        for (ear, own) in both.chunks_exact(len as usize).take(2).enumerate() {
            let Some(&frames @ 0.0..) = own_delays.get(ear) else {
                refuse!("its Data.Delay is missing for an ear, or below 0")
            };
            limits::check_length((frames as u64).saturating_add(len), CHANNELS, Some(rate))?;
            ears[ear ^ usize::from(is_right_first)] = delayed(own, frames);
        }
        Ok((ears, nearness(index).acos().to_degrees()))
    };
    let set = |channel_count: usize| {
        let (mut channels, mut worst_degrees) = (vec![Vec::new(); channel_count], 0.0f64);
        let (speakers, ears) = head::speakers(channel_count);
        for (speaker, [left, right]) in speakers.iter().zip(ears) {
            let degrees;
            ([channels[left], channels[right]], degrees) = measured(speaker)?;
            worst_degrees = worst_degrees.max(degrees);
        }
        let len = channels.iter().map(Vec::len).max().unwrap_or(0);
        channels.iter_mut().for_each(|channel| channel.resize(len, 0.0));
        let nearest =
            format!("the nearest measurement is up to {worst_degrees:.0}° from its speaker");
        let warnings = Vec::from_iter((worst_degrees > FAR_DEGREES).then(|| nearest.clone()));
        let understood = vec!["SOFA".into(), format!("{count} measurements; {nearest}")];
        Response::checked(
            About { rate: Some(rate), warnings, understood, ..About::default() },
            channels.into_iter().map(Arc::new).collect(),
        )
    };
    let seven = set(CHANNELS)?;
    // A set that is too long for the limits, or is damaged only there, still serves seven speakers.
    let is_short =
        seven.samples() * (1 + (IMMERSIVE_CHANNELS / CHANNELS) as u64) <= limits::MAX_SAMPLES;
    let immersive = is_short.then(|| set(IMMERSIVE_CHANNELS).ok()).flatten();
    let with_both = immersive
        .and_then(|all| seven.clone().with_versions(seven.about().clone(), vec![all]).ok());
    Ok(with_both.unwrap_or(seven))
}
