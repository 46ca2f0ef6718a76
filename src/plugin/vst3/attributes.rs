//! What a host says in lists of attributes: the track, and what a state is for.

use vst3::ComRef;
use vst3::Steinberg::Vst::ChannelContext::{IInfoListenerTrait, kChannelColorKey, kChannelNameKey};
use vst3::Steinberg::Vst::PresetAttributes::{kFilePathStringType, kStateType};
use vst3::Steinberg::Vst::{
    CString, IAttributeList, IAttributeListTrait, IStreamAttributes, IStreamAttributesTrait,
};
use vst3::Steinberg::{IBStream, kInvalidArgument, kResultOk, tresult};

use super::Plugin;
use crate::plugin::placement::Context;

fn text(list: ComRef<IAttributeList>, key: CString) -> Option<String> {
    let mut units = [0u16; 1024];
    // SAFETY: the key is a C string, and the text has that much room.
    let is_there =
        unsafe { list.getString(key, units.as_mut_ptr(), size_of_val(&units) as u32) } == kResultOk;
    is_there.then(|| {
        String::from_utf16_lossy(units.split(|&unit| unit == 0).next().unwrap_or_default())
    })
}

/// A track's preset holds the whole track, and so counts as a project. An ordinary preset may have no
/// type, and is then known by its file.
pub(super) fn context_of(stream: ComRef<IBStream>) -> Context {
    let is_preset = stream.cast::<IStreamAttributes>().and_then(|stream| {
        // SAFETY: the list is null or the stream's, which keeps the only count.
        let list = unsafe { ComRef::from_raw(stream.getAttributes()) }?;
        match text(list, kStateType).filter(|kind| !kind.is_empty()) {
            Some(kind) => Some(!["Project", "TrackPreset"].contains(&kind.as_str())),
            None => Some(text(list, kFilePathStringType)?.to_lowercase().ends_with(".vstpreset")),
        }
    });
    if is_preset == Some(true) { Context::Preset } else { Context::Project }
}

impl IInfoListenerTrait for Plugin {
    unsafe fn setChannelContextInfos(&self, list: *mut IAttributeList) -> tresult {
        // SAFETY: the list is the host's, for this call.
        let Some(list) = (unsafe { ComRef::from_raw(list) }) else { return kInvalidArgument };
        let mut argb = 0;
        // SAFETY: the key is a C string, and there is room.
        let has_colour = unsafe { list.getInt(kChannelColorKey, &mut argb) } == kResultOk;
        let [_, colour @ ..] = (argb as u32).to_be_bytes();
        let name = text(list, kChannelNameKey).unwrap_or_default();
        self.instance.params().set_track((name, has_colour.then_some(colour)), false);
        kResultOk
    }
}
