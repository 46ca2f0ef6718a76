//! Which channels `render` reads, plays on and writes.

use std::path::Path;
use std::sync::Arc;

use crate::effect::{Param, Responses, Settings};
use crate::ir::read::Format;
use crate::ir::routing::arrangement::{Arrangement, BEDS};
use crate::ir::routing::bus::Bus;
use crate::ir::{Cause, Error, Response};

#[derive(clap::Args)]
pub(super) struct BusArgs {
    /// The output: mono, stereo, lcr, quad, 5.0, 5.1, 7.0, 7.1, 5.1.2, 5.1.4, 7.1.2, 7.1.4, 7.1.6,
    /// 9.1.4, 9.1.6, ambix1 to ambix7, or a number of plain channels [default: as the input and
    /// the response need]
    #[arg(long, value_name = "NAME", value_parser = Arrangement::parse)]
    pub bus: Option<Arrangement>,
    /// What the input's channels are, by the same names [default: as its file says]
    #[arg(long, value_name = "NAME", value_parser = Arrangement::parse)]
    input_bus: Option<Arrangement>,
}

pub(super) struct Channels {
    pub bus: Bus,
    /// How many of the bus's outputs are written, and their mask if it is not the usual one.
    pub written: usize,
    pub mask: Option<u32>,
}

impl BusArgs {
    fn input(&self, path: &Path, format: &Format) -> Result<Arrangement, Error> {
        let count = format.channels;
        if let Some(given) = self.input_bus {
            let cause = format!(
                "it has {count} channels, but --input-bus {} has {}",
                given.name(),
                given.count()
            );
            return if given.count() == count {
                Ok(given)
            } else {
                Err(Error::new(path, Cause::Invalid(cause)))
            };
        }
        // Many programs write a mask of 0, or of the first so many bits, for any channels. So a file that is as wide
        // as the bus is taken to be for that bus, unless it plainly names another bed.
        let is_other_bed = |bus: Arrangement, mask: u32| {
            mask != bus.wav_mask() && BEDS.iter().any(|bed| bed.1 == u64::from(mask))
        };
        let own_bus = self.bus.filter(|&bus| {
            bus.count() == count && !format.mask().is_some_and(|mask| is_other_bed(bus, mask))
        });
        Ok(match (format.ambisonics, own_bus, format.mask()) {
            (Some(convention), ..) if count > 2 => Arrangement::Field(convention, count),
            (_, Some(bus), _) => bus,
            (.., Some(mask))
                if self.bus.is_some() && count > 6 && mask.trailing_ones() as usize == count =>
            {
                Arrangement::of_count(count)
            }
            (.., Some(mask @ 1..)) => Arrangement::of_mask(mask.into()),
            _ => Arrangement::of_count(count),
        })
    }

    /// The channels for an input file that plays at `rate`.
    pub fn channels(
        &self,
        (path, format, rate): (&Path, &Format, u32),
        settings: &Settings,
        responses: &Responses,
    ) -> Result<Channels, Error> {
        let (input, inputs) = (self.input(path, format)?, format.channels);
        if let Some(output) = self.bus {
            let bus = Bus::between(input, output);
            return Ok(Channels { bus, written: bus.outputs, mask: Some(output.wav_mask()) });
        }
        let own_bus = Bus::between(input, input);
        let outputs = |response: &Arc<Response>| {
            response.version(rate.into(), own_bus).conventions().outputs(settings.layout(), inputs)
        };
        let least = if settings.is_on(Param::Bypass) { inputs } else { 1 };
        let written = responses.iter().flatten().map(outputs).max().unwrap_or(inputs).max(least);
        let mask = self
            .input_bus
            .map(Arrangement::wav_mask)
            .or(format.mask())
            .filter(|_| written == inputs);
        let is_for_ears = written == 2 && input.is_field();
        let bus = if written > inputs || is_for_ears {
            Bus::between(input, Arrangement::of_count(written))
        } else {
            own_bus
        };
        Ok(Channels { bus, written, mask })
    }
}
