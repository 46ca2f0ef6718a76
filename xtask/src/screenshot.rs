//! `cargo xtask screenshot`: the built CLAP's editor in a real window, while a phrase plays.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use xtask::host::Host;
use xtask::window::{Frame, PACKAGES, VirtualScreen};

use crate::{demo, shell};

const SETTINGS: &str = "--ir builtin:hall --set Mix=35 --set Pre-delay=24 --set Length=80 --set Attack=40 --set Decay=85 \
    --set HighDecay=130 --set LowCut=90 --set HighCut=12k --set MidGain=-4 --set MidFreq=550 --set HighGain=3 --set Width=125 \
    --set ModDepth=30 --set Spread=100 --set SurroundGain=-2 --set HeightGain=-5";

const CABINETS: &str = "--ir builtin:cabinet-1x12 --ir-b builtin:cabinet-4x12 --set Blend=45 --set APan=-35 --set BPan=35 \
    --set BGain=-1.5 --set BDelay=0.04 --set LowCut=70 --set HighCut=11k";

enum Step<'a> {
    Click((i16, i16)),
    Drop(&'a Path, (i16, i16)),
    Type(&'a str),
    Wait,
}

/// The blocks before the first step, and between two.
const FIRST_BLOCKS: usize = 40;
const STEP_BLOCKS: usize = 25;

pub fn run(output: &Path, mut flags: &[&str]) -> Result<()> {
    let (mut size, mut steps, mut is_empty, mut has_collection) = (None, Vec::new(), false, false);
    let (mut settings, mut outputs, mut room) = (SETTINGS, 2, None);
    let pair = |text: &str, mark: char| {
        let (a, b) = text.split_once(mark).context("expected two numbers")?;
        anyhow::Ok((a.parse::<i16>()?, b.parse::<i16>()?))
    };
    while let [flag, rest @ ..] = flags {
        match (*flag, rest) {
            ("--empty", _) => is_empty = true,
            ("--cabinets", _) => settings = CABINETS,
            ("--outputs", [text, ..]) => outputs = text.parse()?,
            ("--size", [text, ..]) => size = Some(pair(text, 'x')?),
            ("--collection", _) => has_collection = true,
            ("--click", [text, ..]) => steps.push(Step::Click(pair(text, ',')?)),
            ("--drop", [file, ..]) => steps.push(Step::Drop(Path::new(file), (200, 90))),
            ("--drop-below", [file, ..]) => steps.push(Step::Drop(Path::new(file), (200, 400))),
            ("--room", _) => room = Some((xtask::room::Air::default(), vec![0.0; 960])),
            ("--wait", [text, ..]) => {
                steps.extend((0..2 * text.parse::<usize>()?).map(|_| Step::Wait))
            }
            ("--type", [text, ..]) => steps.push(Step::Type(text)),
            _ => bail!(
                "expected --empty, --cabinets, --collection, --room, --outputs N, --size WxH, or steps in their order: \
                 --click X,Y, --drop FILE, --drop-below FILE, --type TEXT, --wait SECONDS"
            ),
        }
        flags = &rest
            [usize::from(!["--empty", "--cabinets", "--collection", "--room"].contains(flag))..];
    }
    shell::need_packages(PACKAGES)?;
    let built = crate::bundle::apart("dev", &["--features", "live"])?;
    // The picture must not depend on this user's own library, or change it.
    let home = tempfile::tempdir()?;
    // SAFETY: this program has no other thread yet.
    unsafe {
        ["XDG_CONFIG_HOME", "XDG_CACHE_HOME"]
            .into_iter()
            .for_each(|name| std::env::set_var(name, home.path()))
    };
    let collection = home.path().join("Cabinets");
    if has_collection {
        xtask::collection::write(&collection, 1200);
        steps.insert(1.min(steps.len()), Step::Drop(&collection, (200, 400)));
    }
    let _screen = match std::env::var_os("DISPLAY") {
        Some(display) if !display.is_empty() => None,
        // SAFETY: this program has no other thread yet.
        _ => Some(unsafe { VirtualScreen::start() }?),
    };

    let mut host = if is_empty {
        Host::open(&built.bundle("clap"))?
    } else {
        demo::host_with(&built, settings)?
    };
    let mut player = host.start_with((2, outputs), 48_000.0, 960, false);
    let mut frame = Frame::open(&mut host, 1.0)?;
    if let Some((width, height)) = size {
        frame.resize(&mut host, (width as u32, height as u32))?;
    }
    let mut audio = demo::phrase(960 * (FIRST_BLOCKS + STEP_BLOCKS * (steps.len() + 1)).max(134));
    audio.resize(outputs.max(2) as usize, audio[0].clone());
    for (block, start) in (0..audio[0].len()).step_by(960).enumerate() {
        if let Some((_, heard)) = &room {
            audio.iter_mut().for_each(|channel| channel[start..start + 960].copy_from_slice(heard));
        }
        player.process(&mut audio, start..start + 960);
        if let Some((air, heard)) = &mut room {
            air.pass([0, 1].map(|speaker| &audio[speaker][start..start + 960]), heard);
        }
        host.idle();
        std::thread::sleep(Duration::from_millis(20));
        let due = block.checked_sub(FIRST_BLOCKS).filter(|later| later % STEP_BLOCKS == 0);
        match due.and_then(|later| steps.get(later / STEP_BLOCKS)) {
            Some(&Step::Click(at)) => frame.drag(at, at)?,
            Some(&Step::Drop(file, at)) => frame.drop_file(file, at)?,
            Some(Step::Type(text)) => frame.write(text)?,
            Some(Step::Wait) | None => {}
        }
    }

    frame.save_photograph(output)?;
    frame.close(&mut host);
    host.stop(player);
    println!("The picture is in {}", output.display());
    Ok(())
}
