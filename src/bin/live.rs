//! `afterring-live`, the standalone app.

fn main() -> std::process::ExitCode {
    afterring::run_live(std::env::args_os())
}
