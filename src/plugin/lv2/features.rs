//! What a host offers, and the numbers that it knows URIs by.

use std::ffi::{CStr, c_void};

use lv2_sys::*;

use super::atom::{Atom, word};

/// The host's list of features, for the duration of one call.
#[derive(Clone, Copy)]
pub(super) struct Features(*const *const LV2_Feature);

/// Whether a C string, which may be null, is this URI with its closing 0.
///
/// # Safety
///
/// It must be null or a C string.
pub(super) unsafe fn is_uri(text: *const std::ffi::c_char, uri: &[u8]) -> bool {
    // SAFETY: the caller has promised it.
    !text.is_null() && unsafe { CStr::from_ptr(text) }.to_bytes_with_nul() == uri
}

impl Features {
    /// # Safety
    ///
    /// The list must be null or end with null, and hold what LV2 says that its features do.
    pub unsafe fn new(list: *const *const LV2_Feature) -> Self {
        Self(list)
    }

    /// A feature's data, or null.
    pub fn data(self, uri: &[u8]) -> *mut c_void {
        // SAFETY: `new` was promised such a list.
        unsafe {
            let mut all = (0..).map_while(|index| self.0.wrapping_add(index).as_ref()?.as_ref());
            all.find(|feature| is_uri(feature.URI, uri))
                .map_or(std::ptr::null_mut(), |feature| feature.data)
        }
    }

    /// # Safety
    ///
    /// `T` must be the type of that feature's data.
    pub unsafe fn get<T: Copy>(self, uri: &[u8]) -> Option<T> {
        // SAFETY: the caller has promised it.
        unsafe { self.data(uri).cast::<T>().as_ref().copied() }
    }

    /// An option that is a number.
    pub fn option(self, urids: &Urids, key: u32) -> Option<f64> {
        let list = self.data(LV2_OPTIONS__options).cast::<LV2_Options_Option>();
        // SAFETY: the options end with one whose key is 0, and each has a value of its size or none.
        unsafe {
            let mut all = (0..)
                .map_while(|index| list.wrapping_add(index).as_ref().filter(|own| own.key != 0));
            let option = all.find(|own| own.key == key)?;
            urids.number(Atom {
                kind: option.type_,
                body: crate::plugin::audio::host_slice(option.value.cast(), option.size),
            })
        }
    }
}

pub(super) const STATE_URI: &CStr = c"urn:afterring:state";
pub(super) const FACTORY_SOUND_URI: &CStr = c"urn:afterring:factory-sound";
pub(super) const PROTECT_URI: &CStr = c"urn:afterring:protect";
pub(super) const RESPONSE_URIS: [&CStr; 2] =
    [c"urn:afterring:response-a", c"urn:afterring:response-b"];

macro_rules! urids {
    ($($(#[$attribute:meta])* $name:ident: $uri:expr,)+) => {
        pub(super) struct Urids {
            $($(#[$attribute])* pub $name: u32,)+
        }

        impl Urids {
            /// `None` if the host cannot map URIs.
            pub fn new(features: Features) -> Option<Self> {
                // SAFETY: that is the feature's type, and each URI ends with a 0.
                unsafe {
                    let LV2_URID_Map { handle, map } = features.get(LV2_URID__map)?;
                    Some(Self { $($(#[$attribute])* $name: map?(handle, $uri.as_ptr().cast()),)+ })
                }
            }
        }
    };
}

urids! {
    blank: LV2_ATOM__Blank,
    bool: LV2_ATOM__Bool,
    chunk: LV2_ATOM__Chunk,
    double: LV2_ATOM__Double,
    float: LV2_ATOM__Float,
    int: LV2_ATOM__Int,
    object: LV2_ATOM__Object,
    path: LV2_ATOM__Path,
    sequence: LV2_ATOM__Sequence,
    string: LV2_ATOM__String,
    urid: LV2_ATOM__URID,
    get: LV2_PATCH__Get,
    set: LV2_PATCH__Set,
    property: LV2_PATCH__property,
    value: LV2_PATCH__value,
    state_changed: LV2_STATE__StateChanged,
    position: LV2_TIME__Position,
    tempo: LV2_TIME__beatsPerMinute,
    most_frames: LV2_BUF_SIZE__maxBlockLength,
    usual_frames: LV2_BUF_SIZE__nominalBlockLength,
    #[cfg(feature = "editor")]
    scale: LV2_UI__scaleFactor,
    state: STATE_URI,
    factory_sound: FACTORY_SOUND_URI,
    protect: PROTECT_URI,
    response_a: RESPONSE_URIS[0],
    response_b: RESPONSE_URIS[1],
}

impl Urids {
    pub fn number(&self, Atom { kind, body }: Atom) -> Option<f64> {
        match kind {
            _ if kind == self.float => word(body, 0).map(|bits| f32::from_bits(bits).into()),
            _ if kind == self.double => body.first_chunk().copied().map(f64::from_ne_bytes),
            _ if kind == self.int || kind == self.bool => {
                word(body, 0).map(|bits| (bits as i32).into())
            }
            _ => None,
        }
    }

    /// The class of an atom that is an object.
    pub fn class(&self, atom: Atom) -> Option<u32> {
        atom.class().filter(|_| atom.kind == self.object || atom.kind == self.blank)
    }
}
