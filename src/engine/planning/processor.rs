//! What the planner needs to know of the processor's memory system.

use std::sync::LazyLock;

pub(super) struct Processor {
    /// The size of a core's second-level cache.
    pub cache_bytes: f32,
    /// Whether its own prefetcher follows short runs of lines at a fixed stride, as AMD's does from Zen 5 on.
    /// Prefetching those in software then only takes time.
    pub follows_strides: bool,
}

/// It is read once, since `cpuid` is slow in a virtual machine.
pub(super) static PROCESSOR: LazyLock<Processor> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    if let kilobytes @ 128.. = std::arch::x86_64::__cpuid(0x8000_0006).ecx >> 16 {
        use std::arch::x86_64::__cpuid;
        const ZEN_5: u32 = 0x1A;
        let (is_amd, signature) = (__cpuid(0).ebx.to_le_bytes() == *b"Auth", __cpuid(1).eax);
        let family = (signature >> 8 & 0xF) + (signature >> 20 & 0xFF);
        return Processor {
            cache_bytes: kilobytes as f32 * 1024.0,
            follows_strides: is_amd && family >= ZEN_5,
        };
    }
    Processor { cache_bytes: 1_048_576.0, follows_strides: false }
});
