//! Ports that the host sets itself, all at once or not at all.

use std::ffi::CStr;

use clap_sys::ext::ambisonic::{CLAP_PORT_AMBISONIC, clap_ambisonic_config};
use clap_sys::ext::configurable_audio_ports::*;
use clap_sys::ext::surround::CLAP_PORT_SURROUND;

use super::layer::{Layer, calls};
use super::ports::{is_ambix, speaker_of};
use crate::ir::routing::arrangement::Arrangement;
use crate::ir::routing::field::MAX_ORDER;
use crate::plugin::audio::host_slice;
use crate::plugin::buses::{Buses, MONO, Speakers, ambisonic};

type Request = clap_audio_port_configuration_request;

pub(super) static CONFIGURE: clap_plugin_configurable_audio_ports =
    clap_plugin_configurable_audio_ports {
        can_apply_configuration: Some(can_apply),
        apply_configuration: Some(apply),
    };

/// The speakers that a request names, and the host's channel for each if it has an order of its own.
///
/// # Safety
///
/// The request's type must be null or a C string, and its details null or what that type has.
unsafe fn speakers(request: &Request) -> Result<(Speakers, Vec<u8>), &'static str> {
    // SAFETY: the caller has promised it.
    let kind = (!request.port_type.is_null()).then(|| unsafe { CStr::from_ptr(request.port_type) });
    let count = request.channel_count as usize;
    if kind == Some(CLAP_PORT_AMBISONIC) {
        // SAFETY: as above.
        if !unsafe { request.port_details.cast::<clap_ambisonic_config>().as_ref() }
            .is_none_or(is_ambix)
        {
            return Err("a sound field must be in ACN and SN3D");
        }
        let order = (1..=MAX_ORDER).find(|order| (order + 1).pow(2) == count);
        return Ok((
            ambisonic(order.ok_or("a sound field must be of a whole order from 1 to 7")?),
            Vec::new(),
        ));
    } else if kind == Some(CLAP_PORT_SURROUND) && !request.port_details.is_null() {
        // SAFETY: as above.
        let map = unsafe { host_slice(request.port_details.cast::<u8>(), count) };
        let bit = |&number: &u8| speaker_of(number).map(|number| 1 << number);
        let all = map.iter().try_fold(0, |all: Speakers, number| Some(all | bit(number)?));
        let all = all.filter(|all| all.count_ones() as usize == count);
        let all = all.ok_or("a speaker in the channel map is unknown, or is there twice")?;
        let mut places = Vec::from_iter(0..count as u8);
        places.sort_by_key(|&place| map[usize::from(place)]);
        return Ok((all, places));
    }
    let usual = Arrangement::of_count(count).speakers();
    match usual.iter().fold(0, |all, speaker| all | 1 << speaker.number) {
        _ if count == 1 => Ok((MONO, Vec::new())),
        0 => Err("no usual bed has that many channels, so the request must name their speakers"),
        all => Ok((all, Vec::new())),
    }
}

/// The buses after the requests, if all of them can be served.
///
/// # Safety
///
/// `requests` must be null or lead to `count` of them.
unsafe fn requested(
    layer: &Layer,
    requests: *const Request,
    count: u32,
) -> Result<Buses, &'static str> {
    let buses = layer.instance().buses();
    let mut sides = [true, false].map(|is_input| buses.ports(is_input).to_vec());
    // SAFETY: the caller has promised it.
    for request in unsafe { host_slice(requests, count) } {
        let port = sides[usize::from(!request.is_input)].get_mut(request.port_index as usize);
        let port = port.ok_or("it has no such port")?;
        // SAFETY: the request is the host's.
        (port.speakers, port.places) = unsafe { speakers(request) }?;
    }
    let [inputs, outputs] =
        sides.each_ref().map(|side| Vec::from_iter(side.iter().map(|port| port.speakers)));
    let mut buses = buses.arranged(&inputs, &outputs)?;
    for (is_input, side) in [true, false].into_iter().zip(sides) {
        side.into_iter()
            .enumerate()
            .for_each(|(index, port)| buses.set_places(is_input, index, port.places));
    }
    if layer.instance().is_active() {
        Err("they cannot change while it is active")
    } else {
        Ok(buses)
    }
}

calls! {
    fn can_apply(layer, requests: *const Request, count: u32) -> bool {
        // SAFETY: the host has that many.
        unsafe { requested(layer, requests, count) }.is_ok()
    }

    fn apply(layer, requests: *const Request, count: u32) -> bool {
        // SAFETY: the host has that many.
        layer.instance().set_buses(unsafe { requested(layer, requests, count) })
    }
}
