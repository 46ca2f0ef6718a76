//! `cargo xtask screenshot`: the editor in a real window, after some steps of a user. It is the built
//! CLAP's while a phrase plays, or the standalone app's on a JACK server with no sound card.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use xtask::host::Host;
use xtask::window::{Frame, Key, PACKAGES, VirtualScreen};

use crate::bundle::Built;
use crate::shell::{Run, command};
use crate::{demo, shell};

const SETTINGS: &str = "--ir builtin:hall --set Mix=35 --set Pre-delay=24 --set Length=80 --set Attack=40 --set Decay=85 \
    --set HighDecay=130 --set LowCut=90 --set HighCut=12k --set MidGain=-4 --set MidFreq=550 --set HighGain=3 --set Width=125 \
    --set ModDepth=30 --set Spread=100 --set SurroundGain=-2 --set HeightGain=-5";

const CABINETS: &str = "--ir builtin:cabinet-1x12 --ir-b builtin:cabinet-4x12 --set Blend=45 --set APan=-35 --set BPan=35 \
    --set BGain=-1.5 --set BDelay=0.04 --set LowCut=70 --set HighCut=11k";

const FLAGS: &str = "--empty, --cabinets, --app, --collection, --room, --outputs N, --size WxH, or steps in their order: \
    --click X,Y, --right-click X,Y, --drag X,Y,X,Y, --drop FILE, --drop-below FILE, --type TEXT, --enter, --wait SECONDS";

type Place = (i16, i16);
const CARD_A: Place = (200, 90);
const BELOW: Place = (200, 400);
/// Where the pointer brings up no tooltip.
const AWAY: Place = (4, 4);

enum Step<'a> {
    Drag(Place, Place),
    RightClick(Place),
    Drop(PathBuf, Place),
    Type(&'a str),
    Enter,
    Wait,
}

impl Step<'_> {
    fn take(&self, frame: &Frame) -> Result<()> {
        match self {
            &Self::Drag(from, to) => frame.drag(from, to),
            &Self::RightClick(at) => frame.right_click(at),
            Self::Drop(file, at) => frame.drop_file(file, *at),
            Self::Type(text) => frame.write(text),
            Self::Enter => frame.press(Key::Enter),
            Self::Wait => Ok(()),
        }
    }
}

#[derive(Default)]
struct Shot<'a> {
    /// The flags of `afterring preset` for the sound to start with, if any.
    sound: Option<&'a str>,
    is_app: bool,
    has_collection: bool,
    /// Whether the input is a microphone in a simulated room.
    has_room: bool,
    outputs: u32,
    size: Option<Place>,
    steps: Vec<Step<'a>>,
}

impl<'a> Shot<'a> {
    fn parse(folder: &Path, flags: &[&'a str]) -> Result<Self> {
        let (mut shot, mut flags) =
            (Self { sound: Some(SETTINGS), outputs: 2, ..Self::default() }, flags.iter().copied());
        let place = |text: &str, index: usize| {
            let number = |index| {
                anyhow::Ok(
                    text.split([',', 'x']).nth(index).context("expected more numbers")?.parse()?,
                )
            };
            anyhow::Ok((number(2 * index)?, number(2 * index + 1)?))
        };
        while let Some(flag) = flags.next() {
            let mut value = || flags.next().with_context(|| format!("{flag} needs a value"));
            match flag {
                "--empty" => shot.sound = None,
                "--cabinets" => shot.sound = Some(CABINETS),
                "--app" => shot.is_app = true,
                "--collection" => shot.has_collection = true,
                "--room" => shot.has_room = true,
                "--outputs" => shot.outputs = value()?.parse()?,
                "--size" => shot.size = Some(place(value()?, 0)?),
                "--click" => shot.steps.push(place(value()?, 0).map(|at| Step::Drag(at, at))?),
                "--right-click" => shot.steps.push(Step::RightClick(place(value()?, 0)?)),
                "--drag" => shot.steps.push(
                    value().and_then(|text| Ok(Step::Drag(place(text, 0)?, place(text, 1)?)))?,
                ),
                "--drop" => shot.steps.push(Step::Drop(folder.join(value()?), CARD_A)),
                "--drop-below" => shot.steps.push(Step::Drop(folder.join(value()?), BELOW)),
                "--type" => shot.steps.push(Step::Type(value()?)),
                "--enter" => shot.steps.push(Step::Enter),
                "--wait" => {
                    shot.steps.extend((0..2 * value()?.parse::<usize>()?).map(|_| Step::Wait))
                }
                _ => bail!("expected {FLAGS}"),
            }
        }
        Ok(shot)
    }
}

/// The blocks of 20 ms before the first step, and between two.
const FIRST_BLOCKS: usize = 40;
const STEP_BLOCKS: usize = 25;
const BLOCK: Duration = Duration::from_millis(20);

fn of_plugin(built: &Built, shot: &Shot, output: &Path) -> Result<()> {
    let mut host = match shot.sound {
        Some(sound) => demo::host_with(built, sound)?,
        None => Host::open(&built.bundle("clap"))?,
    };
    let mut player = host.start_with((2, shot.outputs), 48_000.0, 960, false);
    let mut frame = Frame::open(&mut host, 1.0)?;
    if let Some((width, height)) = shot.size {
        frame.resize(&mut host, (width as u32, height as u32))?;
    }
    let mut room = shot.has_room.then(|| (xtask::room::Air::default(), vec![0.0; 960]));
    let mut audio =
        demo::phrase(960 * (FIRST_BLOCKS + STEP_BLOCKS * (shot.steps.len() + 1)).max(134));
    audio.resize(shot.outputs.max(2) as usize, audio[0].clone());
    for (block, start) in (0..audio[0].len()).step_by(960).enumerate() {
        if let Some((_, heard)) = &room {
            audio.iter_mut().for_each(|channel| channel[start..start + 960].copy_from_slice(heard));
        }
        player.process(&mut audio, start..start + 960);
        if let Some((air, heard)) = &mut room {
            air.pass([0, 1].map(|speaker| &audio[speaker][start..start + 960]), heard);
        }
        host.idle();
        std::thread::sleep(BLOCK);
        match block.checked_sub(FIRST_BLOCKS).filter(|later| later % STEP_BLOCKS == 0) {
            Some(later) if later / STEP_BLOCKS == shot.steps.len() => frame.point(AWAY)?,
            Some(later) => {
                shot.steps.get(later / STEP_BLOCKS).map_or(Ok(()), |step| step.take(&frame))?
            }
            None => {}
        }
    }
    frame.save_photograph(output)?;
    frame.close(&mut host);
    host.stop(player);
    Ok(())
}

/// A program that is asked to end when this is dropped.
struct Started(Child);

impl Started {
    /// Gives it a second to get ready.
    fn new(mut program: Command) -> Result<Self> {
        let server = format!("afterring-picture-{}", std::process::id());
        program.env("JACK_DEFAULT_SERVER", server).env("JACK_NO_AUDIO_RESERVATION", "1");
        let child = program.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        std::thread::sleep(Duration::from_secs(1));
        Ok(Self(child))
    }
}

impl Drop for Started {
    fn drop(&mut self) {
        command("sh", "-c").arg(format!("kill {}", self.0.id())).works();
        _ = self.0.wait();
    }
}

fn of_app(built: &Built, shot: &Shot, output: &Path) -> Result<()> {
    shell::need_packages("jackd2")?;
    let _server = Started::new(command("jackd", "--no-realtime -d dummy -r 48000 -p 1024"))?;
    let _footswitch = Started::new(command("jack_midiseq", "Footswitch 48000 0 60 100"))?;
    let _app =
        Started::new(command(built.command.with_file_name("afterring-live"), "--input system"))?;
    std::thread::sleep(FIRST_BLOCKS as u32 * BLOCK);
    let frame = Frame::of_app()?;
    for step in shot.steps.iter().chain([&Step::Wait]) {
        step.take(&frame)?;
        std::thread::sleep(STEP_BLOCKS as u32 * BLOCK);
    }
    frame.point(AWAY)?;
    std::thread::sleep(STEP_BLOCKS as u32 * BLOCK);
    frame.save_photograph(output)
}

/// `output` and the files to drop are in `folder`.
pub fn run(folder: &Path, output: &str, flags: &[&str]) -> Result<()> {
    let (mut shot, output) = (Shot::parse(folder, flags)?, folder.join(output));
    shell::need_packages(&format!("{PACKAGES} {}", crate::live::PACKAGES))?;
    let built = crate::bundle::apart("dev", &["--features", "live"])?;
    // The picture must not depend on this user's own library, or change it.
    let home = tempfile::tempdir()?;
    // SAFETY: this program has no other thread yet.
    unsafe {
        ["XDG_CONFIG_HOME", "XDG_CACHE_HOME"]
            .into_iter()
            .for_each(|name| std::env::set_var(name, home.path()))
    };
    if shot.has_collection {
        let collection = home.path().join("Cabinets");
        xtask::collection::write(&collection, 1200);
        shot.steps.insert(1.min(shot.steps.len()), Step::Drop(collection, BELOW));
    }
    let _screen = match std::env::var_os("DISPLAY") {
        Some(display) if !display.is_empty() => None,
        // SAFETY: this program has no other thread yet.
        _ => Some(unsafe { VirtualScreen::start() }?),
    };
    (if shot.is_app { of_app } else { of_plugin })(&built, &shot, &output)?;
    println!("The picture is in {}", output.display());
    Ok(())
}
