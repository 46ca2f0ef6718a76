//! Diffuse-field equalisation of a head: it takes out what all directions have in common, above all the
//! resonance of the ear. A headphone that is corrected to the usual targets has that resonance already.

use std::sync::Arc;

use super::Taps;
use super::analysis::levels::{Levels, ease, hz_at};
use super::dsp::fade::fade_out;
use super::network::curve;
use crate::convolve;

/// The length of the filter.
pub(super) const SECONDS: f64 = 0.008;
/// A head changes little in this band, whose level is kept. Below it a measurement shows mostly its loudspeaker.
const PLAIN_HZ: [f64; 2] = [200.0, 500.0];
const MAX_BOOST_DB: f64 = 6.0;

/// `directions` are the channels that are averaged, which may be more than those that play.
pub(super) fn equalised(channels: &[Taps], directions: &[Taps], rate: f64) -> Vec<Taps> {
    let mean = Levels::mean(directions.iter().map(|taps| Levels::of_taps(taps, rate)));
    let Some(mean) = mean.map(|mean| mean.smoothed_over(|_| 1.0 / 6.0)) else {
        return channels.to_vec();
    };
    let plain_db = mean.median_db(PLAIN_HZ);
    let inverse = Levels::from_fn(|point| {
        ease((hz_at(point) / PLAIN_HZ[0]).log2()) * (plain_db - mean.0[point]).min(MAX_BOOST_DB)
    });
    let mut filter = curve::taps(&[&inverse.to_curve()], rate);
    filter.truncate((SECONDS * rate) as usize);
    let fade_frames = filter.len() / 2;
    fade_out(&mut filter, fade_frames);
    channels.iter().map(|taps| Arc::new(convolve::auto(taps, &filter))).collect()
}
