//! Telling JACK how late the outputs are, which is 0 unless Report Latency is on. The `jack` crate has no
//! safe call for this.

use std::ffi::c_void;
use std::sync::atomic::{AtomicU32, Ordering};

use jack::{Client, LatencyType, Port, Unowned, jack_sys};

use crate::effect::Controls;

pub(super) struct Latency {
    /// The inputs, and the outputs.
    ports: [Vec<Port<Unowned>>; 2],
    controls: Controls,
    told_frames: AtomicU32,
}

impl Latency {
    /// # Safety
    ///
    /// The client must not be active yet, and must be closed before the result is dropped.
    pub unsafe fn register(
        client: &Client,
        ports: [Vec<Port<Unowned>>; 2],
        controls: Controls,
    ) -> Box<Self> {
        let told_frames = AtomicU32::new(controls.latency_frames() as u32);
        let own = Box::new(Self { ports, controls, told_frames });
        // SAFETY: the caller has promised that the box outlives the calls.
        unsafe {
            jack_sys::jack_set_latency_callback(
                client.raw(),
                Some(pass_through),
                (&raw const *own).cast_mut().cast(),
            )
        };
        own
    }

    /// Has the server ask again if the latency has changed.
    pub fn tell(&self, client: &Client) {
        let frames = self.controls.latency_frames() as u32;
        if self.told_frames.swap(frames, Ordering::Relaxed) != frames {
            // SAFETY: the client is open.
            unsafe { jack_sys::jack_recompute_total_latencies(client.raw()) };
        }
    }
}

/// Any input may reach any output, so each port gets the range over all on the other side, and our own.
unsafe extern "C" fn pass_through(mode: jack_sys::jack_latency_callback_mode_t, own: *mut c_void) {
    // SAFETY: it is the value that was registered.
    let Latency { ports: [inputs, outputs], told_frames, .. } = unsafe { &*own.cast::<Latency>() };
    let (kind, from, to) = match mode == jack_sys::JackCaptureLatency {
        true => (LatencyType::Capture, inputs, outputs),
        false => (LatencyType::Playback, outputs, inputs),
    };
    let ranges = from.iter().map(|port| port.get_latency_range(kind));
    let (least, most) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    let frames = told_frames.load(Ordering::Relaxed);
    to.iter().for_each(|port| {
        port.set_latency_range(kind, (least.saturating_add(frames), most.saturating_add(frames)))
    });
}
