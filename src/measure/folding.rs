//! A correction in front of a crossover. Protect plays only one response, so the two are made one.

use std::sync::Arc;

use super::correction::Correction;
use crate::convolve;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::layout::Layout;
use crate::ir::routing::paths::Route;
use crate::ir::routing::wiring::Wiring;
use crate::ir::{Cause, Response};

impl Correction {
    /// The speakers are the crossover's inputs. A single one's filter serves them all.
    pub fn before(
        &self,
        crossover: &Arc<Response>,
        host_rate: u32,
        bus: Bus,
    ) -> Result<Response, Cause> {
        let made = crossover.made_for(host_rate.into(), bus)?;
        let rate = made.rate().unwrap_or(host_rate);
        let (paths, filters) =
            (made.paths(Layout::Auto, bus).unmixed(&bus.sources().all), self.taps(rate.into()));
        let corrected = |route: &Route| {
            let (own, filter) = (
                &paths.filters()[route.filter],
                filters.get(if filters.len() == 1 { 0 } else { route.input }),
            );
            let mut taps =
                filter.map_or_else(|| own.to_vec(), |filter| convolve::auto(own, filter));
            taps.resize(own.len() + filters[0].len() - 1, 0.0);
            taps
        };
        let places = paths
            .routes()
            .iter()
            .enumerate()
            .map(|(channel, route)| [route.input, route.output, channel]);
        let [inputs, outputs] = made
            .about()
            .wiring
            .as_ref()
            .filter(|own| own.inputs >= 2 && own.inputs <= bus.inputs && own.outputs <= bus.outputs)
            .map_or([bus.inputs, bus.outputs], |own| [own.inputs, own.outputs]);
        let wiring = Wiring { inputs, outputs, paths: places.collect() };
        self.as_response(
            format!("{}, corrected", crossover.name()),
            rate,
            Some(wiring),
            paths.routes().iter().map(corrected).collect(),
        )
    }
}
