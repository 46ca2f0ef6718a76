//! The Library screen, with real drops, keys and clicks.

use super::*;

const LIBRARY_TAB: (i16, i16) = (252, 164);
const ON_THE_LIST: (i16, i16) = (300, 500);
const CLICK_BUTTON: (i16, i16) = (725, 628);

/// Whether the list has a name in this row.
fn has_row(frame: &Frame, row: usize) -> bool {
    let picture = frame.photograph().unwrap();
    let y = 261 + 22 * row;
    (102..160).any(|x| (y - 3..y + 3).any(|y| picture[3 * (y * frame.size.0 as usize + x)] > 170))
}

pub fn a_dropped_folder_is_searched_and_auditioned(format: Format, home: &Path) {
    let folder = home.join(format!("{format:?} pack"));
    let word = format!("{format:?}").to_lowercase();
    std::fs::create_dir(&folder).unwrap();
    for (number, tap) in [(1, -0.01), (2, 0.5)] {
        write_wav(&folder.join(format!("{word} {number}.wav")), 48_000, &[vec![tap]]);
    }
    while_playing(&mut Host::built(format).unwrap(), None, |host, heard| {
        let hears = |host: &mut Host, what, wanted: f32| {
            heard.try_iter().for_each(drop);
            wait_for(host, what, |_| heard.try_iter().any(|level| (level - wanted).abs() < 1e-3));
        };
        let frame = open(host, 1.0);
        frame.drag(LIBRARY_TAB, LIBRARY_TAB).unwrap();
        wait_for(host, "the built-in responses", |_| has_row(&frame, 7));
        frame.drop_file(&folder, ON_THE_LIST).unwrap();
        frame.write(&word).unwrap();
        wait_for(host, "the two results", |_| has_row(&frame, 1) && !has_row(&frame, 2));

        // The files are 34 dB apart, and both play at the level of the input.
        for (what, level) in [("the first file", -0.25), ("the second", 0.25)] {
            frame.press(Key::Down).unwrap();
            hears(host, what, level);
        }
        frame.drag(CLICK_BUTTON, CLICK_BUTTON).unwrap();
        wait_for(host, "the click", |_| {
            heard.try_iter().any(|level| (1e-4..0.05).contains(&(level - 0.25).abs()))
        });
        frame.drag((300, 261), (300, 261)).unwrap();
        hears(host, "the row that was clicked", -0.25);
        frame.press(Key::Escape).unwrap();
        hears(host, "the input alone, as before", 0.25);
        frame.close(host);
    });
}
