//! The kernels that an engine holds. One that has faded out stays here until it is taken, so that the
//! audio thread never frees it.

use std::sync::Arc;

use crate::engine::kernel::Kernel;

pub(crate) struct KernelSet {
    places: Vec<Option<Arc<Kernel>>>,
    newest: usize,
    /// The length of the longest kernel that is held.
    longest_frames: usize,
    count: usize,
}

impl KernelSet {
    pub fn new(kernel: Arc<Kernel>) -> Self {
        // Each stage may be fading between two, while the newest waits and another arrives.
        let mut places = vec![None; 2 * kernel.plan().stages().len() + 2];
        let longest_frames = kernel.len_frames();
        places[0] = Some(kernel);
        Self { places, newest: 0, longest_frames, count: 1 }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn get(&self, place: usize) -> Option<&Kernel> {
        self.places.get(place)?.as_deref()
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn newest_place(&self) -> usize {
        self.newest
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn longest_frames(&self) -> usize {
        self.longest_frames
    }

    pub fn newest(&self) -> Option<Arc<Kernel>> {
        self.places[self.newest].clone()
    }

    pub fn is_newest(&self, kernel: &Kernel) -> bool {
        self.get(self.newest).is_some_and(|newest| std::ptr::eq(newest, kernel))
    }

    /// Whether the newest kernel is the only one that is held.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn is_settled(&self) -> bool {
        self.count == 1
    }

    /// Makes `kernel` the newest, or hands it back if there is no room.
    pub fn put(&mut self, kernel: Arc<Kernel>) -> Result<(), Arc<Kernel>> {
        let Some(place) = self.places.iter().position(Option::is_none) else {
            return Err(kernel);
        };
        self.longest_frames = self.longest_frames.max(kernel.len_frames());
        (self.places[place], self.newest) = (Some(kernel), place);
        self.count += 1;
        Ok(())
    }

    /// Takes out a kernel that is neither the newest nor in use.
    pub fn take_unused(&mut self, in_use: impl Fn(usize) -> bool) -> Option<Arc<Kernel>> {
        let unused =
            |&place: &usize| self.places[place].is_some() && place != self.newest && !in_use(place);
        let place = (0..self.places.len()).find(unused)?;
        let kernel = self.places[place].take();
        let lengths = self.places.iter().flatten().map(|kernel| kernel.len_frames());
        self.longest_frames = lengths.max().unwrap_or(0);
        self.count -= 1;
        debug_assert_eq!(self.count, self.places.iter().flatten().count());
        kernel
    }
}
