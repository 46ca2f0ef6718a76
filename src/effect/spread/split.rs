//! Splitting the paths into what stays on each one's own speaker, and the two tails that all share.

use std::ops::Range;
use std::sync::Arc;

use super::{quadrature, variants};
use crate::engine::{Mix, Term};
use crate::ir::dsp::fade::rise;
use crate::ir::dsp::measure::energy;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::feeds::Feed;
use crate::ir::routing::paths::{Paths, Route, Wire};
use crate::ir::routing::speaker::Side;
use crate::ir::shape::highest_gain;

/// How many outputs the engine has for the shared tails, after those of the bus.
pub(crate) const SHARED: usize = 2;
/// The change from the direct sound to the rest takes this long.
const EDGE_SECONDS: f64 = 0.001;
/// The inputs of a group are delayed by multiples of this, so that a sound which is in several of them
/// adds up as it does in separate speakers, and neither builds up nor cancels.
const STAGGER_SECONDS: f64 = 0.00137;
const STAGGERS: usize = 13;
pub(crate) const LONGEST_DELAY_SECONDS: f64 = STAGGERS as f64 * STAGGER_SECONDS;
/// No variant amplifies any frequency by more than this times its gain.
const RIPPLE: f32 = 1.25;

pub(crate) struct Split<'a> {
    pub bus: Bus,
    pub rate: f64,
    /// The share of the reverberation's power that is spread.
    pub share: f32,
    /// The frames of the direct sounds.
    pub direct: &'a [Range<f64>],
    /// Whether no sine may come out louder than it went in.
    pub has_headroom: bool,
}

impl Split<'_> {
    /// The new paths. The mixes of the groups are added to `sources`, which are the bus's.
    pub fn apply(&self, paths: &Paths, sources: &mut Vec<Mix>) -> Paths {
        let (edge, kept) = (EDGE_SECONDS * self.rate, (1.0 - self.share).sqrt());
        let end = self.direct.iter().map(|zone| (zone.end + edge) as usize).max().unwrap_or(0);
        let past = |frame: usize, place: f64| rise(((frame as f64 - place) / edge + 0.5) as f32);
        let within = |frame| {
            self.direct
                .iter()
                .map(|zone| past(frame, zone.start) - past(frame, zone.end))
                .fold(0.0, f32::max)
        };
        let direct = Vec::from_iter((0..end.min(paths.len_frames())).map(within));
        let weighed = |len: usize, of_direct: f32, of_rest: f32| {
            paths.map(|taps| {
                let mut taps = taps[..len].to_vec();
                let (early, late) = taps.split_at_mut(direct.len());
                early
                    .iter_mut()
                    .zip(&direct)
                    .for_each(|(tap, share)| *tap *= of_rest + (of_direct - of_rest) * share);
                late.iter_mut().for_each(|tap| *tap *= of_rest);
                taps
            })
        };

        let speakers = self.bus.output.speakers();
        let is_lfe = |route: &Route| speakers.get(route.output).is_some_and(|own| own.is_lfe());
        let len = if kept > 0.0 { paths.len_frames() } else { direct.len() };
        let own = weighed(len, 1.0, kept).only(|route| len > 0 && !is_lfe(route));
        let lfe = paths
            .only(|route| kept > 0.0 && is_lfe(route))
            .map(|taps| taps.iter().map(|tap| tap * kept).collect());
        let shared = self.shared(&weighed(paths.len_frames(), 0.0, 1.0), sources);

        let own = own.beside(lfe, 0);
        let peak = if self.has_headroom { self.highest_gain(&own, &shared, sources) } else { 1.0 };
        let all = own.beside(shared, self.bus.outputs);
        if peak > 1.0 { all.map(|taps| taps.iter().map(|tap| tap / peak).collect()) } else { all }
    }

    /// How much of an input's power a path gets. A sound field counts as one diffuse input, its W.
    fn weigher<'a>(&self, sources: &'a [Mix]) -> impl Fn(&Route, usize) -> f64 + 'a {
        let (components, has_only_w) = (self.bus.input.components(), self.bus.output.is_field());
        move |route, input| {
            let share = |term: &Term| match components.get(term.input) {
                Some(own) if input == 0 => {
                    (components[0].gain / own.gain).powi(2) / (2 * own.degree() + 1) as f64
                }
                None if term.input == input => 1.0,
                _ => 0.0,
            };
            let terms = sources[route.input].iter().filter(|_| route.output == 0 || !has_only_w);
            terms.map(|term| share(term) * f64::from(term.gain).powi(2)).sum()
        }
    }

    /// The paths from the left, the right and the middle inputs to the two shared tails. Each group
    /// plays through the tails of its first input, with all the power that this has on either side.
    fn shared(&self, tails: &Paths, sources: &mut Vec<Mix>) -> Paths {
        let own_sources = sources.clone();
        let (weight, [input_sides, output_sides]) = (
            self.weigher(&own_sources),
            [self.bus.input, self.bus.output].map(|side| side.sides()),
        );
        let energies = Vec::from_iter(tails.filters().iter().map(|taps| energy(taps)));
        let (mut filters, mut wires, mut delayed) = (Vec::new(), Vec::new(), 0);
        for side in [Side::Left, Side::Right, Side::Middle] {
            let total = |input: usize| {
                (input, tails.routes().iter().map(|route| weight(route, input)).sum::<f64>())
            };
            let members =
                (0..self.bus.inputs).filter(|&input| input_sides[input] == side).map(total);
            let members = Vec::from_iter(members.filter(|member| member.1 > 0.0));
            let Some(&(first, first_weight)) = members.first() else { continue };
            let term = |&(input, weight): &(usize, f64)| {
                let is_prompt = input == first && (side != Side::Middle || wires.is_empty());
                let steps = if is_prompt { 0 } else { 1 + delayed % STAGGERS };
                delayed += usize::from(!is_prompt);
                let delay_frames = (steps as f64 * STAGGER_SECONDS * self.rate) as usize;
                Term { input, gain: (weight / first_weight).sqrt() as f32, delay_frames }
            };
            let mix = Mix::from_iter(members.iter().map(term));
            let source = if mix == own_sources[first] { first } else { sources.len() };
            sources.extend((source != first).then_some(mix));

            for is_right in [false, true] {
                let side_of = |route: &Route| {
                    if self.bus.output.is_field() { side } else { output_sides[route.output] }
                };
                let routes = tails
                    .routes()
                    .iter()
                    .filter(|route| (side_of(route) == Side::Right) == is_right);
                let heard = routes.filter(|route| weight(route, first) > 0.0);
                let powers =
                    Vec::from_iter(heard.map(|route| {
                        (route.filter, weight(route, first) * energies[route.filter])
                    }));
                let Some(&(filter, _)) = powers.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))
                else {
                    continue;
                };
                let power = f64::from(self.share) * powers.iter().map(|own| own.1).sum::<f64>();
                let gain = if power > 0.0 { (power / energies[filter]).sqrt() as f32 } else { 0.0 };
                wires.push(Wire {
                    input: source,
                    output: is_right.into(),
                    channel: filters.len(),
                    gain: 1.0,
                });
                filters.push(Arc::new(quadrature::shifted(
                    &tails.filters()[filter],
                    gain,
                    is_right,
                    self.rate,
                )));
            }
        }
        Paths::wired(&filters, wires)
    }

    /// An upper bound for the gain of any sine on any output.
    fn highest_gain(&self, own: &Paths, shared: &Paths, sources: &[Mix]) -> f32 {
        let feed = |mix: &Mix| mix.iter().map(|term| (term.input, term.gain)).collect();
        let sources: Vec<Feed> = sources.iter().map(feed).collect();
        let tails: f32 = (0..SHARED)
            .map(|output| highest_gain(&shared.only(|route| route.output == output), &sources))
            .sum();
        highest_gain(own, &sources)
            + RIPPLE * tails * variants::gains(self.bus.output).into_iter().fold(0.0, f32::max)
    }
}
