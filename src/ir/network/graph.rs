//! Following each input through a network's steps, without computing anything yet.

use std::collections::{BTreeMap, HashMap};

use super::step::{Assignment, Channel, Part, Step, Work};
use crate::ir::read::speakers::{BL, BR, SL, SR};
use crate::ir::{Cause, refuse};

/// Of the nodes, the terms of their sums and the channels that the steps name, together.
const MAX_SIZE: usize = 1_000_000;

/// A filter from one input to some place in the network. It refers only to nodes before itself.
pub(super) enum Node {
    Unit,
    /// A node through one step, with the channel of that step's part that it gets.
    Step {
        from: usize,
        step: usize,
        part_channel: usize,
    },
    /// Nodes, each with its gain.
    Sum(Vec<(usize, f64)>),
}

/// Where a network plays.
pub(super) struct Place<'a> {
    pub rate: f64,
    /// The inputs and the outputs that its conditions see.
    pub counts: [usize; 2],
    /// For each of the channels that it starts with, the input that it holds, if any.
    pub channels: &'a [Option<usize>],
    pub speakers: &'a [u8],
}

pub(super) struct Graph {
    pub nodes: Vec<Node>,
    /// What each channel holds: a node for each input that reaches it.
    holdings: BTreeMap<Channel, BTreeMap<usize, usize>>,
    size: usize,
}

impl Place<'_> {
    /// The one name that a channel is kept under.
    fn key(&self, channel: Channel) -> Channel {
        let Channel::Speaker(name) = channel else { return channel };
        // A bus with one pair of surround speakers has it under both names.
        let other =
            [(BL, SL), (BR, SR), (SL, BL), (SR, BR)].into_iter().find(|pair| pair.0 == name);
        let place = |name: u8| self.speakers.iter().position(|&own| own == name);
        place(name).or_else(|| place(other?.1)).map_or(channel, Channel::Number)
    }

    /// The numbers of the steps whose conditions hold, without those that state the conditions.
    fn active(&self, steps: &[Step]) -> Vec<usize> {
        // For each `If` that is open: whether one of its branches has been taken, and whether this one is.
        let (mut open, mut active) = (Vec::<[bool; 2]>::new(), Vec::new());
        for (index, step) in steps.iter().enumerate() {
            let is_active = open.last().is_none_or(|last| last[1]);
            let holds = match &step.work {
                Work::If(own) | Work::ElseIf(own) => {
                    own.holds(self.rate, self.counts) == Some(true)
                }
                _ => true,
            };
            match (&step.work, open.last_mut()) {
                (Work::If(_), _) => open.push([holds || !is_active, holds && is_active]),
                (Work::ElseIf(_) | Work::Else, Some(last)) => {
                    *last = [last[0] || holds, !last[0] && holds]
                }
                (Work::ElseIf(_) | Work::Else | Work::EndIf, _) => _ = open.pop(),
                _ => active.extend(is_active.then_some(index)),
            }
        }
        active
    }
}

impl Graph {
    pub fn new(steps: &[Step], parts: &[Part], place: &Place) -> Result<Self, Cause> {
        let start = |(channel, input): (usize, &Option<usize>)| {
            (Channel::Number(channel), BTreeMap::from_iter(input.map(|input| (input, 0))))
        };
        let mut graph = Self {
            nodes: vec![Node::Unit],
            holdings: place.channels.iter().enumerate().map(start).collect(),
            size: 0,
        };
        let own_rate = |index: usize| match steps[index].work {
            Work::ConvolutionAtRate(part) => parts[part].0,
            _ => None,
        };
        let (active, mut groups) = (place.active(steps), HashMap::new());
        let distance = |own: &u32| (f64::from(*own) / place.rate).ln().abs().to_bits();
        let nearest = active.iter().copied().filter_map(own_rate).min_by_key(distance);
        for index in active
            .into_iter()
            .filter(|&index| own_rate(index).is_none_or(|own| Some(own) == nearest))
        {
            let Step { channels, work } = &steps[index];
            if let Work::Mix(assignments) = work {
                graph.mix(assignments, place)?;
                continue;
            }
            let mut keys = Vec::new();
            for &channel in channels.as_deref().unwrap_or(&[Channel::Every]) {
                match channel {
                    Channel::Every => keys.extend((0..place.channels.len()).map(Channel::Number)),
                    Channel::Group(group) => {
                        keys.extend(groups.get(&group).map_or(&[][..], Vec::as_slice))
                    }
                    _ => keys.push(place.key(channel)),
                }
                graph.grow(0, keys.len())?;
            }
            graph.grow(keys.len(), 0)?;
            match *work {
                Work::Group(group) => _ = groups.insert(group, keys),
                _ => graph.filter((index, work), keys, parts)?,
            }
        }
        Ok(graph)
    }

    /// The node of each input that reaches a channel.
    pub fn paths_to(&self, channel: usize) -> impl Iterator<Item = (usize, usize)> {
        self.holdings
            .get(&Channel::Number(channel))
            .into_iter()
            .flatten()
            .map(|(&input, &node)| (input, node))
    }

    fn grow(&mut self, by: usize, pending: usize) -> Result<(), Cause> {
        self.size += by;
        if self.size + pending > MAX_SIZE {
            refuse!("its paths take over a million steps in all, which is the limit");
        }
        Ok(())
    }

    /// Channels that hold the same node go on sharing one, so a step for all of them is computed once.
    fn filter(
        &mut self,
        (step, work): (usize, &Work),
        keys: Vec<Channel>,
        parts: &[Part],
    ) -> Result<(), Cause> {
        // Each channel that exists counts once, with its first place in the list.
        let listed =
            keys.into_iter().enumerate().rev().filter(|own| self.holdings.contains_key(&own.1));
        let (listed, mut made) =
            (BTreeMap::from_iter(listed.map(|(place, key)| (key, place))), HashMap::new());
        for (rank, (key, place)) in listed.into_iter().enumerate() {
            let part_channel = match *work {
                Work::Convolution(part) => place % parts[part].1.len(),
                Work::ConvolutionAtRate(part) => rank % parts[part].1.len(),
                _ => 0,
            };
            self.grow(self.holdings[&key].len(), 0)?;
            for node in self.holdings.get_mut(&key).into_iter().flat_map(BTreeMap::values_mut) {
                *node = *made.entry((*node, part_channel)).or_insert_with(|| {
                    self.nodes.push(Node::Step { from: *node, step, part_channel });
                    self.nodes.len() - 1
                });
            }
        }
        Ok(())
    }

    fn mix(&mut self, assignments: &[Assignment], place: &Place) -> Result<(), Cause> {
        let mut written = Vec::new();
        for (target, sources) in assignments {
            let mut sums = BTreeMap::<usize, Vec<(usize, f64)>>::new();
            for &(source, gain) in sources.iter().filter(|term| term.1 != 0.0) {
                let key = place.key(source);
                self.grow(1 + self.holdings.get(&key).map_or(0, BTreeMap::len), 0)?;
                for (&input, &node) in self.holdings.get(&key).into_iter().flatten() {
                    sums.entry(input).or_default().push((node, gain));
                }
            }
            let node = |(input, terms): (usize, Vec<(usize, f64)>)| match terms[..] {
                [(node, 1.0)] => (input, node),
                _ => {
                    self.nodes.push(Node::Sum(terms));
                    (input, self.nodes.len() - 1)
                }
            };
            written.push((place.key(*target), sums.into_iter().map(node).collect()));
        }
        self.holdings.extend(written);
        Ok(())
    }
}
