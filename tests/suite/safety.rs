//! The command warns of what will surprise, and destroys no file that would be missed.

use crate::support::*;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.wav("in.wav", 48_000, &stereo(noise, 1, 3000));
    folder.wav("ir.wav", 48_000, &stereo(decaying_noise, 2, 100));
    folder
}

fn bytes(folder: &Folder, name: &str) -> Vec<u8> {
    std::fs::read(folder.path(name)).unwrap()
}

#[test]
fn what_is_loud_offset_or_silent_gets_a_warning_and_a_plain_call_none() {
    let folder = folder();
    folder.wav("ten.wav", 48_000, &[vec![10.0]]);
    folder.wav("loud.wav", 48_000, &[vec![6.0, -6.0]]);
    let offset: Vec<f32> = decaying_noise(1, SECOND).iter().map(|tap| tap + 0.01).collect();
    folder.wav("offset.wav", 48_000, &[offset]);
    for (flags, warning) in [
        ("--ir ir.wav", None),
        ("--ir loud.wav", None),
        ("--ir ten.wav --set Normalize=Off", None),
        ("--ir ir.wav --set Start=1 --set Length=50", None),
        ("--ir ir.wav --set Mix=0 --set WetGain=-inf", None),
        ("--ir loud.wav --set Normalize=Off", Some("loud.wav: it amplifies by up to 22 dB")),
        ("--ir ir.wav --ir-b loud.wav --set Normalize=Off", Some("loud.wav: it amplifies")),
        ("--ir offset.wav", Some("offset.wav: it has a DC offset")),
        ("--ir ir.wav --set Start=100", Some("nothing of it will be heard: Start is 100 ms")),
        ("--ir ir.wav --set Output=-inf", Some("nothing of it will be heard: Output")),
        ("--ir ir.wav --set DirectGain=-inf", Some("nothing of it will be heard: Direct Gain")),
    ] {
        for call in ["render in.wav out.wav", "preset -o state"] {
            let (_, said) = folder.run(&format!("{call} {flags}"));
            let is_right = |text| said.starts_with("warning: ") && said.contains(text);
            assert!(warning.map_or(!said.contains("warning"), is_right), "{flags}: {said}");
        }
    }
    folder.run("render in.wav out.wav --ir loud.wav --set Normalize=Off");
    let wanted = convolve(&folder.read("in.wav")[0], &[6.0, -6.0]);
    assert_below!(error_db(&folder.read("out.wav")[0], &wanted), -110.0);
}

#[test]
fn no_built_in_or_real_response_is_warned_of_for_its_level() {
    let real = real("real").into_iter().flat_map(|folder| folder.read_dir().unwrap());
    let built_in = ["room", "hall", "plate", "spring", "cabinet-4x12"]
        .map(|name| format!("builtin:{name}").into());
    let folder = Folder::new();
    for path in real.map(|entry| entry.unwrap().path()).chain(built_in) {
        let said = folder.command("preset -o state --ir").arg(&path).output().unwrap().stderr;
        let said = String::from_utf8_lossy(&said);
        assert!(
            ["DC offset", "amplifies", "nothing of it"].iter().all(|text| !said.contains(text)),
            "{said}"
        );
    }
}

#[test]
fn no_file_that_a_call_reads_is_replaced_by_any_name() {
    let folder = folder();
    for name in ["hall L.wav", "hall R.wav"] {
        folder.wav(name, 48_000, &[decaying_noise(3, 50)]);
    }
    folder.state("--ir ir.wav");
    std::fs::hard_link(folder.path("in.wav"), folder.path("alias.wav")).unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink("ir.wav", folder.path("link.wav")).unwrap();
    let contents = || folder.names().iter().map(|name| bytes(&folder, name)).collect::<Vec<_>>();
    let before = contents();
    for call in [
        "render|in.wav|hall R.wav|--ir|hall L.wav",
        "render|in.wav|hall L.wav|--ir|ir.wav|--ir-b|hall R.wav|--force",
        "preset|--ir|hall L.wav|-o|hall R.wav",
        "render|in.wav|alias.wav|--ir|ir.wav",
        "render|in.wav|state|--preset|state",
        #[cfg(unix)]
        "render|in.wav|link.wav|--ir|ir.wav",
        #[cfg(unix)]
        "render|in.wav|ir.wav|--ir|link.wav",
    ] {
        let (_, said) = exits(1, folder.command("").args(call.split('|')));
        assert!(said.contains("it is also an input"), "{call}: {said}");
    }
    let input = std::fs::File::open(folder.path("in.wav")).unwrap();
    assert!(
        exits(1, folder.command("render - in.wav --ir ir.wav").stdin(input))
            .1
            .contains("also an input")
    );
    assert!(contents() == before);
}

#[test]
fn audio_of_others_is_moved_aside_and_our_own_is_replaced() {
    let folder = folder();
    let takes = [1, 2].map(|seed| {
        let take = std::fs::read(folder.wav("b.wav", 48_000, &[noise(seed, 99)])).unwrap();
        let (_, said) = folder.run("render in.wav b.wav --ir ir.wav");
        assert!(said.starts_with("warning: b.wav: ") && said.contains(".bak"), "{said}");
        assert_eq!(folder.read("b.wav")[0].len(), 3099);
        take
    });
    let backups =
        || folder.names().into_iter().filter(|name| name.contains(".bak")).collect::<Vec<_>>();
    assert!(bytes(&folder, "b.wav.bak") == takes[0] && backups().len() == 2);
    assert!(backups().iter().any(|name| bytes(&folder, name) == takes[1]));

    for flags in ["", "--bits 16", "--bits 24", ""] {
        assert_eq!(
            folder.run(&format!("render in.wav b.wav --ir ir.wav --set Output=-20 {flags}")).1,
            ""
        );
    }
    folder.file("b.wav", &takes[0]);
    assert_eq!(folder.run("render in.wav b.wav --ir ir.wav --force").1, "");
    // A call that fails moves nothing.
    folder.file("b.wav", &takes[0]);
    folder.file("bad.wav", "<html>");
    folder.exits(1, "render bad.wav b.wav --ir ir.wav");
    assert!(backups().len() == 2 && bytes(&folder, "b.wav") == takes[0]);

    folder.run("preset --ir ir.wav -o b.wav");
    assert_eq!(backups().len(), 3);
}
