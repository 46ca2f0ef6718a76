//! Which speaker each of a file's channels is. A speaker's number is its bit in WAV's channel mask,
//! so WAV's order is the rising one.

pub(crate) const L: u8 = 0;
pub(crate) const R: u8 = 1;
pub(crate) const C: u8 = 2;
pub(crate) const LFE: u8 = 3;
pub(crate) const BL: u8 = 4;
pub(crate) const BR: u8 = 5;
pub(crate) const LC: u8 = 6;
pub(crate) const RC: u8 = 7;
pub(crate) const BC: u8 = 8;
pub(crate) const SL: u8 = 9;
pub(crate) const SR: u8 = 10;

pub(super) const BACK_PAIR: [u8; 2] = [BL, BR];

/// As they are stored. It is empty if the file says that its channels are no speakers.
pub(crate) type Speakers = Vec<u8>;

pub(crate) fn of_mask(mask: u64) -> Speakers {
    (0..18).filter(|speaker| mask >> speaker & 1 == 1).collect()
}

/// What so many channels are taken to be where nothing says: FLAC's table, which is WAV's habit too.
pub(crate) fn usual_mask(channels: usize) -> u32 {
    [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f].get(channels).copied().unwrap_or(0)
}

pub(super) fn of_vorbis(channels: usize) -> Option<Speakers> {
    let speakers: &[u8] = match channels {
        3 => &[L, C, R],
        4 => &[L, R, BL, BR],
        5 => &[L, C, R, BL, BR],
        6 => &[L, C, R, BL, BR, LFE],
        7 => &[L, C, R, SL, SR, BC, LFE],
        8 => &[L, C, R, SL, SR, BL, BR, LFE],
        _ => return None,
    };
    Some(speakers.to_vec())
}

/// From the upper half of a Core Audio layout's tag.
pub(super) fn of_tag(tag: u64) -> Option<Speakers> {
    let speakers: &[u8] = match tag {
        108 | 132 => &[L, R, BL, BR],
        109 | 118 => &[L, R, BL, BR, C],
        110 | 139 => &[L, R, BL, BR, C, BC],
        111 => &[L, R, BL, BR, C, BC, SL, SR],
        113 => &[L, R, C],
        114 => &[C, L, R],
        115 => &[L, R, C, BC],
        116 => &[C, L, R, BC],
        117 => &[L, R, C, BL, BR],
        119 => &[L, C, R, BL, BR],
        120 => &[C, L, R, BL, BR],
        121 => &[L, R, C, LFE, BL, BR],
        122 => &[L, R, BL, BR, C, LFE],
        123 => &[L, C, R, BL, BR, LFE],
        124 => &[C, L, R, BL, BR, LFE],
        125 => &[L, R, C, LFE, SL, SR, BC],
        126 => &[L, R, C, LFE, BL, BR, LC, RC],
        127 => &[C, LC, RC, L, R, BL, BR, LFE],
        // Apple means the sides first, but ffmpeg gives this tag to 7.1 in WAV's order.
        128 => &[L, R, C, LFE, BL, BR, SL, SR],
        129 => &[L, R, BL, BR, C, LFE, LC, RC],
        131 => &[L, R, BC],
        133 => &[L, R, LFE],
        134 => &[L, R, LFE, BC],
        135 => &[L, R, LFE, BL, BR],
        136 => &[L, R, C, LFE],
        137 => &[L, R, C, LFE, BC],
        138 => &[L, R, BL, BR, LFE],
        140 => &[L, R, SL, SR, C, BL, BR],
        141 => &[C, L, R, SL, SR, BC],
        142 => &[C, L, R, BL, BR, BC, LFE],
        143 => &[C, L, R, SL, SR, BL, BR],
        144 => &[C, L, R, SL, SR, BL, BR, BC],
        148 => &[L, R, BL, BR, C, LC, RC],
        150 => &[L, C, R],
        151 => &[L, C, R, BC],
        152 => &[L, C, R, LFE],
        153 => &[L, R, BC, LFE],
        154 => &[L, C, R, BC, LFE],
        183 => &[C, L, R, SL, SR, BL, BR, LFE],
        _ => return None,
    };
    Some(speakers.to_vec())
}

/// From Core Audio's labels. Up to 18 they are WAV's speakers from 1, but where there are rear
/// surrounds, the plain ones are at the side.
pub(super) fn of_labels(labels: &[u64]) -> Option<Speakers> {
    let has_rear = labels.contains(&33);
    let speaker = |&label: &u64| match label {
        5 | 6 if has_rear => Some(SL + label as u8 - 5),
        1..=18 => Some(label as u8 - 1),
        33 | 34 => Some(BL + label as u8 - 33),
        _ => None,
    };
    labels.iter().map(speaker).collect()
}

/// For each place in WAV's order, the stored channel that belongs there.
pub(super) fn order(speakers: &[u8]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..speakers.len()).collect();
    order.sort_by_key(|&channel| speakers[channel]);
    order
}
