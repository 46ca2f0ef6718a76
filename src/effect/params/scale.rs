//! How a parameter's value relates to a control's position from 0 to 1, and to text.

/// Where a fader reaches its least finite value. Below half of that it is silent.
const FADER_FOOT: f64 = 0.01;
const FADER_CURVE: f64 = 1.5;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    None,
    Percent,
    Db,
    Ms,
    Hz,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Taper {
    Linear,
    /// Equal steps are equal ratios.
    Log,
    /// Fine near 0.
    Cubic,
    /// Decibels, fine near the top, with −∞ at the bottom.
    Fader,
}

pub(crate) enum Scale {
    Switch,
    Choice(&'static [&'static str]),
    /// At the end of its range that `off` names, it shows as Off.
    Number {
        unit: Unit,
        min: f32,
        max: f32,
        taper: Taper,
        off: Option<f32>,
    },
}

/// A name in lower case, with no spaces, hyphens or underscores, for comparing.
pub(crate) fn simplify(text: &str) -> String {
    text.to_lowercase().replace(|c: char| c.is_whitespace() || "-_".contains(c), "")
}

/// `value` to so many significant digits, and to at most `max_decimals`; and the decimals taken.
fn round(value: f64, digits: i32, max_decimals: i32) -> (f64, usize) {
    let decimals =
        |value: f64| (digits - 1 - value.abs().max(1e-9).log10().floor() as i32).min(max_decimals);
    let unit = 10f64.powi(decimals(value));
    // Adding 0 turns −0 into 0.
    let rounded = (value * unit).round() / unit + 0.0;
    (rounded, decimals(rounded).max(0) as usize)
}

impl Scale {
    /// The names of its values, unless it is continuous.
    pub fn choices(&self) -> Option<&'static [&'static str]> {
        match self {
            Self::Switch => Some(&["Off", "On"]),
            Self::Choice(names) => Some(names),
            Self::Number { .. } => None,
        }
    }

    /// How many steps lie between its ends, or 0 if it is continuous.
    pub fn steps(&self) -> usize {
        self.choices().map_or(0, |names| names.len() - 1)
    }

    fn last_choice(&self) -> f32 {
        self.steps() as f32
    }

    /// The nearest value that it can take.
    pub fn clamp(&self, value: f32) -> f32 {
        match *self {
            Self::Number { min, taper: Taper::Fader, .. } if value < min => f32::NEG_INFINITY,
            Self::Number { min, max, .. } => value.clamp(min, max),
            _ => value.round().clamp(0.0, self.last_choice()),
        }
    }

    pub fn position(&self, value: f32) -> f32 {
        let value = self.clamp(value);
        let Self::Number { min, max, taper, .. } = *self else { return value / self.last_choice() };
        let (value, min, max) = (f64::from(value), f64::from(min), f64::from(max));
        let share = (value - min) / (max - min);
        (match taper {
            Taper::Linear => share,
            Taper::Log => (value / min).ln() / (max / min).ln(),
            Taper::Cubic => share.cbrt(),
            Taper::Fader if value < min => 0.0,
            Taper::Fader => 1.0 - (1.0 - FADER_FOOT) * (1.0 - share).powf(FADER_CURVE.recip()),
        }) as f32
    }

    /// The value at a position. A round number that went to a position comes back exactly.
    pub fn value(&self, position: f32) -> f32 {
        let Self::Number { min, max, taper, .. } = *self else {
            // The very middle of a switch is off, as it is to the framework.
            let is_middle = matches!(self, Self::Switch) && position == 0.5;
            return if is_middle { 0.0 } else { self.clamp(position * self.last_choice()) };
        };
        let (at, min, max) = (f64::from(position.clamp(0.0, 1.0)), f64::from(min), f64::from(max));
        let value = match taper {
            Taper::Linear => min + (max - min) * at,
            Taper::Log => min * (max / min).powf(at),
            Taper::Cubic => min + (max - min) * at.powi(3),
            Taper::Fader if at < FADER_FOOT / 2.0 => return f32::NEG_INFINITY,
            Taper::Fader => {
                max - (max - min) * ((1.0 - at) / (1.0 - FADER_FOOT)).min(1.0).powf(FADER_CURVE)
            }
        };
        let rounded = round(value, 5, 4).0 as f32;
        let is_same = (self.position(rounded) - position).abs() <= 2.0 * f32::EPSILON;
        self.clamp(if is_same { rounded } else { value as f32 })
    }

    pub fn format(&self, value: f32) -> String {
        let value = self.clamp(value);
        let Self::Number { unit, off, .. } = *self else {
            return self.choices().unwrap_or_default()[value as usize].to_owned();
        };
        if Some(value) == off {
            return "Off".to_owned();
        } else if value.is_infinite() {
            return "-inf dB".to_owned();
        }
        // A cut that is on must not be rounded to the frequency that means Off.
        let value = f64::from(if off.is_some() { value.clamp(20.1, 19_900.0) } else { value });
        let (shown, max_decimals, suffix) = match unit {
            Unit::None => (value, 2, ""),
            Unit::Percent => (value, 1, " %"),
            Unit::Db => (value, 1, " dB"),
            Unit::Ms if value < 999.5 => (value, 2, " ms"),
            Unit::Ms => (value / 1e3, 2, " s"),
            Unit::Hz if value < 9.995 => (value, 2, " Hz"),
            Unit::Hz if value < 999.5 => (value, 1, " Hz"),
            Unit::Hz => (value / 1e3, 2, " kHz"),
        };
        let (shown, decimals) = round(shown, 3, max_decimals);
        format!("{shown:.decimals$}{suffix}")
    }

    /// What a text means, which may be out of range.
    pub fn parse(&self, text: &str) -> Option<f32> {
        let Self::Number { unit, taper, off, .. } = *self else {
            let text = match (self, simplify(text).as_str()) {
                (Self::Switch, "1" | "true" | "yes") => "on".to_owned(),
                (Self::Switch, "0" | "false" | "no") => "off".to_owned(),
                (_, text) => text.replace("dotted", "d").replace("triplet", "t").replace('.', "d"),
            };
            return self
                .choices()?
                .iter()
                .position(|name| simplify(name) == text)
                .map(|at| at as f32);
        };
        let text = text.to_lowercase().replace(char::is_whitespace, "");
        let text = text.replace(',', ".").replace('−', "-").replace('∞', "inf");
        if text == "off" {
            return off.or((taper == Taper::Fader).then_some(f32::NEG_INFINITY));
        }
        let suffixes: &[(&str, f64)] = match unit {
            Unit::None => &[],
            Unit::Percent => &[("%", 1.0)],
            Unit::Db => &[("db", 1.0)],
            Unit::Ms => &[("ms", 1.0), ("s", 1e3)],
            Unit::Hz => &[("khz", 1e3), ("hz", 1.0), ("k", 1e3)],
        };
        let stripped = suffixes
            .iter()
            .find_map(|&(suffix, factor)| Some((text.strip_suffix(suffix)?, factor)));
        let (digits, factor) = stripped.unwrap_or((&text, 1.0));
        digits
            .parse::<f64>()
            .ok()
            .filter(|value| !value.is_nan())
            .map(|value| (value * factor) as f32)
    }

    /// The values that it takes, in words.
    #[cfg(feature = "cli")]
    pub fn describe(&self) -> String {
        let Self::Number { min, max, taper, off, .. } = *self else {
            return self.choices().unwrap_or_default().join(", ");
        };
        let (low, high) = (self.format(min), self.format(max));
        match (taper, off) {
            (Taper::Fader, _) => format!("-inf, {low} to {high}"),
            (_, Some(_)) => "Off, 20 Hz to 20 kHz".to_owned(),
            _ => format!("{low} to {high}"),
        }
    }
}
