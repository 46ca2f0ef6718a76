//! The signals that ask a program to end.

/// Has `handler` run on a thread of its own after Ctrl-C, SIGTERM and SIGHUP. A SIGHUP that is
/// ignored, as under `nohup`, stays so.
pub(crate) fn on_stop(handler: impl FnMut() + Send + 'static) -> std::io::Result<()> {
    // SAFETY: ignoring a signal installs no code.
    #[cfg(unix)]
    let ignore_hangup = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    #[cfg(unix)]
    let was_ignored = ignore_hangup() == libc::SIG_IGN;
    ctrlc::set_handler(handler).map_err(std::io::Error::other)?;
    #[cfg(unix)]
    if was_ignored {
        ignore_hangup();
    }
    Ok(())
}
