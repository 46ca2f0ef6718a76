//! Set-ups that would hang the host or fill its memory.

use xtask::heap::largest_in;

use super::*;

fn assert_refused(path: std::path::PathBuf, cause: &str) {
    let mut said = String::new();
    assert_below!(largest_in(|| said = refusal(path)), 1 << 22, "{cause}");
    assert!(said.contains(cause), "{said}");
}

#[test]
fn loops_and_delays_past_the_limit_are_refused() {
    let folder = Folder::new();
    folder.wav("a.wav", 48_000, &[vec![1.0]]);
    folder.file("other.txt", "Include: ./SET-UP.txt");
    // Each of these names the next ten times.
    (0..9).for_each(|level| {
        _ = folder.file(format!("{level}.txt"), format!("Include: {}.txt\n", level + 1).repeat(10))
    });
    folder.file("9.txt", "Preamp: 0 dB");
    for (text, cause) in [
        ("Include: other.txt", "in a loop"),
        ("set-up.txt\na.wav", "in a loop"),
        ("Include: 0.txt", "over 500 files"),
        ("Delay: 1e12 ms", "limit of 120 s"),
        ("Delay: 100000 ms\nDelay: 1000000 samples", "limit of 120 s"),
        ("48000 1 1 0\n9e9\n0\na.wav\n0\n0.0\n0.0", "the limit is 0 to 120 s"),
        ("48000 1 1 0\n99000\n99000\na.wav\n0\n0.0\n0.0", "too long"),
        ("/convolver/new 1 1 64 1e30\n/impulse/dirac 1 1 1 4000000000", "too long"),
        ("/convolver/new 99999 1 64 9", "1 to 64"),
    ] {
        assert_refused(folder.file("set-up.txt", text), cause);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_leads_to_a_pipe_or_a_device_is_refused() {
    let folder = Folder::new();
    assert!(
        std::process::Command::new("mkfifo")
            .arg(folder.path("pipe.wav"))
            .status()
            .unwrap()
            .success()
    );
    std::os::unix::fs::symlink("/dev/zero", folder.path("link.wav")).unwrap();
    for name in ["pipe.wav", "link.wav", "/dev/zero"] {
        for text in [
            "Include: @",
            "Convolution: @",
            "48000 1 1 0\n0\n0\n@\n0\n0.0\n0.0",
            "/convolver/new 1 1 64 9\n/impulse/read 1 1 1 0 0 0 1 @",
        ] {
            assert_refused(folder.file("set-up", text.replace('@', name)), "a pipe or a device");
        }
    }
    assert_refused(folder.path(""), "a pipe or a device");
}

#[test]
fn a_zip_that_unpacks_past_the_limit_or_past_what_it_says_is_refused() {
    let (folder, zip) = (Folder::new(), zipped(&[("48.pcm", &[1; 1 << 20])]));
    let size_at = zip.windows(4).rposition(|name| name == b"PK\x01\x02").unwrap() + 24;
    for (size, cause) in [(0xF000_0000u32, "unpacks to over 128 MiB"), (400, "zip")] {
        let mut zip = zip.clone();
        zip[size_at..][..4].copy_from_slice(&size.to_le_bytes());
        assert_refused(folder.file("filters", zip), cause);
    }
}

#[test]
fn a_name_in_a_zip_never_leads_out_of_it() {
    let folder = Folder::new();
    let outside = folder.wav("a.wav", 48_000, &[vec![1.0]]);
    for name in [outside.to_str().unwrap(), "a.wav", "../a.wav"] {
        let zip = zipped(&[("eq.txt", format!("Convolution: {name}").as_bytes())]);
        assert_refused(folder.file("eq.zip", zip), "is missing");
    }
}
