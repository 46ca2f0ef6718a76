//! The effect on a whole stream at fixed settings, as fast as the machine goes.
//!
//! One thread reads, the outputs are convolved on as many as there are cores, and the caller's
//! runs the live chain and writes. Bounded queues join them, so memory does not grow with length.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use super::building::builder;
use super::chain::{Chain, Delay, DelayLine};
use super::{Responses, Settings};
use crate::engine::{Engine, Planner};
use crate::ir::read::Reader;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::paths::{Paths, Route, Wire};
use crate::ir::shape::Shaper;
use crate::ir::{Cause, Error, refuse};

const BLOCK_FRAMES: usize = 1 << 16;
const QUEUED_BLOCKS: usize = 2;

/// [`BLOCK_FRAMES`] of each input, of which `frames` belong in the output.
struct Block {
    channels: Vec<Vec<f32>>,
    frames: usize,
}

/// What makes one output.
struct Lane {
    /// The inputs that it hears. With no engine, it passes the first on.
    inputs: Vec<usize>,
    engine: Option<Engine>,
}

pub(crate) struct Render {
    lanes: Vec<Lane>,
    chain: Chain,
    tail_frames: usize,
    /// The dry sound waits so long, and so much is dropped from the front.
    latency_frames: usize,
    dry_delay: Delay,
    is_at_limit: bool,
}

impl Lane {
    fn new(paths: Option<&Paths>, bus: Bus, output: usize) -> Self {
        let Some(paths) = paths else {
            return Self { inputs: vec![output % bus.inputs], engine: None };
        };
        let routes = || paths.routes().iter().filter(|route| route.output == output);
        let wire = |(input, route): (usize, &Route)| Wire {
            input,
            output: 0,
            channel: route.filter,
            gain: 1.0,
        };
        let own = Paths::wired(paths.filters(), routes().enumerate().map(wire));
        let inputs: Vec<usize> = routes().map(|route| route.input).collect();
        let plan =
            Planner::new(inputs.len().max(1), 1).whole_blocks(BLOCK_FRAMES).plan(own.len_frames());
        Self { engine: builder::kernel(&plan, &own).map(Engine::new), inputs }
    }

    fn process(&mut self, block: &Block) -> Vec<f32> {
        let mut channels: Vec<_> =
            self.inputs.iter().map(|&input| block.channels[input].clone()).collect();
        if let Some(engine) = &mut self.engine {
            engine.process(&mut borrow(&mut channels));
        }
        channels.into_iter().next().unwrap_or_else(|| vec![0.0; BLOCK_FRAMES])
    }
}

fn borrow(channels: &mut [Vec<f32>]) -> Vec<&mut [f32]> {
    channels.iter_mut().map(Vec::as_mut_slice).collect()
}

impl Render {
    pub fn new(settings: &Settings, responses: &Responses, bus: Bus, rate: f64, bpm: f64) -> Self {
        let mut shaper = Shaper::new(bus, rate);
        shaper.set_responses(responses);
        let paths = shaper.shape(&settings.shape());
        shaper.forget();
        let taps = paths.as_ref().map_or(1, Paths::len_frames);
        let mut chain = Chain::new(bus, rate, true);
        chain.set(settings, bpm);
        chain.restart();
        let latency_frames =
            paths.as_ref().map_or(0, |paths| settings.shape().latency_frames(paths));
        let mut dry_delay = Delay::new(DelayLine::new(bus.inputs, latency_frames), rate);
        dry_delay.set(latency_frames);
        dry_delay.restart();
        Self {
            lanes: (0..bus.outputs).map(|output| Lane::new(paths.as_ref(), bus, output)).collect(),
            tail_frames: taps - 1 + chain.tail_frames(),
            is_at_limit: taps == shaper.max_frames(),
            chain,
            latency_frames,
            dry_delay,
        }
    }

    /// How much longer the output is than the input.
    pub fn tail_frames(&self) -> usize {
        self.tail_frames - self.latency_frames
    }

    /// Whether the shaped response was cut to the longest allowed.
    pub fn is_at_limit(&self) -> bool {
        self.is_at_limit
    }

    /// Plays all of `reader`, which reads `path`, and the tail. `write` gets each block's
    /// channels and how many of their frames count.
    pub fn run(
        mut self,
        path: &Path,
        reader: &mut Reader,
        mut write: impl FnMut(&[Vec<f32>], usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let lanes_a_thread = self.lanes.len().div_ceil(cores);
        thread::scope(|scope| {
            let (to_mixer, dry_blocks) = sync_channel(2 * QUEUED_BLOCKS + 1);
            let (mut listeners, mut wet_blocks) = (vec![to_mixer], Vec::new());
            for lanes in self.lanes.chunks_mut(lanes_a_thread) {
                let (listener, blocks) = sync_channel(QUEUED_BLOCKS);
                let (results, wet) = sync_channel(QUEUED_BLOCKS);
                scope.spawn(move || convolve(lanes, &blocks, &results));
                listeners.push(listener);
                wet_blocks.push(wet);
            }
            let reading = scope.spawn(move || read(reader, self.tail_frames, &listeners));
            for dry in dry_blocks {
                let mut wet: Vec<Vec<f32>> =
                    wet_blocks.iter().flat_map(Receiver::recv).flatten().collect();
                let mut channels = Cow::Borrowed(&dry.channels);
                if !self.dry_delay.is_neutral() {
                    self.dry_delay.process_all(&mut channels.to_mut()[..], dry.frames);
                }
                self.chain.process(&channels, &mut borrow(&mut wet), 0..dry.frames);
                let dropped = self.latency_frames.min(dry.frames);
                self.latency_frames -= dropped;
                wet.iter_mut().for_each(|channel| _ = channel.drain(..dropped));
                write(&wet, dry.frames - dropped)?;
            }
            let read = reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            read.map_err(|cause| Error::new(path, cause))
        })
    }
}

fn convolve(
    lanes: &mut [Lane],
    blocks: &Receiver<Arc<Block>>,
    results: &SyncSender<Vec<Vec<f32>>>,
) {
    for block in blocks {
        if results.send(lanes.iter_mut().map(|lane| lane.process(&block)).collect()).is_err() {
            break;
        }
    }
}

/// Sends the input and then `tail_frames` of silence to every listener, until one has gone.
fn read(
    reader: &mut Reader,
    tail_frames: usize,
    listeners: &[SyncSender<Arc<Block>>],
) -> Result<(), Cause> {
    let width = reader.format.channels;
    let (mut pending, mut more, mut is_empty, mut tail_left) =
        (Vec::new(), true, true, tail_frames);
    loop {
        while more && pending.len() < BLOCK_FRAMES * width {
            more = reader.read(&mut pending)?;
        }
        is_empty &= pending.is_empty();
        let heard = BLOCK_FRAMES.min(pending.len() / width);
        let frames = BLOCK_FRAMES.min(heard + tail_left);
        tail_left -= frames - heard;
        if is_empty {
            refuse!("it is empty: it has a header, but no audio");
        } else if frames == 0 {
            return Ok(());
        }
        let samples = &pending[..heard * width];
        let channel = |index: usize| {
            let mut channel = Vec::with_capacity(BLOCK_FRAMES);
            match width {
                2 => {
                    channel.extend(samples.as_chunks::<2>().0.iter().map(|frame| frame[index & 1]))
                }
                _ => channel.extend(samples.chunks_exact(width).map(|frame| frame[index])),
            }
            channel.resize(BLOCK_FRAMES, 0.0);
            channel
        };
        let block = Arc::new(Block { channels: (0..width).map(channel).collect(), frames });
        pending.drain(..heard * width);
        if listeners.iter().any(|listener| listener.send(block.clone()).is_err()) {
            return Ok(());
        }
    }
}
