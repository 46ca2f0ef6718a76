//! What a shell does elsewhere, and on Windows is left to the program.

use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;

/// The arguments, with each pattern replaced by the names that it matches.
pub(super) fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    // No name holds a quote, so one that has come through is the end of `"a folder\"`.
    if arguments.iter().any(|argument| argument.as_encoded_bytes().contains(&b'"')) {
        // SAFETY: the line ends with a 0, and lives as long as the process.
        let line: Vec<u16> = unsafe {
            let line = windows_sys::Win32::System::Environment::GetCommandLineW();
            (0..).map(|at| *line.add(at)).take_while(|&unit| unit != 0).collect()
        };
        arguments = split(&line);
    }
    arguments
        .into_iter()
        .flat_map(|argument| matches(&argument).unwrap_or_else(|| vec![argument]))
        .collect()
}

/// Splits a command line in which a backslash escapes nothing.
fn split(line: &[u16]) -> Vec<OsString> {
    let (quote, mut is_quoted) = (u16::from(b'"'), false);
    let words = line.split(|&unit| {
        is_quoted ^= unit == quote;
        !is_quoted && b" \t".map(u16::from).contains(&unit)
    });
    let unquoted =
        |word: &[u16]| word.iter().copied().filter(|&unit| unit != quote).collect::<Vec<_>>();
    words.filter(|word| !word.is_empty()).map(|word| OsString::from_wide(&unquoted(word))).collect()
}

/// What a pattern matches, in order, if it is one and matches anything. No name holds `*` or `?`,
/// so they count in quotes too, and brackets stand for themselves.
fn matches(argument: &OsString) -> Option<Vec<OsString>> {
    let text = argument.to_str()?;
    let text =
        text.strip_prefix(r"\\?\").filter(|rest| rest.get(1..2) == Some(":")).unwrap_or(text);
    if !text.trim_start_matches(r"\\?\").contains(['*', '?']) {
        return None;
    }
    let options = glob::MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    let names = glob::glob_with(&text.replace('[', "[[]"), options).ok()?;
    Some(names.flatten().map(Into::into).collect::<Vec<_>>()).filter(|names| !names.is_empty())
}
