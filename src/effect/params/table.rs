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
        "Passes the input on untouched.";
    Mix: "mix", "Mix", Live, percent(0.0, 100.0, Taper::Linear), 100.0,
        "From the dry input alone to the convolved, wet sound alone.";
    WetGain: "wet_gain", "Wet Gain", Live, fader(24.0), 0.0,
        "The level of the wet sound.";
    Output: "output", "Output", Live, fader(24.0), 0.0,
        "The level of dry and wet together.";
    PreDelay: "pre_delay", "Pre-delay", LiveOnDemand, time(1000.0), 0.0,
        "How long the wet sound waits behind the dry.";
    PreDelaySync: "pre_delay_sync", "Pre-delay Sync", LiveOnDemand, Scale::Choice(NOTES), 0.0,
        "Replaces Pre-delay with a note at the host's tempo, up to 4 s. D is dotted, T a triplet.";
    Width: "width", "Width", Live, percent(0.0, 200.0, Taper::Linear), 100.0,
        "The stereo width of the wet sound. At 0 it is mono.";
    LowCut: "low_cut", "Low Cut", Live, cut(20.0), 20.0,
        "Removes lows from the wet sound, at 12 dB an octave. At 20 Hz it is Off.";
    HighCut: "high_cut", "High Cut", Live, cut(20e3), 20e3,
        "Removes highs from the wet sound, at 12 dB an octave. At 20 kHz it is Off.";
    LowGain: "low_gain", "Low Gain", Live, EQ_GAIN, 0.0,
        "Raises or lowers the wet sound below Low Freq.";
    LowFreq: "low_freq", "Low Freq", Live, frequency(20.0, 1e3), 200.0,
        "Where the low shelf has half its gain.";
    MidGain: "mid_gain", "Mid Gain", Live, EQ_GAIN, 0.0,
        "Raises or lowers the wet sound around Mid Freq.";
    MidFreq: "mid_freq", "Mid Freq", Live, frequency(20.0, 20e3), 1e3,
        "The centre of the middle band.";
    MidQ: "mid_q", "Mid Q", Live, number(Unit::None, 0.1, 10.0, Taper::Log), 0.7,
        "How narrow the middle band is.";
    HighGain: "high_gain", "High Gain", Live, EQ_GAIN, 0.0,
        "Raises or lowers the wet sound above High Freq.";
    HighFreq: "high_freq", "High Freq", Live, frequency(1e3, 20e3), 4e3,
        "Where the high shelf has half its gain.";
    Duck: "duck", "Duck", Live, number(Unit::Db, 0.0, 24.0, Taper::Linear), 0.0,
        "How far the wet sound gives way while the input plays.";
    DuckRelease: "duck_release", "Duck Release", Live, number(Unit::Ms, 20.0, 2000.0, Taper::Log), 250.0,
        "How long the wet sound takes to come back.";
    Normalize: "normalize", "Normalize", Shape, Scale::Switch, 1.0,
        "Makes the wet sound as loud as the input. Off keeps the file's own gain.";
    Layout: "layout", "Layout", Shape, Scale::Choice(LAYOUTS), 0.0,
        "What the response's channels are.";
    Start: "start", "Start", Shape, time(500.0), 0.0,
        "Cuts the front off the response.";
    Length: "length", "Length", Shape, percent(1.0, 100.0, Taper::Linear), 100.0,
        "Cuts the end off the response, with a fade.";
    Attack: "attack", "Attack", Shape, time(1000.0), 0.0,
        "Fades the response in, from its onset.";
    Decay: "decay", "Decay", Shape, DECAY, 100.0,
        "Scales the reverberation time.";
    LowDecay: "low_decay", "Low Decay", Shape, DECAY, 100.0,
        "Scales the reverberation time below 250 Hz.";
    HighDecay: "high_decay", "High Decay", Shape, DECAY, 100.0,
        "Scales the reverberation time above 4 kHz.";
    Size: "size", "Size", Shape, percent(50.0, 200.0, Taper::Log), 100.0,
        "Stretches the response: larger is longer and darker.";
    DirectGain: "direct_gain", "Direct Gain", Shape, fader(12.0), 0.0,
        "The level of the response up to 5 ms after its onset.";
    EarlyGain: "early_gain", "Early Gain", Shape, fader(12.0), 0.0,
        "The level of the reflections from 5 to 80 ms.";
    TailGain: "tail_gain", "Tail Gain", Shape, fader(12.0), 0.0,
        "The level of the tail from 80 ms on.";
    Reverse: "reverse", "Reverse", Shape, Scale::Switch, 0.0,
        "Plays the response backwards.";
    MinPhase: "min_phase", "Min Phase", Shape, Scale::Switch, 0.0,
        "Keeps the tone and removes all delay. For cabinets and filters.";
    Blend: "blend", "Blend", Shape, percent(0.0, 100.0, Taper::Linear), 0.0,
        "From response A to response B.";
    Align: "align", "Align", Shape, Scale::Switch, 1.0,
        "Moves B to A's timing and polarity, so that they do not cancel.";
    Trim: "trim", "Trim", Shape, Scale::Switch, 0.0,
        "Cuts the silence before the response begins, however long. Start counts from there.";
    Headroom: "headroom", "Headroom", Shape, Scale::Switch, 0.0,
        "Lowers the wet sound just so far that no sine comes out louder than it went in.";
    ReportLatency: "report_latency", "Report Latency", Shape, Scale::Switch, 0.0,
        "Has the host make up for the time to the response's peak. For linear-phase filters.";
    ModDepth: "mod_depth", "Mod Depth", LiveOnDemand, percent(0.0, 100.0, Taper::Linear), 0.0,
        "Lets the tail drift in time, by up to 2 ms, so that a held note spreads.";
    ModRate: "mod_rate", "Mod Rate", Live, frequency(0.05, 5.0), 0.5,
        "How fast the tail drifts.";
    DuckSource: "duck_source", "Duck Source", Live, Scale::Choice(&["Input", "Sidechain"]), 0.0,
        "What the wet sound gives way to. A sidechain that is not connected is silent.";
    AGain: "a_gain", "A Gain", Shape, fader(12.0), 0.0,
        "The level of response A before Blend. Normalize does not undo it.";
    BGain: "b_gain", "B Gain", Shape, fader(12.0), 0.0,
        "The level of response B before Blend. Normalize does not undo it.";
    APan: "a_pan", "A Pan", Shape, PAN, 0.0,
        "Turns down the right of response A below 0, and its left above.";
    BPan: "b_pan", "B Pan", Shape, PAN, 0.0,
        "Turns down the right of response B below 0, and its left above.";
    BDelay: "b_delay", "B Delay", Shape, number(Unit::Ms, -10.0, 10.0, Taper::Linear), 0.0,
        "Moves B later, after Align. Below 0 it is A that waits.";
    BInvert: "b_invert", "B Invert", Shape, Scale::Switch, 0.0,
        "Turns B's polarity over, after Align.";
    Combine: "combine", "Combine", Shape, Scale::Choice(&["Blend", "Series"]), 0.0,
        "Series plays A into B. Blend then runs from A alone to that.";
    Protect: "protect", "Protect", Shape, Scale::Switch, 0.0,
        "For crossovers: plays only response A as it is, or quieter, and never the dry sound.";
    Spread: "spread", "Spread", Shape, percent(0.0, 100.0, Taper::Linear), 0.0,
        "How far each input's reverberation reaches the other speakers. At 100 % it fills them all.";
    SurroundGain: "surround_gain", "Surround Gain", Live, fader(12.0), 0.0,
        "The level of the wet sound in the speakers beside and behind the listener.";
    HeightGain: "height_gain", "Height Gain", Live, fader(12.0), 0.0,
        "The level of the wet sound in the speakers above the listener.";
    MatchBypass: "match_bypass", "Match Bypass", LiveOnDemand, Scale::Switch, 0.0,
        "Turns Bypass down until it is as loud as the effect, so that louder is not taken for better.";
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
