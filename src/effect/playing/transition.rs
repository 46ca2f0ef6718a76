//! The state machine that takes a change from the controls to the ear. `docs/architecture.md` draws it.
//!
//! A live parameter can move at once, while a new kernel arrives much later. If one makes up for
//! the other, as in a change of preset, the time between would be far too loud. So the live chain
//! follows the controls only while that is safe with every kernel that can still be heard.

use crate::effect::params::snapshot::{Gap, Snapshot};
use crate::effect::{Param, Settings};

#[derive(Clone, Copy, Debug)]
#[expect(clippy::large_enum_variant, reason = "the audio thread cannot allocate a box")]
pub(super) enum State {
    /// Nothing could be built in this activation, so the wet signal is silent.
    Silent,
    /// The only kernel that can be heard is the one that the controls call for.
    Steady,
    /// The kernels lag behind the controls, and the live chain follows them all the same.
    Reshaping(Kernels),
    /// The old sound plays on unchanged, until a kernel comes with a chain of its own.
    Holding(Kernels, Hold),
    /// Two engines play, each through its own chain. The new one may already be out of date.
    Crossfading { outgoing: Hold, kernel: Snapshot, incoming: Option<Hold> },
}

/// What the audio thread knows before a block.
pub(super) struct Facts<'a> {
    /// The controls at the last step, and now.
    pub before: &'a Snapshot,
    pub wanted: &'a Snapshot,
    pub offer: Option<Offer>,
    /// Whether everything has rung out, so that a change needs no fade.
    pub is_at_rest: bool,
    /// Whether one engine is being faded to another.
    pub is_fading: bool,
    /// Whether the chain's smoothing is still on its way from a jump in level.
    pub is_gliding: bool,
    /// The time since the last step, and how long a kernel can be heard after it is replaced.
    pub elapsed_frames: usize,
    pub swap_frames: usize,
}

/// An update that waits to be played.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub snapshot: Snapshot,
    pub has_chain: bool,
    pub can_start: bool,
}

pub(super) struct Step {
    pub state: State,
    pub starts_offer: bool,
    pub asks_for_chain: bool,
}

pub(super) fn step(state: State, facts: &Facts) -> Step {
    // The newest chain as it has been playing, for whichever state has to keep it so.
    let hold = match state {
        State::Holding(_, hold) | State::Crossfading { incoming: Some(hold), .. } => hold,
        _ => Hold::at(facts.before, facts.before),
    }
    .after(facts);
    let (mut state, mut starts_offer) = (follow_controls(state, hold, facts), false);
    let offer = facts.offer.filter(|offer| offer.can_start);
    if let Some(started) = offer.and_then(|offer| start(state, hold, offer, facts)) {
        (state, starts_offer) = (started, true);
    }
    let is_chain_coming = !starts_offer && facts.offer.is_some_and(|offer| offer.has_chain);
    let asks_for_chain = match &mut state {
        State::Holding(_, hold) | State::Crossfading { incoming: Some(hold), .. } => {
            !is_chain_coming && !std::mem::replace(&mut hold.has_asked, true)
        }
        _ => false,
    };
    Step { state, starts_offer, asks_for_chain }
}

/// The state after the controls have moved and time has passed.
fn follow_controls(state: State, hold: Hold, facts: &Facts) -> State {
    match state {
        State::Silent => State::Silent,
        State::Steady => State::of(Kernels::only(*facts.before), hold, facts),
        State::Reshaping(kernels) | State::Holding(kernels, _) => {
            State::of(kernels.after(facts), hold, facts)
        }
        State::Crossfading { outgoing, kernel, .. } if facts.is_fading => {
            State::crossfading(outgoing.after(facts), kernel, hold, facts)
        }
        State::Crossfading { kernel, .. } => State::of(Kernels::only(kernel), hold, facts),
    }
}

/// The state once the offer has started, or `None` if it must not start now.
fn start(state: State, hold: Hold, offer: Offer, facts: &Facts) -> Option<State> {
    let kernel =
        if offer.snapshot.has_shape_of(facts.wanted) { *facts.wanted } else { offer.snapshot };
    let (is_outdated, own) =
        (kernel.gap_to(facts.wanted).is_joint(), Hold::at(&kernel, facts.wanted));
    let crossfade_from = |outgoing| State::crossfading(outgoing, kernel, own, facts);
    Some(match state {
        State::Steady | State::Reshaping(_) if is_outdated => return None,
        _ if facts.is_at_rest => State::of(Kernels::only(kernel), own, facts),
        State::Crossfading { outgoing, .. } if offer.has_chain => crossfade_from(outgoing),
        _ if offer.has_chain => crossfade_from(hold),
        State::Steady => State::Reshaping(Kernels::only(*facts.wanted).with(kernel, facts)?),
        State::Reshaping(kernels) => State::Reshaping(kernels.with(kernel, facts)?),
        State::Silent | State::Holding(..) | State::Crossfading { .. } => return None,
    })
}

impl State {
    /// The state of one engine with these kernels. `hold` is for its chain, if that cannot follow.
    fn of(kernels: Kernels, hold: Hold, facts: &Facts) -> Self {
        let older = kernels.older[0] + kernels.older[1];
        if (older + kernels.newest.gap_to(facts.wanted)).is_joint() {
            Self::Holding(kernels, hold)
        } else if older == Gap::default() && kernels.newest.has_shape_of(facts.wanted) {
            Self::Steady
        } else {
            Self::Reshaping(kernels)
        }
    }

    fn crossfading(outgoing: Hold, kernel: Snapshot, hold: Hold, facts: &Facts) -> Self {
        let incoming = kernel.gap_to(facts.wanted).is_joint().then_some(hold);
        Self::Crossfading { outgoing, kernel, incoming }
    }

    /// The settings for the newest chain, and for the one that is being faded out.
    pub fn live_settings(&self, wanted: &Settings) -> (Settings, Option<Settings>) {
        match self {
            Self::Silent | Self::Steady | Self::Reshaping(_) => (*wanted, None),
            Self::Holding(_, hold) => (hold.settings(wanted), None),
            Self::Crossfading { outgoing, incoming, .. } => (
                incoming.map_or(*wanted, |hold| hold.settings(wanted)),
                Some(outgoing.settings(wanted)),
            ),
        }
    }
}

/// The kernels that can be heard from one engine, whose later stages take a new one late.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernels {
    newest: Snapshot,
    /// The summed gaps to the older kernels: of those that will be gone once `age_frames` reaches
    /// the time of a swap, and of those that were replaced since it began to count.
    older: [Gap; 2],
    age_frames: usize,
}

impl Kernels {
    fn only(newest: Snapshot) -> Self {
        Self { newest, older: Default::default(), age_frames: 0 }
    }

    /// A kernel of another level must wait until the chain has left the old level behind.
    fn with(self, newest: Snapshot, facts: &Facts) -> Option<Self> {
        let ([first, second], gap) = (self.older, self.newest.gap_to(&newest));
        match first + second == Gap::default() {
            _ if facts.is_gliding && gap.is_reshaped() => None,
            true => Some(Self { newest, older: [gap, second], age_frames: 0 }),
            false => Some(Self { newest, older: [first, second + gap], ..self }),
        }
    }

    fn after(self, facts: &Facts) -> Self {
        match self.age_frames.saturating_add(facts.elapsed_frames) {
            _ if facts.is_at_rest => Self::only(self.newest),
            _ if facts.is_fading => Self { age_frames: 0, ..self },
            age_frames if age_frames < facts.swap_frames => Self { age_frames, ..self },
            _ => Self { older: [self.older[1], Gap::default()], age_frames: 0, ..self },
        }
    }
}

/// A chain that stays with the settings of its kernel. It can only be turned down or bypassed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hold {
    own: Settings,
    /// The controls from which a fall of [`GAINS`] is measured.
    reference: Settings,
    has_asked: bool,
}

const GAINS: [Param; 2] = [Param::WetGain, Param::Output];

impl Hold {
    fn at(own: &Snapshot, reference: &Snapshot) -> Self {
        Self { own: own.settings, reference: reference.settings, has_asked: false }
    }

    /// A gain that moves together with the shape belongs to the new sound, and is not followed.
    fn after(self, facts: &Facts) -> Self {
        match facts.before.gap_to(facts.wanted).is_reshaped() {
            true => Self {
                own: self.turned_down(&facts.before.settings),
                reference: facts.wanted.settings,
                ..self
            },
            false => self,
        }
    }

    fn turned_down(&self, wanted: &Settings) -> Settings {
        let fall_db = |gain| (wanted.get(gain) - self.reference.get(gain)).min(0.0);
        GAINS.iter().fold(self.own, |own, &gain| own.with(gain, own.get(gain) + fall_db(gain)))
    }

    /// A sound that is not protected falls silent as soon as Protect is on.
    fn settings(&self, wanted: &Settings) -> Settings {
        if wanted.is_on(Param::Protect) && !self.own.is_on(Param::Protect) {
            return self.own.with(Param::Output, f32::NEG_INFINITY).with(Param::Bypass, 0.0);
        }
        let is_bypassed = self.own.is_on(Param::Bypass) || wanted.is_on(Param::Bypass);
        self.turned_down(wanted).with(Param::Bypass, is_bypassed.into())
    }
}
