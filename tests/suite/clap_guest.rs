//! What only CLAP has for fitting into a host: pages, the preset browser, ports by request, and restarts.

use std::ffi::{CStr, c_char};
use std::ptr::null;

use xtask::host::clap::Clap;
use xtask::host::clap::sys::entry::clap_plugin_entry;
use xtask::host::clap::sys::ext::{
    audio_ports::*, configurable_audio_ports::*, params::*, remote_controls::*,
};
use xtask::host::clap::sys::factory::preset_discovery::*;
use xtask::host::{Host, Notice};

use crate::support::*;

#[test]
fn every_parameter_has_a_group_and_each_that_can_be_automated_a_page() {
    let mut host = host();
    let (count, clap) = (host.params().len() as u32, &*host.raw::<Clap>());
    // SAFETY: each id goes with its table, and there is room for each answer.
    unsafe {
        let params: clap_plugin_params = clap.table(CLAP_EXT_PARAMS);
        let pages: clap_plugin_remote_controls = clap.table(CLAP_EXT_REMOTE_CONTROLS);
        let page = |index| {
            let mut page: clap_remote_controls_page = std::mem::zeroed();
            pages.get.unwrap()(clap.pointer(), index, &mut page).then_some(page.param_ids)
        };
        let ids = Vec::from_iter((0..).map_while(page).flatten());
        assert_eq!(ids.len(), 8 * pages.count.unwrap()(clap.pointer()) as usize);
        for index in 0..count {
            let mut info: clap_param_info = std::mem::zeroed();
            assert!(
                params.get_info.unwrap()(clap.pointer(), index, &mut info) && info.module[0] != 0
            );
            assert_eq!(
                ids.contains(&info.id),
                info.flags & CLAP_PARAM_IS_AUTOMATABLE != 0,
                "{index}"
            );
        }
    }
}

/// The load keys that a host's preset browser finds.
fn discovered() -> Vec<String> {
    type Receiver = clap_preset_discovery_metadata_receiver;
    unsafe extern "C" {
        safe static clap_entry: clap_plugin_entry;
    }
    unsafe extern "C" fn declare(
        _: *const clap_preset_discovery_indexer,
        at: *const clap_preset_discovery_location,
    ) -> bool {
        // SAFETY: the plugin passes a location.
        unsafe { (*at).kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN && (*at).location.is_null() }
    }
    unsafe extern "C" fn begin(to: *const Receiver, _: *const c_char, key: *const c_char) -> bool {
        // SAFETY: the receiver holds our list, and the key is a C string.
        unsafe {
            (*(*to).receiver_data.cast::<Vec<String>>())
                .push(CStr::from_ptr(key).to_string_lossy().into())
        };
        true
    }
    let mut keys = Vec::new();
    // SAFETY: the calls are made in the order that CLAP gives, and a table of zeros has no calls.
    unsafe {
        let factory = &*clap_entry.get_factory.unwrap()(CLAP_PRESET_DISCOVERY_FACTORY_ID.as_ptr())
            .cast::<clap_preset_discovery_factory>();
        let indexer =
            clap_preset_discovery_indexer { declare_location: Some(declare), ..std::mem::zeroed() };
        let provider = factory.create.unwrap()(
            factory,
            &indexer,
            (*factory.get_descriptor.unwrap()(factory, 0)).id,
        );
        let receiver = Receiver {
            receiver_data: (&raw mut keys).cast(),
            begin_preset: Some(begin),
            ..std::mem::zeroed()
        };
        assert!((*provider).init.unwrap()(provider));
        assert!((*provider).get_metadata.unwrap()(
            provider,
            CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
            null(),
            &receiver
        ));
        (*provider).destroy.unwrap()(provider);
    }
    keys
}

#[test]
fn the_hosts_browser_finds_and_loads_the_factory_sounds() {
    let (keys, mut host) = (discovered(), host());
    assert_eq!((keys.len(), keys[0].as_str()), (16, "Vocal Plate"));
    assert!(keys.iter().rev().all(|key| host.raw::<Clap>().load_factory_sound(key)));
    assert!(host.save() == Folder::new().state("--preset factory:vocal-plate"));
    assert_eq!(
        (host.told.take_said().pop().unwrap(), host.told.count(Notice::Values)),
        ("loaded Vocal Plate".into(), 16)
    );
    assert!(
        !host.raw::<Clap>().load_factory_sound("Cave")
            && host.told.take_said()[0].contains("no such factory sound")
    );
}

#[test]
fn the_host_may_set_all_ports_at_once_or_none() {
    let mut host = host();
    let apply = |host: &mut Host, [input, output, sidechain]: [&[u8]; 3]| {
        let request = |(is_input, port_index, map): (bool, u32, &[u8])| {
            clap_audio_port_configuration_request {
                is_input,
                port_index,
                channel_count: map.len() as u32,
                port_type: c"surround".as_ptr(),
                port_details: map.as_ptr().cast(),
            }
        };
        let (requests, clap) = (
            [(true, 0, input), (false, 0, output), (true, 1, sidechain)].map(request),
            &*host.raw::<Clap>(),
        );
        // SAFETY: each id goes with its table, and there is room for each answer.
        unsafe {
            let own: clap_plugin_configurable_audio_ports =
                clap.table(CLAP_EXT_CONFIGURABLE_AUDIO_PORTS);
            let [can, did] = [own.can_apply_configuration, own.apply_configuration]
                .map(|call| call.unwrap()(clap.pointer(), requests.as_ptr(), 3));
            assert_eq!(can, did);
            [(true, 0), (false, 0), (true, 1)].map(|(is_input, index)| {
                let mut port = std::mem::zeroed();
                assert!(clap.table::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS).get.unwrap()(
                    clap.pointer(),
                    index,
                    is_input,
                    &mut port
                ));
                port.channel_count
            })
        }
    };
    let (five_one, quad): (&[u8], &[u8]) = (&[0, 1, 2, 3, 4, 5], &[0, 1, 4, 5]);
    assert_eq!(apply(&mut host, [five_one, five_one, &[2]]), [6, 6, 1]);
    for refused in [[quad, &[], quad], [quad, quad, &[0, 1, 1]], [&[0, 20], five_one, quad]] {
        assert_eq!(apply(&mut host, refused), [6, 6, 1]);
    }

    // The input has its right first, and the output is in the order of film: L, C, R, Ls, Rs, LFE.
    assert_eq!(apply(&mut host, [&[1, 0], &[0, 2, 1, 4, 5, 3], &[2]]), [2, 6, 1]);
    let mut player = host.start_with((2, 6), RATE, 64, false);
    let got =
        player.play([0.25, 0.5, 9.0, 9.0, 9.0, 9.0].map(|level| vec![level; 64]).into(), || 64);
    assert_eq!(
        Vec::from_iter(got.iter().map(|channel| channel[63])),
        [0.5, 0.0, 0.25, 0.0, 0.0, 0.0]
    );
    host.stop(player);
    let _player = host.start(RATE, 64);
    assert_eq!(apply(&mut host, [quad; 3]), [2, 2, 1]);
}

#[test]
fn a_latency_that_follows_a_ramp_asks_for_one_restart_once_it_rests() {
    let mut host = host_with(&state_of(&[impulse(512, 1025)], "--set ReportLatency=On"));
    let (size, mut player) = (host.param("Size").id, host.start_with((2, 2), RATE, 256, true));
    for block in 0..375 {
        player.automate(0, (size, 0.5 + f64::from(block) / 750.0));
        player.play(vec![vec![0.1; 256]; 2], || 256);
    }
    assert_eq!(host.told.count(Notice::Restart), 0);
    player.play(vec![vec![0.0; SECOND / 2]; 2], || 256);
    assert_eq!(host.told.count(Notice::Restart), 1);
}
