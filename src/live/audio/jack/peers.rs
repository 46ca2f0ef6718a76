//! The connections to the clients that the user has chosen, which are made again when such a client
//! goes and comes back. The app's own client stays, and so do the connections that others have made.

use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use jack::{Client, PortFlags, PortId};

use super::ports::{card, owner, ports};
use crate::live::audio::running::News;
use crate::live::devices::Devices;

const SIDES: [&str; 2] = ["input", "output"];
/// A client's ports come one by one, so they are connected once none has come for this long.
const SETTLING: Duration = Duration::from_millis(200);

struct Peer {
    /// 0 for the input, and 1 for the output.
    side: usize,
    name: String,
    is_there: bool,
    /// Whether it has ports that are still to be connected.
    is_new: bool,
    /// The connections that were last made, each from a port to a port.
    made: Vec<[String; 2]>,
}

pub(super) struct Peers {
    peers: Vec<Peer>,
    devices: Devices,
    /// Each port that has come or gone.
    changes: Receiver<(PortId, bool)>,
    changed_at: Option<Instant>,
}

impl Peer {
    fn ports(&self, client: &Client) -> Vec<String> {
        let mut all = ports(client, self.side, PortFlags::empty());
        all.retain(|port| owner(port) == self.name);
        all
    }

    fn connect(&mut self, client: &Client, devices: &Devices) {
        let (theirs, first) = (self.ports(client), devices.ends()[1].first_channel);
        let own = |way: &str, channel: usize| format!("{}:{way}_{}", client.name(), channel + 1);
        let input = |(channel, source): (usize, Option<usize>)| {
            Some([theirs[source?].clone(), own("in", channel)])
        };
        let output = |channel| Some([own("out", channel), theirs.get(first + channel)?.clone()]);
        let wanted: Vec<_> = match self.side {
            0 => devices.sources(theirs.len()).into_iter().enumerate().filter_map(input).collect(),
            _ => (0..devices.bus().outputs).filter_map(output).collect(),
        };
        for [from, to] in self.made.iter().filter(|made| !wanted.contains(made)) {
            _ = client.disconnect_ports_by_name(from, to);
        }
        // A patchbay may have been quicker, and that is no failure.
        let is_made = |[from, to]: &&[String; 2]| {
            matches!(
                client.connect_ports_by_name(from, to),
                Ok(()) | Err(jack::Error::PortAlreadyConnected(..))
            )
        };
        self.is_new = wanted.iter().filter(is_made).count() < wanted.len();
        self.made = wanted;
    }
}

impl Peers {
    /// With no name, the output is the first sound card, and there is no input.
    pub fn find(
        client: &Client,
        devices: &Devices,
        changes: Receiver<(PortId, bool)>,
    ) -> Result<Self, String> {
        let mut peers = Vec::new();
        for (side, usual) in [None, card(client)].into_iter().enumerate() {
            let Some(name) = devices.ends()[side].name.clone().or(usual) else { continue };
            let peer = Peer { side, name, is_there: true, is_new: true, made: Vec::new() };
            if peer.ports(client).is_empty() {
                return Err(format!("JACK has no {} named “{}”", SIDES[side], peer.name));
            }
            peers.push(peer);
        }
        Ok(Self { peers, devices: devices.clone(), changes, changed_at: None })
    }

    pub fn connect(&mut self, client: &Client) {
        self.peers.iter_mut().for_each(|peer| peer.connect(client, &self.devices));
    }

    /// Follows the ports that have come and gone. With `look`, it does so even if the server told of none.
    pub fn tend(&mut self, client: &Client, look: bool) -> Vec<News> {
        for (id, has_come) in self.changes.try_iter() {
            self.changed_at = Some(Instant::now());
            let name = has_come.then(|| client.port_by_id(id)?.name().ok()).flatten();
            for peer in &mut self.peers {
                peer.is_new |= name.as_deref().is_some_and(|name| owner(name) == peer.name);
            }
        }
        if !self.changed_at.map_or(look, |at| look || at.elapsed() >= SETTLING) {
            return Vec::new();
        }
        self.changed_at = None;
        let mut news = Vec::new();
        for peer in &mut self.peers {
            let (is_there, who) = (
                !peer.ports(client).is_empty(),
                format!("the {} “{}”", SIDES[peer.side], peer.name),
            );
            if is_there && (peer.is_new || !peer.is_there) {
                peer.connect(client, &self.devices);
            }
            match (peer.is_there, is_there) {
                (true, false) => news.push(News::Gone(format!("{who} has gone"))),
                (false, true) if peer.is_new => continue,
                (false, true) => {
                    news.push(News::Back(format!("{who} is back, and is connected again")))
                }
                _ => {}
            }
            peer.is_there = is_there;
        }
        news
    }

    pub fn are_all_there(&self) -> bool {
        self.peers.iter().all(|peer| peer.is_there)
    }
}
