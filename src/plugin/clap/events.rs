//! CLAP's events, in and out. A switch's or a choice's value is its index, and any other's is its
//! position.

use clap_sys::events::*;

use super::shared::Shared;
use crate::effect::Param;
use crate::plugin::audio::Change;
use crate::plugin::params::HostParams;

fn highest_value(param: Param) -> f32 {
    param.spec().scale.steps().max(1) as f32
}

#[inline]
pub(super) fn tempo(transport: &clap_event_transport) -> Option<Change> {
    (transport.flags & CLAP_TRANSPORT_HAS_TEMPO != 0).then_some(Change::Tempo(transport.tempo))
}

/// What the events ask for, each with its frame.
///
/// # Safety
///
/// `events` must be null or the host's list, and the result must not outlive the host's call.
#[inline]
pub(super) unsafe fn changes(
    params: &HostParams,
    events: *const clap_input_events,
) -> impl Iterator<Item = (usize, Change)> + Clone {
    // SAFETY: the caller has promised it.
    let list = unsafe { events.as_ref() }.and_then(|list| Some((list.size?, list.get?)));
    // SAFETY: as above.
    let count = list.map_or(0, |(size, _)| unsafe { size(events) });
    // SAFETY: the index is in range, and an event is what its header says.
    (0..count).filter_map(move |index| unsafe {
        let event = list?.1(events, index);
        let header = event.as_ref().filter(|header| header.space_id == CLAP_CORE_EVENT_SPACE_ID)?;
        let scaled = |id, value: f64| {
            let param = params.find(id).filter(|_| value.is_finite())?;
            Some((param, value as f32 / highest_value(param)))
        };
        let change = match header.type_ {
            CLAP_EVENT_PARAM_VALUE => {
                let event = &*event.cast::<clap_event_param_value>();
                scaled(event.param_id, event.value).map(|(param, at)| Change::Position(param, at))
            }
            CLAP_EVENT_PARAM_MOD => {
                let event = &*event.cast::<clap_event_param_mod>();
                scaled(event.param_id, event.amount)
                    .map(|(param, by)| Change::Modulation(param, by))
            }
            CLAP_EVENT_TRANSPORT => tempo(&*event.cast()),
            _ => None,
        };
        Some((header.time as usize, change?))
    })
}

/// Tells the host of the editor's edits.
///
/// # Safety
///
/// `events` must be null or the host's list.
#[cfg(feature = "editor")]
#[inline]
pub(super) unsafe fn send(shared: &Shared, events: *const clap_output_events) {
    use crate::editor::Edit;

    // SAFETY: the caller has promised it.
    let Some(push) = unsafe { events.as_ref() }.and_then(|list| list.try_push) else { return };
    let header = |type_, size: usize| clap_event_header {
        size: size as u32,
        time: 0,
        space_id: CLAP_CORE_EVENT_SPACE_ID,
        type_,
        flags: CLAP_EVENT_IS_LIVE,
    };
    shared.edits.deliver(|param, edit| {
        let param_id = shared.instance.params().id(param);
        let gesture = |type_| {
            let header = header(type_, size_of::<clap_event_param_gesture>());
            // SAFETY: the host copies the event.
            unsafe {
                push(
                    events,
                    std::ptr::from_ref(&clap_event_param_gesture { header, param_id }).cast(),
                )
            }
        };
        match edit {
            Edit::Begin => gesture(CLAP_EVENT_PARAM_GESTURE_BEGIN),
            Edit::End => gesture(CLAP_EVENT_PARAM_GESTURE_END),
            Edit::Set(position) => {
                let scale = &param.spec().scale;
                let event = clap_event_param_value {
                    header: header(CLAP_EVENT_PARAM_VALUE, size_of::<clap_event_param_value>()),
                    param_id,
                    cookie: std::ptr::null_mut(),
                    note_id: -1,
                    port_index: -1,
                    channel: -1,
                    key: -1,
                    value: if scale.steps() > 0 { scale.value(position) } else { position }.into(),
                };
                // SAFETY: the host copies the event.
                unsafe { push(events, std::ptr::from_ref(&event).cast()) }
            }
        };
    });
}

/// With no editor there are no edits.
#[cfg(not(feature = "editor"))]
pub(super) unsafe fn send(_: &Shared, _: *const clap_output_events) {}
