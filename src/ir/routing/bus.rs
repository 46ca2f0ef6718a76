//! The channels that a response plays between.
//!
//! A path starts from a *source*: an input, or a mix of inputs that one convolution serves together.
//! After the inputs, the sources are what feeds each output, and then the sum that excites a recorded
//! sound field.

use super::arrangement::Arrangement;
use super::feeds::{Feed, feeds};
use super::paths::Route;

/// The channels that the host gives and takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bus {
    pub inputs: usize,
    pub outputs: usize,
    pub input: Arrangement,
    pub output: Arrangement,
}

/// What each source of a bus is made of.
pub(crate) struct Sources {
    inputs: usize,
    pub all: Vec<Feed>,
}

impl Sources {
    /// The source that feeds an output, if any does.
    pub fn of_output(&self, output: usize) -> Option<usize> {
        self.simplest(self.inputs + output)
    }

    /// The source that is all inputs as one sound with no direction.
    pub fn sum(&self) -> Option<usize> {
        self.simplest(self.all.len() - 1)
    }

    fn simplest(&self, source: usize) -> Option<usize> {
        match self.all[source][..] {
            [] => None,
            [(input, 1.0)] => Some(input),
            _ => Some(source),
        }
    }
}

impl Bus {
    pub const STEREO: Self = Self::new(2, 2);

    /// A bus of which only the numbers of channels are known.
    pub const fn new(inputs: usize, outputs: usize) -> Self {
        Self::between(Arrangement::of_count(inputs), Arrangement::of_count(outputs))
    }

    /// Numbered inputs are taken to be the same as the outputs, if they are as many.
    pub const fn between(input: Arrangement, output: Arrangement) -> Self {
        let (inputs, outputs) = (input.count(), output.count());
        let is_unknown = matches!(input, Arrangement::Numbered(_)) && inputs == outputs;
        Self { inputs, outputs, input: if is_unknown { output } else { input }, output }
    }

    /// The bus of whatever takes this one's outputs.
    pub fn after(self) -> Self {
        Self::between(self.output, self.output)
    }

    /// How many channels it takes to process it in place.
    #[inline]
    pub fn width(&self) -> usize {
        self.inputs.max(self.outputs)
    }

    /// What feeds each output.
    pub fn feeds(self) -> Vec<Feed> {
        feeds(self.input, self.output)
    }

    pub fn sources(self) -> Sources {
        let speakers = self.input.speakers();
        let is_heard = |input: &usize| speakers.get(*input).is_none_or(|speaker| !speaker.is_lfe());
        let sum = match self.input.components().first() {
            Some(w) => vec![(0, w.gain as f32)],
            None => (0..self.inputs).filter(is_heard).map(|input| (input, 1.0)).collect(),
        };
        let inputs = (0..self.inputs).map(|input| vec![(input, 1.0)]);
        Sources { inputs: self.inputs, all: inputs.chain(self.feeds()).chain([sum]).collect() }
    }

    /// How loud these paths are together, from the power gain of each one's filter. The inputs are
    /// uncorrelated, and a result of 1 is as loud as they are.
    pub fn power(self, routes: &[Route], filter_powers: &[f64]) -> f64 {
        let sources = self.sources().all;
        let is_converted = self.input != self.output || routes.iter().all(|route| route.input == 0);
        let has_field = is_converted && (self.input.is_field() || self.output.is_field());
        // A sound field is as loud as its W.
        let counted = if has_field && self.output.is_field() { 1 } else { self.outputs };
        let routes = || routes.iter().filter(|route| route.output < counted);
        let power = |term: &(usize, f32)| f64::from(term.1).powi(2);
        let own = |route: &Route| {
            filter_powers[route.filter] * sources[route.input].iter().map(power).sum::<f64>()
        };
        let mut reference = self.inputs as f64;
        if has_field || self.outputs == 1 {
            // The dry sound is then not as loud as the inputs' sum, so the wet is matched to the dry.
            let heard =
                Vec::from_iter(routes().flat_map(|route| &sources[route.input]).map(|term| term.0));
            let dry = sources[self.inputs..][..counted].iter().flatten();
            reference =
                dry.filter(|term| heard.contains(&term.0)).map(power).sum::<f64>().max(1e-3);
        }
        routes().map(own).sum::<f64>() / reference
    }
}
