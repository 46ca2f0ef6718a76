//! Freeing instances and unloading the library.
//!
//! It is a program of its own, since the library must have no other user.

use std::sync::mpsc::channel;

use xtask::host::{Format, Library, Player};

fn automate(player: &mut Player, id: u32) {
    for step in 0..20 {
        player.automate(0, (id, f64::from(step) / 20.0));
        player.process(&mut [vec![0.5; 256], vec![0.5; 256]], 0..256);
    }
}

/// Keeps this thread and those that it starts on one core, where what one leaves to another waits.
fn keep_to_one_core() {
    // SAFETY: the set is plain bits, and its size is given.
    #[cfg(target_os = "linux")]
    unsafe {
        let mut cores = std::mem::zeroed();
        libc::CPU_SET(libc::sched_getcpu() as usize, &mut cores);
        libc::sched_setaffinity(0, size_of_val(&cores), &cores);
    }
}

fn free_instances_just_after_automation(format: Format) {
    let library = Library::built(format).unwrap();
    let last = library.instance().unwrap();
    for _ in 0..100 {
        let mut host = library.instance().unwrap();
        let (id, mut player) = (host.param("Mix").id, host.start(48e3, 256));
        std::thread::scope(|scope| _ = scope.spawn(|| automate(&mut player, id)));
        assert_eq!(host.text("Mix"), "95.0 %");
        host.stop(player);
    }
    drop(last);
}

/// The audio thread outlives each load of the library, as a host's does. Had the plugin left it
/// anything to run when it ends, that code would be gone.
fn unload_and_load_again(format: Format) {
    let path = format.built().unwrap().canonicalize().unwrap();
    let ((lend, borrowed), (give_back, returned)) = (channel::<(Player, u32)>(), channel());
    let audio = std::thread::spawn(move || {
        for (mut player, id) in borrowed {
            automate(&mut player, id);
            player.tail();
            give_back.send(player).unwrap();
        }
    });
    let returned = std::sync::Mutex::new(returned);
    for _ in 0..10 {
        let session = || {
            let mut host = Library::built(format).unwrap().instance().unwrap();
            let (id, player) = (host.param("Decay").id, host.start(48e3, 256));
            assert!(host.load(include_bytes!("released/format-1.state")));
            lend.send((player, id)).unwrap();
            host.stop(returned.lock().unwrap().recv().unwrap());
        };
        // The C library keeps the code for as long as a thread lives that has started another in
        // it, so the main thread ends here, and one more unloading finds nothing in its way.
        std::thread::scope(|scope| scope.spawn(session).join().unwrap());
        // SAFETY: the library is our own plugin.
        drop(unsafe { libloading::Library::new(&path) }.unwrap());
        if cfg!(target_os = "linux") {
            let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
            assert!(!maps.contains(path.to_str().unwrap()), "{format:?} is still loaded");
        }
    }
    drop(lend);
    audio.join().unwrap();
}

#[test]
fn no_way_of_letting_go_takes_the_host_down() {
    keep_to_one_core();
    for format in Format::ALL {
        std::thread::spawn(move || free_instances_just_after_automation(format)).join().unwrap();
    }
    Format::ALL.into_iter().for_each(unload_and_load_again);
}
