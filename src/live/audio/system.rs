//! The system's own audio, through cpal: one stream in, one out, and a bridge between.

use std::sync::Arc;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig};

use super::bridge::{CHUNK_FRAMES, Receiver, Sender, bridge};
use super::player::Player;
use super::running::Running;
use crate::effect::denormals::FlushDenormals;
use crate::engine::borrow_all;
use crate::live::devices::Devices;

/// The best first.
const FORMATS: [SampleFormat; 4] =
    [SampleFormat::F32, SampleFormat::I32, SampleFormat::I24, SampleFormat::I16];
const SIDES: [&str; 2] = ["input", "output"];

macro_rules! in_format {
    ($format:expr, $open:ident($($arg:expr),*)) => {
        match $format {
            SampleFormat::F32 => $open::<f32>($($arg),*),
            SampleFormat::I32 => $open::<i32>($($arg),*),
            SampleFormat::I24 => $open::<cpal::I24>($($arg),*),
            _ => $open::<i16>($($arg),*),
        }
    };
}

/// Windows has only a number for most faults of its audio, so the usual ones get words here.
fn cause(error: &cpal::Error) -> String {
    match error.kind() {
        ErrorKind::DeviceNotAvailable => "it is unplugged or turned off".into(),
        ErrorKind::DeviceBusy => "another program has it".into(),
        ErrorKind::HostUnavailable => "the system's audio is not running".into(),
        ErrorKind::PermissionDenied => "the system does not allow this program to use it".into(),
        ErrorKind::StreamInvalidated => "its settings have changed".into(),
        _ => error.to_string(),
    }
}

fn unopened(side: usize, device: &Device, error: &cpal::Error) -> String {
    format!("the {} “{device}” cannot be opened ({})", SIDES[side], cause(error))
}

/// Each device with its name. Those of the same name are numbered.
fn all(side: usize) -> Vec<(String, Device)> {
    let serves = |device: &Device| {
        if side == 0 { device.supports_input() } else { device.supports_output() }
    };
    let devices: Vec<Device> =
        cpal::default_host().devices().into_iter().flatten().filter(serves).collect();
    let names: Vec<String> = devices.iter().map(Device::to_string).collect();
    let named = |(index, device): (usize, Device)| match names[..index]
        .iter()
        .filter(|&name| *name == names[index])
        .count()
    {
        0 => (names[index].clone(), device),
        earlier => (format!("{} ({})", names[index], earlier + 1), device),
    };
    devices.into_iter().enumerate().map(named).collect()
}

pub(super) fn list() -> [Vec<String>; 3] {
    let [inputs, outputs] =
        [0, 1].map(|side| all(side).into_iter().map(|device| device.0).collect());
    [inputs, outputs, Vec::new()]
}

pub(super) fn usual_output() -> Option<String> {
    cpal::default_host().default_output_device().map(|device| device.to_string())
}

/// The device for a side, and the nearest to what is wanted that it can do.
fn find(
    devices: &Devices,
    side: usize,
    rate: Option<u32>,
) -> Result<(Device, StreamConfig, SampleFormat), String> {
    let (host, end, way) = (cpal::default_host(), &devices.ends()[side], SIDES[side]);
    let device = match &end.name {
        Some(name) => all(side)
            .into_iter()
            .find(|device| device.0 == *name)
            .map(|device| device.1)
            .ok_or(format!("the {way} “{name}” is not there"))?,
        None => if side == 0 { host.default_input_device() } else { host.default_output_device() }
            .ok_or(format!("the system has no {way}"))?,
    };
    let failed = |error| unopened(side, &device, &error);
    let (usual, ranges): (_, Vec<_>) = match side {
        0 => (
            device.default_input_config().map_err(failed)?,
            device.supported_input_configs().map_err(failed)?.collect(),
        ),
        _ => (
            device.default_output_config().map_err(failed)?,
            device.supported_output_configs().map_err(failed)?.collect(),
        ),
    };
    let inputs = if devices.is_input_mono { 1 } else { devices.channels };
    let needed = end.first_channel + [inputs, devices.bus().outputs][side];
    let at_rate = |rate: u32| {
        let able = ranges.iter().filter_map(|range| range.try_with_sample_rate(rate));
        let ranked = able.filter_map(|config| {
            Some((FORMATS.iter().position(|&format| format == config.sample_format())?, config))
        });
        // A device may have to be opened with all its channels, and must have the first that is wanted.
        let width =
            |count: usize| (count < needed, count.abs_diff(needed.max(usual.channels().into())));
        ranked
            .min_by_key(|(rank, config)| (width(config.channels().into()), *rank))
            .map(|found| found.1)
    };
    let wanted = rate.unwrap_or(usual.sample_rate());
    // An input at another rate is converted.
    let config = at_rate(wanted).or_else(|| at_rate(usual.sample_rate()).filter(|_| side == 0));
    let config = config.ok_or_else(|| format!("the {way} “{device}” cannot run at {wanted} Hz"))?;
    if usize::from(config.channels()) <= end.first_channel {
        return Err(format!("the {way} “{device}” has no channel {}", end.first_channel + 1));
    }
    let buffer_size = devices.buffer_frames.map_or(BufferSize::Default, BufferSize::Fixed);
    Ok((device, StreamConfig { buffer_size, ..config.config() }, config.sample_format()))
}

fn on_error(
    player: &Arc<Player>,
    side: usize,
    device: &Device,
) -> impl FnMut(cpal::Error) + Send + 'static {
    let (player, name) = (player.clone(), device.to_string());
    move |error| match error.kind() {
        ErrorKind::Xrun => player.count_dropout(),
        ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
        _ => player.fail(format!("the {} “{name}” is lost ({})", SIDES[side], cause(&error))),
    }
}

fn listen<T: SizedSample>(
    device: &Device,
    config: StreamConfig,
    devices: &Devices,
    player: &Arc<Player>,
    mut sender: Sender,
) -> Result<cpal::Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let (width, on_error) = (usize::from(config.channels), on_error(player, 0, device));
    let sources = devices.sources(width);
    let take = move |samples: &[T], _: &_| {
        let _flush = FlushDenormals::new();
        let frames = samples.chunks_exact(width);
        let picked = frames.clone().flat_map(|frame| {
            sources.iter().map(|source| source.map_or(0.0, |source| frame[source].to_sample()))
        });
        sender.send(frames.len(), picked);
    };
    device.build_input_stream(config, take, on_error, None)
}

fn play<T: SizedSample + FromSample<f32>>(
    device: &Device,
    config: StreamConfig,
    devices: &Devices,
    player: &Arc<Player>,
    mut receiver: Receiver,
) -> Result<cpal::Stream, cpal::Error> {
    let (width, first, on_error) = (
        usize::from(config.channels),
        devices.ends()[1].first_channel,
        on_error(player, 1, device),
    );
    let bus = devices.bus();
    let (player, mut buffers) = (player.clone(), vec![vec![0.0; CHUNK_FRAMES]; bus.width()]);
    let give = move |samples: &mut [T], _: &_| {
        samples.fill(T::EQUILIBRIUM);
        player.callback(samples.len() / width, |effect| {
            receiver.set_steered(!effect.is_measuring());
            if receiver.start_block(samples.len() / width) {
                player.count_dropout();
            }
            for chunk in samples.chunks_mut(CHUNK_FRAMES * width) {
                let frames = chunk.len() / width;
                receiver.receive(&mut buffers[..bus.inputs], frames);
                let mut channels =
                    borrow_all(buffers.iter_mut().map(|buffer| &mut buffer[..frames]));
                effect.process(&mut channels);
                for (place, buffer) in (first..width).zip(&buffers[..bus.outputs]) {
                    let frames = chunk.chunks_exact_mut(width).zip(buffer);
                    frames.for_each(|(frame, sample)| {
                        frame[place] = T::from_sample(sample.clamp(-1.0, 1.0 - f32::EPSILON))
                    });
                }
            }
        });
    };
    device.build_output_stream(config, give, on_error, None)
}

impl Running for [cpal::Stream; 2] {}

pub(super) fn open(
    devices: &Devices,
    player: &Arc<Player>,
) -> Result<(String, Box<dyn Running>), String> {
    let (output, out_config, out_format) = find(devices, 1, devices.rate)?;
    let (input, in_config, in_format) = find(devices, 0, Some(out_config.sample_rate))?;
    let (sender, receiver) =
        bridge(devices.channels, [in_config, out_config].map(|config| config.sample_rate.into()))?;
    player.activate(out_config.sample_rate, devices.bus(), devices.buffer_frames.unwrap_or(512))?;
    let start = |side: usize, device: &Device, stream: Result<cpal::Stream, cpal::Error>| {
        let started = stream.and_then(|stream| stream.play().map(|()| stream));
        started.map_err(|error| unopened(side, device, &error))
    };
    let listening = start(
        0,
        &input,
        in_format!(in_format, listen(&input, in_config, devices, player, sender)),
    )?;
    let playing = start(
        1,
        &output,
        in_format!(out_format, play(&output, out_config, devices, player, receiver)),
    )?;
    Ok((format!("from “{input}” to “{output}”"), Box::new([listening, playing])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_fault_is_told_in_words_and_another_keeps_its_number() {
        let told = |kind| cause(&cpal::Error::with_message(kind, "OS Error -2004287484"));
        assert_eq!(told(ErrorKind::DeviceNotAvailable), "it is unplugged or turned off");
        assert_eq!(told(ErrorKind::DeviceBusy), "another program has it");
        assert_eq!(told(ErrorKind::BackendError), "OS Error -2004287484");
    }
}
