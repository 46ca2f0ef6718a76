//! CLAP's audio ports, their configurations, and which speaker each channel is.

use std::ffi::{CStr, c_char, c_void};

use clap_sys::ext::ambisonic::*;
use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::surround::*;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};

use super::layer::{Layer, answer, calls};
use crate::ir::routing::arrangement::bed;
use crate::ir::routing::speaker::TOP_SIDES;
use crate::plugin::buses::{MONO, Port, STEREO, Speakers, ambisonic, is_ambisonic};
use crate::plugin::c_text;

/// CLAP's numbers for the top sides. Below them it numbers the speakers as VST3 does.
const CLAP_TOP_SIDES: [u8; 2] = [18, 19];

/// A configuration's name, input and output.
type Config = (String, Speakers, Speakers);

/// Hosts save the index, so new ones go at the end.
fn configs() -> Vec<Config> {
    let speakers = |name: &str| match (name, name.strip_prefix("ambisonic")) {
        ("mono", _) => MONO,
        (_, Some(order)) => ambisonic(order.trim_start_matches(", order ").parse().unwrap_or(1)),
        _ => bed(&name.to_lowercase()).unwrap_or(STEREO),
    };
    let config = |(input, output): (&str, &str)| {
        let name = if input == output { input.into() } else { format!("{input} to {output}") };
        (name[..1].to_uppercase() + &name[1..], speakers(input), speakers(output))
    };
    let fields = Vec::from_iter((2..=7).map(|order| format!("ambisonic, order {order}")));
    let beds = ["LCR", "5.0", "7.0", "5.1.2", "5.1.4", "7.1.2", "7.1.4", "7.1.6", "9.1.4", "9.1.6"];
    let first = ["quad", "5.1", "7.1", "ambisonic"];
    let wide = || first.into_iter().chain(beds).chain(fields.iter().map(String::as_str));
    let narrow = [("stereo", "stereo"), ("mono", "mono"), ("mono", "stereo")].into_iter();
    let all = narrow
        .chain(wide().map(|name| (name, name)))
        .chain(wide().map(|name| ("stereo", name)))
        .chain(wide().map(|name| ("mono", name)))
        .chain(wide().map(|name| (name, "stereo")))
        .chain([("stereo", "mono")]);
    all.map(config).collect()
}

/// Hosts save the ids of ports, so an auxiliary input's come after this.
const OUTPUT_ID: clap_id = 1;

static PORTS: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(count_ports), get: Some(describe_port) };
static CONFIGURATIONS: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
    count: Some(count_configs),
    get: Some(describe_config),
    select: Some(select_config),
};
static SURROUND: clap_plugin_surround = clap_plugin_surround {
    is_channel_mask_supported: Some(has_speakers),
    get_channel_map: Some(list_speakers),
};
static AMBISONICS: clap_plugin_ambisonic = clap_plugin_ambisonic {
    is_config_supported: Some(has_convention),
    get_config: Some(describe_convention),
};

pub(super) fn extensions() -> [(&'static CStr, *const c_void); 6] {
    [
        (CLAP_EXT_AUDIO_PORTS, (&raw const PORTS).cast()),
        (CLAP_EXT_AUDIO_PORTS_CONFIG, (&raw const CONFIGURATIONS).cast()),
        (CLAP_EXT_SURROUND, (&raw const SURROUND).cast()),
        (CLAP_EXT_SURROUND_COMPAT, (&raw const SURROUND).cast()),
        (CLAP_EXT_AMBISONIC, (&raw const AMBISONICS).cast()),
        (CLAP_EXT_AMBISONIC_COMPAT, (&raw const AMBISONICS).cast()),
    ]
}

fn kind(speakers: Speakers) -> *const c_char {
    match speakers {
        MONO => CLAP_PORT_MONO,
        STEREO => CLAP_PORT_STEREO,
        _ if is_ambisonic(speakers) => CLAP_PORT_AMBISONIC,
        _ => CLAP_PORT_SURROUND,
    }
    .as_ptr()
}

/// Our number for one of CLAP's speakers, if it is one.
pub(super) fn speaker_of(clap_number: u8) -> Option<u8> {
    match CLAP_TOP_SIDES.iter().position(|&own| own == clap_number) {
        Some(side) => Some(TOP_SIDES[side]),
        None => (clap_number < CLAP_TOP_SIDES[0]).then_some(clap_number),
    }
}

/// Whether a sound field is in ACN and SN3D.
pub(super) fn is_ambix(config: &clap_ambisonic_config) -> bool {
    (config.ordering, config.normalization)
        == (CLAP_AMBISONIC_ORDERING_ACN, CLAP_AMBISONIC_NORMALIZATION_SN3D)
}

/// CLAP's number for each of a port's channels.
fn channel_map(Port { speakers, places, .. }: Port) -> Vec<u8> {
    let speakers = match speakers {
        MONO => 1 << CLAP_SURROUND_FC,
        _ if is_ambisonic(speakers) => 0,
        _ => speakers,
    };
    let is_there = |&number: &u8| speaker_of(number).is_some_and(|own| speakers >> own & 1 == 1);
    let sorted = Vec::from_iter((0..=CLAP_TOP_SIDES[1]).filter(is_there));
    let mut map = sorted.clone();
    places.iter().zip(sorted).for_each(|(&place, number)| map[usize::from(place)] = number);
    map
}

fn port(layer: &Layer, is_input: bool, index: u32) -> Option<Port> {
    layer.instance().buses().ports(is_input).get(index as usize).cloned()
}

calls! {
    fn count_ports(layer, is_input: bool) -> u32 {
        layer.instance().buses().ports(is_input).len() as u32
    }

    fn describe_port(layer, index: u32, is_input: bool, info: *mut clap_audio_port_info) -> bool {
        let (bus, is_main) = (layer.instance().buses().main(), index == 0);
        let [id, partner] = match (is_input, is_main) {
            (true, true) => [0, OUTPUT_ID],
            (true, false) => [OUTPUT_ID.saturating_add(index), CLAP_INVALID_ID],
            (false, _) => [OUTPUT_ID, 0],
        };
        let describe = |Port { name, speakers, .. }| clap_audio_port_info {
            id,
            name: c_text(name),
            flags: if is_main { CLAP_AUDIO_PORT_IS_MAIN } else { 0 },
            channel_count: speakers.count_ones(),
            port_type: kind(speakers),
            in_place_pair: if bus.inputs == bus.outputs { partner } else { CLAP_INVALID_ID },
        };
        // SAFETY: the host has made room.
        unsafe { answer(info, port(layer, is_input, index).map(describe)) }
    }

    fn count_configs(_) -> u32 {
        configs().len() as u32
    }

    fn describe_config(layer, index: u32, config: *mut clap_audio_ports_config) -> bool {
        let buses = layer.instance().buses();
        let describe = |&(ref name, input, output): &Config| clap_audio_ports_config {
            id: index,
            name: c_text(name),
            input_port_count: buses.ports(true).len() as u32,
            output_port_count: buses.ports(false).len() as u32,
            has_main_input: true,
            main_input_channel_count: input.count_ones(),
            main_input_port_type: kind(input),
            has_main_output: true,
            main_output_channel_count: output.count_ones(),
            main_output_port_type: kind(output),
        };
        // SAFETY: the host has made room.
        unsafe { answer(config, configs().get(index as usize).map(describe)) }
    }

    fn select_config(layer, id: clap_id) -> bool {
        let select = |&(_, input, output): &Config| layer.instance().arrange(&[input], &[output]);
        configs().get(id as usize).is_some_and(select)
    }

    fn has_speakers(_, mask: u64) -> bool {
        mask != 0 && mask >> CLAP_TOP_SIDES[1] <= 1
    }

    fn list_speakers(layer, is_input: bool, index: u32, map: *mut u8, capacity: u32) -> u32 {
        let numbers = port(layer, is_input, index).map(channel_map).unwrap_or_default();
        let places = (0..capacity as usize).take_while(|_| !map.is_null());
        // SAFETY: the host has made room for `capacity`.
        numbers.into_iter().zip(places).fold(0, |count, (number, place)| unsafe {
            map.add(place).write(number);
            count + 1
        })
    }

    fn has_convention(_, config: *const clap_ambisonic_config) -> bool {
        // SAFETY: it is the host's, for this call.
        unsafe { config.as_ref() }.is_some_and(is_ambix)
    }

    fn describe_convention(layer, is_input: bool, index: u32, to: *mut clap_ambisonic_config) -> bool {
        let ambix = clap_ambisonic_config {
            ordering: CLAP_AMBISONIC_ORDERING_ACN,
            normalization: CLAP_AMBISONIC_NORMALIZATION_SN3D,
        };
        let is_field = port(layer, is_input, index).is_some_and(|port| is_ambisonic(port.speakers));
        // SAFETY: the host has made room.
        unsafe { answer(to, is_field.then_some(ambix)) }
    }
}
