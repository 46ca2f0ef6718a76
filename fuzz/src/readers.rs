//! Any bytes, as a response file and as a saved state.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    #[cfg(fuzzing)]
    afterring::fuzz(bytes);
    _ = bytes;
});
