//! From a network to the taps of its paths, at one rate and on one bus.

use std::collections::HashMap;

use super::chain::{Budget, Signal};
use super::graph::{Graph, Node, Place};
use super::step::{Channel, MAX_FILTERS, MAX_STEPS, Part, Step, Work, fits_format_2};
use crate::ir::limits::{MAX_CHANNELS, MAX_SAMPLES, MAX_SECONDS};
use crate::ir::read::speakers::{BL, BR, C, LFE, SL, SR};
use crate::ir::resample::Resampler;
use crate::ir::routing::arrangement::Arrangement;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::wiring::Wiring;
use crate::ir::{ASSUMED_RATE, Cause, refuse};

/// At 48 kHz, about a second of computing, and 200 MB of signals that wait to be used.
const BUDGET: f64 = 1e9;
const MAX_HELD_FRAMES: f64 = 25e6;

#[derive(Clone, Copy)]
pub(crate) struct Network<'a> {
    pub steps: &'a [Step],
    pub parts: &'a [Part<'a>],
    /// Its own inputs and outputs, which are its first channels before the steps and after them. With
    /// none, its channels are those of whatever bus it plays on.
    pub ports: Option<[usize; 2]>,
}

/// The different filters, and where they play. With no wiring, they are one for all channels, or left and right.
pub(crate) type Evaluated = (Vec<Vec<f32>>, Option<Wiring>);

impl Network<'_> {
    /// Refuses steps that are no network.
    pub fn check(self) -> Result<(), Cause> {
        if self.steps.len() > MAX_STEPS
            || self.steps.iter().filter(|step| step.work.is_filter()).count() > MAX_FILTERS
        {
            refuse!("it has too many filters; the limit is {MAX_FILTERS}, in {MAX_STEPS} steps");
        } else if !self.steps.iter().all(|step| step.work.is_valid(self.parts.len())) {
            refuse!("one of its filters is not valid");
        } else if let Some([inputs, outputs]) =
            self.ports.filter(|ports| ports.iter().any(|count| !(1..=MAX_CHANNELS).contains(count)))
        {
            refuse!(
                "it has {inputs} inputs and {outputs} outputs; the limit is 1 to {MAX_CHANNELS} of each"
            );
        }
        Ok(())
    }

    fn assignments(&self) -> impl Iterator<Item = &super::step::Assignment> {
        self.steps
            .iter()
            .flat_map(|step| if let Work::Mix(all) = &step.work { &all[..] } else { &[] })
    }

    /// How many channels a bus needs for all that is mixed into, if the network has no ports.
    pub fn width(self) -> usize {
        let written = Vec::from_iter(self.assignments().map(|own| own.0));
        let has =
            |names: [u8; 2]| names.iter().any(|&name| written.contains(&Channel::Speaker(name)));
        let named = match [[C, LFE], [BL, BR], [SL, SR]].map(has) {
            [_, true, true] => 8,
            [true, ..] => 6,
            [_, false, false] => 2,
            _ => 4,
        };
        let numbered = written.iter().filter_map(|own| {
            if let Channel::Number(number @ ..MAX_CHANNELS) = own { Some(number + 1) } else { None }
        });
        numbered.fold(named, usize::max).next_multiple_of(2)
    }

    /// The network's paths, within the limits of time and memory.
    pub fn evaluate(self, rate: f64, bus: Bus) -> Result<Evaluated, Cause> {
        // What an earlier release has stored must open, however long it takes.
        let scale = if fits_format_2(self.steps) {
            f64::INFINITY
        } else {
            (rate / f64::from(ASSUMED_RATE)).max(1.0)
        };
        self.evaluate_within(rate, bus, [BUDGET * scale, MAX_HELD_FRAMES * scale])
    }

    /// [`Self::evaluate`], for a caller that has bounded the work itself.
    pub fn evaluate_bounded(self, rate: f64) -> Result<Evaluated, Cause> {
        self.evaluate_within(rate, Bus::STEREO, [f64::INFINITY, MAX_HELD_FRAMES])
    }

    fn evaluate_within(self, rate: f64, bus: Bus, limits: [f64; 2]) -> Result<Evaluated, Cause> {
        let is_mixed = self.assignments().next().is_some();
        let ([inputs, outputs], arrangement) = match self.ports {
            Some(ports) => (ports, Arrangement::STEREO),
            None => self.meet(bus, is_mixed),
        };
        let speakers = Vec::from_iter(arrangement.speakers().iter().map(|speaker| speaker.number));
        let channels = Vec::from_iter(
            (0..inputs.max(outputs)).map(|channel| (channel < inputs).then_some(channel)),
        );
        let place = Place {
            rate,
            counts: [bus.inputs, bus.outputs],
            channels: &channels,
            speakers: &speakers,
        };
        let graph = Graph::new(self.steps, self.parts, &place)?;
        let ends = Vec::from_iter((0..outputs).flat_map(|output| {
            graph.paths_to(output).map(move |(input, node)| [input, output, node])
        }));
        if ends.is_empty() {
            return Err(Cause::Unconnected);
        }

        let mut evaluator = Evaluator::new(self, &graph, &ends, rate, limits);
        let (mut filters, mut paths) = (Vec::<Finished>::new(), Vec::new());
        let mut numbers = HashMap::new();
        for [input, output, node] in ends {
            if let std::collections::hash_map::Entry::Vacant(entry) = numbers.entry(node) {
                let own = Finished::from(evaluator.compute(node)?);
                entry.insert(filters.iter().position(|known| *known == own).unwrap_or_else(|| {
                    filters.push(own);
                    filters.len() - 1
                }));
            }
            let frames = filters.iter().map(Finished::end).max().unwrap_or(0);
            if filters.len() > MAX_CHANNELS {
                refuse!("it has over {MAX_CHANNELS} different filters, which is the limit");
            } else if (filters.len() * frames) as f64
                > limits[1] / MAX_HELD_FRAMES * MAX_SAMPLES as f64
            {
                refuse!("its filters have over 20 million samples together, which is the limit");
            }
            paths.push([input, output, numbers[&node]]);
        }
        paths.sort();
        let is_plain = self.ports.is_none() && !is_mixed && (filters.len() == 1 || outputs == 2);
        Ok((in_time(filters, rate), (!is_plain).then_some(Wiring { inputs, outputs, paths })))
    }

    /// The inputs and outputs of a network with no ports on this bus, and what its channels are.
    fn meet(self, bus: Bus, is_mixed: bool) -> ([usize; 2], Arrangement) {
        let output = if bus.outputs < 2 { Arrangement::STEREO } else { bus.output };
        let (outputs, speakers) = (output.count(), output.speakers());
        let is_beyond = |source: Channel| match source {
            Channel::Number(number) => (outputs..bus.inputs).contains(&number),
            Channel::Speaker(name) => speakers.iter().all(|own| own.number != name),
            _ => false,
        };
        // One that mixes decides for itself what further outputs get, and may fold further inputs down.
        match is_mixed {
            true if bus.inputs < outputs => ([bus.inputs.max(2), outputs], output),
            true if bus.inputs > outputs
                && self.assignments().flat_map(|own| &own.1).any(|term| is_beyond(term.0)) =>
            {
                ([bus.inputs, outputs], bus.input)
            }
            _ => ([outputs; 2], output),
        }
    }
}

/// Computes each node once, and keeps its signal only until the last that needs it has it.
struct Evaluator<'a> {
    network: Network<'a>,
    nodes: &'a [Node],
    /// How many still need each node.
    users: Vec<usize>,
    signals: HashMap<usize, Signal>,
    held_frames: usize,
    max_held_frames: f64,
    rate: f64,
    budget: Budget,
}

/// A node that is being computed: how many of its terms have been added, and their sum.
type Pending = (usize, usize, Option<Signal>);

impl<'a> Evaluator<'a> {
    fn new(
        network: Network<'a>,
        graph: &'a Graph,
        ends: &[[usize; 3]],
        rate: f64,
        [budget, max_held_frames]: [f64; 2],
    ) -> Self {
        let mut users = vec![0; graph.nodes.len()];
        ends.iter().for_each(|end| users[end[2]] = 1);
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            match node {
                Node::Step { from, .. } if users[index] > 0 => users[*from] += 1,
                Node::Sum(terms) if users[index] > 0 => {
                    terms.iter().for_each(|term| users[term.0] += 1)
                }
                _ => {}
            }
        }
        Self {
            network,
            nodes: &graph.nodes,
            users,
            signals: HashMap::new(),
            held_frames: 0,
            max_held_frames,
            rate,
            budget: Budget(budget),
        }
    }

    /// The steps that end in `node` and that nothing else needs, and the node that they start from.
    fn chain(&self, mut node: usize) -> (usize, Vec<(&'a Work, usize)>) {
        let mut chain = Vec::new();
        while let Node::Step { from, step, part_channel } = self.nodes[node]
            && (chain.is_empty() || self.users[node] == 1 && !self.signals.contains_key(&node))
        {
            chain.push((&self.network.steps[step].work, part_channel));
            node = from;
        }
        chain.reverse();
        (node, chain)
    }

    fn hold(&mut self, frames: usize) -> Result<(), Cause> {
        self.held_frames += frames;
        if self.held_frames as f64 > self.max_held_frames {
            refuse!("its filters take too much memory at once; the limit is 25 million samples");
        }
        Ok(())
    }

    fn take(&mut self, node: usize) -> Option<Signal> {
        self.signals.get(&node)?;
        self.users[node] -= 1;
        if self.users[node] > 0 {
            return self.signals.get(&node).cloned();
        }
        self.signals.remove(&node).inspect(|signal| self.held_frames -= signal.taps.len())
    }

    /// Depth first, with a stack of its own, since a network may be many thousands of steps deep.
    fn compute(&mut self, wanted: usize) -> Result<Signal, Cause> {
        let mut stack: Vec<Pending> = Vec::new();
        loop {
            let Some((node, added, sum)) = stack.pop() else {
                match self.take(wanted) {
                    Some(signal) => return Ok(signal),
                    None => stack.push((wanted, 0, None)),
                }
                continue;
            };
            let (source, chain) = match &self.nodes[node] {
                Node::Unit => (None, Vec::new()),
                Node::Sum(terms) => (terms.get(added).copied(), Vec::new()),
                Node::Step { .. } => {
                    let (from, chain) = self.chain(node);
                    (Some((from, 1.0)), chain)
                }
            };
            let Some((source, gain)) = source else {
                let signal = sum.unwrap_or_else(Signal::unit);
                self.hold(usize::from(added == 0))?;
                self.signals.insert(node, signal);
                continue;
            };
            let Some(mut signal) = self.take(source) else {
                stack.extend([(node, added, sum), (source, 0, None)]);
                continue;
            };
            if !chain.is_empty() {
                let signal =
                    signal.through(&chain, self.network.parts, self.rate, &mut self.budget)?;
                self.hold(signal.taps.len())?;
                self.signals.insert(node, signal);
                continue;
            }
            let before = sum.as_ref().map_or(0, |sum| sum.taps.len());
            match sum {
                Some(mut sum) => {
                    sum.add(&signal, gain, &mut self.budget)?;
                    signal = sum;
                }
                None => {
                    self.budget.spend(signal.taps.len())?;
                    signal.scale(gain);
                }
            }
            self.hold(signal.taps.len() - before)?;
            stack.push((node, added + 1, Some(signal)));
        }
    }
}

#[derive(PartialEq)]
struct Finished {
    start: isize,
    taps: Vec<f32>,
    lowest_rate: Option<u32>,
}

impl Finished {
    fn end(&self) -> usize {
        (self.start + self.taps.len() as isize).max(1) as usize
    }
}

impl From<Signal> for Finished {
    fn from(Signal { start, taps, lowest_rate, .. }: Signal) -> Self {
        Self { start, taps: taps.iter().map(|&tap| tap as f32).collect(), lowest_rate }
    }
}

/// The filters from frame 0 on, all of one length. What rings before that is folded into their first taps.
fn in_time(filters: Vec<Finished>, rate: f64) -> Vec<Vec<f32>> {
    let lowest_rate = filters.iter().filter_map(|own| own.lowest_rate).min();
    let resampler =
        lowest_rate.map(|lowest| Resampler::new(rate / f64::from(lowest)).keeping_bass(true));
    let earliest = filters.iter().map(|own| own.start).min().unwrap_or(0).min(0);
    // Conversions in series ring for longer, but only faintly.
    let lead = resampler
        .as_ref()
        .map_or(0, |own| earliest.unsigned_abs().clamp(own.lead(), 2 * own.lead()));
    let most_frames = ((MAX_SECONDS as f64 * rate) as usize)
        .min(MAX_SAMPLES as usize * (rate as usize).div_ceil(48_000) / filters.len());
    let len = filters.iter().map(Finished::end).max().unwrap_or(1).min(most_frames);
    let placed = |Finished { start, taps, .. }: Finished| {
        let (start, silence) = (start + lead as isize, std::iter::repeat(0.0));
        let heard = taps.into_iter().skip(start.min(0).unsigned_abs());
        let len = lead + if lead > 0 { Resampler::padded_frames(len) } else { len };
        silence.clone().take(start.max(0) as usize).chain(heard).chain(silence).take(len).collect()
    };
    let channels = filters.into_iter().map(placed).collect();
    match resampler {
        Some(resampler) => resampler.without_lead(channels, lead),
        None => channels,
    }
}
