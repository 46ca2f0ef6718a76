//! The textbook count of complex operations, for radix-2 transforms.
//!
//! ```
//! use afterring::convolve::cost;
//!
//! let size = cost::best_size(1024);
//! assert_eq!(size, 8192);
//! assert!(cost::block(1024, size).unwrap().products < cost::direct(1024).products / 60.0);
//! ```

/// A count of complex operations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cost {
    /// Multiplications.
    pub products: f64,
    /// Additions.
    pub sums: f64,
}

/// For each output sample of direct convolution: M products and M − 1 sums.
pub fn direct(taps: usize) -> Cost {
    Cost { products: taps as f64, sums: taps.saturating_sub(1) as f64 }
}

/// For each output sample of overlap-save or overlap-add: N(log₂ N + 1) products and 2N·log₂ N
/// sums, shared by N − M + 1 samples. `None` if N is less than M.
pub fn block(taps: usize, size: usize) -> Option<Cost> {
    let (outputs, n) = ((size.checked_sub(taps.max(1))? + 1) as f64, size as f64);
    Some(Cost { products: n * (n.log2() + 1.0) / outputs, sums: 2.0 * n * n.log2() / outputs })
}

/// For one circular convolution by three transforms: N + (3N/2)·log₂ N products and 3N·log₂ N sums.
pub fn circular(size: usize) -> Cost {
    let (n, levels) = (size as f64, (size.max(1) as f64).log2());
    Cost { products: n + 1.5 * n * levels, sums: 3.0 * n * levels }
}

/// For one circular convolution by its definition: N² products and N(N − 1) sums.
pub fn circular_direct(size: usize) -> Cost {
    let n = size as f64;
    Cost { products: n * n, sums: n * size.saturating_sub(1) as f64 }
}

/// The power of two that gives [`block`] the fewest products.
pub fn best_size(taps: usize) -> usize {
    let costs =
        (0..usize::BITS).filter_map(|bits| Some((1 << bits, block(taps, 1 << bits)?.products)));
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(taps, |(size, _)| size)
}
