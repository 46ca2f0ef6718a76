//! Ports that the host sets itself, all at once or not at all.

use std::ffi::CStr;

use clap_sys::ext::ambisonic::CLAP_PORT_AMBISONIC;
use clap_sys::ext::configurable_audio_ports::*;
use clap_sys::ext::surround::CLAP_PORT_SURROUND;

use super::layer::{Layer, calls};
use super::ports::is_surround_served;
use crate::plugin::audio::host_slice;
use crate::plugin::buses::{AMBISONIC, FIVE_ONE, MONO, QUAD, SEVEN_ONE, STEREO, Speakers};

type Request = clap_audio_port_configuration_request;

pub(super) static CONFIGURE: clap_plugin_configurable_audio_ports =
    clap_plugin_configurable_audio_ports {
        can_apply_configuration: Some(can_apply),
        apply_configuration: Some(apply),
    };

/// The speakers that a request names. They must come in WAV's order.
///
/// # Safety
///
/// The request's type must be null or a C string, and its details null or what that type has.
unsafe fn speakers(request: &Request) -> Option<Speakers> {
    // SAFETY: the caller has promised it.
    let kind = (!request.port_type.is_null()).then(|| unsafe { CStr::from_ptr(request.port_type) });
    if kind == Some(CLAP_PORT_AMBISONIC) {
        return (request.channel_count == 4).then_some(AMBISONIC);
    } else if kind == Some(CLAP_PORT_SURROUND) && !request.port_details.is_null() {
        // SAFETY: as above.
        let map = unsafe { host_slice(request.port_details.cast::<u8>(), request.channel_count) };
        let bit = |&number: &u8| Speakers::checked_shl(1, number.into());
        let all = map.iter().map(bit).try_fold(0, |all, bit| Some(all | bit?))?;
        return (map.is_sorted_by(|a, b| a < b) && is_surround_served(all)).then_some(all);
    }
    [MONO, STEREO, QUAD, FIVE_ONE, SEVEN_ONE]
        .into_iter()
        .find(|usual| usual.count_ones() == request.channel_count)
}

/// The inputs and the outputs after the requests, if all of them can be served.
///
/// # Safety
///
/// `requests` must be null or lead to `count` of them.
unsafe fn requested(
    layer: &Layer,
    requests: *const Request,
    count: u32,
) -> Option<[Vec<Speakers>; 2]> {
    let buses = layer.instance().buses();
    let mut sides = [true, false]
        .map(|is_input| Vec::from_iter(buses.ports(is_input).iter().map(|port| port.speakers)));
    // SAFETY: the caller has promised it.
    for request in unsafe { host_slice(requests, count) } {
        // SAFETY: the request is the host's.
        *sides[usize::from(!request.is_input)].get_mut(request.port_index as usize)? =
            unsafe { speakers(request) }?;
    }
    let is_served =
        buses.arranged(&sides[0], &sides[1]).is_some_and(|new| new.has_inputs(&sides[0]));
    (is_served && !layer.instance().is_active()).then_some(sides)
}

calls! {
    fn can_apply(layer, requests: *const Request, count: u32) -> bool {
        // SAFETY: the host has that many.
        unsafe { requested(layer, requests, count) }.is_some()
    }

    fn apply(layer, requests: *const Request, count: u32) -> bool {
        // SAFETY: the host has that many.
        let sides = unsafe { requested(layer, requests, count) };
        sides.is_some_and(|[inputs, outputs]| layer.instance().arrange(&inputs, &outputs))
    }
}
