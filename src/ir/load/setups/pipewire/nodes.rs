//! PipeWire's built-in nodes that are linear.

use std::f64::consts::FRAC_1_SQRT_2;

use super::context::Context;
use super::convolver;
use crate::ir::Cause;
use crate::ir::load::setups::draft::{biquad, by_rate};
use crate::ir::load::setups::syntax::{brief, in_file, in_line, lines, number};
use crate::ir::load::setups::tree::Field;
use crate::ir::network::biquad::Kind;
use crate::ir::network::{Channel, Recursive, Rounding, Work};

const NOT_LINEAR: &str = "clamp recip exp log mult sine max min ramp abs sqrt zeroramp noisegate";

pub(super) struct Node<'a> {
    field: Field<'a>,
    pub name: &'a str,
    label: &'a str,
    /// How many audio inputs and outputs it has.
    pub ports: [usize; 2],
}

fn kind(label: &str) -> Option<Kind> {
    Some(match label.strip_prefix("bq_")? {
        "lowpass" => Kind::LowPass,
        "highpass" => Kind::HighPass,
        "bandpass" => Kind::BandPass,
        "lowshelf" => Kind::LowShelf,
        "highshelf" => Kind::HighShelf,
        "peaking" => Kind::Peak,
        "notch" => Kind::Notch,
        "allpass" => Kind::AllPass,
        _ => return None,
    })
}

/// At a frequency or a Q of 0, PipeWire plays the filter's limit, which is a plain gain.
fn section(kind: Kind, hz: f64, gain_db: f64, q: f64) -> Work {
    match (kind, hz > 0.0, q > 0.0) {
        (_, true, true) => biquad(kind, hz, gain_db, q),
        (Kind::LowPass | Kind::HighPass | Kind::LowShelf | Kind::HighShelf, true, _) => {
            biquad(kind, hz, gain_db, FRAC_1_SQRT_2)
        }
        (Kind::HighShelf, ..) | (Kind::Peak, true, _) => Work::GainDb(gain_db),
        (Kind::LowPass | Kind::BandPass, false, _) | (Kind::Notch, true, _) => Work::Gain(0.0),
        (Kind::AllPass, true, _) => Work::Gain(-1.0),
        _ => Work::Gain(1.0),
    }
}

fn raw(config: Field) -> Result<Vec<Work>, Cause> {
    let version = |own: Field| {
        let number = |(key, usual)| own.get(key).number_or(usual);
        let side = |keys: [&'static str; 3]| {
            keys.into_iter().zip([1.0, 0.0, 0.0]).map(number).collect::<Result<Vec<_>, _>>()
        };
        // The nearest set is converted, so that it keeps its meaning at a rate that has none.
        let filter = Recursive::new(&side(["b0", "b1", "b2"])?, &side(["a0", "a1", "a2"])?, None);
        let rate = own.get("rate").count()?.min(u32::MAX as usize) as u32;
        Ok((rate, vec![Work::Recursive(Recursive { rate: Some(rate), ..filter })]))
    };
    Ok(by_rate(
        config
            .only("coefficients")?
            .get("coefficients")
            .items()?
            .into_iter()
            .map(version)
            .collect::<Result<_, Cause>>()?,
    ))
}

/// AutoEq's text, of which PipeWire plays the preamp, the peaks and the two shelves.
fn autoeq(name: Field, context: &mut Context) -> Result<Vec<Work>, Cause> {
    let path = context.files.find(context.path, "", name.text()?).map_err(in_line(name.line))?;
    let (text, mut works) = (context.files.text(&path).map_err(in_file(&path))?, Vec::new());
    context.draft.note_file(&path);
    for (at, line) in lines(&text) {
        let words = Vec::from_iter(line.split_whitespace());
        let work = match words[..] {
            [_, _, "OFF", ..] => continue,
            [first, db, ..] if first.eq_ignore_ascii_case("preamp:") => {
                number(db).map(Work::GainDb)
            }
            [_, _, "ON", kind, _, hz, _, _, db, _, _, q, ..] => {
                let kind = [("PK", Kind::Peak), ("LSC", Kind::LowShelf), ("HSC", Kind::HighShelf)]
                    .into_iter()
                    .find(|own| own.0 == kind);
                kind.and_then(|kind| Some(section(kind.1, number(hz)?, number(db)?, number(q)?)))
            }
            _ => None,
        };
        match work {
            Some(work) => works.push(work),
            None => context.draft.warn(format!(
                "line {at} of {} was skipped, as PipeWire does",
                crate::ir::file_name(&path)
            )),
        }
    }
    Ok(works)
}

/// The filters of one port of a `param_eq`, counted from 1.
fn bands(config: Field, port: usize, context: &mut Context) -> Result<Vec<Work>, Cause> {
    let keys =
        [format!("filters{port}"), format!("filename{port}"), "filters".into(), "filename".into()];
    let Some(own) = keys.iter().find_map(|key| config.find(key)) else { return Ok(Vec::new()) };
    if own.name.starts_with("filename") {
        return autoeq(own, context);
    }
    let band = |band: Field| {
        let (label, number) = (band.only("type freq gain q")?.get("type").text()?, |key, usual| {
            band.get(key).number_or(usual)
        });
        let kind = kind(label).ok_or_else(|| {
            band.refusal(format!("there is no filter of type “{}”", brief(label)))
        })?;
        Ok(section(kind, number("freq", 0.0)?, number("gain", 0.0)?, number("q", 1.0)?))
    };
    own.items()?.into_iter().map(band).collect()
}

impl<'a> Node<'a> {
    pub fn new(field: Field<'a>) -> Result<Self, Cause> {
        let (plugin, label) = (
            field.get("type").text_or("ladspa")?,
            field.get("label").text_or("").unwrap_or_default(),
        );
        let ports = match label {
            "mixer" => [8, 1],
            "convolver2" => [1, 8],
            "param_eq" | "dcblock" => [8, 8],
            _ => [1, 1],
        };
        let node = Self { field, name: field.get("name").text_or("")?, label, ports };
        let is_known = ports != [1, 1]
            || kind(label).is_some()
            || ["copy", "invert", "linear", "delay", "convolver", "bq_raw"].contains(&label);
        match plugin {
            "builtin" if is_known => Ok(node),
            "builtin" if NOT_LINEAR.split(' ').any(|own| own == label) => {
                Err(node.refusal("is not linear, so no response can stand for it"))
            }
            "builtin" => Err(node.refusal("is not known")),
            _ => Err(node.refusal(&format!(
                "is a foreign plugin ({}), which Afterring cannot run",
                brief(field.get("plugin").text().unwrap_or(plugin)),
            ))),
        }
    }

    pub fn refusal(&self, why: &str) -> Cause {
        let label = if self.label.is_empty() { "no label" } else { self.label };
        self.field.refusal(format!("the node “{}” ({}) {why}", brief(self.name), brief(label)))
    }

    /// The number of an input or an output, from its name or from that number.
    pub fn port(&self, side: usize, name: &str) -> Option<usize> {
        let number = match (name.strip_prefix(["In", "Out"][side]), self.ports[side]) {
            (Some(rest), 1) => rest.is_empty().then_some(0),
            (Some(rest), _) => rest.strip_prefix(' ')?.parse::<usize>().ok()?.checked_sub(1),
            (None, _) => name.parse().ok(),
        };
        number.filter(|&number| number < self.ports[side])
    }

    /// Adds its steps. `sources` feed its inputs, and a port with no channel is silent.
    pub fn add(
        &self,
        sources: &[Option<Channel>],
        context: &mut Context,
    ) -> Result<Vec<Option<Channel>>, Cause> {
        let (control, config) = (self.field.get("control"), self.field.get("config"));
        let mut unused = control.children();
        let mut value = |key: &str, usual: f64| {
            let own = control.find(&format!("{}:{key}", self.name)).or(control.find(key));
            unused
                .retain(|other| own.is_none_or(|own| own.name != other.name) && other.name != key);
            own.map_or(Ok(usual), |own| own.number_or(usual))
        };
        let (mut dry_gain, mut terms) = (0.0, None);
        let works = match self.label {
            "mixer" => {
                let gains = (1..=8)
                    .map(|port| value(&format!("Gain {port}"), 1.0))
                    .collect::<Result<Vec<_>, _>>()?;
                terms = Some(
                    sources
                        .iter()
                        .zip(gains)
                        .filter_map(|(source, gain)| Some(((*source)?, gain)))
                        .collect(),
                );
                Vec::new()
            }
            "invert" => vec![Work::Gain(-1.0)],
            "linear" if value("Add", 0.0)? != 0.0 => {
                return Err(self.refusal("adds a constant, so it is not linear"));
            }
            "linear" => vec![Work::Gain(value("Mult", 1.0)?)],
            "delay" if value("Feedback", 0.0)? != 0.0 => {
                return Err(self.refusal("feeds back in a loop"));
            }
            "delay" => {
                let longest = Some(config.get("max-delay").number_or(1.0)?)
                    .filter(|&seconds| seconds > 0.0)
                    .unwrap_or(1.0);
                dry_gain = value("Feedforward", 0.0)?;
                vec![Work::DelaySeconds(
                    value("Delay (s)", 0.0)?.clamp(0.0, longest),
                    Rounding::Down,
                )]
            }
            "dcblock" => vec![Work::Recursive(Recursive::new(
                &[1.0, -1.0],
                &[1.0, -value("R", 0.995)?],
                context.rate,
            ))],
            "convolver" => convolver::read(config, context.copy, context)?,
            "bq_raw" => raw(config)?,
            label => kind(label)
                .map(|kind| {
                    Ok::<_, Cause>(section(
                        kind,
                        value("Freq", 0.0)?,
                        value("Gain", 0.0)?,
                        value("Q", 0.0)?,
                    ))
                })
                .transpose()?
                .into_iter()
                .collect(),
        };
        for Field { name, line, .. } in unused {
            if name.contains(':') || name.parse::<usize>().is_ok() {
                return Err(self.refusal(&format!(
                    "sets “{}”; write each control in its own node, and by its name",
                    brief(name)
                )));
            }
            context.draft.warn(format!(
                "line {line}: “{}” has no control “{}”, so that is ignored, as in PipeWire",
                brief(self.name),
                brief(name)
            ));
        }
        let in_node = |cause| self.refusal(&format!("cannot be played: {cause}"));
        if let Some(terms) = terms {
            return Ok(vec![Some(context.draft.sum(terms).map_err(in_node)?)]);
        }
        let mut outputs = Vec::new();
        // A node has an input for each output, or one for them all.
        for (port, &source) in sources.iter().cycle().take(self.ports[1]).enumerate() {
            let works = match self.label {
                "param_eq" if source.is_some() => bands(config, port + 1, context)?,
                "convolver2" => match config.get("impulses").items()?.get(port) {
                    Some(&impulse) => convolver::read(impulse, port, context)?,
                    None => vec![Work::Gain(0.0)],
                },
                _ => works.clone(),
            };
            let mut filtered = |source: Channel| {
                let own = context.draft.sum(vec![(source, 1.0)])?;
                context.draft.apply(&[own], works.clone())?;
                if dry_gain == 0.0 {
                    Ok(own)
                } else {
                    context.draft.sum(vec![(own, 1.0), (source, dry_gain)])
                }
            };
            outputs.push(source.map(&mut filtered).transpose().map_err(in_node)?);
        }
        Ok(outputs)
    }
}
