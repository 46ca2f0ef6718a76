use super::*;
use crate::editor::plots::View;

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
