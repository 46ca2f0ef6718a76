//! Ogg Vorbis, decoded by lewton, which is right for any number of channels. Symphonia 0.6 garbles
//! more than two.
//!
//! A page's position counts to the middle of its last block. lewton gives all that is complete,
//! which after a long block that a short one follows is more, so the two are counted apart.

use std::collections::VecDeque;
use std::fmt::Display;
use std::io::Seek;

use lewton::audio::{PreviousWindowRight, get_decoded_sample_count, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use lewton::samples::InterleavedSamples;
use ogg::{OggReadError, Packet, PacketReader};

use super::codebooks;
use crate::ir::read::reader::Decode;
use crate::ir::read::warnings::{CUT_SHORT, OTHER_PART, left_out};
use crate::ir::read::{Format, Reader, Source, speakers};
use crate::ir::{Cause, refuse};

const IDENT: &[u8] = b"\x01vorbis";

/// One link of a chain.
struct Part {
    serial: u32,
    ident: IdentHeader,
    setup: SetupHeader,
    window: PreviousWindowRight,
    /// The packets of the page that is being decoded.
    page: VecDeque<Packet>,
    /// The size of the last block that was counted, and the frames up to its middle.
    counted: Option<(i64, i64)>,
    /// The position of the first frame, which is below 0 if the start is to be dropped.
    origin: Option<i64>,
    /// The frames decoded, and where they are to end once the last page says so.
    decoded_frames: i64,
    end_frames: Option<i64>,
}

struct Decoder {
    /// Each part gets a new one, since parts may have the same serial number.
    packets: Option<PacketReader<Source>>,
    part: Part,
    done: u64,
}

fn damaged(error: impl Display) -> Cause {
    Cause::Invalid(format!("it is damaged or cut short ({error})"))
}

pub(super) fn open(mut source: Source) -> Result<Reader, Cause> {
    let start = source.peek(0, 64)?;
    let holds = |name: &[u8]| start.windows(name.len()).any(|window| window == name);
    if holds(b"\x7FFLAC") {
        return super::library::open(source, "Ogg", 0);
    }
    source.rewind()?;
    let mut packets = PacketReader::new(source);
    // Pictures or an index may come first.
    let first = loop {
        match packets.read_packet_expected().map_err(damaged)? {
            packet if packet.data.starts_with(IDENT) => break packet,
            packet if packet.first_in_stream() => {}
            _ => refuse!("it is an Ogg with no Vorbis in it; save it as WAV or FLAC"),
        }
    };
    let part = Part::new(&first, &mut packets)?;
    let (rate, channels) = part.kind();
    let format = Format::new("Ogg", "vorbis", Some(rate.into()), channels)?;
    let format = Format { speakers: speakers::of_vorbis(channels), ..format };
    Ok(Reader::new(format, Vec::new(), Decoder { packets: Some(packets), part, done: 0 }))
}

impl Part {
    fn new(first: &Packet, packets: &mut PacketReader<Source>) -> Result<Self, Cause> {
        let (ident, serial) =
            (read_header_ident(&first.data).map_err(damaged)?, first.stream_serial());
        let mut next = || loop {
            let packet = packets.read_packet_expected().map_err(damaged)?;
            if packet.stream_serial() == serial {
                return Ok::<_, Cause>(packet.data);
            }
        };
        // The comments are of no use, and lewton would allocate for as many as they claim to be.
        let (_, setup) = (next()?, next()?);
        if !codebooks::are_small(&setup).map_err(damaged)? {
            refuse!("it is damaged: its codebooks are far larger than any encoder's");
        }
        let sizes = (ident.blocksize_0, ident.blocksize_1);
        Ok(Self {
            serial,
            setup: read_header_setup(&setup, ident.audio_channels, sizes).map_err(damaged)?,
            ident,
            window: PreviousWindowRight::new(),
            page: VecDeque::new(),
            counted: None,
            origin: None,
            decoded_frames: 0,
            end_frames: None,
        })
    }

    /// Its rate and its number of channels.
    fn kind(&self) -> (u32, usize) {
        (self.ident.audio_sample_rate, self.ident.audio_channels.into())
    }

    fn block_size(&self, packet: &Packet) -> Result<i64, Cause> {
        let [short, long] = [self.ident.blocksize_0, self.ident.blocksize_1].map(|bits| 1 << bits);
        let frames =
            get_decoded_sample_count(&self.ident, &self.setup, &packet.data).map_err(damaged)?;
        Ok(if 2 * frames as i64 == short { short } else { long })
    }

    /// Takes a packet. Returns by how many frames its page lies later than it should.
    fn add(&mut self, packet: Packet) -> Result<i64, Cause> {
        let (position, ends_page, ends_part) =
            (packet.absgp_page() as i64, packet.last_in_page(), packet.last_in_stream());
        // An empty packet holds no block.
        if !packet.data.is_empty() {
            let size = self.block_size(&packet)?;
            self.counted =
                Some((size, self.counted.map_or(0, |(last, frames)| frames + (last + size) / 4)));
            self.page.push_back(packet);
        }
        let (Some((_, frames)), true) = (self.counted, ends_page) else { return Ok(0) };
        if position < 0 {
            self.end_frames = ends_part.then_some(frames);
            return Ok(0);
        }
        // A first page that is also the last is short at its end.
        let origin = *self.origin.get_or_insert(if ends_part {
            (position - frames).max(0)
        } else {
            position - frames
        });
        let stated = position.saturating_sub(origin);
        self.end_frames = ends_part.then_some(stated.min(frames));
        Ok(stated - frames)
    }

    fn decode(&mut self, packet: &Packet, to: &mut Vec<f32>) -> Result<(), Cause> {
        let (is_first, channels) = (self.window.is_empty(), self.kind().1);
        let mut window = std::mem::replace(&mut self.window, PreviousWindowRight::new());
        let Self { ident, setup, .. } = &*self;
        let read = |window: &mut _| read_audio_packet_generic(ident, setup, &packet.data, window);
        let InterleavedSamples::<f32> { mut samples, .. } = read(&mut window).map_err(damaged)?;
        if is_first {
            // lewton gives nothing of the first block, though one that is long before a short one
            // is complete past its middle. Decoding it again brings that out.
            let sizes = [Some(packet), self.page.front()]
                .map(|one| one.and_then(|one| self.block_size(one).ok()));
            if let [Some(own), Some(next)] = sizes
                && own > next
            {
                let mut own_window = PreviousWindowRight::new();
                let [_, again] = [(); 2].map(|()| read(&mut own_window));
                let all = again.map_or(Vec::new(), |audio: InterleavedSamples<f32>| audio.samples);
                let wanted = (own - next) as usize / 4 * channels;
                samples = all
                    .len()
                    .checked_sub(wanted)
                    .map_or(vec![0.0; wanted], |at| all[at..].to_vec());
            }
        }
        self.window = window;
        let (start, frames) = (self.decoded_frames, (samples.len() / channels) as i64);
        let place = |frame: i64| frame.saturating_sub(start).clamp(0, frames) as usize * channels;
        let (from, until) =
            (place(-self.origin.unwrap_or(0)), place(self.end_frames.unwrap_or(i64::MAX)));
        to.extend(&samples[from.min(until)..until]);
        self.decoded_frames += frames;
        Ok(())
    }
}

impl Decoder {
    /// Reads the part's next page, or else starts the next part. Returns whether there was either.
    fn turn_page(&mut self, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        let has_ended = self.part.end_frames.is_some();
        let Some(mut packets) = self.packets.take() else { return Ok(false) };
        if has_ended {
            packets = PacketReader::new(packets.into_inner());
        }
        let packets = self.packets.insert(packets);
        loop {
            let packet = match packets.read_packet() {
                Ok(Some(packet)) => packet,
                // After the end come the last pages of other streams, or a tag.
                Err(OggReadError::InvalidData) if has_ended => continue,
                Ok(None) | Err(_) if has_ended => return Ok(false),
                Ok(None) | Err(OggReadError::ReadError(_)) => {
                    warnings.push(format!("{CUT_SHORT} after {} frames", self.done));
                    return Ok(false);
                }
                Err(error) => return Err(damaged(error)),
            };
            let starts_part = packet.first_in_stream() && self.part.counted.is_some();
            if starts_part && packet.data.starts_with(IDENT) {
                let kind = self.part.kind();
                self.part = Part::new(&packet, packets)?;
                warnings
                    .extend((self.part.kind() != kind).then(|| left_out(self.done, OTHER_PART)));
                return Ok(self.part.kind() == kind);
            } else if starts_part
                && [&b"OpusHead"[..], b"\x7FFLAC"].iter().any(|name| packet.data.starts_with(name))
            {
                warnings.push(left_out(self.done, OTHER_PART));
                return Ok(false);
            } else if packet.stream_serial() == self.part.serial && !has_ended {
                let ends_page = packet.last_in_page();
                let late_frames = self.part.add(packet)?;
                // Encoders' counts are sometimes off by a block.
                if late_frames > 2 << self.part.ident.blocksize_1 {
                    warnings.push(format!(
                        "{late_frames} frames are missing after frame {}",
                        self.done
                    ));
                    self.part.origin =
                        self.part.origin.map(|origin| origin.saturating_add(late_frames));
                }
                if ends_page {
                    return Ok(true);
                }
            }
        }
    }
}

impl Decode for Decoder {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        let Some(packet) = self.part.page.pop_front() else { return self.turn_page(warnings) };
        let start = to.len();
        self.part.decode(&packet, to)?;
        self.done += ((to.len() - start) / self.part.kind().1) as u64;
        Ok(true)
    }
}
