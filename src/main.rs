//! The `afterring` command.

fn main() -> std::process::ExitCode {
    afterring::run_command()
}
