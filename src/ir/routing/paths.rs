//! A response as a list of paths: input, output, taps. Every way to describe one writes [`Wire`]s,
//! and all that comes after loading sees only the [`Paths`] that they make.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::ir::Taps;
use crate::ir::interrupt::checkpoint;

/// One channel of samples, laid from an input to an output. Those between the same two add up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wire {
    pub input: usize,
    pub output: usize,
    pub channel: usize,
    pub gain: f32,
}

/// A path, with the number of its taps among the filters. It starts from one of the bus's sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Route {
    pub input: usize,
    pub output: usize,
    pub filter: usize,
}

/// At most one path from each input to each output. Their taps are of one length, and paths with
/// the same taps share a filter.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Paths {
    filters: Vec<Taps>,
    routes: Vec<Route>,
}

impl Paths {
    pub fn wired(channels: &[Taps], wires: impl IntoIterator<Item = Wire>) -> Self {
        type Mix = Vec<(usize, f32)>;
        let mut between = BTreeMap::<_, Mix>::new();
        for Wire { input, output, channel, gain } in wires {
            between.entry((input, output)).or_default().push((channel, gain));
        }
        let (mut mixes, mut routes) = (Vec::new(), Vec::new());
        for ((input, output), mix) in between {
            let filter = mixes.iter().position(|known| *known == mix).unwrap_or(mixes.len());
            mixes.extend((filter == mixes.len()).then_some(mix));
            routes.push(Route { input, output, filter });
        }
        let len =
            mixes.iter().flatten().map(|&(channel, _)| channels[channel].len()).max().unwrap_or(0);
        let filter = |mix: &Mix| match mix[..] {
            [(channel, 1.0)] if channels[channel].len() == len => channels[channel].clone(),
            _ => {
                let mut sum = vec![0.0; len];
                for &(channel, gain) in mix {
                    sum.iter_mut()
                        .zip(channels[channel].iter())
                        .for_each(|(to, x)| *to += gain * x);
                }
                Arc::new(sum)
            }
        };
        Self { filters: mixes.iter().map(filter).collect(), routes }
    }

    /// The paths that pass the inputs on. Each output has a list of inputs and their gains.
    pub fn passing(feeds: Vec<Vec<(usize, f32)>>) -> Self {
        let wires = feeds.into_iter().enumerate().flat_map(|(output, feed)| {
            feed.into_iter().map(move |(input, gain)| Wire { input, output, channel: 0, gain })
        });
        Self::wired(&[Arc::new(vec![1.0])], wires)
    }

    pub fn filters(&self) -> &[Taps] {
        &self.filters
    }

    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    /// The taps from an input to an output, if there is such a path.
    pub fn between(&self, input: usize, output: usize) -> Option<&Taps> {
        let route =
            self.routes.iter().find(|route| (route.input, route.output) == (input, output))?;
        Some(&self.filters[route.filter])
    }

    /// The paths into one output alone, which becomes the first, with only their own filters.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub fn of_output(&self, output: usize) -> Self {
        let mut own = self.only(|route| route.output == output);
        own.routes.iter_mut().for_each(|route| route.output = 0);
        own
    }

    /// The same sound, with every path starting from an input. `sources` has each one's inputs and gains.
    pub fn unmixed(&self, sources: &[Vec<(usize, f32)>]) -> Self {
        let wires = self.routes.iter().flat_map(|&Route { input, output, filter }| {
            sources[input].iter().map(move |&(input, gain)| Wire {
                input,
                output,
                channel: filter,
                gain,
            })
        });
        Self::wired(&self.filters, wires)
    }

    /// Some of the paths, with only their own filters.
    pub fn only(&self, is_kept: impl Fn(&Route) -> bool) -> Self {
        let mut kept = Self::default();
        for route in self.routes.iter().filter(|route| is_kept(route)) {
            let taps = &self.filters[route.filter];
            let filter = kept
                .filters
                .iter()
                .position(|own| Arc::ptr_eq(own, taps))
                .unwrap_or(kept.filters.len());
            kept.filters.extend((filter == kept.filters.len()).then(|| taps.clone()));
            kept.routes.push(Route { filter, ..*route });
        }
        kept
    }

    /// The same paths, from other sources.
    pub fn with_inputs(mut self, input: impl Fn(usize) -> usize) -> Self {
        self.routes.iter_mut().for_each(|route| route.input = input(route.input));
        self
    }

    pub fn len_frames(&self) -> usize {
        self.filters.iter().map(|filter| filter.len()).max().unwrap_or(0)
    }

    /// The same paths, with each filter changed.
    pub fn map(&self, mut change: impl FnMut(&[f32]) -> Vec<f32>) -> Self {
        self.with_filters(
            self.filters.iter().inspect(|_| checkpoint()).map(|filter| change(filter)),
        )
    }

    /// These paths, and `other`'s on outputs that come `offset` further on. Each keeps its length.
    pub fn beside(mut self, other: Self, offset: usize) -> Self {
        let moved = |route: &Route| Route {
            output: route.output + offset,
            filter: route.filter + self.filters.len(),
            ..*route
        };
        let routes: Vec<_> = other.routes.iter().map(moved).collect();
        self.routes.extend(routes);
        self.filters.extend(other.filters);
        self
    }

    /// The same paths, with other taps for each filter.
    pub fn with_filters(&self, filters: impl IntoIterator<Item = Vec<f32>>) -> Self {
        Self { filters: filters.into_iter().map(Arc::new).collect(), routes: self.routes.clone() }
    }
}
