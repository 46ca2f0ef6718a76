//! The parameters, declared once. The host, the command, the editor and the manual follow from
//! this table. Ids, ranges, tapers and the order of choices are in users' projects, and stay.

use super::scale::{Scale, Taper, Unit};

/// How a parameter reaches the sound.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// The live chain follows it on the audio thread.
    Live,
    /// It is live, but what it needs is only built once it leaves 0.
    LiveOnDemand,
    /// It shapes the response, so a new value takes a new kernel from the worker.
    Shape,
}

pub(crate) struct Spec {
    #[cfg(feature = "plugin")]
    pub id: &'static str,
    pub name: &'static str,
    pub role: Role,
    pub scale: Scale,
    pub default: f32,
    /// What it does, in plain words.
    pub help: &'static str,
}

const fn number(unit: Unit, min: f32, max: f32, taper: Taper) -> Scale {
    Scale::Number { unit, min, max, taper, off: None }
}

const fn percent(min: f32, max: f32, taper: Taper) -> Scale {
    number(Unit::Percent, min, max, taper)
}

const fn fader(max: f32) -> Scale {
    number(Unit::Db, -60.0, max, Taper::Fader)
}

const fn time(max: f32) -> Scale {
    number(Unit::Ms, 0.0, max, Taper::Cubic)
}

const fn frequency(min: f32, max: f32) -> Scale {
    number(Unit::Hz, min, max, Taper::Log)
}

const fn cut(off: f32) -> Scale {
    Scale::Number { unit: Unit::Hz, min: 20.0, max: 20e3, taper: Taper::Log, off: Some(off) }
}

const EQ_GAIN: Scale = number(Unit::Db, -18.0, 18.0, Taper::Linear);
const PAN: Scale = percent(-100.0, 100.0, Taper::Linear);
const DECAY: Scale = percent(25.0, 200.0, Taper::Log);

const LAYOUTS: &[&str] =
    &["Auto", "True Stereo", "B-format", "AmbiX", "Per Channel", "Mono Sum", "Left", "Right"];

/// In order of duration.
pub(crate) const NOTES: &[&str] = &[
    "Off", "1/128T", "1/128", "1/64T", "1/128D", "1/64", "1/32T", "1/64D", "1/32", "1/16T",
    "1/32D", "1/16", "1/8T", "1/16D", "1/8", "1/4T", "1/8D", "1/4", "1/2T", "1/4D", "1/2", "1/1T",
    "1/2D", "1/1", "1/1D",
];

macro_rules! params {
    ($($variant:ident: $id:literal, $name:literal, $role:ident, $scale:expr, $default:expr, $help:literal;)+) => {
        /// Something that the host can automate. Values are in the unit that it shows: percent,
        /// dB, ms or Hz; 0 or 1 for a switch; the index for a choice.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Param {
            $(#[doc = $help] $variant),+
        }

        impl Param {
            /// Every parameter, in the host's order.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
        }

        static SPECS: &[Spec] =
            &[$(Spec { #[cfg(feature = "plugin")] id: $id, name: $name, role: Role::$role, scale: $scale, default: $default, help: $help }),+];
    };
}

params! {
    Bypass: "bypass", "Bypass", Live, Scale::Switch, 0.0,
        "Lets you hear the input as it is, with no effect.";
    Mix: "mix", "Mix", Live, percent(0.0, 100.0, Taper::Linear), 100.0,
        "Balances the dry input against the wet sound of the response. On a send, keep it at 100 %.";
    WetGain: "wet_gain", "Wet Gain", Live, fader(24.0), 0.0,
        "Turns the wet sound up or down, and leaves the dry sound alone.";
    Output: "output", "Output", Live, fader(24.0), 0.0,
        "Turns everything up or down, dry and wet together.";
    PreDelay: "pre_delay", "Pre-delay", LiveOnDemand, time(1000.0), 0.0,
        "Holds the reverb back for a moment, so that the source stands clear in front of it.";
    PreDelaySync: "pre_delay_sync", "Pre-delay Sync", LiveOnDemand, Scale::Choice(NOTES), 0.0,
        "Sets the pre-delay as a note value at the song's tempo, up to 4 s. D is dotted, and T is a triplet.";
    Width: "width", "Width", Live, percent(0.0, 200.0, Taper::Linear), 100.0,
        "Makes the wet sound narrower or wider. At 0 it is mono.";
    LowCut: "low_cut", "Low Cut", Live, cut(20.0), 20.0,
        "Takes rumble and boom out of the wet sound, below this frequency, at 12 dB an octave.";
    HighCut: "high_cut", "High Cut", Live, cut(20e3), 20e3,
        "Takes hiss and fizz out of the wet sound, above this frequency, at 12 dB an octave.";
    LowGain: "low_gain", "Low Gain", Live, EQ_GAIN, 0.0,
        "Gives the wet sound more or less bass.";
    LowFreq: "low_freq", "Low Freq", Live, frequency(20.0, 1e3), 200.0,
        "Sets how far up the bass control reaches.";
    MidGain: "mid_gain", "Mid Gain", Live, EQ_GAIN, 0.0,
        "Raises or lowers the wet sound around Mid Freq.";
    MidFreq: "mid_freq", "Mid Freq", Live, frequency(20.0, 20e3), 1e3,
        "Chooses the frequency that the middle control raises or lowers.";
    MidQ: "mid_q", "Mid Q", Live, number(Unit::None, 0.1, 10.0, Taper::Log), 0.7,
        "Turn it up to make the middle band narrower.";
    HighGain: "high_gain", "High Gain", Live, EQ_GAIN, 0.0,
        "Gives the wet sound more or less treble.";
    HighFreq: "high_freq", "High Freq", Live, frequency(1e3, 20e3), 4e3,
        "Sets how far down the treble control reaches.";
    Duck: "duck", "Duck", Live, number(Unit::Db, 0.0, 24.0, Taper::Linear), 0.0,
        "Turns the reverb down while you play or sing, so that it blooms in the gaps.";
    DuckRelease: "duck_release", "Duck Release", Live, number(Unit::Ms, 20.0, 2000.0, Taper::Log), 250.0,
        "Sets how long the reverb takes to come back after it has been ducked.";
    Normalize: "normalize", "Normalize", Shape, Scale::Switch, 1.0,
        "Makes any response as loud as the input. Turn it off to play a file at its own level, as a correction needs.";
    Layout: "layout", "Layout", Shape, Scale::Choice(LAYOUTS), 0.0,
        "Says what the file's channels are, such as true stereo or ambisonics. Auto is nearly always right.";
    Start: "start", "Start", Shape, time(500.0), 0.0,
        "Cuts the beginning off the response, for example to lose a gap or the first reflections.";
    Length: "length", "Length", Shape, percent(1.0, 100.0, Taper::Linear), 100.0,
        "Cuts the end off the response, with a fade. A short length gives a gated reverb.";
    Attack: "attack", "Attack", Shape, time(1000.0), 0.0,
        "Fades the reverb in, so that it swells instead of starting at once.";
    Decay: "decay", "Decay", Shape, DECAY, 100.0,
        "Makes the reverb die away sooner or later, and keeps the character of the room.";
    LowDecay: "low_decay", "Low Decay", Shape, DECAY, 100.0,
        "Makes the bass, below 250 Hz, ring for a shorter or a longer time.";
    HighDecay: "high_decay", "High Decay", Shape, DECAY, 100.0,
        "Makes the treble, above 4 kHz, ring for a shorter or a longer time.";
    Size: "size", "Size", Shape, percent(50.0, 200.0, Taper::Log), 100.0,
        "Makes the room smaller or larger. A larger one rings for longer, and sounds darker.";
    DirectGain: "direct_gain", "Direct Gain", Shape, fader(12.0), 0.0,
        "Sets the level of the first 5 ms, which is the sound that went straight to the microphone.";
    EarlyGain: "early_gain", "Early Gain", Shape, fader(12.0), 0.0,
        "Sets the level of the first reflections, from 5 to 80 ms, which tell how near the walls are.";
    TailGain: "tail_gain", "Tail Gain", Shape, fader(12.0), 0.0,
        "Sets the level of the long tail of the reverb, from 80 ms on.";
    Reverse: "reverse", "Reverse", Shape, Scale::Switch, 0.0,
        "Plays the response backwards, so that the reverb swells up and then stops.";
    MinPhase: "min_phase", "Min Phase", Shape, Scale::Switch, 0.0,
        "Keeps the tone of a cabinet or a filter and takes out its delay, so that it blends without cancelling.";
    Blend: "blend", "Blend", Shape, percent(0.0, 100.0, Taper::Linear), 0.0,
        "Balances response A, on the left, against response B, on the right.";
    Align: "align", "Align", Shape, Scale::Switch, 1.0,
        "Lines B up with A in time and polarity, so that the blend does not sound thin.";
    Trim: "trim", "Trim", Shape, Scale::Switch, 0.0,
        "Cuts off the silence at the start of a recording, however long it is.";
    Headroom: "headroom", "Headroom", Shape, Scale::Switch, 0.0,
        "Turns the wet sound down just enough that a boosted frequency cannot clip.";
    ReportLatency: "report_latency", "Report Latency", Shape, Scale::Switch, 0.0,
        "Has your DAW make up for a filter that delays the sound, so that the track stays in time.";
    ModDepth: "mod_depth", "Mod Depth", LiveOnDemand, percent(0.0, 100.0, Taper::Linear), 0.0,
        "Adds a gentle movement to the tail, like a chorus, so that held notes sound richer.";
    ModRate: "mod_rate", "Mod Rate", Live, frequency(0.05, 5.0), 0.5,
        "Sets how fast the tail moves.";
    DuckSource: "duck_source", "Duck Source", Live, Scale::Choice(&["Input", "Sidechain"]), 0.0,
        "Chooses what ducks the reverb: this track's input, or another track that you send to the sidechain.";
    AGain: "a_gain", "A Gain", Shape, fader(12.0), 0.0,
        "Turns response A up or down in the blend.";
    BGain: "b_gain", "B Gain", Shape, fader(12.0), 0.0,
        "Turns response B up or down in the blend.";
    APan: "a_pan", "A Pan", Shape, PAN, 0.0,
        "Moves response A to the left or the right, by turning the other side down.";
    BPan: "b_pan", "B Pan", Shape, PAN, 0.0,
        "Moves response B to the left or the right, by turning the other side down.";
    BDelay: "b_delay", "B Delay", Shape, number(Unit::Ms, -10.0, 10.0, Taper::Linear), 0.0,
        "Shifts B against A in time, like moving its microphone. Below 0, A comes later.";
    BInvert: "b_invert", "B Invert", Shape, Scale::Switch, 0.0,
        "Flips the polarity of B. Try it if the blend sounds thin.";
    Combine: "combine", "Combine", Shape, Scale::Choice(&["Blend", "Series"]), 0.0,
        "Series plays A into B, such as a cabinet into a room. Blend then sets how much of that you hear.";
    Protect: "protect", "Protect", Shape, Scale::Switch, 0.0,
        "Guards the tweeters behind a crossover. Only response A plays, and Bypass and Mix do nothing.";
    Spread: "spread", "Spread", Shape, percent(0.0, 100.0, Taper::Linear), 0.0,
        "Lets the reverb of each input reach the other speakers too. At 100 % it surrounds you.";
    SurroundGain: "surround_gain", "Surround Gain", Live, fader(12.0), 0.0,
        "Turns the reverb up or down in the speakers beside and behind you.";
    HeightGain: "height_gain", "Height Gain", Live, fader(12.0), 0.0,
        "Turns the reverb up or down in the speakers above you.";
    MatchBypass: "match_bypass", "Match Bypass", LiveOnDemand, Scale::Switch, 0.0,
        "Makes Bypass as quiet as the effect, so that you compare the sound and not the loudness.";
}

pub(crate) const COUNT: usize = Param::ALL.len();

impl Param {
    pub(crate) fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    /// The name that the host shows.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// What it does, in a sentence.
    pub fn help(self) -> &'static str {
        self.spec().help
    }

    /// The parameter of this name, whatever its case, spaces and hyphens.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = super::scale::simplify(name);
        Self::ALL.iter().copied().find(|param| super::scale::simplify(param.name()) == name)
    }

    /// The value that it starts with.
    pub fn default_value(self) -> f32 {
        self.spec().default
    }

    /// A value as the host shows it, such as `1.20 kHz`.
    pub fn format(self, value: f32) -> String {
        self.spec().scale.format(value)
    }

    /// The value that a text means, such as `50`, `50 %`, `1.2k` or `0,5`, if it is in range.
    pub fn parse(self, text: &str) -> Option<f32> {
        let scale = &self.spec().scale;
        scale.parse(text).filter(|&value| scale.clamp(value) == value)
    }

    /// A change of latency makes the host restart the plugin, and no lane may end the protection.
    #[cfg(feature = "plugin")]
    pub(crate) fn is_automatable(self) -> bool {
        !matches!(self, Self::ReportLatency | Self::Protect)
    }

    /// Whether the live chain can move it along a ramp of automation.
    #[cfg(feature = "plugin")]
    pub(crate) fn follows_ramps(self) -> bool {
        self.spec().role == Role::Live && self.spec().scale.steps() == 0
    }

    /// Whether its role is [`Role::Shape`].
    pub(crate) fn is_shape(self) -> bool {
        self.spec().role == Role::Shape
    }
}
