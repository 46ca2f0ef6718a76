//! The order of the spectra in a frequency-domain delay line, which is a ring of slots.

use std::ops::Range;

pub(crate) struct Ring {
    /// The slots' numbers, twice over, so that any slot is followed by all older ones.
    order: Vec<u32>,
    newest: usize,
    /// How many slots have been written since it was cleared. The rest count as silence.
    filled: usize,
    reach: usize,
}

/// Which slot holds the spectrum of each age.
#[derive(Clone, Copy)]
pub(crate) struct Ages<'a> {
    /// For each age that has been filled. All are below `slots`.
    order: &'a [u32],
    slots: usize,
    /// How many partitions the ring serves.
    pub reach: usize,
}

/// One tile of one delay line.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a, T> {
    order: &'a [u32],
    /// It has every slot that `order` names.
    slots: &'a [T],
}

impl Ring {
    /// A ring for so many partitions, which can also go `spare` periods back.
    pub fn new(reach: usize, spare: usize) -> Self {
        let slots = 0..(reach + spare) as u32;
        Self { order: slots.clone().chain(slots).collect(), newest: 0, filled: 0, reach }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn slots(&self) -> usize {
        self.order.len() / 2
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn newest(&self) -> usize {
        self.newest
    }

    pub fn is_empty(&self) -> bool {
        self.filled == 0
    }

    pub fn clear(&mut self) {
        self.filled = 0;
    }

    /// Makes room for the next spectrum.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn advance(&mut self) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.slots() - 1);
        self.filled = self.slots().min(self.filled + 1);
    }

    /// The ages as they were so many periods ago.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn ages(&self, periods_ago: usize) -> Ages<'_> {
        let order = &self.order[self.newest..][periods_ago.min(self.filled)..self.filled];
        Ages { order, slots: self.slots(), reach: self.reach }
    }
}

impl<'a> Ages<'a> {
    /// Delay line `index` of those that lie one after the other in `all`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn line<T>(&self, all: &'a [T], index: usize) -> Line<'a, T> {
        Line { order: self.order, slots: &all[index * self.slots..][..self.slots] }
    }
}

impl<'a, T> Line<'a, T> {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn filled(&self) -> usize {
        self.order.len()
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn start(&self) -> *const T {
        self.slots.as_ptr()
    }

    /// # Safety
    ///
    /// `age` must be below [`Self::filled`].
    #[cfg_attr(not(unoptimised), inline(always))]
    pub unsafe fn spectrum(&self, age: usize) -> &'a T {
        // SAFETY: the caller has promised that the age is there, and every slot that it can name is.
        unsafe { self.slots.get_unchecked(*self.order.get_unchecked(age) as usize) }
    }

    /// The spectra of these ages, as far as they have been filled.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn spectra(self, ages: Range<usize>) -> impl Iterator<Item = &'a T> {
        // SAFETY: the range ends there.
        (ages.start..ages.end.min(self.order.len())).map(move |age| unsafe { self.spectrum(age) })
    }
}
