//! Playing, remembering, and outliving servers and devices.

use super::*;

fn it_is_exact_and_never_allocates(taps: &[f32]) {
    let (_server, mut app) = (server(), watched_app("--ir ir.wav --set Normalize=Off"));
    let error = error_through(taps, 1.0);
    println!("through JACK: {error:.0} dB");
    assert!(error <= -100.0, "{error} dB");
    assert_eq!(app.end(libc::SIGTERM), Some(0));
}

fn it_remembers_and_outlives_its_server(taps: &[f32]) {
    std::fs::remove_file("ir.wav").unwrap();
    let mut alone = app("");
    alone.logs("error: audio: no JACK server is running");
    assert_eq!(alone.0.wait().unwrap().code(), Some(1));

    let (first, mut app) = (server(), app("--set Output=-20 --channels 3"));
    app.logs("playing 3 channels at 48000 Hz on JACK, as afterring");
    drop(first);
    app.logs("the JACK server has stopped");
    let _second = server();
    app.logs("playing 3 channels");
    assert!(error_through(taps, 0.1) <= -100.0);
    assert_eq!(app.end(libc::SIGINT), Some(0));
}

fn it_plays_any_inputs_on_any_bus() {
    let (_server, probe) = (server(), client("probe"));
    let count = |way: &str| {
        probe.ports(Some(&format!("^afterring:{way}_")), None, jack::PortFlags::empty()).len()
    };
    // The right input of 7.1.4 reaches the right of stereo, and the right of stereo that of 7.1.4.
    for (words, said, ports) in [
        ("--input-bus 7.1.4 --bus stereo", "playing 12 channels into stereo", [12, 2]),
        ("--channels 2 --bus 7.1.4", "playing 2 channels into 7.1.4", [2, 12]),
        ("--input-bus ambix7", "playing 64 channels at", [64, 64]),
        ("--channels 2", "playing 2 channels at", [2, 2]),
    ] {
        write_wav(Path::new("half.wav"), 48_000, &[vec![0.5]]);
        let mut app = watched_app(&format!("--ir half.wav --set Normalize=Off {words}"));
        app.logs(said);
        assert_eq!(["in", "out"].map(count), ports);
        assert!(ports[0] == ports[1] || error_through(&[0.5], 1.0) <= -100.0, "{words}");
        assert_eq!(app.end(libc::SIGTERM), Some(0));
    }
}

fn it_connects_again_to_a_client_that_comes_back() {
    let (_server, watcher, mut usb) = (server(), client("watcher"), interface("usb"));
    let wait_for_connections = || {
        let has = |port: &str, others: &[&str]| {
            watcher.port_by_name(port).is_some_and(|port| port.get_connections() == others)
        };
        wait_for("the connections", || {
            (has("desk:in_2", &["usb:capture_2"]) && has("desk:out_2", &["usb:playback_2"]))
                .then_some(())
        });
    };
    let app = app("--name desk --input usb --output usb");
    wait_for_connections();
    watcher.connect_ports_by_name("desk:out_1", "system:playback_1").unwrap();
    for is_noticed in [true, false] {
        drop(usb);
        if is_noticed {
            app.logs("the output “usb” has gone");
        }
        usb = interface("usb");
        wait_for_connections();
    }
    app.logs("the output “usb” is back");
    assert!(
        watcher.port_by_name("desk:out_1").unwrap().is_connected_to("system:playback_1").unwrap()
    );
}

fn it_tells_the_server_its_latency() {
    let (_server, watcher) = (server(), client("watcher").activate_async((), ()).unwrap());
    write_wav("late.wav".as_ref(), 48_000, &[xtask::signal::impulse(700, 1401)]);
    let _app = app("--name late --ir late.wav --set ReportLatency=On --input system");
    let frames = |port: &str| {
        Some(
            watcher.as_client().port_by_name(port)?.get_latency_range(jack::LatencyType::Capture).1,
        )
    };
    wait_for("the latency", || {
        (frames("late:out_1")? == frames("system:capture_1")? + 700).then_some(())
    });
}

fn each_named_copy_has_its_own_client_and_settings(settings: &Path) {
    let (_server, usual) = (server(), std::fs::read(settings.join("live.json")).unwrap());
    for flags in [["--channels 1", "--channels 4"], ["", ""]] {
        let copies =
            [("left", 1, flags[0]), ("right", 4, flags[1])].map(|(name, channels, flags)| {
                let copy = app(&format!("--name {name} {flags}"));
                copy.logs(&format!("playing {channels} channels at 48000 Hz on JACK, as {name}"));
                copy
            });
        app("--name left").logs("already has a client named “left”");
        drop(copies);
    }
    assert!(settings.join("live-left.afterring").exists());
    assert_eq!(std::fs::read(settings.join("live.json")).unwrap(), usual);
    assert_eq!(app_command("--name ../up").output().unwrap().status.code(), Some(2));
}

fn a_signal_ends_it_with_a_frozen_server_but_not_an_ignored_hangup() {
    // One that waits for its clients would take a minute to give this one up.
    let mut server = server_with("--timeout 100");
    let script = "trap '' HUP; exec \"$0\" --no-window";
    let mut app =
        Running::new(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_afterring-live")]));
    app.logs("playing");
    app.signal(libc::SIGHUP);
    std::thread::sleep(Duration::from_millis(500));
    assert!(app.0.try_wait().unwrap().is_none());
    server.signal(libc::SIGSTOP);
    assert_eq!(app.end(libc::SIGTERM), Some(0));
    app.logs("the audio does not answer");
}

fn a_service_does_not_start_on_settings_that_cannot_be_read(settings: &Path) {
    let _server = server();
    let config = xtask::crossover::write(Path::new(""), "xo", 2000.0);
    let first = app(&format!("--name xo --ir {}", config.display()));
    first.logs("Protect");
    first.logs("playing");
    drop(first);
    for name in ["live-xo.json", "live-xo.afterring"] {
        let (path, whole) = (settings.join(name), std::fs::read(settings.join(name)).unwrap());
        std::fs::write(&path, &whole[..99]).unwrap();
        let listed = app_command("--name xo --list").output().unwrap();
        assert_eq!(String::from_utf8_lossy(&listed.stderr).contains(name), name.ends_with("json"));
        // A service is started again when it fails.
        for _ in 0..2 {
            let mut refused = app("--name xo");
            refused.logs(name);
            assert_eq!(refused.0.wait().unwrap().code(), Some(1));
        }
        std::fs::write(&path, whole).unwrap();
    }
    app("--name xo").logs("playing");
}

/// The input is a steady level, and the output is written to a file.
fn the_systems_input_is_muted_until_it_is_asked_for(folder: &Path) {
    let device = "pcm.!default { type asym; playback.pcm { type file; slave.pcm null; file out.raw }; capture.pcm { type file; slave.pcm null; file /dev/null; infile in.raw } }";
    std::fs::write(folder.join(".asoundrc"), device).unwrap();
    std::fs::write("in.raw", 0.25f32.to_le_bytes().repeat(1 << 22)).unwrap();
    std::fs::write(folder.join("afterring/live.afterring"), "damaged").unwrap();
    write_wav("wire.wav".as_ref(), 48_000, &[vec![1.0]]);
    for (words, said, wanted) in [
        ("--backend system --channels 2 --ir wire.wav --set Normalize=Off", "it is kept as", 0.0),
        ("", "The input is muted", 0.0),
        ("--unmute", "playing 2 channels", 0.25),
        ("", "playing 2 channels", 0.25),
    ] {
        _ = std::fs::remove_file("out.raw");
        let mut app = watched_app(words);
        app.logs(said);
        wait_for("output", || {
            std::fs::metadata("out.raw").ok().filter(|file| file.len() > 1 << 20)
        });
        assert_eq!(app.end(libc::SIGTERM), Some(0));
        let bytes = std::fs::read("out.raw").unwrap();
        let got: Vec<f32> =
            bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        assert!((wanted * 0.99..=wanted * 1.5).contains(&peak(&got)), "{words}: {}", peak(&got));
    }
    assert_eq!(std::fs::read(folder.join("afterring/live.afterring.1.bak")).unwrap(), b"damaged");
    let mut gone = app("--output Unplugged");
    gone.logs("the output “Unplugged” is not there");
    gone.0.wait().unwrap();
    assert!(
        !std::fs::read_to_string(folder.join("afterring/live.json")).unwrap().contains("Unplugged")
    );
}

/// An empty file stands before JACK's library, so that neither the loader nor the app can open that.
fn it_starts_with_no_jack_library(folder: &Path) {
    std::fs::write(folder.join("libjack.so.0"), "").unwrap();
    std::fs::remove_file(folder.join("afterring/live.json")).unwrap();
    let start = |words| Running::new(app_command(words).env("LD_LIBRARY_PATH", folder));
    start("--backend jack").logs("JACK's library is not installed");
    let mut app = start("");
    app.logs("The input is muted");
    assert_eq!(app.end(libc::SIGTERM), Some(0));
}

#[test]
fn it_plays_and_remembers() {
    alone(|settings| {
        let (folder, taps) = (settings.parent().unwrap(), stereo(decaying_noise, 1, 9000));
        write_wav("ir.wav".as_ref(), 48_000, &taps);
        it_is_exact_and_never_allocates(&taps[1]);
        it_remembers_and_outlives_its_server(&taps[1]);
        each_named_copy_has_its_own_client_and_settings(settings);
        the_systems_input_is_muted_until_it_is_asked_for(folder);
        it_starts_with_no_jack_library(folder);
    })
}

#[test]
fn it_is_a_good_client_of_jack() {
    alone(|_| {
        it_connects_again_to_a_client_that_comes_back();
        it_tells_the_server_its_latency();
        it_plays_any_inputs_on_any_bus();
    })
}

#[test]
fn it_is_a_good_service() {
    alone(|settings| {
        a_signal_ends_it_with_a_frozen_server_but_not_an_ignored_hangup();
        a_service_does_not_start_on_settings_that_cannot_be_read(settings);
    })
}
