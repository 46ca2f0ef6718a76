//! The audio thread: blocks, and their queues of automation.

use std::cell::{Cell, RefCell};
use std::ptr::null_mut;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{kInvalidArgument, kNotImplemented, kResultOk, tresult};
use vst3::{ComPtr, ComWrapper};

use super::check;
use super::handler::Handler;
use crate::host::{Change, HostParam, Processor, Sidechain, are_silent};

const MAX_QUEUES: usize = 64;
const MAX_POINTS: usize = 256;

struct Queue {
    id: Cell<u32>,
    points: RefCell<Vec<(i32, f64)>>,
}

impl vst3::Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> u32 {
        self.id.get()
    }

    unsafe fn getPointCount(&self) -> i32 {
        self.points.borrow().len() as i32
    }

    unsafe fn getPoint(&self, index: i32, frame: *mut i32, position: *mut f64) -> tresult {
        let Some(&point) = self.points.borrow().get(index as usize) else {
            return kInvalidArgument;
        };
        // SAFETY: the plugin has made room.
        unsafe { (*frame, *position) = point };
        kResultOk
    }

    unsafe fn addPoint(&self, _: i32, _: f64, _: *mut i32) -> tresult {
        kNotImplemented
    }
}

struct Queues {
    all: [ComWrapper<Queue>; MAX_QUEUES],
    used: Cell<usize>,
}

impl vst3::Class for Queues {
    type Interfaces = (IParameterChanges,);
}

impl Queues {
    fn add(&self, frame: i32, id: u32, position: f64) {
        let index = self.all[..self.used.get()].iter().position(|queue| queue.id.get() == id);
        let queue = &self.all[index.unwrap_or(self.used.get())];
        let mut points = queue.points.borrow_mut();
        if index.is_none() {
            self.used.update(|used| used + 1);
            queue.id.set(id);
            points.clear();
        }
        points.retain(|point| point.0 != frame);
        let at = points.partition_point(|point| point.0 < frame);
        points.insert(at, (frame, position));
    }
}

impl IParameterChangesTrait for Queues {
    unsafe fn getParameterCount(&self) -> i32 {
        self.used.get() as i32
    }

    unsafe fn getParameterData(&self, index: i32) -> *mut IParamValueQueue {
        let queue = self.all[..self.used.get()].get(index as usize);
        queue.and_then(ComWrapper::as_com_ref).map_or(null_mut(), |queue| queue.as_ptr())
    }

    unsafe fn addParameterData(&self, _: *const u32, _: *mut i32) -> *mut IParamValueQueue {
        null_mut()
    }
}

/// A VST3 instance's audio side.
pub struct Vst3Processor {
    processor: ComPtr<IAudioProcessor>,
    handler: ComWrapper<Handler>,
    params: Vec<HostParam>,
    queues: ComWrapper<Queues>,
    /// The `processMode` of each block. It starts as the setup's.
    pub mode: i32,
    sidechain: Sidechain,
    is_silent: bool,
}

// SAFETY: the plugin keeps no queue past a block, so only this value's owner touches them.
unsafe impl Send for Vst3Processor {}

impl Vst3Processor {
    pub(super) fn new(
        processor: ComPtr<IAudioProcessor>,
        handler: ComWrapper<Handler>,
        params: Vec<HostParam>,
        mode: i32,
    ) -> Self {
        let queue = |_| {
            ComWrapper::new(Queue {
                id: Cell::new(0),
                points: RefCell::new(Vec::with_capacity(MAX_POINTS)),
            })
        };
        let queues =
            ComWrapper::new(Queues { all: std::array::from_fn(queue), used: Cell::new(0) });
        Self {
            processor,
            handler,
            params,
            queues,
            mode,
            sidechain: Sidechain::default(),
            is_silent: false,
        }
    }
}

impl Processor for Vst3Processor {
    fn automate(&mut self, frame: usize, (id, value): Change) {
        let max = self.params.iter().find(|param| param.id == id).map_or(1.0, |param| param.max);
        self.queues.add(frame as i32, id, value / max);
    }

    unsafe fn process(
        &mut self,
        inputs: &mut [*mut f32],
        outputs: &mut [*mut f32],
        frames: usize,
        bpm: Option<f64>,
    ) {
        self.handler.take_edits(|(id, position)| self.queues.add(0, id, position));
        let mut room = [std::ptr::null_mut(); 64];
        let [input, sidechain, mut output] =
            [inputs, self.sidechain.channels(&mut room), &mut *outputs].map(|channels| {
                AudioBusBuffers {
                    numChannels: channels.len() as i32,
                    silenceFlags: 0,
                    __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
                }
            });
        // What another plugin left here must not stay.
        output.silenceFlags = u64::MAX;
        // SAFETY: a context is all numbers, and everything passed lives through the call.
        unsafe {
            let state = ProcessContext_::StatesAndFlags_::kTempoValid as u32;
            let mut context =
                bpm.map(|tempo| ProcessContext { state, tempo, ..std::mem::zeroed() });
            check(self.processor.process(&mut ProcessData {
                processMode: self.mode,
                symbolicSampleSize: 0,
                numSamples: frames as i32,
                numInputs: input.numChannels.min(1) + sidechain.numChannels.min(1),
                numOutputs: output.numChannels.min(1),
                inputs: [input, sidechain].as_mut_ptr(),
                outputs: &mut output,
                inputParameterChanges:
                    self.queues.as_com_ref().map_or(null_mut(), |list| list.as_ptr()),
                outputParameterChanges: null_mut(),
                inputEvents: null_mut(),
                outputEvents: null_mut(),
                processContext: context.as_mut().map_or(null_mut(), |context| context),
            }));
        }
        self.is_silent = output.silenceFlags.count_ones() as usize == outputs.len();
        // SAFETY: the caller has promised that many frames.
        self.handler.demand(unsafe { are_silent(outputs, output.silenceFlags, frames) });
        self.queues.used.set(0);
    }

    fn connect_sidechain(&mut self, channels: &[*mut f32]) {
        self.sidechain = Sidechain::new(channels);
    }

    fn is_silent(&self) -> bool {
        self.is_silent
    }

    fn reset(&mut self) {
        // SAFETY: it takes no pointers.
        [0, 1].into_iter().for_each(|state| check(unsafe { self.processor.setProcessing(state) }));
    }

    fn tail(&mut self) -> usize {
        // SAFETY: it takes no pointers.
        unsafe { self.processor.getTailSamples() as usize }
    }
}
