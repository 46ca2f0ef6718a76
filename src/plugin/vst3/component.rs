//! The component: the plugin's life, its list of buses and its state.

use std::sync::atomic::Ordering;

use vst3::ComRef;
use vst3::Steinberg::Vst::BusDirections_::{kInput, kOutput};
use vst3::Steinberg::Vst::BusInfo_::BusFlags_::kDefaultActive;
use vst3::Steinberg::Vst::BusTypes_::{kAux, kMain};
use vst3::Steinberg::Vst::MediaTypes_::kAudio;
use vst3::Steinberg::Vst::{
    BusInfo, IComponentTrait, IHostApplication, IHostApplicationTrait, RoutingInfo,
};
use vst3::Steinberg::*;

use super::attributes::context_of;
use super::{Plugin, answer, result, wide_text};
use crate::effect::Param;
use crate::plugin::buses::Port;
use crate::plugin::guarded;
use crate::state::document::MAX_BYTES;

const PIECE_BYTES: usize = 1 << 16;
/// Ardour and the DAWs that are built on it. They load a preset under a lock that they also take when
/// told of new values or a new latency, so they are told later: by their run loop or by the editor.
const LOCKING_HOSTS: [&str; 3] = ["Ardour", "Mixbus", "LiveTrax"];

impl Plugin {
    fn ports(&self, media: i32, direction: i32) -> Vec<Port> {
        let is_known =
            media == kAudio as i32 && [kInput as i32, kOutput as i32].contains(&direction);
        let buses = self.instance.buses();
        if is_known { buses.ports(direction == kInput as i32).to_vec() } else { Vec::new() }
    }

    pub(super) fn audio_port(&self, direction: i32, index: i32) -> Option<Port> {
        self.port(kAudio as i32, direction, index)
    }

    fn port(&self, media: i32, direction: i32, index: i32) -> Option<Port> {
        self.ports(media, direction).get(usize::try_from(index).ok()?).cloned()
    }
}

/// Reads to the end. Not every host's stream can seek, and some give less than they are asked for.
fn read(stream: ComRef<IBStream>) -> Vec<u8> {
    let (mut bytes, mut piece) = (Vec::new(), vec![0u8; PIECE_BYTES]);
    while (bytes.len() as u64) < MAX_BYTES {
        let mut count = 0;
        // SAFETY: the piece has that much room. A short read may come with an error, and still counts.
        unsafe { stream.read(piece.as_mut_ptr().cast(), PIECE_BYTES as i32, &mut count) };
        match piece.get(..count as usize) {
            Some(got @ [_, ..]) => bytes.extend(got),
            _ => break,
        }
    }
    bytes
}

/// Returns whether the stream took it all.
fn write(stream: ComRef<IBStream>, mut bytes: &[u8]) -> bool {
    while !bytes.is_empty() {
        let len = bytes.len().min(i32::MAX as usize) as i32;
        // A stream that leaves the count alone has taken it all.
        let mut count = len;
        // SAFETY: the stream only reads the bytes.
        let status = unsafe { stream.write(bytes.as_ptr().cast_mut().cast(), len, &mut count) };
        if status != kResultOk || !(1..=len).contains(&count) {
            return false;
        }
        bytes = &bytes[count as usize..];
    }
    true
}

impl IPluginBaseTrait for Plugin {
    unsafe fn initialize(&self, host: *mut FUnknown) -> tresult {
        let mut name = [0; 128];
        // SAFETY: the host is there for this call, and the name has the room that is asked for.
        unsafe {
            ComRef::from_raw(host)
                .inspect(|&host| self.use_context(host))
                .and_then(|host| host.cast::<IHostApplication>())
                .map(|host| host.getName(&mut name))
        };
        let name = String::from_utf16_lossy(&name);
        self.deadlocks_in_set_state
            .store(LOCKING_HOSTS.iter().any(|own| name.starts_with(own)), Ordering::Relaxed);
        kResultOk
    }

    unsafe fn terminate(&self) -> tresult {
        self.handler.set(None);
        #[cfg(target_os = "linux")]
        self.later.end();
        kResultOk
    }
}

impl IComponentTrait for Plugin {
    /// The controller is this same object.
    unsafe fn getControllerClassId(&self, _: *mut TUID) -> tresult {
        kNotImplemented
    }

    unsafe fn setIoMode(&self, _: i32) -> tresult {
        kResultOk
    }

    unsafe fn getBusCount(&self, media: i32, direction: i32) -> i32 {
        self.ports(media, direction).len() as i32
    }

    unsafe fn getBusInfo(
        &self,
        media: i32,
        direction: i32,
        index: i32,
        to: *mut BusInfo,
    ) -> tresult {
        let describe = |Port { name, speakers, .. }| BusInfo {
            mediaType: media,
            direction,
            channelCount: speakers.count_ones() as i32,
            name: wide_text(name),
            busType: if index == 0 { kMain } else { kAux } as i32,
            flags: if index == 0 { kDefaultActive as u32 } else { 0 },
        };
        // SAFETY: the host has made room.
        unsafe { answer(to, self.port(media, direction, index).map(describe)) }
    }

    /// An input may reach any output, so the answer is always all of the bus's channels.
    unsafe fn getRoutingInfo(&self, from: *mut RoutingInfo, to: *mut RoutingInfo) -> tresult {
        // SAFETY: the host has filled in the one and made room for the other.
        unsafe {
            let is_main =
                |from: &RoutingInfo| (from.mediaType, from.busIndex) == (kAudio as i32, 0);
            match from.as_ref().copied().filter(is_main) {
                Some(from) => answer(to, Some(RoutingInfo { channel: -1, ..from })),
                None => kResultFalse,
            }
        }
    }

    /// A sidechain that is not active may still come with buffers, which then hold anything.
    unsafe fn activateBus(
        &self,
        media: i32,
        direction: i32,
        index: i32,
        is_active: TBool,
    ) -> tresult {
        if self.port(media, direction, index).is_none() {
            return kInvalidArgument;
        } else if (direction, index) == (kInput as i32, 1) {
            self.is_sidechain_active.store(is_active != 0, Ordering::Relaxed);
        }
        kResultOk
    }

    unsafe fn setActive(&self, is_active: TBool) -> tresult {
        if is_active != 0 && self.instance.is_active() {
            return kResultOk;
        }
        self.stop_processing();
        if is_active != 0 {
            return result(self.instance.activate());
        }
        self.instance.deactivate();
        kResultOk
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the stream is the host's, for this call.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        let params = self.instance.params();
        let positions = || Vec::from_iter(Param::ALL.iter().map(|&param| params.position(param)));
        let before = positions();
        let is_loaded = guarded(false, || params.load(&read(stream), context_of(stream)));
        if positions() != before {
            self.handler.note_new_values();
        }
        self.instance.update_latency();
        self.report_state();
        result(is_loaded)
    }

    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the stream is the host's, for this call.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        result(guarded(false, || write(stream, &self.instance.params().save(context_of(stream)))))
    }
}
