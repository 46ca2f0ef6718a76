//! The host's menu for a parameter. A host that cannot show it lists its items, for the editor to show.

use std::ffi::{CStr, c_char, c_void};

use clap_sys::ext::context_menu::*;

use super::shared::Shared;
use crate::editor::{Menu, MenuItem, MenuRequest};

#[derive(Default)]
struct Listing {
    items: Vec<MenuItem>,
    /// How many submenus deep the next item is.
    depth: usize,
}

/// Does what the editor has asked for, if anything. It is for the main thread.
pub(super) fn serve(shared: &Shared) {
    let Some((request, (host, menus))) = shared.edits.take_menu_request().zip(shared.host.menus())
    else {
        return;
    };
    let (MenuRequest::Show(param, _) | MenuRequest::Choose(param, _)) = request;
    let target = clap_context_menu_target {
        kind: CLAP_CONTEXT_MENU_TARGET_KIND_PARAM,
        id: shared.instance.params().id(param),
    };
    // SAFETY: the calls are this host's own, and all that they are given lives through them.
    unsafe {
        match request {
            MenuRequest::Choose(_, action) => {
                _ = menus.perform.map(|perform| perform(host, &target, action))
            }
            MenuRequest::Show(_, [x, y]) if menus.can_popup.is_some_and(|can| can(host)) => {
                menus.popup.map(|popup| popup(host, &target, 0, x, y));
            }
            MenuRequest::Show(..) => {
                let mut listing = Listing::default();
                let builder = clap_context_menu_builder {
                    ctx: (&raw mut listing).cast(),
                    add_item: Some(add),
                    supports: Some(supports),
                };
                menus.populate.map(|populate| populate(host, &target, &builder));
                shared.edits.show_menu(Menu { param, items: listing.items });
            }
        }
    }
}

extern "C" fn supports(_: *const clap_context_menu_builder, kind: u32) -> bool {
    kind <= CLAP_CONTEXT_MENU_ITEM_TITLE
}

unsafe extern "C" fn add(
    builder: *const clap_context_menu_builder,
    kind: u32,
    data: *const c_void,
) -> bool {
    // SAFETY: the builder is the one from `serve`, and the data is what its kind says.
    unsafe {
        let listing = &mut *(*builder).ctx.cast::<Listing>();
        let (depth, action) = (listing.depth, |is_enabled: bool, id: u32| is_enabled.then_some(id));
        let (label, action, is_checked): (*const c_char, _, _) = match kind {
            CLAP_CONTEXT_MENU_ITEM_SEPARATOR => (c"".as_ptr(), None, false),
            CLAP_CONTEXT_MENU_ITEM_END_SUBMENU => {
                listing.depth = depth.saturating_sub(1);
                return true;
            }
            _ if data.is_null() => return false,
            CLAP_CONTEXT_MENU_ITEM_ENTRY => {
                let entry = &*data.cast::<clap_context_menu_entry>();
                (entry.label, action(entry.is_enabled, entry.action_id), false)
            }
            CLAP_CONTEXT_MENU_ITEM_CHECK_ENTRY => {
                let entry = &*data.cast::<clap_context_menu_check_entry>();
                (entry.label, action(entry.is_enabled, entry.action_id), entry.is_checked)
            }
            CLAP_CONTEXT_MENU_ITEM_BEGIN_SUBMENU => {
                listing.depth += 1;
                ((*data.cast::<clap_context_menu_submenu>()).label, None, false)
            }
            CLAP_CONTEXT_MENU_ITEM_TITLE => {
                ((*data.cast::<clap_context_menu_item_title>()).title, None, false)
            }
            _ => return false,
        };
        let label =
            (!label.is_null()).then(|| CStr::from_ptr(label).to_string_lossy().into_owned());
        label
            .map(|label| listing.items.push(MenuItem { label, action, is_checked, depth }))
            .is_some()
    }
}
