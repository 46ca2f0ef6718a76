//! The audio thread: from the host's buffers and events to calls of the effect.

use std::ops::Range;

use super::params::HostParams;
use crate::effect::chain::raise;
use crate::effect::{Effect, Param, Setup};
use crate::engine::{MAX_CHANNELS, borrow_all};
use crate::ir::routing::bus::Bus;

const SPARE_FRAMES: usize = 1024;

/// `part` in as few pieces as fit a spare buffer. They are equal if they can be, which is what an engine is fastest at.
fn pieces(part: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let step = part.len().div_ceil(part.len().div_ceil(SPARE_FRAMES).max(1)).max(1);
    part.clone().step_by(step).map(move |start| start..part.end.min(start + step))
}

/// What a host's event asks for.
#[derive(Clone, Copy)]
pub(super) enum Change {
    /// A parameter's new position, from 0 to 1.
    Position(Param, f32),
    /// The same, which it is to reach in a straight line of so many frames.
    Ramp(Param, f32, u32),
    /// An offset to the position, which is not saved.
    Modulation(Param, f32),
    Tempo(f64),
}

impl Change {
    /// Makes changes that come with no block, as one group.
    pub fn apply_all(changes: impl Iterator<Item = (usize, Self)>, params: &HostParams) {
        let _group = params.controls().group();
        changes.for_each(|(_, change)| change.apply(params, None));
    }

    /// Makes the change. With no effect, a tempo is dropped and a ramp is a jump.
    #[inline]
    pub fn apply(self, params: &HostParams, effect: Option<&mut Effect>) {
        match self {
            Self::Position(param, position) => params.set(param, position),
            Self::Ramp(param, position, frames) => {
                effect.into_iter().for_each(|effect| effect.start_ramp(param, position, frames));
                params.set(param, position);
            }
            Self::Modulation(param, offset) => params.modulate(param, offset),
            Self::Tempo(bpm) => effect.into_iter().for_each(|effect| effect.set_tempo(bpm)),
        }
    }
}

/// One bus of the host's. It may have any number of channels, and any of them may be null.
#[derive(Clone, Copy, Default)]
pub(super) struct HostBus<'a>(&'a [*mut f32]);

impl HostBus<'_> {
    /// # Safety
    ///
    /// Unless `channels` is null, it must lead to `count` pointers that outlive the result.
    #[inline]
    pub unsafe fn new(channels: *const *mut f32, count: usize) -> Self {
        // SAFETY: the caller has promised it.
        Self(unsafe { host_slice(channels, count) })
    }

    #[inline]
    fn channel(self, index: usize) -> Option<*mut f32> {
        self.0.get(index).copied().filter(|channel| !channel.is_null())
    }
}

/// An array of the host's, which is empty if it is null.
///
/// # Safety
///
/// Unless `first` is null, it must lead to `count` values that outlive the result.
#[inline]
pub(super) unsafe fn host_slice<'a, T>(first: *const T, count: impl TryInto<usize>) -> &'a [T] {
    match count.try_into() {
        // SAFETY: the caller has promised it.
        Ok(count) if !first.is_null() => unsafe { std::slice::from_raw_parts(first, count) },
        _ => &[],
    }
}

/// The host's buffers for one call.
pub(super) struct Block<'a> {
    input: HostBus<'a>,
    sidechain: HostBus<'a>,
    output: HostBus<'a>,
    frames: usize,
}

impl<'a> Block<'a> {
    /// # Safety
    ///
    /// Each channel must be null, or have `frames` samples that nothing else uses while the block
    /// lives. Two channels may be the same, but may not overlap otherwise.
    #[inline]
    pub unsafe fn new(
        [input, sidechain]: [HostBus<'a>; 2],
        output: HostBus<'a>,
        frames: usize,
    ) -> Self {
        Self { input, sidechain, output, frames }
    }

    /// A bit for each channel of the output.
    #[inline]
    pub fn output_mask(&self) -> u64 {
        u64::MAX.checked_shr(64u32.saturating_sub(self.output.0.len() as u32)).unwrap_or(0)
    }

    /// Silences the output channels from `first` on.
    pub fn silence(&self, first: usize) {
        for channel in (first..self.output.0.len()).filter_map(|n| self.output.channel(n)) {
            // SAFETY: it has that many samples.
            unsafe { channel.write_bytes(0, self.frames) };
        }
    }

    /// Whether every sample of the output is 0.
    #[inline]
    pub fn is_output_zero(&self) -> bool {
        (0..self.output.0.len()).filter_map(|index| self.output.channel(index)).all(|channel| {
            // SAFETY: it has that many samples, which have all been written.
            let samples = unsafe { std::slice::from_raw_parts(channel, self.frames) };
            samples.iter().fold(0, |all, sample| all | sample.to_bits()) << 1 == 0
        })
    }

    /// Whether the block can be processed in the host's buffers: all channels are there, the outputs
    /// have room for the inputs, and no output
    /// aliases another channel, except perhaps its own input.
    #[inline]
    fn is_in_place(&self, bus: &Bus) -> bool {
        let (Some(inputs), Some(outputs)) =
            (self.input.0.get(..bus.inputs), self.output.0.get(..bus.outputs))
        else {
            return false;
        };
        let is_elsewhere = |channels: &[*mut f32], index: usize| {
            channels.iter().enumerate().any(|(n, &other)| n != index && other == outputs[index])
        };
        inputs.len() <= outputs.len()
            && inputs.iter().chain(outputs).all(|channel| !channel.is_null())
            && !(0..outputs.len()).any(|n| is_elsewhere(inputs, n) || is_elsewhere(outputs, n))
    }
}

/// The effect, with the spare buffers that it needs to play whatever block a host passes.
pub(super) struct Audio {
    pub effect: Effect,
    bus: Bus,
    /// Where a block is processed if the host's own buffers will not do.
    spare: Vec<[f32; SPARE_FRAMES]>,
    /// The host's channel for each input and each output. Either is empty if they are in order.
    places: [Vec<u8>; 2],
}

impl Audio {
    pub fn new(params: &HostParams, setup: Setup, places: [Vec<u8>; 2]) -> std::io::Result<Self> {
        Ok(Self {
            effect: Effect::with_controls(params.controls().clone(), setup)?,
            bus: setup.bus,
            spare: vec![[0.0; SPARE_FRAMES]; setup.bus.width()],
            places,
        })
    }

    pub fn activate(&mut self, setup: Setup, places: [Vec<u8>; 2]) {
        (self.bus, self.places) = (setup.bus, places);
        self.spare.resize(setup.bus.width(), [0.0; SPARE_FRAMES]);
        self.effect.activate(setup);
    }

    /// Plays a block, with each change from its frame on. One that is out of order or past the
    /// end takes effect as soon as it can.
    #[inline]
    pub fn process(
        &mut self,
        block: &Block,
        params: &HostParams,
        changes: impl Iterator<Item = (usize, Change)> + Clone,
    ) {
        let is_in_place = self.places.iter().all(Vec::is_empty) && block.is_in_place(&self.bus);
        let joint_frame = self.joint_frame(params, changes.clone());
        // The changes of one frame are a group, so that the worker builds no mixture of old and new.
        let (mut done, mut group) = (0, None);
        for (frame, change) in changes {
            let end = frame.min(joint_frame).min(block.frames);
            if end > done {
                group = None;
                self.play(block, std::mem::replace(&mut done, end)..end, is_in_place);
            }
            if !matches!(change, Change::Tempo(_)) {
                group.get_or_insert_with(|| params.controls().group());
            }
            change.apply(params, Some(&mut self.effect));
        }
        drop(group);
        self.play(block, done..block.frames, is_in_place);
        block.silence(self.bus.outputs);
    }

    #[inline]
    fn play(&mut self, block: &Block, part: Range<usize>, is_in_place: bool) {
        match is_in_place {
            _ if part.is_empty() => {}
            _ if !block.sidechain.0.is_empty()
                && (self.effect.is_keyed() || self.effect.is_measuring()) =>
            {
                self.play_with_sidechain(block, part, is_in_place)
            }
            true if self.bus.outputs <= 2 => self.play_in_place::<2>(block, part, [&[]; 2]),
            true => self.play_in_place::<MAX_CHANNELS>(block, part, [&[]; 2]),
            false => self.play_in_spare(block, part, [&[]; 2]),
        }
    }

    /// The frame from which all of a block's changes are made at once, or `usize::MAX`. That is the
    /// first change's frame, if the shape and the gains change together as in a change of preset.
    #[inline]
    fn joint_frame(
        &self,
        params: &HostParams,
        changes: impl Iterator<Item = (usize, Change)> + Clone,
    ) -> usize {
        let moves = changes.filter_map(|(frame, change)| match change {
            Change::Position(param, position) | Change::Ramp(param, position, _)
                if position != params.position(param) =>
            {
                Some((frame, param, position))
            }
            _ => None,
        });
        let Some((first, ..)) = moves.clone().next() else { return usize::MAX };
        let has = |is_shape: bool| moves.clone().any(|(_, param, _)| param.is_shape() == is_shape);
        let after = || {
            moves.clone().fold(params.controls().settings(), |settings, (_, param, position)| {
                settings.with(param, params.modulated(param, position))
            })
        };
        let is_spread = moves.clone().any(|(frame, ..)| frame != first);
        if is_spread && has(true) && has(false) && self.effect.is_joint_change(after()) {
            first
        } else {
            usize::MAX
        }
    }

    /// Plays with a sidechain. An output may share the sidechain's buffer, so that is read first: its
    /// level over all channels, or for a measurement its first two as they are.
    #[inline(never)]
    fn play_with_sidechain(&mut self, block: &Block, part: Range<usize>, is_in_place: bool) {
        let (mut all, is_measuring) = ([[0.0; SPARE_FRAMES]; 2], self.effect.is_measuring());
        for piece in pieces(part) {
            let mut key = all.each_mut().map(|channel| &mut channel[..piece.len()]);
            key[0].fill(0.0);
            for index in 0..block.sidechain.0.len() {
                let Some(channel) = block.sidechain.channel(index) else { continue };
                // SAFETY: these frames lie within the block.
                let samples = piece.clone().map(|frame| unsafe { channel.add(frame).read() });
                match key.get_mut(index) {
                    Some(own) if is_measuring => {
                        own.iter_mut().zip(samples).for_each(|(to, sample)| *to = sample)
                    }
                    _ if is_measuring => {}
                    _ => raise(key[0], samples),
                }
            }
            let key = [&*key[0], if is_measuring { &*key[1] } else { &[] }];
            if is_in_place {
                self.play_in_place::<MAX_CHANNELS>(block, piece, key)
            } else {
                self.play_in_spare(block, piece, key)
            }
        }
    }

    /// Plays in the host's own buffers, which [`Block::is_in_place`] must allow. There are at most
    /// `WIDTH` outputs.
    #[inline]
    fn play_in_place<const WIDTH: usize>(
        &mut self,
        block: &Block,
        part: Range<usize>,
        key: [&[f32]; 2],
    ) {
        let mut channels: [&mut [f32]; WIDTH] = std::array::from_fn(|_| Default::default());
        let channels = &mut channels[..self.bus.outputs];
        for (index, (channel, &output)) in channels.iter_mut().zip(block.output.0).enumerate() {
            let input =
                block.input.0[..self.bus.inputs].get(index).filter(|&&input| input != output);
            // SAFETY: the part lies within the block, and no other channel aliases this output.
            unsafe {
                let output = output.add(part.start);
                if let Some(input) = input {
                    output.copy_from_nonoverlapping(input.add(part.start), part.len());
                }
                *channel = std::slice::from_raw_parts_mut(output, part.len());
            }
        }
        self.effect.process_with_sidechain(channels, &key);
    }

    /// Plays in the spare buffers. A missing input is silent, and a missing output is left out.
    #[inline(never)]
    fn play_in_spare(&mut self, block: &Block, part: Range<usize>, key: [&[f32]; 2]) {
        let place = |side: usize, index: usize| {
            self.places[side].get(index).map_or(index, |&place| place.into())
        };
        for piece in pieces(part.clone()) {
            let (start, len) = (piece.start, piece.len());
            let mut channels = borrow_all(self.spare.iter_mut().map(|channel| &mut channel[..len]));
            for (index, spare) in channels[..self.bus.inputs].iter_mut().enumerate() {
                match block.input.channel(place(0, index)) {
                    // SAFETY: these frames lie within the block.
                    Some(input) => unsafe { input.add(start).copy_to(spare.as_mut_ptr(), len) },
                    None => spare.fill(0.0),
                }
            }
            let key = key.map(|channel| channel.get(start - part.start..).unwrap_or_default());
            self.effect.process_with_sidechain(&mut channels, &key);
            for (index, spare) in channels[..self.bus.outputs].iter().enumerate() {
                if let Some(output) = block.output.channel(place(1, index)) {
                    // SAFETY: these frames lie within the block.
                    unsafe { output.add(start).copy_from(spare.as_ptr(), len) };
                }
            }
        }
    }
}
