//! Keeping denormal numbers, which are slow, off an audio thread.

/// While it lives, results too small to be normal numbers are 0 on this thread.
pub(crate) struct FlushDenormals {
    /// The host's floating-point control word, if flush-to-zero was off in it.
    restore: Option<control::Word>,
}

impl FlushDenormals {
    #[inline]
    pub fn new() -> Self {
        let restore = Some(control::read()).filter(|word| word & control::FLUSH != control::FLUSH);
        restore.inspect(|word| control::write(word | control::FLUSH));
        Self { restore }
    }
}

impl Drop for FlushDenormals {
    #[inline]
    fn drop(&mut self) {
        self.restore.inspect(|&word| control::write(word));
    }
}

#[cfg(target_arch = "x86_64")]
mod control {
    pub type Word = u32;
    pub const FLUSH: Word = 1 << 15;

    #[inline]
    pub fn read() -> Word {
        let mut word = 0;
        // SAFETY: it stores four bytes in `word`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut word, options(nostack)) };
        word
    }

    #[inline]
    pub fn write(word: Word) {
        // SAFETY: only the flushing differs from the word that was read, and no code counts on that.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    pub type Word = u64;
    pub const FLUSH: Word = 1 << 24;

    #[inline]
    pub fn read() -> Word {
        let word;
        // SAFETY: it only reads the register.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    #[inline]
    pub fn write(word: Word) {
        // SAFETY: only the flushing differs from the word that was read, and no code counts on that.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub type Word = u8;
    pub const FLUSH: Word = 0;

    pub fn read() -> Word {
        0
    }

    pub fn write(_: Word) {}
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use std::hint::black_box;

    #[test]
    fn denormals_are_flushed_only_while_it_lives() {
        let tiny = || black_box(black_box(1e-30f32) * black_box(1e-10f32)).to_bits();
        let flush = super::FlushDenormals::new();
        assert_eq!(tiny(), 0);
        drop(flush);
        assert_ne!(tiny(), 0);
    }
}
