//! The host's menu for a parameter, which only says where it would appear.

use std::sync::Arc;

use vst3::Steinberg::Vst::IContextMenu_::Item;
use vst3::Steinberg::Vst::{IContextMenu, IContextMenuTarget, IContextMenuTrait};
use vst3::Steinberg::{kNotImplemented, kResultOk, tresult};

use crate::host::Told;

pub(super) struct Menu(pub Arc<Told>, pub u32);

impl vst3::Class for Menu {
    type Interfaces = (IContextMenu,);
}

impl IContextMenuTrait for Menu {
    unsafe fn popup(&self, x: i32, y: i32) -> tresult {
        self.0.say(format!("menu for {} at {x}, {y}", self.1));
        kResultOk
    }

    unsafe fn getItemCount(&self) -> i32 {
        0
    }

    unsafe fn getItem(&self, _: i32, _: *mut Item, _: *mut *mut IContextMenuTarget) -> tresult {
        kNotImplemented
    }

    unsafe fn addItem(&self, _: *const Item, _: *mut IContextMenuTarget) -> tresult {
        kNotImplemented
    }

    unsafe fn removeItem(&self, _: *const Item, _: *mut IContextMenuTarget) -> tresult {
        kNotImplemented
    }
}
