//! The VST3 host, on the `vst3` crate.

// The bindings' enumerations are signed on Windows and unsigned elsewhere.
#![allow(clippy::unnecessary_cast)]

mod attributes;
mod frame;
mod handler;
mod menu;
mod module;
mod processor;
mod stream;

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
pub use vst3 as sys;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper};

use self::attributes::Attributes;
use self::frame::Frame;
use self::handler::Handler;
pub(super) use self::module::Module;
pub use self::processor::Vst3Processor;
use self::stream::Stream;
use super::{Change, HostParam, NO_SCALE, Plugin, Processor, Size, Told};

/// A VST3 instance.
pub struct Vst3 {
    /// For calls that the host has no method for.
    pub component: ComPtr<IComponent>,
    /// Likewise.
    pub processor: ComPtr<IAudioProcessor>,
    /// Likewise.
    pub controller: ComPtr<IEditController>,
    /// The editor, from its creation on.
    pub view: Option<ComPtr<IPlugView>>,
    handler: ComWrapper<Handler>,
    frame: ComWrapper<Frame>,
    params: Vec<HostParam>,
    setup: ProcessSetup,
    is_active: bool,
}

#[track_caller]
fn check(result: tresult) {
    assert_eq!(result, kResultOk);
}

fn text(units: &[u16]) -> String {
    String::from_utf16_lossy(units.split(|&unit| unit == 0).next().unwrap_or_default())
}

/// The speakers that a host would give so many channels.
fn speakers(channels: u32) -> SpeakerArrangement {
    use SpeakerArr::*;
    match channels as usize {
        9 => kAmbi2cdOrderACN,
        12 => k71_4,
        16 => kAmbi3rdOrderACN,
        64 => u64::MAX,
        few => [kEmpty, kMono, kStereo, k30Cine, k40Music, k50, k51, k70Music, k71Music][few],
    }
}

impl Vst3 {
    pub(super) fn new(module: &Module, told: Arc<Told>) -> Result<Self> {
        let component = module.create()?;
        let controller: ComPtr<IEditController> = component.cast().context("no controller")?;
        let handler = ComWrapper::new(Handler::new(told.clone()));
        // SAFETY: each pointer is valid for its call, and a description is all numbers.
        let params = unsafe {
            check(component.initialize(std::ptr::null_mut()));
            check(component.activateBus(0, 0, 1, 1));
            check(
                controller
                    .setComponentHandler(handler.as_com_ref().context("no handler")?.as_ptr()),
            );
            let param = |index| {
                let mut info = std::mem::zeroed();
                check(controller.getParameterInfo(index, &mut info));
                let max = f64::from(info.stepCount.max(1));
                HostParam {
                    id: info.id,
                    name: text(&info.title),
                    max,
                    default: info.defaultNormalizedValue * max,
                }
            };
            (0..controller.getParameterCount()).map(param).collect()
        };
        Ok(Self {
            processor: component.cast().context("no processor")?,
            component,
            controller,
            view: None,
            handler,
            frame: ComWrapper::new(Frame::new(told)),
            params,
            setup: ProcessSetup {
                processMode: 0,
                symbolicSampleSize: 0,
                maxSamplesPerBlock: 512,
                sampleRate: 48e3,
            },
            is_active: false,
        })
    }

    /// Initialises it again, as a host of this name whose context has a run loop.
    pub fn pose_as(&mut self, name: &'static str) {
        *self.frame.name.lock().expect("nothing panics under it") = name;
        let context = self.frame.as_com_ref().expect("it is an object");
        // SAFETY: the context outlives the plugin's use of it.
        check(unsafe { self.component.initialize(context.as_ptr()) });
    }

    /// Activates the sidechain's bus, or deactivates it. A new [`Vst3`] has it active.
    pub fn activate_sidechain(&self, is_active: bool) {
        // SAFETY: it takes no pointers.
        check(unsafe { self.component.activateBus(0, 0, 1, is_active.into()) });
    }

    fn load_as(&mut self, kind: &'static str, state: &[u8]) -> bool {
        self.handler.forget_edits();
        let stream = Stream::new(state.get(8..).unwrap_or_default(), kind);
        // SAFETY: the stream outlives the call.
        unsafe { self.component.setState(Stream::pointer(&stream)) == kResultOk }
    }

    fn save_as(&mut self, kind: &'static str) -> Vec<u8> {
        let stream = Stream::new(&[], kind);
        // SAFETY: the stream outlives the call.
        check(unsafe { self.component.getState(Stream::pointer(&stream)) });
        let json = stream.take();
        [&(json.len() as u64).to_le_bytes()[..], &json].concat()
    }

    /// Calls `setupProcessing`.
    pub fn set_up(&mut self, rate: f64, max_frames: usize) {
        (self.setup.sampleRate, self.setup.maxSamplesPerBlock) = (rate, max_frames as i32);
        // SAFETY: the setup is whole.
        check(unsafe { self.processor.setupProcessing(&mut self.setup) });
    }

    /// Proposes buses, and returns whether they were taken.
    pub fn arrange(&self, inputs: &[SpeakerArrangement], outputs: &[SpeakerArrangement]) -> bool {
        let [mut inputs, mut outputs] = [inputs, outputs].map(<[_]>::to_vec);
        // SAFETY: the counts are the arrays'.
        let result = unsafe {
            self.processor.setBusArrangements(
                inputs.as_mut_ptr(),
                inputs.len() as i32,
                outputs.as_mut_ptr(),
                outputs.len() as i32,
            )
        };
        result == kResultOk
    }

    /// The speakers of the main input and output, which must be as many as each says it has.
    pub fn arrangement(&self) -> [SpeakerArrangement; 2] {
        // SAFETY: there is room for both answers, and a description is all numbers.
        [0, 1].map(|direction| unsafe {
            let (mut speakers, mut info) = (0, std::mem::zeroed());
            check(self.processor.getBusArrangement(direction, 0, &mut speakers));
            check(self.component.getBusInfo(0, direction, 0, &mut info));
            assert_eq!(speakers.count_ones() as i32, info.channelCount);
            speakers
        })
    }

    /// Activates it on the buses that it has.
    pub fn activate_as_arranged(&mut self, rate: f64, max_frames: usize) -> Vst3Processor {
        self.set_up(rate, max_frames);
        // SAFETY: these calls take no pointers.
        unsafe {
            check(self.component.setActive(1));
            check(self.processor.setProcessing(1));
        }
        self.is_active = true;
        Vst3Processor::new(
            self.processor.clone(),
            self.handler.clone(),
            self.params.clone(),
            self.setup.processMode,
        )
    }

    fn max(&self, id: u32) -> f64 {
        self.params.iter().find(|param| param.id == id).map_or(1.0, |param| param.max)
    }

    fn view(&self) -> Result<&ComPtr<IPlugView>> {
        self.view.as_ref().context("there is no editor")
    }

    fn stop(&mut self) {
        if std::mem::take(&mut self.is_active) {
            // SAFETY: these calls take no pointers.
            unsafe {
                self.processor.setProcessing(0);
                self.component.setActive(0);
            }
        }
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        self.close_editor();
        self.stop();
        // SAFETY: it takes no pointers.
        unsafe { self.component.terminate() };
    }
}

fn rect((width, height): Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: width as i32, bottom: height as i32 }
}

fn size(rect: ViewRect) -> Size {
    ((rect.right - rect.left) as u32, (rect.bottom - rect.top) as u32)
}

impl Plugin for Vst3 {
    fn idle(&mut self) {
        self.frame.run_loop();
    }

    fn load(&mut self, state: &[u8]) -> bool {
        self.load_as("Project", state)
    }

    fn save(&mut self) -> Vec<u8> {
        self.save_as("Project")
    }

    fn load_preset(&mut self, state: &[u8]) -> bool {
        self.load_as("Default", state)
    }

    fn save_preset(&mut self) -> Vec<u8> {
        self.save_as("Default")
    }

    fn tell_of_track(&mut self) {
        use ChannelContext::{IInfoListener, IInfoListenerTrait};
        let (listener, list) = (
            self.controller.cast::<IInfoListener>(),
            Attributes::new(c"channel name", super::TRACK),
        );
        // SAFETY: the list outlives the call.
        check(unsafe {
            listener.expect("it listens").setChannelContextInfos(Attributes::pointer(&list))
        });
    }

    fn latency(&mut self) -> u32 {
        // SAFETY: it takes no pointers.
        unsafe { self.processor.getLatencySamples() }
    }

    fn tail(&mut self) -> usize {
        // SAFETY: it takes no pointers.
        unsafe { self.processor.getTailSamples() as usize }
    }

    fn params(&mut self) -> Vec<HostParam> {
        self.params.clone()
    }

    fn value(&mut self, id: u32) -> f64 {
        // SAFETY: it takes no pointers.
        self.max(id) * unsafe { self.controller.getParamNormalized(id) }
    }

    fn set(&mut self, (id, value): Change) {
        // SAFETY: it takes no pointers.
        check(unsafe { self.controller.setParamNormalized(id, value / self.max(id)) });
    }

    fn text_of(&mut self, id: u32, value: f64) -> String {
        let mut units = [0; 128];
        // SAFETY: there is room.
        check(unsafe {
            self.controller.getParamStringByValue(id, value / self.max(id), &mut units)
        });
        text(&units)
    }

    fn value_of(&mut self, id: u32, text: &str) -> Option<f64> {
        let (mut units, mut position) = (text.encode_utf16().chain([0]).collect::<Vec<_>>(), 0.0);
        // SAFETY: the text ends with a 0.
        let result =
            unsafe { self.controller.getParamValueByString(id, units.as_mut_ptr(), &mut position) };
        (result == kResultOk).then_some(position * self.max(id))
    }

    fn set_offline(&mut self, is_offline: bool) {
        self.setup.processMode =
            if is_offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime } as i32;
        if self.is_active {
            self.set_up(self.setup.sampleRate, self.setup.maxSamplesPerBlock as usize);
        }
    }

    fn activate(&mut self, bus: (u32, u32), rate: f64, max_frames: usize) -> Box<dyn Processor> {
        assert!(self.arrange(&[speakers(bus.0)], &[speakers(bus.1)]), "the bus is declined");
        Box::new(self.activate_as_arranged(rate, max_frames))
    }

    fn deactivate(&mut self, _: Box<dyn Processor>) {
        self.stop();
    }

    fn create_editor(&mut self, scale: f64) -> Result<Size> {
        let mut wanted = rect((0, 0));
        // SAFETY: the frame outlives the view, and the view comes with a count of its own.
        unsafe {
            self.view = ComPtr::from_raw(self.controller.createView(c"editor".as_ptr()));
            let view = self.view()?;
            check(view.setFrame(self.frame.as_com_ref().context("no frame")?.as_ptr()));
            let scalable =
                view.cast::<IPlugViewContentScaleSupport>().context("it has no scale")?;
            let is_scaled =
                scale == NO_SCALE || scalable.setContentScaleFactor(scale as f32) == kResultOk;
            ensure!(is_scaled || scale == 1.0, "the scale is refused");
            check(view.getSize(&mut wanted));
        }
        Ok(size(wanted))
    }

    fn attach_editor(&mut self, parent: usize) -> Result<()> {
        let platform =
            if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
        // SAFETY: the window outlives the editor.
        let result = unsafe { self.view()?.attached(parent as _, platform) };
        ensure!(result == kResultOk, "it did not attach");
        Ok(())
    }

    fn show_editor(&mut self) -> Result<()> {
        Ok(())
    }

    fn nearest_editor_size(&mut self, wanted: Size) -> Result<Size> {
        let mut nearest = rect(wanted);
        // SAFETY: the rectangle is whole.
        check(unsafe { self.view()?.checkSizeConstraint(&mut nearest) });
        Ok(size(nearest))
    }

    fn resize_editor(&mut self, size: Size) -> Result<()> {
        // SAFETY: the rectangle is whole.
        check(unsafe { self.view()?.onSize(&mut rect(size)) });
        Ok(())
    }

    fn close_editor(&mut self) {
        if let Some(view) = self.view.take() {
            // SAFETY: a null frame is how a host takes its own away.
            unsafe {
                view.removed();
                view.setFrame(std::ptr::null_mut());
            }
        }
    }
}
