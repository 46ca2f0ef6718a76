//! A microphone on the host's inputs.

use xtask::signal::{noise, peak};

use super::rig::Rig;
use crate::effect::Setup;
use crate::effect::measurement::{Measurement, Signal};
use crate::effect::probe::Mute;
use crate::measure::run::{Plan, Subject};
use crate::plugin::audio::{Block, HostBus};
use crate::plugin::instance::Instance;
use crate::plugin::params::HostParams;
use crate::plugin::placement::Context;

#[test]
fn the_sidechain_is_recorded_as_it_is_even_from_an_outputs_buffer_and_the_host_may_not_sleep() {
    let instance = Instance::new();
    assert!(instance.activate());
    let plan = Plan {
        subject: Subject::Device,
        speakers: vec![0],
        speaker_count: 2,
        microphones: vec![1],
        is_on_sidechain: true,
        level_db: -30.0,
    };
    let mut measurement =
        Measurement::start(instance.params().controls(), &plan, Signal::Sweep).unwrap();
    let microphone = Vec::from_iter(noise(1, 400_000).iter().map(|sample| sample / 2.0));
    let recording = microphone.chunks(2000).find_map(|heard| {
        let (mut left, mut right, mut shared) = ([0.0; 2000], [0.0; 2000], heard.to_vec());
        let buses =
            [[left.as_mut_ptr(), right.as_mut_ptr()], [std::ptr::null_mut(), shared.as_mut_ptr()]];
        let outputs = [buses[0][0], buses[1][1]];
        // SAFETY: each channel is null or has that many frames, and all outlive the block.
        let block = unsafe {
            Block::new(
                buses.each_ref().map(|bus| HostBus::new(bus.as_ptr(), 2)),
                HostBus::new(outputs.as_ptr(), 2),
                2000,
            )
        };
        let mut played = None;
        assert_eq!(
            xtask::heap::calls_in(|| played = instance.process(&block, false, std::iter::empty())),
            0
        );
        assert!(!played.unwrap().is_silent && peak(&shared) == 0.0);
        measurement.poll().unwrap()
    });
    let recorded = recording.unwrap().channels.remove(0);
    assert!(recorded.len() > 300_000 && recorded == microphone[..recorded.len()]);
}

#[test]
fn a_project_that_was_saved_with_a_microphone_on_its_input_opens_muted() {
    let params = HostParams::new();
    let before = params.save(Context::Project);
    params.controls().probe().mute(Mute::Microphone, true);
    let open = |context| Rig::new(&params.save(context), Setup::new(48e3, 2, 2));
    assert!(peak(&open(Context::Preset).settle(1)[0]) > 0.4);
    let mut project = open(Context::Project);
    assert_eq!(peak(&project.settle(1)[0]), 0.0);
    assert!(project.load(&before));
    assert_eq!(peak(&project.settle(3)[0]), 0.0);
}
