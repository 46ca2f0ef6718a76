//! PipeWire's filter-chain: a graph of built-in nodes, with the meanings that they have since version 1.4.

mod context;
mod convolver;
mod nodes;

use std::collections::HashMap;
use std::path::Path;

use self::context::Context;
use self::nodes::Node;
use super::draft::{Draft, in_order};
use super::syntax::{brief, in_line, lines};
use super::tree::{Field, json};
use crate::ir::load::files::Files;
use crate::ir::network::Channel;
use crate::ir::response::About;
use crate::ir::{Cause, Response, limits, refuse};

const MAX_NODES: usize = 2000;
/// The speakers in the order that our channels have.
const POSITIONS: &str = "FL FR FC LFE RL RR FLC FRC RC SL SR TC TFL TFC TFR TRL TRC TRR TSL TSR";

/// A node's number, and that of one of its inputs or outputs.
type Port = (usize, usize);

pub(super) fn is_one(start: &str) -> bool {
    lines(start)
        .any(|(_, line)| line.contains("filter.graph") || line.contains("libpipewire-module-"))
}

/// The arguments of every filter-chain, wherever they are nested.
fn chains<'a>(within: Field<'a>, found: &mut Vec<Field<'a>>) {
    // Among the libraries in `context.spa-libs`, that key has a file's name.
    match within.get("filter.graph").given().filter(|graph| graph.text().is_err()) {
        Some(_) => found.push(within),
        None => within.children().into_iter().for_each(|child| chains(child, found)),
    }
}

struct Graph<'a> {
    nodes: Vec<Node<'a>>,
    numbers: HashMap<&'a str, usize>,
    /// The output that each input is linked to.
    links: HashMap<Port, Port>,
    /// A port for each of the graph's inputs and each of its outputs, unless that is left out.
    ends: [Vec<Option<Port>>; 2],
}

impl<'a> Graph<'a> {
    fn new(graph: Field<'a>) -> Result<Self, Cause> {
        let listed = graph.only("nodes links inputs outputs")?.get("nodes").items()?;
        if !(1..=MAX_NODES).contains(&listed.len()) {
            return Err(graph.refusal(format!(
                "its graph has {} nodes; the limit is 1 to {MAX_NODES}",
                listed.len()
            )));
        }
        let nodes: Vec<Node> = listed.into_iter().map(Node::new).collect::<Result<_, _>>()?;
        let numbers =
            nodes.iter().enumerate().rev().map(|(number, node)| (node.name, number)).collect();
        let mut own = Self { nodes, numbers, links: HashMap::new(), ends: Default::default() };
        for link in graph.get("links").items()? {
            let (from, to) = (
                own.port(link.get("output"), 1, 0)?,
                own.port(link.get("input"), 0, own.nodes.len() - 1)?,
            );
            if own.links.insert(to, from).is_some_and(|other| other != from) {
                return Err(link.refusal(format!(
                    "“{}” has two links, which takes a mixer",
                    brief(link.get("input").text()?)
                )));
            }
        }
        for (side, key, usual) in [(0, "inputs", 0), (1, "outputs", own.nodes.len() - 1)] {
            let named = |name: Field| {
                name.given()
                    .filter(|name| name.text().ok() != Some("null"))
                    .map(|name| own.port(name, side, usual))
                    .transpose()
            };
            own.ends[side] = match graph.get(key).items()? {
                names if names.is_empty() => {
                    (0..own.nodes[usual].ports[side]).map(|port| Some((usual, port))).collect()
                }
                names => names.into_iter().map(named).collect::<Result<_, _>>()?,
            };
        }
        Ok(own)
    }

    /// `side` is 0 for an input and 1 for an output. A name with no node in it is a port of the `usual` one.
    fn port(&self, name: Field, side: usize, usual: usize) -> Result<Port, Cause> {
        let text = name.text()?;
        let named =
            text.split_once(':').and_then(|(node, port)| Some((*self.numbers.get(node)?, port)));
        let (node, port) = named.unwrap_or((usual, text));
        let port = self.nodes[node].port(side, port).map(|port| (node, port));
        port.ok_or_else(|| {
            name.refusal(format!(
                "“{}” is no audio {} of any node",
                brief(text),
                ["input", "output"][side]
            ))
        })
    }

    /// Adds one copy of the graph, and returns the channel of each of its outputs.
    fn add(
        &self,
        order: &[usize],
        inputs: &[usize],
        context: &mut Context,
    ) -> Result<Vec<Option<Channel>>, Cause> {
        let fed = HashMap::<Port, Channel>::from_iter(
            self.ends[0]
                .iter()
                .zip(inputs)
                .filter_map(|(port, &input)| Some(((*port)?, Channel::Number(input)))),
        );
        let mut outputs = vec![Vec::new(); self.nodes.len()];
        let of = |outputs: &[Vec<Option<Channel>>], (node, port): Port| outputs[node][port];
        for &number in order {
            let node = &self.nodes[number];
            let source = |port: usize| {
                self.links
                    .get(&(number, port))
                    .map_or(fed.get(&(number, port)).copied(), |&from| of(&outputs, from))
            };
            let sources = Vec::from_iter((0..node.ports[0]).map(source));
            outputs[number] = node.add(&sources, context)?;
        }
        Ok(self.ends[1].iter().map(|port| of(&outputs, (*port)?)).collect())
    }
}

/// Our channel for each of a stream's, if the file says how many it has.
fn stream(args: Field, key: &'static str) -> Result<Option<Vec<usize>>, Cause> {
    let find = |name: &str| args.get(key).find(name).or(args.find(name));
    let positions = find("audio.position").map_or(Vec::new(), |all| match all.text() {
        Ok(text) => {
            text.split(|c: char| !c.is_alphanumeric()).filter(|name| !name.is_empty()).collect()
        }
        Err(_) => all.children().into_iter().filter_map(|name| name.text().ok()).collect(),
    });
    let count = if positions.is_empty() {
        find("audio.channels").map(Field::count).transpose()?
    } else {
        Some(positions.len())
    };
    let Some(count) = count.map(limits::check_channels).transpose().map_err(in_line(args.line))?
    else {
        return Ok(None);
    };
    let ranks: Option<Vec<usize>> =
        positions.iter().map(|name| POSITIONS.split(' ').position(|own| own == *name)).collect();
    let place = |channel: usize| match &ranks {
        Some(ranks) if !ranks.is_empty() => {
            (0..count).filter(|&other| (ranks[other], other) < (ranks[channel], channel)).count()
        }
        _ => channel,
    };
    Ok(Some((0..count).map(place).collect()))
}

fn choose<'a>(all: &[Field<'a>], files: &Files) -> Result<(Field<'a>, Vec<String>), Cause> {
    let name = |(number, args): (usize, &Field)| {
        let named = ["node.description", "media.name", "node.name"]
            .into_iter()
            .find_map(|key| args.get(key).text().ok());
        named
            .or(args.get("capture.props").get("node.name").text().ok())
            .map_or(format!("chain {number}"), brief)
    };
    let mut names = Vec::from_iter((1..).zip(all).map(name));
    let lower = |text: &str| text.to_lowercase();
    let wanted = files.device().map(lower);
    let position = |fits: fn(&str, &str) -> bool| {
        names
            .iter()
            .position(|name| wanted.as_ref().is_some_and(|wanted| fits(&lower(name), wanted)))
    };
    match (all, position(|a, b| a == b).or(position(|a, b| a.contains(b)))) {
        ([], _) => refuse!("it is PipeWire's, but holds no filter-chain with a “filter.graph”"),
        ([only], _) => Ok((*only, Vec::new())),
        (_, Some(chosen)) => {
            names[..=chosen].rotate_right(1);
            Ok((all[chosen], names))
        }
        (_, None) => Err(Cause::Devices(names)),
    }
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let (tree, mut all) = (json::parse(text)?, Vec::new());
    chains(tree.root(), &mut all);
    let (args, devices) = choose(&all, files)?;
    let graph = Graph::new(args.get("filter.graph"))?;
    let mut feeders = vec![Vec::new(); graph.nodes.len()];
    graph.links.iter().for_each(|(to, from)| feeders[to.0].push(from.0));
    feeders.iter_mut().for_each(|own| own.sort());
    let order =
        in_order(&feeders).map_err(|node| graph.nodes[node].refusal("lies in a loop of links"))?;

    // The graph is repeated until it fills the streams. One for a single channel serves a pair.
    let ports = graph.ends.each_ref().map(Vec::len);
    let inputs = stream(args, "capture.props")?
        .unwrap_or_else(|| (0..if ports == [1, 1] { 2 } else { ports[0] }).collect());
    let copies = (inputs.len() / ports[0]).max(1);
    let outputs =
        stream(args, "playback.props")?.unwrap_or_else(|| (0..copies * ports[1]).collect());
    if (outputs.len() / ports[1]).max(1) != copies {
        let ([own_inputs, own_outputs], [inputs, outputs]) = (ports, [inputs.len(), outputs.len()]);
        return Err(args.refusal(format!("its graph has {own_inputs} inputs and {own_outputs} outputs, which do not fit streams of {inputs} and {outputs} channels")));
    }
    let rate = args.find("audio.rate").or(args.get("capture.props").find("audio.rate"));
    let rate =
        rate.map(|own| limits::check_rate(own.number()?).map_err(in_line(own.line))).transpose()?;
    let (mut draft, mut ends) = (Draft::default(), Vec::new());
    for (copy, inputs) in inputs.chunks(ports[0]).take(copies).enumerate() {
        ends.extend(graph.add(
            &order,
            inputs,
            &mut Context { path, files, draft: &mut draft, rate, copy },
        )?);
    }
    let output = |(index, &place): (usize, &usize)| {
        (
            Channel::Number(place),
            Vec::from_iter(ends.get(index).copied().flatten().map(|end| (end, 1.0))),
        )
    };
    draft.mix(outputs.iter().enumerate().map(output).collect())?;
    draft.finish(
        "PipeWire",
        Some([inputs.len(), outputs.len()]),
        About { devices, ..About::default() },
    )
}
