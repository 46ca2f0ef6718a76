use super::*;
use crate::editor::plots::View;
use crate::ir::routing::arrangement::Arrangement;
use crate::ir::write::wav::Depth;

fn wait_for_view(rig: &mut Rig, view: View) {
    rig.wait(|rig| rig.ui.state().subject.view == view && rig.ui.state().plots.view == view);
}

#[test]
fn the_view_suits_the_response_and_hides_no_value() {
    let mut rig = Rig::new();
    rig.ui.state_mut().load(Slot::A, "builtin:cabinet-4x12");
    wait_for_view(&mut rig, View::Cabinet);
    for (view, other) in [("Cabinets and filters", View::Space), ("Spaces", View::Cabinet)] {
        for &param in Param::ALL {
            rig.click(view);
            let usual = rig.host.position(param);
            rig.host.set(param, if usual == 1.0 { 0.0 } else { 1.0 });
            rig.ui.run_steps(2);
            let has = |label: &str| rig.ui.query_all_by_label(label).next().is_some();
            let (text, told) =
                (rig.text(param), format!("Also set: {} {}", param.name(), rig.text(param)));
            let has_control = has(param.name())
                || has(&format!("{}: {text}", param.name()))
                || param.spec().scale.steps() == 1 && has(&text);
            assert!(has_control != has(&told), "{param:?} in {view}");
            if !has_control {
                rig.click(&told);
                assert_eq!(rig.ui.state().subject.view, other);
            }
            rig.host.set(param, usual);
        }
    }
    rig.click("Cabinets and filters");
    rig.load_hall();
    wait_for_view(&mut rig, View::Space);
}

#[test]
fn the_waves_zoom_and_show_b_where_a_drag_has_moved_it() {
    let mut rig = Rig::new();
    let file = rig.wav("click.wav", &xtask::signal::impulse(24, 480));
    for slot in [Slot::A, Slot::B] {
        rig.drop_on(slot, &file);
        rig.wait_until_playing(slot, "click.wav");
    }
    let peak_ms = |rig: &Rig| {
        let waves = rig.ui.state().plots.waves.clone()?;
        let points = waves.points[1].as_ref()?;
        let at = (0..points.len()).min_by(|&a, &b| points[b].total_cmp(&points[a]))?;
        Some(waves.start_ms + at as f32 / waves.points_a_ms)
    };
    rig.wait(|rig| peak_ms(rig) == Some(0.5));
    assert_eq!(rig.text(Param::Blend), "50.0 %");
    rig.host.take_edits();
    rig.click("Zoom in");
    rig.ui.get_by_label("2 ms");
    let width = rig.ui.get_by_label("Waves").rect().width();
    rig.drag("Waves", vec2(width / 4.0, 0.0), Modifiers::NONE);
    rig.assert_one_gesture(Param::BDelay);
    assert_eq!(rig.text(Param::BDelay), "0.50 ms");
    rig.wait(|rig| peak_ms(rig) == Some(1.0));
}

#[test]
fn more_than_two_paths_get_a_grid() {
    let mut rig = Rig::new();
    let path = rig.folder.path().join("crossed.wav");
    write_wav(&path, 48_000, &[1.0, 0.1, 0.0, 0.5].map(|tap| vec![tap]));
    rig.drop_on(Slot::A, &path);
    rig.wait_for_text("L in to R out: -20.0 dB");
    assert_eq!(rig.ui.query_all_by_label_contains(" in to ").count(), 3);
}

#[test]
fn a_series_past_the_limit_gets_a_warning() {
    let mut rig = Rig::new();
    let _effect = Effect::with_controls(rig.host.controls.clone(), Setup::new(1e3, 2, 2)).unwrap();
    let path = rig.folder.path().join("long.wav");
    write_wav(&path, 1000, &[xtask::signal::noise(1, 70_000)]);
    [Slot::A, Slot::B].into_iter().for_each(|slot| rig.drop_on(slot, &path));
    rig.click("Series");
    rig.wait_for_text("faded out there");
}

#[test]
fn the_map_shows_each_speakers_wet_level_and_a_built_in_space_fills_them() {
    let mut rig = Rig::new();
    let bus = Bus::between(Arrangement::STEREO, Arrangement::Speakers(0x2_d63f));
    let _effect = Effect::with_controls(rig.host.controls.clone(), Setup::on(bus, 48e3)).unwrap();
    rig.wait_for_text("Trl: no wet sound");
    rig.ui.state_mut().load(Slot::A, "builtin:room");
    rig.wait(|rig| rig.ui.state().plots.levels_db.get(10).is_some_and(|&db| db > -3.0));
    assert_eq!(rig.text(Param::Spread), "100 %");
    rig.ui.get_by_label("LFE: no wet sound");
    let db = rig.ui.state().plots.levels_db[10];
    rig.host.set(Param::HeightGain, Param::HeightGain.spec().scale.position(-6.0));
    rig.wait_for_text(&format!("Trl: {:.1} dB", db - 6.0));

    // Spread is left as the user has set it for the last built-in space.
    rig.host.set(Param::Spread, 0.0);
    rig.load_hall();
    rig.wait_for_text("Trl: no wet sound");
    assert_eq!(rig.text(Param::Spread), "0.0 %");
}

#[test]
fn an_export_for_a_bed_holds_the_paths_that_play() {
    let hall = xtask::signal::stereo(xtask::signal::decaying_noise, 1, 3000);
    let responses = [
        Some(Arc::new(crate::ir::Response::from_channels("hall", Some(48_000), hall).unwrap())),
        None,
    ];
    let settings = [(Param::Spread, 70.0), (Param::SurroundGain, -4.0)];
    for (input, output, remark) in
        [(0x3, 0x3f, ""), (0x3f, 0x3f, ""), (0x2_d63f, 0x2_d63f, "for a mono source")]
    {
        let [input, output] = [input, output].map(Arrangement::Speakers);
        let export =
            Export { bus: Bus::between(input, output), depth: Depth::Float32, ..Export::default() };
        let (bytes, said) =
            export.wav(&settings.into_iter().collect(), &responses.clone().into()).unwrap();
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("out.wav"), bytes).unwrap();
        let written = read_wav(&folder.path().join("out.wav")).1;
        let bus = Bus::between(if remark.is_empty() { input } else { Arrangement::MONO }, output);
        assert!(said.contains(remark) && written.len() == bus.inputs * bus.outputs, "{said}");

        let mut effect = Effect::new(Setup::on(bus, 48e3)).unwrap();
        settings.into_iter().for_each(|(param, value)| effect.controls().set(param, value));
        effect.controls().set_response(Slot::A, responses[0].clone());
        effect.controls().prepare();
        let mut played = vec![vec![0.0; written[0].len()]; bus.outputs];
        played[bus.inputs - 1][0] = 1.0;
        effect.process(&mut Vec::from_iter(played.iter_mut().map(Vec::as_mut_slice)));
        let wanted = written[(bus.inputs - 1) * bus.outputs..].concat();
        assert!(xtask::signal::error_db(&played.concat(), &wanted) < -100.0, "{bus:?}");
    }
}
