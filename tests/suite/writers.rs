//! Small audio files of every kind, written from the formats' specifications.

use crate::support::Audio;

pub const RATE: u32 = 44_100;
pub const FRAMES: usize = 51;

/// Samples that eight bits hold exactly, with both ends of their range.
pub fn audio(channels: usize) -> Audio {
    let sample =
        |channel: usize, frame: usize| ((frame * 51 + channel * 17) % 256) as f32 / 128.0 - 1.0;
    (0..channels).map(|channel| (0..FRAMES).map(|frame| sample(channel, frame)).collect()).collect()
}

fn number(value: u64, bytes: usize, big: bool) -> Vec<u8> {
    let little = value.to_le_bytes().into_iter().take(bytes);
    if big { little.rev().collect() } else { little.collect() }
}

/// [`audio`] as `u8`, or as `s` or `f` and a number of bits.
pub fn samples(kind: &str, channels: usize, big: bool) -> Vec<u8> {
    let (audio, bits) = (audio(channels), kind[1..].parse::<usize>().unwrap());
    let code = |sample: f32| match kind {
        "u8" => (sample * 128.0 + 128.0) as u64,
        "f32" => sample.to_bits().into(),
        "f64" => f64::from(sample).to_bits(),
        _ => (((sample * 128.0) as i64) << (bits.next_multiple_of(8) - 8)) as u64,
    };
    let frames = (0..FRAMES).flat_map(|frame| audio.iter().map(move |channel| channel[frame]));
    frames.flat_map(|sample| number(code(sample), bits.div_ceil(8), big)).collect()
}

pub fn chunk(name: &[u8; 4], content: &[u8], big: bool) -> Vec<u8> {
    [name, &number(content.len() as u64, 4, big)[..], content, &[0][..content.len() % 2]].concat()
}

pub fn wav_format(tag: u64, channels: usize, rate: u32, bits: usize, big: bool) -> Vec<u8> {
    let frame = (channels * bits.div_ceil(8)) as u64;
    let fields = [
        (tag, 2),
        (channels as u64, 2),
        (rate.into(), 4),
        (u64::from(rate) * frame, 4),
        (frame, 2),
        (bits as u64, 2),
    ];
    fields.into_iter().flat_map(|(value, bytes)| number(value, bytes, big)).collect()
}

fn format_of(kind: &str, channels: usize, big: bool) -> Vec<u8> {
    wav_format(
        if kind.starts_with('f') { 3 } else { 1 },
        channels,
        RATE,
        kind[1..].parse().unwrap(),
        big,
    )
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat(), false)
}

/// The format and the data chunk of a WAV file.
pub fn wav_chunks(kind: &str, channels: usize, big: bool) -> [Vec<u8>; 2] {
    [
        chunk(b"fmt ", &format_of(kind, channels, big), big),
        chunk(b"data", &samples(kind, channels, big), big),
    ]
}

pub fn wav(kind: &str, channels: usize) -> Vec<u8> {
    riff(&[&wav_chunks(kind, channels, false).concat()])
}

pub fn extensible(kind: &str, channels: usize, b_format: bool) -> Vec<u8> {
    let plain = format_of(kind, channels, false);
    let guid: &[u8] = if b_format {
        b"\0\0\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\0\0\0"
    } else {
        b"\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71"
    };
    let format =
        [b"\xFE\xFF", &plain[2..], b"\x16\0", &plain[14..], &[0; 4], &plain[..2], guid].concat();
    riff(&[&chunk(b"fmt ", &format, false), &wav_chunks(kind, channels, false)[1]])
}

/// A Waves response.
pub fn wir(channels: usize) -> Vec<u8> {
    let format = wav_format(3, channels, RATE, 32, false);
    [b"wvIR\0\0\0\0ver1fmt \x10\0\0\0", &format[..16], b"data", &samples("f32", channels, false)]
        .concat()
}

fn rifx(kind: &str) -> Vec<u8> {
    chunk(b"RIFX", &[b"WAVE", &wav_chunks(kind, 2, true).concat()[..]].concat(), true)
}

fn rf64(magic: &[u8; 4]) -> Vec<u8> {
    let ([format, _], data) = (wav_chunks("s24", 2, false), samples("s24", 2, false));
    let sizes = [number(0, 8, false), number(data.len() as u64, 8, false), vec![0; 12]].concat();
    let (sizes, after) = (chunk(b"ds64", &sizes, false), chunk(b"axml", b"<adm></adm>", false));
    [magic, &b"\xFF\xFF\xFF\xFFWAVE"[..], &sizes, &format, b"data\xFF\xFF\xFF\xFF", &data, &after]
        .concat()
}

fn w64(kind: &str) -> Vec<u8> {
    let guid = b"\xF3\xAC\xD3\x11\x8C\xD1\0\xC0\x4F\x8E\xDB\x8A";
    let chunk = |name: &[u8], content: &[u8]| {
        let padding = vec![0; content.len().next_multiple_of(8) - content.len()];
        [name, guid, &number(24 + content.len() as u64, 8, false), content, &padding].concat()
    };
    let body = [
        chunk(b"fmt ", &format_of(kind, 2, false)),
        chunk(b"junk", b"odd"),
        chunk(b"data", &samples(kind, 2, false)),
    ]
    .concat();
    let len = number(40 + body.len() as u64, 8, false);
    [&b"riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB\x04\xC1\0\0"[..], &len, b"wave", guid, &body].concat()
}

fn aiff(kind: &str, compression: &str, big: bool) -> Vec<u8> {
    let (bits, rate) =
        (number(kind[1..].parse().unwrap(), 2, true), b"\x40\x0E\xAC\x44\0\0\0\0\0\0");
    let common =
        [&[0, 2][..], &number(FRAMES as u64, 4, true), &bits, rate, compression.as_bytes()]
            .concat();
    let sound = [b"\0\0\0\x03\0\0\0\0pad", &samples(kind, 2, big)[..]].concat();
    let form = if compression.is_empty() { b"AIFF" } else { b"AIFC" };
    let chunks =
        [chunk(b"NAME", b"odd", true), chunk(b"SSND", &sound, true), chunk(b"COMM", &common, true)];
    chunk(b"FORM", &[form, &chunks.concat()[..]].concat(), true)
}

fn caf(kind: &str, big: bool, streamed: bool) -> Vec<u8> {
    let (bits, data) = (kind[1..].parse::<u64>().unwrap(), samples(kind, 2, big));
    let fields = [u64::from(kind.starts_with('f')) + 2 * u64::from(!big), bits / 4, 1, 2, bits];
    caf_of(b"lpcm", fields, &data, streamed)
}

fn caf_of(codec: &[u8], fields: [u64; 5], data: &[u8], streamed: bool) -> Vec<u8> {
    let fields = fields.map(|field| number(field, 4, true)).concat();
    let len = number(if streamed { u64::MAX } else { 4 + data.len() as u64 }, 8, true);
    let start = &b"caff\0\x01\0\0desc\0\0\0\0\0\0\0\x20"[..];
    [start, &f64::from(RATE).to_be_bytes(), codec, &fields, b"data", &len, &[0; 4], data].concat()
}

/// Apple Lossless in packets that are stored as they are, with a stray byte at the end. `tag`
/// is the Core Audio layout that the file names.
pub fn alac(channels: usize, tag: u8) -> Vec<u8> {
    let audio = audio(channels);
    // Each element is one channel or a pair.
    let elements: &[_] = if channels == 2 { &[(0, 2)] } else { &[(0, 1), (1, 2), (3, 1)] };
    let packet = |frames: std::ops::Range<usize>| {
        let mut bits = String::new();
        for &(first, width) in elements {
            bits += &format!("{:03b}{:016b}1001{:032b}", width - 1, 0, frames.len());
            for frame in frames.clone() {
                for channel in &audio[first..first + width] {
                    bits += &format!("{:016b}", (channel[frame] * 32768.0) as i16);
                }
            }
        }
        bits += "1110000000";
        let byte = |at| u8::from_str_radix(&bits[8 * at..8 * at + 8], 2).unwrap();
        (0..bits.len() / 8).map(byte).collect::<Vec<_>>()
    };
    let packets = [packet(0..FRAMES - 3), packet(FRAMES - 3..FRAMES)];
    let lens = packets.each_ref().map(|p| [0x80 | (p.len() >> 7) as u8, p.len() as u8 & 0x7F]);
    let big = |value: usize, bytes| number(value as u64, bytes, true);
    let chunk = |name: &[u8], parts: &[&[u8]]| {
        [name, &big(parts.concat().len(), 8), &parts.concat()].concat()
    };
    let (rate, frames) = (f64::from(RATE).to_be_bytes(), big(FRAMES - 3, 4));
    [
        b"caff\0\x01\0\0".to_vec(),
        chunk(b"desc", &[&rate, b"alac", &[0; 8], &frames, &big(channels, 4), &[0; 4]]),
        chunk(
            b"kuki",
            &[&frames, &[0, 16, 40, 10, 14, channels as u8], &[0; 10], &RATE.to_be_bytes()],
        ),
        chunk(b"chan", &[&[0, tag, 0, channels as u8], &[0; 8]]),
        chunk(b"pakt", &[&big(2, 8), &big(2 * (FRAMES - 3), 8), &[0; 8], &lens.concat()]),
        chunk(b"data", &[&[0; 4], &packets.concat()]),
        vec![0],
    ]
    .concat()
}

/// One stereo packet of Apple's ADPCM, in AIFC and in CAF: up from 256, and down from −512.
pub fn ima4_files() -> [Vec<u8>; 2] {
    let packet = [&[1, 0][..], &[0x11; 32], &[0xFE, 0], &[0x99; 32]].concat();
    let common = chunk(b"COMM", b"\0\x02\0\0\0\x01\0\x10\x40\x0E\xAC\x44\0\0\0\0\0\0ima4", true);
    let sound = chunk(b"SSND", &[&[0; 8], &packet[..]].concat(), true);
    [
        chunk(b"FORM", &[&b"AIFC"[..], &common, &sound].concat(), true),
        caf_of(b"ima4", [0, 68, 64, 2, 0], &packet, false),
    ]
}

fn au(kind: &str, encoding: u32, len: u32) -> Vec<u8> {
    let fields = [28, len, encoding, RATE, 2].map(u32::to_be_bytes).concat();
    [&b".snd"[..], &fields, b"note", &samples(kind, 2, true)].concat()
}

fn with_lengths(outer: u32, data: u32) -> Vec<u8> {
    let mut file = wav("s16", 2);
    file[4..8].copy_from_slice(&outer.to_le_bytes());
    file[40..44].copy_from_slice(&data.to_le_bytes());
    file
}

/// Files that all hold `audio(2)`, each with what it is.
pub fn stereo_files() -> Vec<(String, Vec<u8>)> {
    let mut files = Vec::new();
    let mut add = |name: &str, kind: &str, file| files.push((format!("{name} {kind}"), file));
    for kind in ["u8", "s12", "s16", "s20", "s24", "s32", "f32", "f64"] {
        add("WAV", kind, wav(kind, 2));
        add("extensible", kind, extensible(kind, 2, false));
        add("RIFX", kind, rifx(kind));
        add("W64", kind, w64(kind));
    }
    for (encoding, kind) in (2..).zip(["s8", "s16", "s24", "s32", "f32", "f64"]) {
        add("AU", kind, au(kind, encoding, samples(kind, 2, true).len() as u32));
        add("streamed AU", kind, au(kind, encoding, u32::MAX));
        add("CAF", kind, caf(kind, true, false));
        add("streamed little-endian CAF", kind, caf(kind, false, true));
    }
    for kind in ["s8", "s12", "s16", "s24", "s32"] {
        add("AIFF", kind, aiff(kind, "", true));
        add("AIFC sowt", kind, aiff(kind, "sowt\0\0", false));
    }
    for (kind, compression) in
        [("s16", "NONE"), ("s24", "in24"), ("u8", "raw "), ("f32", "FL32\0\0"), ("f64", "fl64")]
    {
        add("AIFC", compression, aiff(kind, compression, true));
    }
    add("CAF", "lossless", alac(2, 101));
    add("RF64", "", rf64(b"RF64"));
    add("BW64", "", rf64(b"BW64"));
    let len = 4 * FRAMES as u32;
    for (outer, data) in [
        (u32::MAX, u32::MAX),
        (0, 0),
        (36, 0),
        (0x7FFF_F024, 0x7FFF_F000),
        (9, len),
        (1 << 20, len),
        (36 + len, 40),
    ] {
        add("lengths", &format!("{outer} and {data}"), with_lengths(outer, data));
    }
    let ([format, data], odd) = (wav_chunks("s16", 2, false), chunk(b"bext", b"odd", false));
    add("chunks", "all around", riff(&[&odd, &format, &odd, &data, &odd]));
    add("chunks", "unpadded", riff(&[&odd[..11], &format, &odd[..11], &data]));
    add("chunks", "padded with a blank", riff(&[&format, &odd[..11], b" ", &data]));
    add("chunks", "data first", riff(&[&data, &format]));
    add(
        "chunks",
        "of a wrong length",
        riff(&[&format, b"LIST\x02\0\0\0longer than it says", &data]),
    );
    add("chunks", "and a tag", [riff(&[&format, &data]), b"TAG".to_vec(), vec![200; 125]].concat());
    files
}
