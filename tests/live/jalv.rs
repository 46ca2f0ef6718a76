//! The LV2 bundle in jalv, LV2's reference host. `cargo xtask test-daw` runs these.

use base64::Engine;
use xtask::signal::read_wav;
use xtask::window::Frame;

use super::*;

const BYPASS: (i16, i16) = (1040, 28);

/// jalv with this plugin, restoring a state that has these properties.
fn jalv(program: &str, layout: &str, flags: &str, properties: &str) -> Running {
    let state = format!(
        "<> a <http://lv2plug.in/ns/ext/presets#Preset> ; <http://lv2plug.in/ns/lv2core#appliesTo> <urn:afterring:{layout}> ;
        <http://lv2plug.in/ns/ext/state#state> [ {properties} ] ."
    );
    std::fs::create_dir_all("saved").unwrap();
    std::fs::write("saved/state.ttl", state).unwrap();
    let bundle =
        std::path::PathBuf::from(std::env::var_os("AFTERRING_LV2").expect("it names the bundle"));
    let mut jalv = Command::new(program);
    jalv.env("LV2_PATH", format!("{}:/usr/lib/lv2", bundle.parent().unwrap().display()));
    Running::new(jalv.args("-n afterring -l saved".split(' ')).args(flags.split_whitespace()))
}

fn assert_renders_alike(ports: [&str; 2], (inputs, flags): (usize, &str)) {
    let (straight, through) = record_through(ports);
    let silence = vec![0.0; straight.len()];
    write_wav("in.wav".as_ref(), 48_000, &[silence, straight][2 - inputs..]);
    command(&format!("render in.wav out.wav {flags}"));
    let error = error_db(&through, &read_wav("out.wav".as_ref()).1.pop().unwrap()[..through.len()]);
    println!("jalv, {ports:?}, {flags}: {error:.0} dB from render");
    assert!(error <= -110.0);
}

#[test]
#[ignore = "it needs jalv"]
fn each_layout_equals_render() {
    alone(|_| {
        let _server = server();
        write_wav("ir.wav".as_ref(), 44_100, &stereo(decaying_noise, 1, 9000));
        for (layout, ports, inputs, bus) in [
            ("stereo", ["in_right", "out_right"], 2, "stereo"),
            ("mono", ["in", "out"], 1, "mono"),
            ("mono-to-stereo", ["in", "out_right"], 1, "stereo"),
        ] {
            let _jalv = jalv(
                "jalv",
                layout,
                "-i -c mix=40 -c size=120 -c low_cut=200",
                "<urn:afterring:response-a> <../ir.wav>",
            );
            assert_renders_alike(
                ports,
                (
                    inputs,
                    &format!(
                        "--bus {bus} --ir ir.wav --set Mix=40 --set Size=120 --set LowCut=200"
                    ),
                ),
            );
        }
        command("preset --ir ir.wav -o own.afterring");
        let json =
            base64::prelude::BASE64_STANDARD.encode(&std::fs::read("own.afterring").unwrap()[8..]);
        std::fs::remove_file("ir.wav").unwrap();
        let _jalv = jalv(
            "jalv",
            "stereo",
            "-i",
            &format!(
                "<urn:afterring:state> \"{json}\"^^<http://www.w3.org/2001/XMLSchema#base64Binary>"
            ),
        );
        assert_renders_alike(["in_right", "out_right"], (2, "--preset own.afterring"));
    })
}

#[test]
#[ignore = "it needs jalv"]
fn the_window_takes_a_drop_and_a_click() {
    alone(|_| {
        // SAFETY: no other thread reads the environment.
        let (_screen, _server) =
            (unsafe { xtask::window::VirtualScreen::start() }.unwrap(), server());
        write_wav("ir.wav".as_ref(), 48_000, &stereo(decaying_noise, 1, 2000));
        let mut jalv = jalv("jalv.gtk3", "stereo", "--no-menu", "<urn:afterring:protect> false");
        let frame = wait_for("the window", || {
            Frame::of_app().ok().filter(|frame| frame.size == (1080, 720))
        });
        wait_for("its picture", || {
            frame
                .photograph()
                .ok()?
                .iter()
                .take(3)
                .all(|&level| (1..60).contains(&level))
                .then_some(())
        });
        frame.drop_file(&std::path::absolute("ir.wav").unwrap(), (200, 90)).unwrap();
        std::thread::sleep(Duration::from_secs(1));
        assert_renders_alike(["in_right", "out_right"], (2, "--ir ir.wav"));
        frame.drag(BYPASS, BYPASS).unwrap();
        std::thread::sleep(Duration::from_secs(1));
        assert_renders_alike(["in_right", "out_right"], (2, "--ir ir.wav --set Bypass=On"));
        std::env::var_os("AFTERRING_PHOTOGRAPH")
            .inspect(|path| frame.save_photograph(path.as_ref()).unwrap());
        assert_eq!(jalv.end(libc::SIGINT), Some(0));
    })
}
