//! `cargo xtask screenshot`: the built CLAP's editor in a real window, while a phrase plays.
//! `AFTERRING_CLAP` may name a build to use in place of a new release build.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use xtask::window::{Frame, PACKAGES, VirtualScreen};

use crate::{demo, shell};

const SETTINGS: &str = "--ir builtin:hall --set Mix=35 --set Pre-delay=24 --set Length=80 --set Attack=40 --set Decay=85 \
    --set HighDecay=130 --set LowCut=90 --set HighCut=12k --set MidGain=-4 --set MidFreq=550 --set HighGain=3 --set Width=125 \
    --set ModDepth=30 --set Spread=100 --set SurroundGain=-2 --set HeightGain=-5";

const CABINETS: &str = "--ir builtin:cabinet-1x12 --ir-b builtin:cabinet-4x12 --set Blend=45 --set APan=-35 --set BPan=35 \
    --set BGain=-1.5 --set BDelay=0.04 --set LowCut=70 --set HighCut=11k";

pub fn run(output: &Path, mut flags: &[&str]) -> Result<()> {
    let (mut size, mut dropped, mut clicks, mut is_empty) = (None, None, Vec::new(), false);
    let (mut settings, mut outputs) = (SETTINGS, 2);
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
            ("--click", [text, ..]) => clicks.push(pair(text, ',')?),
            ("--drop", [file, ..]) => dropped = Some(Path::new(file)),
            _ => bail!(
                "expected --empty, --cabinets, --outputs N, --size WxH, --drop FILE or --click X,Y"
            ),
        }
        flags = &rest[usize::from(!["--empty", "--cabinets"].contains(flag))..];
    }
    shell::need_packages(PACKAGES)?;
    if std::env::var_os("AFTERRING_CLAP").is_none() {
        crate::bundle::release(None)?;
    }
    let _screen = match std::env::var_os("DISPLAY") {
        Some(display) if !display.is_empty() => None,
        // SAFETY: this program has no other thread yet.
        _ => Some(unsafe { VirtualScreen::start() }?),
    };

    let mut host = if is_empty { demo::host()? } else { demo::host_with(settings)? };
    let mut player = host.start_with((2, outputs), 48_000.0, 960, false);
    let mut frame = Frame::open(&mut host, 1.0)?;
    if let Some((width, height)) = size {
        frame.resize(&mut host, (width as u32, height as u32))?;
    }
    let mut audio = demo::phrase(128_640);
    audio.resize(outputs.max(2) as usize, audio[0].clone());
    for (block, start) in (0..audio[0].len()).step_by(960).enumerate() {
        player.process(&mut audio, start..start + 960);
        host.idle();
        std::thread::sleep(Duration::from_millis(20));
        if let (40, Some(file)) = (block, dropped) {
            frame.drop_file(file, (200, 90))?;
        } else if block > 40
            && block % 15 == 0
            && let Some(&at) = clicks.get(block / 15 - 3)
        {
            frame.drag(at, at)?;
        }
    }

    frame.save_photograph(output)?;
    frame.close(&mut host);
    host.stop(player);
    println!("The picture is in {}", output.display());
    Ok(())
}
