//! CLAP's audio ports, their configurations, and which speaker each channel is.

use std::ffi::{CStr, c_char, c_void};

use clap_sys::ext::ambisonic::*;
use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::surround::*;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};

use super::layer::{Layer, answer, calls};
use crate::plugin::buses::{
    AMBISONIC, Buses, FIVE_ONE, MONO, Port, QUAD, SEVEN_ONE, STEREO, Speakers,
};
use crate::plugin::c_text;

/// Each configuration's name, input and output. Hosts save the index, so new ones go at the end.
const CONFIGS: [(&str, Speakers, Speakers); 7] = [
    ("Stereo", STEREO, STEREO),
    ("Mono", MONO, MONO),
    ("Mono to stereo", MONO, STEREO),
    ("Quad", QUAD, QUAD),
    ("5.1", FIVE_ONE, FIVE_ONE),
    ("7.1", SEVEN_ONE, SEVEN_ONE),
    ("Ambisonic", AMBISONIC, AMBISONIC),
];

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
        AMBISONIC => CLAP_PORT_AMBISONIC,
        _ => CLAP_PORT_SURROUND,
    }
    .as_ptr()
}

/// Whether a port may have these speakers. Above the rear tops, CLAP numbers them otherwise than we do.
pub(super) fn is_surround_served(mask: Speakers) -> bool {
    mask >> CLAP_SURROUND_TBR <= 1 && Buses::default().arranged(&[mask], &[mask]).is_some()
}

fn port(layer: &Layer, is_input: bool, index: u32) -> Option<Port> {
    layer.instance().buses().ports(is_input).get(index as usize).copied()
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
        let describe = |Port { name, speakers }| clap_audio_port_info {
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
        CONFIGS.len() as u32
    }

    fn describe_config(layer, index: u32, config: *mut clap_audio_ports_config) -> bool {
        let buses = layer.instance().buses();
        let describe = |&(name, input, output): &(_, Speakers, Speakers)| clap_audio_ports_config {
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
        unsafe { answer(config, CONFIGS.get(index as usize).map(describe)) }
    }

    fn select_config(layer, id: clap_id) -> bool {
        let select = |&(_, input, output)| layer.instance().arrange(&[input], &[output]);
        CONFIGS.get(id as usize).is_some_and(select)
    }

    fn has_speakers(_, mask: u64) -> bool {
        is_surround_served(mask)
    }

    fn list_speakers(layer, is_input: bool, index: u32, map: *mut u8, capacity: u32) -> u32 {
        let speakers = match port(layer, is_input, index).map(|port| port.speakers) {
            Some(MONO) => 1 << CLAP_SURROUND_FC,
            Some(AMBISONIC) | None => 0,
            Some(speakers) => speakers,
        };
        let numbers = (0..Speakers::BITS as u8).filter(|number| speakers >> number & 1 == 1);
        let places = (0..capacity as usize).take_while(|_| !map.is_null());
        // SAFETY: the host has made room for `capacity`.
        numbers.zip(places).fold(0, |count, (number, place)| unsafe {
            map.add(place).write(number);
            count + 1
        })
    }

    /// Each channel is convolved alone, so any convention comes out as it went in.
    fn has_convention(_, _config: *const clap_ambisonic_config) -> bool {
        true
    }

    fn describe_convention(layer, is_input: bool, index: u32, to: *mut clap_ambisonic_config) -> bool {
        let ambix = clap_ambisonic_config {
            ordering: CLAP_AMBISONIC_ORDERING_ACN,
            normalization: CLAP_AMBISONIC_NORMALIZATION_SN3D,
        };
        let is_ambisonic = port(layer, is_input, index).is_some_and(|port| port.speakers == AMBISONIC);
        // SAFETY: the host has made room.
        unsafe { answer(to, is_ambisonic.then_some(ambix)) }
    }
}
