//! Sets of an engine's channels.

/// The most sources, and the most outputs, that an engine has inside this crate: twice a bus's
/// channels, and a few more.
pub(crate) const MAX_WIDTH: usize = 136;

/// A bit set of sources or of outputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ChannelSet([u64; 4]);

impl ChannelSet {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn contains(&self, channel: usize) -> bool {
        self.0[channel / 64 % 4] >> (channel % 64) & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..MAX_WIDTH).filter(move |&channel| self.contains(channel))
    }
}

impl FromIterator<usize> for ChannelSet {
    fn from_iter<I: IntoIterator<Item = usize>>(channels: I) -> Self {
        let mut set = Self::default();
        channels.into_iter().for_each(|channel| set.0[channel / 64] |= 1 << (channel % 64));
        set
    }
}
