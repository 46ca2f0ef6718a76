//! The buses that a host may ask for, and what they are to the effect.

use crate::ir::read::Ambisonics;
use crate::ir::routing::arrangement::{Arrangement, bed};
use crate::ir::routing::bus::Bus;
use crate::ir::routing::field::MAX_ORDER;

/// A set of speakers as VST3 numbers them, or one of its masks for a sound field.
pub(super) type Speakers = u64;

pub(super) const MONO: Speakers = 1 << 19;
pub(super) const STEREO: Speakers = 0b11;

/// A sound field of this order, in ACN and SN3D.
pub(super) const fn ambisonic(order: usize) -> Speakers {
    let count = (order + 1).pow(2);
    match order {
        // The first four channels have bits 20 to 23, and the next 21 start at bit 38.
        ..5 => 0xf << 20 | ((1 << (count - 4)) - 1) << 38,
        _ => u64::MAX >> (64 - count),
    }
}

pub(super) fn is_ambisonic(speakers: Speakers) -> bool {
    (1..=MAX_ORDER).any(|order| ambisonic(order) == speakers)
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Port {
    pub name: &'static str,
    pub speakers: Speakers,
    /// For each speaker, from the lowest number up, the host's channel. It is empty if the host has
    /// them in that order.
    pub places: Vec<u8>,
}

impl Port {
    fn arrangement(&self) -> Arrangement {
        match is_ambisonic(self.speakers) {
            true => Arrangement::Field(Ambisonics::AmbiX, self.speakers.count_ones() as usize),
            false => Arrangement::of_mask(self.speakers),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Buses {
    /// The main one first.
    inputs: [Port; 2],
    outputs: [Port; 1],
}

impl Default for Buses {
    fn default() -> Self {
        let stereo = |name| Port { name, speakers: STEREO, places: Vec::new() };
        Self { inputs: ["Input", "Sidechain"].map(stereo), outputs: [stereo("Output")] }
    }
}

impl Buses {
    /// Those that a new instance has: stereo, unless the environment names two beds, as in
    /// `AFTERRING_BUSES=stereo:5.1`. That is for hosts such as Ardour, which never ask for another width.
    pub fn at_first() -> Self {
        let Ok(text) = std::env::var("AFTERRING_BUSES") else { return Self::default() };
        let speakers = |name: &str| if name == "mono" { Some(MONO) } else { bed(name) };
        let named = text
            .split_once(':')
            .and_then(|(input, output)| Some(([speakers(input)?], [speakers(output)?])));
        named
            .and_then(|(input, output)| Self::default().arranged(&input, &output).ok())
            .unwrap_or_else(|| {
                nice_plug::nice_warn!(
                    "AFTERRING_BUSES is “{text}”; it must name two beds, as in stereo:5.1"
                );
                Self::default()
            })
    }

    pub fn ports(&self, is_input: bool) -> &[Port] {
        if is_input { &self.inputs } else { &self.outputs }
    }

    /// The buses with these speakers, or why the effect cannot serve them. An auxiliary input that
    /// the host leaves out stays as it is.
    pub fn arranged(
        &self,
        inputs: &[Speakers],
        outputs: &[Speakers],
    ) -> Result<Self, &'static str> {
        let (&[input, ..], &[output]) = (inputs, outputs) else {
            return Err("it takes a main input and exactly one output");
        };
        if input == 0 || output == 0 {
            return Err("its main input and its output each need a channel");
        } else if inputs.len() > self.inputs.len() {
            return Err("it has only one input beside the main one, the sidechain");
        }
        let mut buses = self.clone();
        let ports =
            buses.inputs.iter_mut().zip(inputs).chain(buses.outputs.iter_mut().zip(outputs));
        ports.for_each(|(port, &speakers)| (port.speakers, port.places) = (speakers, Vec::new()));
        Ok(buses)
    }

    /// Sets [`Port::places`].
    pub fn set_places(&mut self, is_input: bool, index: usize, places: Vec<u8>) {
        let ports = if is_input { &mut self.inputs[..] } else { &mut self.outputs };
        ports[index].places = if places.is_sorted() { Vec::new() } else { places };
    }

    /// The main input and output.
    pub fn main(&self) -> Bus {
        Bus::between(self.inputs[0].arrangement(), self.outputs[0].arrangement())
    }

    /// [`Port::places`] of the main input and of the output.
    pub fn main_places(&self) -> [Vec<u8>; 2] {
        [self.inputs[0].places.clone(), self.outputs[0].places.clone()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_left_and_right_speakers_are_paired() {
        let paired = |speakers: Speakers| {
            let bus = Buses::default().arranged(&[speakers], &[speakers]).unwrap().main();
            let is_paired = |n| bus.output.pairs().as_flattened().contains(&n);
            (0..bus.outputs).map(|n| if is_paired(n) { 'p' } else { '-' }).collect::<String>()
        };
        let (lcrs, six_music, six_cine) = (0x107, 0x633, 0x137);
        assert_eq!(
            [MONO, STEREO, 0x33, lcrs, ambisonic(1), 0x37, 0x3f, six_music, six_cine, 0x63f]
                .map(paired),
            ["-", "pp", "pppp", "pp--", "----", "pp-pp", "pp--pp", "pppppp", "pp----", "pp--pppp"]
        );
    }

    #[test]
    fn an_auxiliary_input_has_its_own_width_and_may_be_left_out() {
        let (buses, five_one) = (Buses::default(), 0x3f);
        let inputs = |asked: &[Speakers]| {
            let buses = buses.arranged(asked, &[five_one]).ok()?;
            Some(buses.ports(true).iter().map(|port| port.speakers).collect::<Vec<_>>())
        };
        assert_eq!(inputs(&[five_one, MONO]), Some(vec![five_one, MONO]));
        assert_eq!(inputs(&[five_one, 0]), Some(vec![five_one, 0]));
        assert_eq!(inputs(&[five_one]), Some(vec![five_one, STEREO]));
        assert_eq!(inputs(&[five_one, 0xffff]), Some(vec![five_one, 0xffff]));
        assert_eq!(inputs(&[five_one, MONO, MONO]), None);
    }
}
