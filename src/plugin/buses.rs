//! The buses that a host may ask for, and what they are to the effect.

use crate::ir::routing::bus::Bus;

/// A set of speakers as VST3 numbers them, in the order of the channels. CLAP's surround
/// extension gives the first eleven the same numbers.
pub(super) type Speakers = u64;

pub(super) const MONO: Speakers = 1 << 19;
pub(super) const STEREO: Speakers = 0b11;
pub(super) const QUAD: Speakers = 0x33;
pub(super) const FIVE_ONE: Speakers = 0x3f;
pub(super) const SEVEN_ONE: Speakers = 0x63f;
/// First order, in ACN order.
pub(super) const AMBISONIC: Speakers = 0xf << 20;

/// The most channels on a bus.
pub(super) const MAX_CHANNELS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Port {
    pub name: &'static str,
    pub speakers: Speakers,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Buses {
    /// The main one first.
    inputs: [Port; 2],
    outputs: [Port; 1],
}

impl Default for Buses {
    fn default() -> Self {
        let stereo = |name| Port { name, speakers: STEREO };
        Self { inputs: ["Input", "Sidechain"].map(stereo), outputs: [stereo("Output")] }
    }
}

impl Buses {
    pub fn ports(&self, is_input: bool) -> &[Port] {
        if is_input { &self.inputs } else { &self.outputs }
    }

    /// The buses with these speakers, if the effect can serve them. The main ones come first: an
    /// auxiliary input that is too wide, or that the host leaves out, stays as it is.
    pub fn arranged(&self, inputs: &[Speakers], outputs: &[Speakers]) -> Option<Self> {
        let (&[input, ..], &[output]) = (inputs, outputs) else { return None };
        let is_served = match (input.count_ones(), output.count_ones()) {
            (1, 1 | 2) | (2, 2) => true,
            // Each channel comes out where it went in, so it must be the same speaker.
            (4 | 6 | 8, _) => input == output,
            _ => false,
        };
        let fits = |speakers: Speakers| speakers.count_ones() as usize <= MAX_CHANNELS;
        (is_served && inputs.len() <= self.inputs.len()).then(|| {
            let mut buses = self.clone();
            buses
                .inputs
                .iter_mut()
                .zip(inputs)
                .filter(|(_, new)| fits(**new))
                .for_each(|(port, &new)| port.speakers = new);
            buses.outputs[0].speakers = output;
            buses
        })
    }

    /// Whether its first inputs have these speakers.
    pub fn has_inputs(&self, inputs: &[Speakers]) -> bool {
        self.inputs.iter().zip(inputs).all(|(port, &speakers)| port.speakers == speakers)
    }

    /// The main input and output.
    pub fn main(&self) -> Bus {
        let [input, output] = [self.inputs[0].speakers, self.outputs[0].speakers];
        Bus::new(input.count_ones() as usize, output.count_ones() as usize).with_speakers(output)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_left_and_right_speakers_are_paired() {
        let paired = |speakers: Speakers| {
            let bus = Buses::default().arranged(&[speakers], &[speakers]).unwrap().main();
            (0..bus.outputs).map(|n| if bus.is_paired(n) { 'p' } else { '-' }).collect::<String>()
        };
        let (lcrs, six_music) = (0x107, 0x633);
        assert_eq!(
            [MONO, STEREO, QUAD, lcrs, AMBISONIC, FIVE_ONE, six_music, SEVEN_ONE].map(paired),
            ["-", "pp", "pppp", "pp--", "----", "pp--pp", "pppppp", "pp--pppp"]
        );
    }

    #[test]
    fn an_auxiliary_input_has_its_own_width_and_may_be_left_out() {
        let buses = Buses::default();
        let inputs = |asked: &[Speakers]| {
            let buses = buses.arranged(asked, &[FIVE_ONE])?;
            Some(buses.ports(true).iter().map(|port| port.speakers).collect::<Vec<_>>())
        };
        assert_eq!(inputs(&[FIVE_ONE, MONO]), Some(vec![FIVE_ONE, MONO]));
        assert_eq!(inputs(&[FIVE_ONE, 0]), Some(vec![FIVE_ONE, 0]));
        assert_eq!(inputs(&[FIVE_ONE]), Some(vec![FIVE_ONE, STEREO]));
        assert_eq!(inputs(&[FIVE_ONE, 0xffff]), Some(vec![FIVE_ONE, STEREO]));
        assert_eq!(inputs(&[FIVE_ONE, MONO, MONO]), None);
    }
}
