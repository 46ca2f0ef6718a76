//! PipeWire's filter-chain.

use super::*;

pub const CROSSFEED: &str = r#"# Crossfeed
context.modules = [
  { name = libpipewire-module-rt args = {} }
  { name = libpipewire-module-filter-chain
    args = {
      node.description = "Sofa"
      filter.graph = {
        nodes = [
          { type = builtin name = mixL label = mixer control = { "Gain 1" = 0.5, "Gain 2": -1 } }
          { type = builtin name = inL label = copy }
          { type = builtin name = inR label = linear control = { Mult = 0.5 } }
          { type = builtin name = eq label = param_eq config = { filters = [ { type = bq_lowpass freq = 700 q = 0 } ]
              filters2 = [ { type = bq_peaking freq = 1000 gain = -6 } { type = bq_highshelf freq = 0 gain = -2 } ] } }
          { type = builtin name = wait label = delay control = { "Delay (s)" = 0.00105 Feedforward = 0.25 } }
          { type = builtin name = fir label = convolver config = { filename = [ "gone.wav" "/usr/share/a.wav" ] gain = 2 delay = 3 } }
        ]
        links = [
          { output = "inL:Out" input = "mixL:In 1" } { output = "inR:Out" input = "eq:In 1" }
          { output = "eq:Out 1" input = "wait:In" } { output = "wait:Out" input = "mixL:In 2" }
          { output = "inR:Out" input = "eq:In 2" } { output = "eq:Out 2" input = "fir:In" }
        ]
        inputs = [ "inR:In" "inL:In" ]
        outputs = [ "mixL:Out" "fir:Out" ]
      }
      capture.props = { audio.position = [ FR FL ] }
    }
  }
]
"#;

fn with(node: &str) -> String {
    format!(
        "{{\"filter.graph\": {{\"nodes\": [\n{{ name = own type = {node} }}]}}, \"audio.channels\": 2}}"
    )
}

#[test]
fn the_links_are_followed_and_the_speakers_are_in_their_places() {
    for rate in [48e3, 96e3] {
        let got = paths(&folder(), CROSSFEED, rate, 2);
        let wait = (0.00105 * rate).floor() / rate;
        assert_is(&got[0][0], rate, |_| 0.5);
        assert_is(&got[1][0], rate, |at| {
            -0.5 * at.low_pass(700.0, 1.0 / SQRT_2) * (at.late(wait) + 0.25)
        });
        assert_is(&got[1][1], rate, |at| {
            0.5 * at.peak(1e3, -6.0, 1.0) * db(-2.0) * at.late(1.0 / 48e3 + 3.0 / rate)
        });
        assert_below!(peak(&got[0][1]), 1e-6);
    }
}

#[test]
fn a_graph_is_repeated_for_each_channel_and_each_node_is_its_formula() {
    let folder = folder();
    folder.file("eq.txt", "Preamp: -4 dB\nFilter 1: ON LSC Fc 105 Hz Gain 5.0 dB Q 0.70\nFilter 2: OFF PK Fc 900 Hz Gain 9 dB Q 1");
    let z = |at: At| at.late(1.0 / 48e3);
    let cases: [(&str, &dyn Fn(At) -> Complex64); 9] = [
        ("linear control = { \"own:Mult\" = 0.5 }", &|_| 0.5.into()),
        ("invert", &|_| (-1.0).into()),
        ("bq_lowshelf control = { Freq = 200 Gain = 4 Q = 1.2 }", &|at| {
            at.low_shelf(200.0, 4.0, 1.2)
        }),
        (
            "bq_raw config = { coefficients = [ { rate = 96000 b0 = 9 } { rate = 48000 b0 = 1 b1 = 0.5 a0 = 2 a1 = -1 } ] }",
            &|at| (1.0 + 0.5 * z(at)) / (2.0 - z(at)),
        ),
        ("convolver config = { filename = a.wav }", &|_| 0.25.into()),
        ("convolver config = { filename = a.wav channel = 2 offset = 1 delay = 0.001 }", &|at| {
            0.5 * at.late(1e-3)
        }),
        ("convolver config = { filename = /dirac gain = 0.3 }", &|_| 0.3.into()),
        ("convolver config = { filename = \"/ir:48000,0.5,0.25,9\" length = 2 }", &|at| {
            0.5 + 0.25 * z(at)
        }),
        ("delay config = { max-delay = 0.002 } control = { \"Delay (s)\" = 1 }", &|at| {
            at.late(2e-3)
        }),
    ];
    for (node, wanted) in cases {
        println!("{node}");
        assert_is(
            &paths(&folder, &with(&format!("builtin label = {node}")), RATE, 2)[1][1],
            RATE,
            wanted,
        );
    }
    let got =
        paths(&folder, &with("builtin label = param_eq config = { filename = eq.txt }"), RATE, 2);
    assert_is(&got[1][1], RATE, |at| db(-4.0) * at.low_shelf(105.0, 5.0, 0.7));
}

#[test]
fn a_foreign_plugin_a_loop_and_all_that_is_not_linear_are_refused_by_name_and_line() {
    let folder = folder();
    for (node, cause) in [
        ("ladspa plugin = rnnoise label = mono", "foreign plugin (rnnoise)"),
        ("builtin label = clamp", "not linear"),
        ("builtin label = linear control = { Add = 0.1 }", "not linear"),
        ("builtin label = delay control = { Feedback = 0.5 }", "loop"),
        ("builtin label = tomorrow", "not known"),
        ("builtin label = bq_peaking control = { 0 = 1000 }", "by its name"),
    ] {
        assert_refuses(&folder, &with(node), &["line 2", "“own”", cause]);
    }
    let looped =
        CROSSFEED.replace(r#""inR:Out" input = "eq:In 1""#, r#""wait:Out" input = "eq:In 1""#);
    assert_refuses(&folder, &looped, &["line 1", "loop of links"]);
    assert_refuses(&folder, &CROSSFEED.replace("fir:In", "fur:In"), &["line 20", "fur:In"]);
    assert_refuses(&folder, &CROSSFEED[..900], &["closed"]);
}

#[test]
fn of_several_chains_one_is_chosen_by_its_name() {
    let folder = folder();
    let chain = |name: &str, gain: f32| {
        format!(
            "{{ args = {{ node.description = \"{name}\" filter.graph = {{ nodes = [ {{ type = builtin label = linear control = {{ Mult = {gain} }} }} ] }} }} }}"
        )
    };
    assert_refuses(
        &folder,
        &format!("context.modules = [ {} {} ]", chain("Desk", 0.5), chain("Sofa", 0.25)),
        &["Desk; Sofa", "--device"],
    );
    folder.wav("in.wav", 48_000, &[vec![1.0]]);
    folder.run("render in.wav out.wav --ir set-up --device sofa --set Normalize=Off");
    assert_below!((folder.read("out.wav")[0][0] - 0.25).abs(), 1e-6);
}

#[test]
fn a_convolver_may_have_several_outputs_and_its_samples_are_those_of_the_graphs_rate() {
    let text = r#"context.spa-libs = { filter.graph = filter-graph/libspa-filter-graph }
        args = { audio.rate = 48000 filter.graph = { outputs = [ "Out 1" "Out 2" ] nodes = [
            { type = builtin label = convolver2 config = { impulses = [ { filename = /dirac delay = 48 } { filename = a.wav delay = 24 } ] } }
        ] } }"#;
    let got = paths(&folder(), text, 96e3, 2);
    // Its one input hears the mean of left and right.
    assert_is(&got[0][0], 96e3, |at| 0.5 * at.late(1e-3));
    assert_is(&got[0][1], 96e3, |at| 0.5 * 0.25 * at.late(5e-4));
}
