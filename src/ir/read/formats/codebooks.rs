//! A look at a Vorbis setup header before the decoder takes it.

use symphonia::core::io::{BitReaderRtl, ReadBitsRtl};

/// Walks the codebooks of a setup header. lewton allocates whatever they ask for, and to run out
/// of memory would end the host.
pub(super) fn are_small(setup: &[u8]) -> std::io::Result<bool> {
    const MAX_ENTRIES: u64 = 1 << 19;
    const MAX_VALUES: u64 = 1 << 22;
    let mut bits = BitReaderRtl::new(setup.get(7..).unwrap_or_default());
    let mut read = |count: u32| bits.read_bits_leq32(count).map(u64::from);
    let (mut all_entries, mut all_values) = (0, 0);
    for _ in 0..=read(8)? {
        let (_sync, dimensions, entries) = (read(24)?, read(16)?, read(24)?);
        (all_entries, all_values) = (all_entries + entries, all_values + entries * dimensions);
        if all_entries > MAX_ENTRIES || all_values > MAX_VALUES {
            return Ok(false);
        }
        // The lengths of the codewords: in runs if they are ordered, and else one by one.
        if read(1)? == 1 {
            let (_first_length, mut left) = (read(5)?, entries);
            while left > 0 {
                left = left.saturating_sub(read(left.ilog2() + 1)?);
            }
        } else {
            let is_sparse = read(1)? == 1;
            for _ in 0..entries {
                if !is_sparse || read(1)? == 1 {
                    read(5)?;
                }
            }
        }
        let fits =
            |side: &u64| side.checked_pow(dimensions as u32).is_some_and(|all| all <= entries);
        let values = match read(4)? {
            0 => continue,
            1 if dimensions == 0 => return Ok(false),
            1 => (1..).take_while(fits).count() as u64,
            _ => entries * dimensions,
        };
        let (_least, _step, width, _accumulates) = (read(32)?, read(32)?, read(4)? + 1, read(1)?);
        (0..values).try_for_each(|_| read(width as u32).map(drop))?;
    }
    Ok(true)
}
