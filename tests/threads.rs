//! A program of its own, since it counts the threads and the memory of the whole process.

use std::sync::Arc;

use afterring::effect::{Effect, Setup, Slot};
use afterring::ir::Response;
use xtask::heap;
use xtask::host::{Format, Host};

#[global_allocator]
static HEAP: heap::Counting = heap::Counting;

/// How many threads there are once those that were joined have left the list, where the system has one.
fn threads() -> Option<usize> {
    std::thread::sleep(std::time::Duration::from_millis(200));
    cfg!(target_os = "linux").then(|| std::fs::read_dir("/proc/self/task").unwrap().count())
}

#[test]
fn dropping_an_instance_leaves_no_thread_and_no_response_behind() {
    let (before, hall) = (threads(), Arc::new(Response::load("builtin:hall").unwrap()));
    let bytes_before = heap::live_bytes();
    let effects = [(); 4].map(|()| Effect::new(Setup::new(48_000.0, 2, 2)).unwrap());
    assert_eq!(threads(), before.map(|before| before + 4));
    // They are dropped while their workers are busy.
    effects.iter().for_each(|effect| effect.controls().set_response(Slot::A, Some(hall.clone())));
    drop(effects);
    assert_eq!((threads(), Arc::strong_count(&hall)), (before, 1));

    for (format, rate) in Format::ALL.into_iter().zip([44_100.0, 96_000.0]) {
        let mut host = Host::linked(format).unwrap();
        let player = host.start(rate, 256);
        assert!(threads() > before || before.is_none());
        host.stop(player);
    }
    assert_eq!(threads(), before);
    assert!(
        heap::live_bytes() < bytes_before + 200_000,
        "{} bytes stayed",
        heap::live_bytes() - bytes_before
    );
}
