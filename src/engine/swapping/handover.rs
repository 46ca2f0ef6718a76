//! Getting kernels and engines to the audio thread, and back to a thread that may free them.

use std::sync::Arc;

use super::slot::Slot;
use crate::engine::kernel::Kernel;
use crate::engine::running::stream::Engine;

const RETIRED_SLOTS: usize = 64;
/// The most that taking and starting one value can retire.
const RETIRED_AT_ONCE: usize = 6;

/// A value that stands in for an older one which was never played.
pub(crate) trait Supersede: Send + 'static {
    /// Moves whatever is still needed out of `older`. It must not allocate or free.
    fn supersede(&mut self, older: &mut Self);
}

/// A new engine, a kernel for the newest engine, or both.
#[derive(Default)]
pub(crate) struct Replacement {
    pub engine: Option<Box<Engine>>,
    pub kernel: Option<Arc<Kernel>>,
}

impl Replacement {
    pub fn of_kernel(kernel: Arc<Kernel>) -> Self {
        Self { engine: None, kernel: Some(kernel) }
    }

    pub fn of_engine(engine: Engine) -> Self {
        Self { engine: Some(Box::new(engine)), kernel: None }
    }
}

impl Supersede for Replacement {
    /// A kernel may have been made for an engine that has not arrived yet, which must still do so.
    fn supersede(&mut self, older: &mut Self) {
        if self.engine.is_none() {
            self.engine = older.engine.take();
            self.kernel = self.kernel.take().or_else(|| older.kernel.take());
        }
    }
}

/// Something that the audio thread is done with, and must not free.
#[expect(dead_code, reason = "the fields are there to be dropped")]
pub(crate) enum Retired {
    Boxed(Box<dyn Send>),
    Kernel(Arc<Kernel>),
}

/// The two ends of a hand-over, in which only the newest value counts.
pub(crate) fn channel<T: Supersede>() -> (Sender<T>, Receiver<T>) {
    let (slot, (to_free, retired)) = (Arc::new(Slot::new()), rtrb::RingBuffer::new(RETIRED_SLOTS));
    (Sender { slot: slot.clone(), retired }, Receiver { slot, seen: 0, waiting: None, to_free })
}

/// The end for a thread that may allocate.
pub(crate) struct Sender<T> {
    slot: Arc<Slot<T>>,
    retired: rtrb::Consumer<Retired>,
}

impl<T: Supersede> Sender<T> {
    pub fn send(&mut self, mut value: T) {
        self.slot.send(|mut older| {
            older.iter_mut().for_each(|older| value.supersede(older));
            Box::new(value)
        });
    }

    pub fn free_retired(&mut self) {
        while self.retired.pop().is_ok() {}
    }
}

/// The audio thread's end. All its methods are wait-free.
pub(crate) struct Receiver<T> {
    slot: Arc<Slot<T>>,
    seen: u64,
    /// The newest value, from when it has left the slot until it can be played.
    waiting: Option<Box<T>>,
    to_free: rtrb::Producer<Retired>,
}

impl<T: Supersede> Receiver<T> {
    /// Sends back all that `retired` gives, as far as there is room. Returns whether it gave any.
    #[inline]
    pub fn send_back(&mut self, mut retired: impl FnMut() -> Option<Retired>) -> bool {
        let mut has_sent = false;
        while !self.to_free.is_full()
            && let Some(retired) = retired()
        {
            has_sent |= self.to_free.push(retired).is_ok();
        }
        has_sent
    }

    /// The newest value that has not been played. It is `None` too while there would be no room
    /// to send back what that value replaces.
    #[inline]
    pub fn newest(&mut self) -> Option<&T> {
        if self.waiting.is_none() {
            self.waiting = Some(self.slot.receive(&mut self.seen)?);
        }
        if self.to_free.slots() < RETIRED_AT_ONCE {
            return None;
        }
        if let Some(mut newer) = self.slot.receive(&mut self.seen) {
            self.play(|older| newer.supersede(older));
            self.waiting = Some(newer);
        }
        self.waiting.as_deref()
    }

    /// Lets `take` have what it needs of the value that [`Self::newest`] has just given, and sends
    /// the rest back.
    pub fn play(&mut self, take: impl FnOnce(&mut T)) {
        if let Some(mut value) = self.waiting.take() {
            take(&mut value);
            // There is room. If there were none, a leak would be better than a free on this thread.
            std::mem::forget(self.to_free.push(Retired::Boxed(value)));
        }
    }
}
