//! Tells the code whether it is being built with no optimisation, as a plain `cargo build` does.
//!
//! The engine's vector code is inlined by force, so that it is compiled for the chosen instruction set.
//! With no optimiser to share the stack slots, that would take up to 5 MB of stack, and Core Audio's
//! thread has 512 kB. So the engine forces nothing under `cfg(unoptimised)`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(unoptimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
}
