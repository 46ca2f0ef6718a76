//! The effect on a complete stream at fixed settings, as fast as the machine goes.
//!
//! One thread reads, the outputs are convolved on as many as there are cores, and the caller's
//! runs the live chain and writes. Bounded queues join them, so memory does not grow with length.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use super::building::shaped::{Shaped, kernel, mix_of, planner, with_own_mixes};
use super::chain::{Chain, Spreader, pre_delay_capacity};
use super::planned_blocks::{MAX_CHUNK_FRAMES, PlannedBlocks};
use super::{Responses, Settings};
use crate::engine::{Engine, KernelError, Mix, Term};
use crate::ir::read::Reader;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::paths::Paths;
use crate::ir::shape::Shaper;
use crate::ir::{Cause, Error};

const BLOCK_FRAMES: usize = 1 << 16;
const QUEUED_BLOCKS: usize = 2;

/// [`BLOCK_FRAMES`] of each input, of which `frames` belong in the output.
struct Block {
    channels: Vec<Vec<f32>>,
    /// The sidechain's channels, if there is one.
    key: Vec<Vec<f32>>,
    frames: usize,
}

/// A file that is being read.
pub(crate) struct Input<'a> {
    path: &'a Path,
    reader: &'a mut Reader,
    pending: Vec<f32>,
    has_more: bool,
    is_empty: bool,
}

impl<'a> Input<'a> {
    pub fn new(path: &'a Path, reader: &'a mut Reader) -> Self {
        Self { path, reader, pending: Vec::new(), has_more: true, is_empty: true }
    }

    /// The next [`BLOCK_FRAMES`] of each channel, and how many of those the file had.
    fn block(&mut self) -> Result<(Vec<Vec<f32>>, usize), Error> {
        let (width, fail) = (self.reader.format.channels, |cause| Error::new(self.path, cause));
        while self.has_more && self.pending.len() < BLOCK_FRAMES * width {
            self.has_more = self.reader.read(&mut self.pending).map_err(fail)?;
        }
        self.is_empty &= self.pending.is_empty();
        if self.is_empty {
            return Err(fail(Cause::Invalid("it is empty: it has a header, but no audio".into())));
        }
        let frames = BLOCK_FRAMES.min(self.pending.len() / width);
        let samples = &self.pending[..frames * width];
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
        let channels = (0..width).map(channel).collect();
        self.pending.drain(..frames * width);
        Ok((channels, frames))
    }
}

/// The engine for one output, which can run on a thread of its own.
struct Lane {
    /// The inputs that reach this output.
    inputs: Vec<usize>,
    engine: Engine,
}

pub(crate) struct Render {
    /// A lane for each of the engine's outputs, which may be more than the bus's.
    lanes: Vec<Lane>,
    outputs: usize,
    chain: Chain,
    tail_frames: usize,
    /// How much is still to be dropped from the front, as a host would make up for the latency.
    latency_frames: usize,
    is_at_limit: bool,
}

impl Lane {
    fn new(shaped: &Shaped, bus: Bus, output: usize) -> Result<Self, KernelError> {
        let sources = Vec::from_iter(
            (0..bus.inputs + shaped.mixes.len()).map(|source| shaped.terms(source, bus)),
        );
        let paths = shaped.paths.as_ref().map(|paths| paths.of_output(output));
        let (paths, passed) = match paths {
            Some(paths) => (paths, None),
            None => (Paths::default(), Some(mix_of(&bus.feeds()[output]))),
        };
        let (paths, mixes) = with_own_mixes(paths, bus.inputs, &sources);

        // The engine gets only the inputs that it needs, and one at least.
        let terms = mixes.iter().chain(&passed).flatten().map(|term| term.input);
        let heard = Vec::from_iter(paths.routes().iter().map(|route| route.input).chain(terms));
        let mut inputs = Vec::from_iter((0..bus.inputs).filter(|input| heard.contains(input)));
        inputs.resize(inputs.len().max(1), 0);
        let place = |source| {
            inputs
                .iter()
                .position(|&own| own == source)
                .unwrap_or_else(|| source - bus.inputs + inputs.len())
        };
        let moved =
            |mix: &Mix| mix.iter().map(|&term| Term { input: place(term.input), ..term }).collect();

        let paths = paths.with_inputs(place);
        let planner = planner(inputs.len(), mixes.iter().map(moved).collect(), 1, &paths);
        let plan = planner.whole_blocks(BLOCK_FRAMES).plan(paths.len_frames());
        let engine = Engine::new(Arc::new(kernel(&plan, &paths)?));
        let engine = match &passed {
            Some(mix) => engine.transparent(vec![moved(mix)]),
            None => engine,
        };
        Ok(Self { engine, inputs })
    }

    fn process(&mut self, block: &Block) -> Vec<f32> {
        let mut channels: Vec<_> =
            self.inputs.iter().map(|&input| block.channels[input].clone()).collect();
        self.engine.process_unless_silent(&mut borrow(&mut channels), self.engine.mode());
        channels.swap_remove(0)
    }
}

fn borrow(channels: &mut [Vec<f32>]) -> Vec<&mut [f32]> {
    channels.iter_mut().map(Vec::as_mut_slice).collect()
}

impl Render {
    pub fn new(
        settings: &Settings,
        responses: &Responses,
        bus: Bus,
        rate: f64,
        bpm: f64,
    ) -> Result<Self, Error> {
        let mut shaper = Shaper::new(bus, rate);
        let shaped = Shaped::new(&mut shaper, responses, &settings.shape(), (bus, rate))?;
        let Shaped { outputs, len_frames, latency_frames, .. } = shaped;
        shaper.forget();
        let mut chain = Chain::new(bus, rate, pre_delay_capacity(settings, rate), latency_frames)
            .with_spreader(shaped.span_ms.map(|span_ms| {
                Spreader::new(bus.output, span_ms, rate, PlannedBlocks::even(MAX_CHUNK_FRAMES))
            }));
        chain.set(settings, bpm);
        chain.set_latency(latency_frames);
        chain.set_loudness(shaped.loudness);
        chain.restart();
        let lanes = (0..outputs).map(|output| Lane::new(&shaped, bus, output));
        Ok(Self {
            lanes: lanes.collect::<Result<_, _>>().map_err(|error| responses.blame(error))?,
            outputs: bus.outputs,
            tail_frames: len_frames.saturating_sub(1) + chain.tail_frames(),
            is_at_limit: len_frames == shaper.max_frames(),
            chain,
            latency_frames,
        })
    }

    /// How much longer the output is than the input.
    pub fn tail_frames(&self) -> usize {
        self.tail_frames - self.latency_frames
    }

    /// Whether the shaped response was cut to the longest allowed.
    pub fn is_at_limit(&self) -> bool {
        self.is_at_limit
    }

    /// Plays all of the input, and the tail. `write` gets each block's
    /// channels and how many of their frames count.
    pub fn run(
        mut self,
        input: Input,
        sidechain: Option<Input>,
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
            let reading = scope.spawn(move || read(input, sidechain, self.tail_frames, &listeners));
            for dry in dry_blocks {
                let mut wet: Vec<Vec<f32>> =
                    wet_blocks.iter().flat_map(Receiver::recv).flatten().collect();
                self.chain.process([&dry.channels, &dry.key], &mut borrow(&mut wet), 0..dry.frames);
                wet.truncate(self.outputs);
                let dropped = self.latency_frames.min(dry.frames);
                self.latency_frames -= dropped;
                wet.iter_mut().for_each(|channel| _ = channel.drain(..dropped));
                write(&wet, dry.frames - dropped)?;
            }
            reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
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
    mut input: Input,
    mut sidechain: Option<Input>,
    tail_frames: usize,
    listeners: &[SyncSender<Arc<Block>>],
) -> Result<(), Error> {
    let mut tail_left = tail_frames;
    loop {
        let (channels, heard) = input.block()?;
        let frames = BLOCK_FRAMES.min(heard + tail_left);
        tail_left -= frames - heard;
        if frames == 0 {
            return Ok(());
        }
        let key = sidechain.as_mut().map(Input::block).transpose()?.unwrap_or_default().0;
        let block = Arc::new(Block { channels, key, frames });
        if listeners.iter().any(|listener| listener.send(block.clone()).is_err()) {
            return Ok(());
        }
    }
}
