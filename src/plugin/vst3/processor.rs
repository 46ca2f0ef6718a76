//! The processor: arrangements, the setup, and blocks with their automation.

use std::sync::atomic::Ordering;

use vst3::ComRef;
use vst3::Steinberg::Vst::IProcessContextRequirements_::Flags_::kNeedTempo;
use vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_::kTempoValid;
use vst3::Steinberg::Vst::ProcessModes_::kOffline;
use vst3::Steinberg::Vst::SymbolicSampleSizes_::kSample32;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{TBool, kInvalidArgument, kResultOk, tresult};

use super::automation::Automation;
use super::{Plugin, answer, result};
use crate::plugin::audio::{Block, Change, HostBus, host_slice};

/// # Safety
///
/// `buses` must be null, or lead to `count` buses of 32-bit samples.
#[inline]
unsafe fn bus<'a>(buses: *const AudioBusBuffers, count: i32, index: usize) -> HostBus<'a> {
    // SAFETY: the caller has promised it.
    unsafe {
        host_slice(buses, count).get(index).map_or_else(HostBus::default, |bus| {
            HostBus::new(bus.__field0.channelBuffers32, bus.numChannels.max(0) as usize)
        })
    }
}

impl IAudioProcessorTrait for Plugin {
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: i32,
        outputs: *mut SpeakerArrangement,
        output_count: i32,
    ) -> tresult {
        // SAFETY: the arrays are that long.
        let (inputs, outputs) =
            unsafe { (host_slice(inputs, input_count), host_slice(outputs, output_count)) };
        result(self.instance.arrange(inputs, outputs))
    }

    unsafe fn getBusArrangement(
        &self,
        direction: i32,
        index: i32,
        to: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the host has made room.
        unsafe { answer(to, self.audio_port(direction, index).map(|port| port.speakers)) }
    }

    unsafe fn canProcessSampleSize(&self, size: i32) -> tresult {
        result(size == kSample32 as i32)
    }

    unsafe fn getLatencySamples(&self) -> u32 {
        self.instance.update_latency();
        self.instance.read_latency()
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host has filled it in.
        let Some(setup) = (unsafe { setup.as_ref() }) else { return kInvalidArgument };
        let is_served = setup.symbolicSampleSize == kSample32 as i32
            && self.instance.set_stream(setup.sampleRate, setup.maxSamplesPerBlock.max(0) as usize);
        if is_served {
            self.instance.set_offline(setup.processMode == kOffline as i32);
        }
        result(is_served)
    }

    /// VST3 has no other call to end a tail with.
    unsafe fn setProcessing(&self, is_processing: TBool) -> tresult {
        if is_processing == 0 {
            self.stop_processing();
        } else if !self.is_processing.swap(true, Ordering::Relaxed) {
            self.instance.reset();
        }
        kResultOk
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: all that the host passes is valid during the call. The samples are only touched
        // if they are 32-bit.
        unsafe {
            let Some(data) = data.as_ref() else { return kInvalidArgument };
            let is_served = data.symbolicSampleSize == kSample32 as i32;
            let frames = if is_served { data.numSamples.max(0) as usize } else { 0 };
            // With no frames the host only wants its changes taken, and the buses may be anything.
            let [inputs, outputs] =
                [data.numInputs, data.numOutputs].map(|n| if frames > 0 { n } else { 0 });
            let inputs =
                inputs.min(1 + i32::from(self.is_sidechain_active.load(Ordering::Relaxed)));
            let block = Block::new(
                [0, 1].map(|index| bus(data.inputs, inputs, index)),
                bus(data.outputs, outputs, 0),
                frames,
            );
            let context =
                data.processContext.as_ref().filter(|c| c.state & kTempoValid as u32 != 0);
            let tempo = context.map(|context| (0, Change::Tempo(context.tempo))).into_iter();
            let is_offline = data.processMode == kOffline as i32;
            let played = match ComRef::from_raw(data.inputParameterChanges)
                .filter(|list| list.getParameterCount() > 0)
            {
                Some(list) => {
                    // What comes for a knob that the user is holding is a late echo of that.
                    let find = |id| {
                        self.instance
                            .params()
                            .find(id)
                            .filter(|&param| !self.handler.is_held(param))
                    };
                    let automation = Automation::new(list, frames, find);
                    for param in automation.params() {
                        self.is_automated[param as usize].store(true, Ordering::Relaxed);
                    }
                    self.instance.process(&block, is_offline, tempo.chain(automation))
                }
                None => self.instance.process(&block, is_offline, tempo),
            };
            if let Some(output) = data.outputs.as_mut().filter(|_| outputs > 0) {
                output.silenceFlags = if played.is_none_or(|played| played.is_silent) {
                    block.output_mask()
                } else {
                    0
                };
            }
            result(is_served || data.numSamples == 0)
        }
    }

    /// VST3 cannot tell of a new tail, and some hosts ask only once, before any response is loaded.
    unsafe fn getTailSamples(&self) -> u32 {
        if self.instance.params().controls().is_loaded() {
            self.instance.tail_frames()
        } else {
            kInfiniteTail
        }
    }
}

impl IProcessContextRequirementsTrait for Plugin {
    unsafe fn getProcessContextRequirements(&self) -> u32 {
        kNeedTempo as u32
    }
}
