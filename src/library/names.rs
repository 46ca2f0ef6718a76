//! What the names of files tell, and the order that people expect them in.

use std::path::Path;

pub(crate) const RESPONSE_EXTENSIONS: &[&str] = &[
    "wav", "wave", "irs", "w64", "rf64", "bwf", "amb", "aif", "aiff", "aifc", "caf", "sdir", "au",
    "snd", "wir", "flac", "ogg", "oga", "mp3", "txt", "csv", "tsv", "dat", "raw", "pcm", "bin",
    "dbl", "m4a", "opus", "sofa", "cfg", "conf", "zip", "yml", "yaml", "json", "peace",
];

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| extensions.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

/// A key that orders names without regard to case, and the numbers in them by value: 2 before 10.
pub(crate) fn natural(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in
        name.to_lowercase().as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit())
    {
        if run[0].is_ascii_digit() {
            // A number with more digits is larger.
            let digits = run.iter().skip_while(|&&digit| digit == b'0');
            key.extend([b'0', digits.clone().count() as u8]);
            key.extend(digits);
        } else {
            key.extend(run);
        }
    }
    key
}
