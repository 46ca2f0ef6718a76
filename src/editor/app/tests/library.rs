use std::time::Instant;

use xtask::signal::decaying_noise;

use super::*;
use crate::editor::finder::Finder;
use crate::editor::view::action::Action;

const ON_THE_LIST: Pos2 = egui::pos2(200.0, 400.0);

impl Rig {
    fn finder(&self) -> &Finder {
        self.ui.state().finder.as_ref().unwrap()
    }

    fn open_library(&mut self, entries: usize) {
        self.click("Library");
        self.wait_for_entries(entries);
    }

    /// The built-in ones are not counted.
    fn wait_for_entries(&mut self, entries: usize) {
        self.wait(|rig| {
            rig.finder().progress.is_none() && rig.finder().catalogue.entries.len() == 8 + entries
        });
    }

    /// With a pack of 100 cabinets, in the library.
    fn with_pack() -> Self {
        let mut rig = Self::new();
        let pack = rig.folder.path().join("pack");
        xtask::collection::write(&pack, 100);
        rig.open_library(0);
        rig.ui.state_mut().drop_files(ON_THE_LIST, &[pack]);
        rig.wait_for_entries(100);
        rig
    }

    fn write(&mut self, text: &str) {
        self.send(Event::Text(text.into()));
        self.ui.step();
    }

    fn results(&self) -> Vec<&str> {
        self.finder()
            .results
            .iter()
            .map(|&number| &*self.finder().catalogue.entries[number].name)
            .collect()
    }

    fn brightness_hz(&self) -> f32 {
        self.finder().current().unwrap().1.brightness_hz
    }
}

#[test]
fn nothing_of_the_library_is_read_or_made_until_its_screen_is_opened() {
    let mut rig = Rig::new();
    rig.load_hall();
    assert!(rig.ui.state().finder.is_none() && !rig.folder.path().join(".cache").exists());
    rig.open_library(0);
    assert_eq!(rig.finder().current().unwrap().1.kind().name(), "space");
}

#[test]
fn typing_searches_and_twenty_rows_are_in_sight() {
    let mut rig = Rig::with_pack();
    let is_in_sight = |row: &egui_kittest::Node| row.rect().bottom() <= DESIGN_SIZE.y - 12.0;
    assert!(rig.ui.query_all_by_label_contains("Star ").filter(is_in_sight).count() >= 20);
    rig.write("egde sm57 0in");
    assert_eq!(rig.results(), ["sm57 cap edge 0in.wav"]);
}

#[test]
fn a_browse_is_at_equal_loudness_and_is_one_step_to_undo_or_is_taken_back() {
    let mut rig = Rig::with_pack();
    rig.key(Key::Escape);
    let quiet = rig.wav("quiet.wav", &[0.1]);
    rig.drop_on(Slot::A, &quiet);
    rig.wait_until_playing(Slot::A, "quiet.wav");
    rig.click("Normalize");
    let levels = |rig: &Rig| [Param::Normalize, Param::WetGain].map(|param| rig.text(param));
    for way_out in [Key::Escape, Key::Enter] {
        rig.click("Library");
        for number in 0..3 {
            rig.key(Key::ArrowDown);
            let name = rig.results()[number].to_owned();
            rig.wait(|rig| rig.playing(Slot::A).is_some_and(|playing| playing.starts_with(&name)));
        }
        // The quiet file played 20 dB down, and so do these.
        assert_eq!(levels(&rig), ["On", "-20.0 dB"]);
        rig.key(way_out);
        if way_out == Key::Enter {
            rig.wait(|rig| rig.ui.state().screen != crate::editor::view::action::Screen::Library);
            rig.click("Undo");
        }
        rig.wait_until_playing(Slot::A, "quiet.wav");
        assert_eq!(levels(&rig), ["Off", "0.0 dB"]);
    }
    rig.click("Undo");
    rig.wait(|rig| rig.text(Param::Normalize) == "On");
    assert_eq!(rig.playing(Slot::A).unwrap(), "quiet.wav");
}

#[test]
fn a_state_that_the_host_loads_in_a_browse_is_not_taken_back() {
    let mut rig = Rig::with_pack();
    rig.click("e906 cap 0in.wav");
    rig.wait_until_playing(Slot::A, "e906 cap 0in.wav");
    rig.host
        .controls
        .set_response(Slot::A, Some(Arc::new(crate::ir::Response::load("builtin:plate").unwrap())));
    rig.key(Key::Escape);
    rig.drop_on(Slot::B, Path::new("builtin:room"));
    rig.wait_until_playing(Slot::B, "Room (synthetic)");
    assert_eq!(rig.playing(Slot::A).unwrap(), "Plate (synthetic)");
}

#[test]
fn it_steps_and_orders_by_sound_and_the_map_plays_the_nearest() {
    let mut rig = Rig::with_pack();
    rig.click("e906 cap edge 2in.wav");
    rig.wait_until_playing(Slot::A, "e906 cap edge 2in.wav");
    let middle_hz = rig.brightness_hz();
    rig.click("Darker");
    assert!((0.8..0.98).contains(&(rig.brightness_hz() / middle_hz)));
    rig.click("Like this");
    let first = rig.results()[0].to_owned();
    rig.wait_until_playing(Slot::A, &first);

    rig.drag("Map", vec2(0.0, -150.0), Modifiers::NONE);
    let bright_hz = rig.brightness_hz();
    let bright = rig.finder().current().unwrap().0.to_owned();
    rig.wait_until_playing(Slot::A, &bright);
    rig.drag("Map", vec2(0.0, 150.0), Modifiers::NONE);
    assert!(bright_hz > 1.2 * rig.brightness_hz());

    let clap = rig.wav("clap.wav", &decaying_noise(1, 250_000));
    rig.ui.state_mut().drop_files(ON_THE_LIST, &[clap]);
    rig.wait_for_text("Like clap.wav");
    assert_eq!(rig.results()[0], "Cathedral");
}

#[test]
fn folders_stars_and_those_used_lately_reach_another_instance_and_the_search_outlives_the_window() {
    let mut rig = Rig::with_pack();
    let mut other = Rig::with(rig.folder.clone(), |_, _| None);
    other.open_library(100);
    rig.write("cone");
    rig.click("Star e906 cone 1in.wav");
    rig.click("e906 cone 3in.wav");
    rig.click("Keep");
    other.click("Favourites");
    other.wait(|other| other.results() == ["e906 cone 1in.wav"]);
    ["Favourites", "Recent"].into_iter().for_each(|label| other.click(label));
    other.wait(|other| other.results() == ["e906 cone 3in.wav"]);

    let host = rig.host.clone();
    drop(rig);
    assert_eq!(lock(&host.history).search.query.words, "cone");
}

#[test]
fn a_folder_is_added_in_the_dialog_and_what_cannot_be_read_is_listed() {
    let folder = Rc::new(TempDir::new().unwrap());
    let chosen = folder.path().to_owned();
    let mut rig = Rig::with(folder, move |purpose, _| {
        (purpose == Purpose::LibraryFolder).then(|| chosen.clone())
    });
    rig.wav("good.wav", &[1.0]);
    rig.wav("silent.wav", &[0.0]);
    rig.open_library(0);
    rig.click("Add folder…");
    rig.wait_for_text("1 could not be read");
    rig.click("Folders");
    rig.wait_for_text("it is silent");
    let remove = format!("Remove {} from the library", crate::ir::file_name(rig.folder.path()));
    rig.wait_for_entries(1);
    rig.click(&remove);
    rig.wait_for_entries(0);
}

#[test]
fn a_collection_that_is_dropped_on_a_card_is_offered_to_the_library() {
    let mut rig = Rig::new();
    let pack = rig.folder.path().join("pack");
    xtask::collection::write(&pack, 20);
    rig.drop_on(Slot::A, &pack);
    rig.wait_for_text("Add to the library");
    rig.click("Add to the library");
    rig.wait_for_entries(20);
    assert!(matches!(rig.ui.state().statuses[0], Status::Ready));
}

#[test]
fn a_test_sound_that_the_host_sends_no_blocks_for_is_dropped_with_a_message() {
    let mut rig = Rig::new();
    rig.open_library(0);
    rig.click("Drum");
    rig.wait_for_text("The host is sending no audio");
    assert!(!rig.host.controls.ask_for_test_sound(None));
}

#[test]
#[ignore = "a benchmark, for cargo xtask bench library"]
fn the_library_screen_with_20_000_files() {
    let mut first = Rig::new();
    let pack = first.folder.path().join("pack");
    xtask::collection::write(&pack, 20_000);
    first.open_library(0);
    first.ui.state_mut().drop_files(ON_THE_LIST, &[pack]);
    while first.finder().catalogue.entries.len() < 20_008 || first.finder().progress.is_some() {
        std::thread::sleep(Duration::from_millis(100));
        first.ui.step();
    }
    let ms = |start: Instant| 1e3 * start.elapsed().as_secs_f64();
    let mut least = [f64::MAX; 3];
    for _ in 0..5 {
        let mut rig = Rig::with(first.folder.clone(), |_, _| None);
        let start = Instant::now();
        rig.ui.state_mut().act(Action::OpenLibrary);
        while rig.finder().results.len() < 20_008 {
            std::thread::sleep(Duration::from_millis(1));
            rig.ui.step();
        }
        least[0] = least[0].min(ms(start));
        rig.wait_for_entries(20_000);

        let (start, entry) = (Instant::now(), rig.finder().catalogue.entries[999].sound.clone());
        rig.ui.state_mut().finder.as_mut().unwrap().find_like(String::new(), entry);
        rig.ui.step();
        least[1] = least[1].min(ms(start));
        let keystroke = |letter: char| {
            let start = Instant::now();
            rig.send(Event::Text(letter.into()));
            ms(start)
        };
        least[2] = least[2].min("vintgae stragiht sm57".chars().map(keystroke).fold(0.0, f64::max));
        assert_eq!(rig.results().len(), 200);
    }
    println!("\n| in the window, with 20,000 | ms |\n|---|---|");
    for (task, ms) in
        ["opening the screen", "Like this", "the slowest keystroke"].into_iter().zip(least)
    {
        println!("| {task} | {ms:.0} |");
    }
}
