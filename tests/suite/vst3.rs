//! The built VST3: what only that format can get wrong.

#![allow(clippy::unnecessary_cast)]

use xtask::host::vst3::sys::Steinberg::Vst::*;
use xtask::host::vst3::sys::Steinberg::{
    FUnknown, kInvalidArgument, kNoInterface, kResultFalse, kResultOk,
};
use xtask::host::vst3::{Vst3, Vst3Processor};
use xtask::host::{Format, Host, Processor};

use crate::hosts::{never_waits, waits};
use crate::support::*;

fn host() -> Host {
    Host::built(Format::Vst3).unwrap()
}

#[test]
fn the_tail_is_known_once_the_rate_is() {
    let mut host = loaded(Format::Vst3, &state_of(&[vec![0.5]], "--set Pre-delay=100"));
    host.raw::<Vst3>().set_up(RATE, 64);
    assert_eq!(host.tail(), 4801);
    host.raw::<Vst3>().set_up(2.0 * RATE, 64);
    let doubled = host.tail();
    let mut player = host.start(2.0 * RATE, 64);
    let got = player.play(vec![impulse(0, SECOND); 2], || 64);
    assert!(peak(&got[0][9600..doubled]) > 0.1 && peak(&got[0][doubled..]) < 1e-6);
}

#[test]
fn each_block_may_say_whether_it_is_offline() {
    let state = Folder::new().state("--ir builtin:cathedral");
    let mut host = loaded(Format::Vst3, &state);
    let mut player = host.start(RATE, 256);
    player.raw::<Vst3Processor>().mode = ProcessModes_::kOffline as i32;
    assert_eq!(waits(&mut host, &mut player), [true; 5]);
    assert!(host.load(&state));
    player.raw::<Vst3Processor>().mode = ProcessModes_::kPrefetch as i32;
    assert!(never_waits(&mut host, &mut player));
}

/// What an impulse on each input gives at once on each output.
fn first_frame(plugin: &mut Vst3) -> Vec<f32> {
    let [inputs, outputs] = plugin.arrangement().map(|speakers| speakers.count_ones() as usize);
    let mut processor = plugin.activate_as_arranged(RATE, 64);
    let (mut input, mut output) = (vec![1.0; inputs], vec![9.0; outputs]);
    let [mut inputs, mut outputs] = [&mut input, &mut output]
        .map(|samples| samples.iter_mut().map(std::ptr::from_mut).collect::<Vec<_>>());
    // SAFETY: each channel has one frame.
    unsafe { processor.process(&mut inputs, &mut outputs, 1, None) };
    xtask::host::Plugin::deactivate(plugin, Box::new(processor));
    output.iter().map(|sample: &f32| (sample * 1e3).round() / 1e3).collect()
}

#[test]
fn surround_and_ambisonic_buses_read_back_and_get_their_sides_right() {
    use SpeakerArr::*;
    let mut host = loaded(Format::Vst3, &state_of(&[vec![1.0], vec![0.5]], ""));
    let (plugin, [l, r, c]) = (host.raw::<Vst3>(), [1.0, 0.5, 0.75]);
    for (speakers, wanted) in [
        (k40Music, &[l, r, l, r][..]),
        (k40Cine, &[l, r, c, c]),
        (kAmbi1stOrderACN, &[c; 4]),
        (k51, &[l, r, c, c, l, r]),
        (k60Music, &[l, r, l, r, l, r]),
        (k71Music, &[l, r, c, c, l, r, l, r]),
        (k71Cine, &[l, r, c, c, l, r, l, r]),
    ] {
        assert!(plugin.arrange(&[speakers], &[speakers]));
        assert_eq!(plugin.arrangement(), [speakers; 2]);
        assert_eq!(first_frame(plugin), wanted, "{speakers:#x}");
    }
}

#[test]
fn any_proposal_is_served_as_asked_or_changes_nothing() {
    let mut host = loaded(Format::Vst3, &state_of(&[vec![0.5]], ""));
    let (plugin, mut random) = (host.raw::<Vst3>(), fastrand::Rng::with_seed(1));
    let mut served = 0;
    for _ in 0..600 {
        let mut any = || match random.u8(..20) {
            0 => u64::MAX,
            _ => (0..random.u8(..10)).fold(0, |all, _| all | 1 << random.u8(..64)),
        };
        let [input, other, third] = [any(), any(), any()];
        let output = if random.bool() { input } else { other };
        let counts = [(); 2].map(|()| *random.choice(&[0, 1, 1, 1, 1, 1, 1, 2]).unwrap());
        let before = plugin.arrangement();
        if plugin.arrange(&[input, third][..counts[0]], &[output, third][..counts[1]]) {
            // A second input is the sidechain.
            assert_eq!(
                (plugin.arrangement(), counts[0] > 0, counts[1]),
                ([input, output], true, 1)
            );
            let got = first_frame(plugin);
            assert!(
                got.len() == output.count_ones() as usize
                    && got.iter().all(|sample| sample.is_finite())
            );
            assert!(
                input != output || got.iter().all(|&sample| sample == 0.5),
                "{input:#x}: {got:?}"
            );
            served += 1;
        } else {
            assert!(input == 0 || output == 0 || counts[0] == 0 || counts[1] != 1);
            assert_eq!(plugin.arrangement(), before);
        }
    }
    assert!(served > 50, "{served}");
}

#[test]
fn the_hosts_own_knob_stays_where_it_is_turned_while_no_blocks_come() {
    let mut host = loaded(Format::Vst3, &state_of(&[vec![0.5]], ""));
    let mut player = host.start(RATE, 64);
    let change = host.change("Mix", "0");
    host.set(change);
    assert_eq!(host.text("Mix"), "0.0 %");
    assert_eq!(loaded(Format::Vst3, &host.save()).text("Mix"), "0.0 %");
    assert_eq!(player.play(vec![vec![1.0]; 2], || 1), [[1.0]; 2]);
}

#[test]
fn a_late_echo_of_automation_is_shown_and_not_heard() {
    let mut host = loaded(Format::Vst3, &state_of(&[vec![0.5]], ""));
    let (mut player, [dry, wet]) =
        (host.start(RATE, 64), ["0", "100"].map(|text| host.change("Mix", text)));
    let last =
        |player: &mut xtask::host::Player| player.play(vec![vec![1.0; 4096]; 2], || 64)[0][4095];
    player.automate(0, dry);
    assert_eq!(last(&mut player), 1.0);
    host.set(wet);
    assert_eq!((host.text("Mix").as_str(), last(&mut player)), ("100 %", 1.0));
    // Once processing has stopped, no block will put that right.
    player.reset();
    assert_below!((last(&mut player) - 0.5).abs(), 1e-6);
}

#[test]
fn calls_that_are_out_of_range_or_out_of_turn_are_refused() {
    let mut host = host();
    let count = host.params().len() as i32;
    let mut player = host.start(RATE, 64);
    let plugin = host.raw::<Vst3>();
    // SAFETY: there is room for each answer, and all of them are numbers.
    unsafe {
        for index in [-1, count, i32::MAX] {
            assert_eq!(
                plugin.controller.getParameterInfo(index, &mut std::mem::zeroed()),
                kInvalidArgument
            );
            assert_eq!(
                plugin.component.getBusInfo(0, 0, index, &mut std::mem::zeroed()),
                kInvalidArgument
            );
            assert_eq!(plugin.processor.getBusArrangement(1, index, &mut 0), kInvalidArgument);
        }
        let setup = ProcessSetup {
            processMode: 0,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: 64,
            sampleRate: RATE,
        };
        for mut setup in [
            ProcessSetup { symbolicSampleSize: 1, ..setup },
            ProcessSetup { sampleRate: 0.0, ..setup },
        ] {
            assert_eq!(plugin.processor.setupProcessing(&mut setup), kResultFalse);
        }
        assert!(plugin.controller.createView(c"other".as_ptr()).is_null());
    }
    assert!(!plugin.arrange(&[SpeakerArr::k51], &[SpeakerArr::k51]), "it is active");
    assert!(plugin.arrange(&[SpeakerArr::kStereo], &[SpeakerArr::kStereo]));
    assert_eq!(player.play(vec![vec![0.25]; 2], || 1), [[0.25]; 2]);

    // A block with no activation still brings its changes.
    // SAFETY: it takes no pointers.
    unsafe { plugin.component.setActive(0) };
    player.automate(0, host.change("Mix", "25"));
    assert_eq!(player.play(vec![vec![0.25]; 2], || 1), [[0.0]; 2]);
    assert_eq!(host.text("Mix"), "25.0 %");
}

#[test]
fn an_empty_instances_tail_covers_whatever_is_loaded_later() {
    assert_eq!(host().tail(), kInfiniteTail as usize);
}

#[test]
fn a_sidechain_may_be_wider_than_the_main_buses() {
    use SpeakerArr::{k51, k71_4};
    let mut host = host();
    let plugin = host.raw::<Vst3>();
    assert!(plugin.arrange(&[k51, k71_4], &[k51]));
    assert_eq!((plugin.arrangement(), first_frame(plugin)), ([k51; 2], vec![1.0; 6]));
}

#[test]
fn a_sidechain_that_is_not_active_is_not_heard() {
    let state = state_of(&[vec![1.0]], "--set Duck=20 --set DuckSource=Sidechain");
    for (is_active, wanted) in [(false, 1.0), (true, 0.1)] {
        let (mut host, mut key) = (loaded(Format::Vst3, &state), vec![1.0; 512]);
        host.raw::<Vst3>().activate_sidechain(is_active);
        let mut player = host.start(RATE, 512);
        player.connect_sidechain(&[key.as_mut_ptr()]);
        assert_below!(
            (player.play(vec![vec![1.0; SECOND]; 2], || 512)[0][SECOND - 1] - wanted).abs(),
            1e-3
        );
    }
}

#[test]
fn each_step_has_an_equal_share_of_the_positions() {
    let mut host = host();
    let (layout, mut player) = (host.param("Layout"), host.start(RATE, 64));
    for (step, within) in (0..8).flat_map(|step| [(f64::from(step), 0.1), (f64::from(step), 0.9)]) {
        let value = layout.max * (step + within) / 8.0;
        assert_eq!(host.text_of(layout.id, value), host.text_of(layout.id, step));
        player.automate(0, (layout.id, value));
        player.play(vec![vec![0.0]; 2], || 1);
        assert_eq!(host.value(layout.id).round(), step);
    }
}

#[test]
fn every_parameter_is_in_a_named_unit_under_the_root() {
    let mut host = host();
    let (count, controller) = (host.params().len() as i32, &host.raw::<Vst3>().controller);
    let units = controller.cast::<IUnitInfo>().unwrap();
    // SAFETY: there is room for each answer, and all of them are numbers.
    unsafe {
        for index in 0..count {
            let (mut param, mut unit): (ParameterInfo, UnitInfo) = std::mem::zeroed();
            controller.getParameterInfo(index, &mut param);
            assert_eq!(units.getUnitInfo(param.unitId, &mut unit), kResultOk);
            assert!(
                unit.id == param.unitId && unit.parentUnitId == kRootUnitId && unit.name[0] != 0
            );
        }
        assert_eq!(
            units.getUnitInfo(units.getUnitCount(), &mut std::mem::zeroed()),
            kInvalidArgument
        );
    }
}

#[test]
fn asking_for_an_interface_that_is_not_there_gives_null() {
    let mut host = host();
    let Vst3 { component, processor, controller, .. } = host.raw();
    for object in [
        component.as_ptr().cast::<FUnknown>(),
        processor.as_ptr().cast(),
        controller.as_ptr().cast(),
    ] {
        let mut found = std::ptr::dangling_mut();
        // SAFETY: every interface starts as this one does.
        let answer = unsafe { ((*(*object).vtbl).queryInterface)(object, &[1; 16], &mut found) };
        assert_eq!((answer, found), (kNoInterface, std::ptr::null_mut()));
    }
}
