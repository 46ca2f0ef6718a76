//! The groups of parameters, which VST3 calls units. There are no programs.

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{IBStream, kNotImplemented, kResultFalse, kResultOk, tresult};

use super::{Plugin, answer, wide_text};
use crate::effect::Param;
use crate::effect::params::groups::GROUPS;

/// A unit's id is its index, and the root comes first.
pub(super) fn unit_of(param: Param) -> UnitID {
    param.group() as UnitID + 1
}

impl IUnitInfoTrait for Plugin {
    unsafe fn getUnitCount(&self) -> i32 {
        GROUPS.len() as i32 + 1
    }

    unsafe fn getUnitInfo(&self, index: i32, to: *mut UnitInfo) -> tresult {
        let mut names = ["Root"].into_iter().chain(GROUPS.map(|group| group.0));
        let describe = |name| UnitInfo {
            id: index,
            parentUnitId: if index == kRootUnitId { kNoParentUnitId } else { kRootUnitId },
            name: wide_text(name),
            programListId: kNoProgramListId,
        };
        // SAFETY: the host has made room.
        unsafe { answer(to, names.nth(index as usize).map(describe)) }
    }

    unsafe fn getProgramListCount(&self) -> i32 {
        0
    }

    unsafe fn getProgramListInfo(&self, _: i32, _: *mut ProgramListInfo) -> tresult {
        kResultFalse
    }

    unsafe fn getProgramName(&self, _: i32, _: i32, _: *mut String128) -> tresult {
        kResultFalse
    }

    unsafe fn getProgramInfo(&self, _: i32, _: i32, _: CString, _: *mut String128) -> tresult {
        kResultFalse
    }

    unsafe fn hasProgramPitchNames(&self, _: i32, _: i32) -> tresult {
        kResultFalse
    }

    unsafe fn getProgramPitchName(&self, _: i32, _: i32, _: i16, _: *mut String128) -> tresult {
        kResultFalse
    }

    /// The editor shows all units at once, so none is ever selected.
    unsafe fn getSelectedUnit(&self) -> UnitID {
        kRootUnitId
    }

    unsafe fn selectUnit(&self, _: UnitID) -> tresult {
        kResultOk
    }

    unsafe fn getUnitByBus(&self, _: i32, _: i32, _: i32, _: i32, _: *mut UnitID) -> tresult {
        kResultFalse
    }

    unsafe fn setUnitProgramData(&self, _: i32, _: i32, _: *mut IBStream) -> tresult {
        kNotImplemented
    }
}
