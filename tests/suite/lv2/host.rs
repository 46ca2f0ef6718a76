//! A small LV2 host for the plugin as it is linked in. It learns the ports from the Turtle files.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::{LazyLock, Mutex};

use lv2_sys::*;

use crate::support::*;

unsafe extern "C" {
    safe fn lv2_descriptor(index: u32) -> *const LV2_Descriptor;
    fn afterring_describe_lv2(library: *const c_char) -> bool;
}

pub type State = BTreeMap<u32, (u32, Vec<u8>)>;

pub static TURTLE: LazyLock<String> = LazyLock::new(|| {
    let folder = Folder::new();
    let library = CString::new(folder.path("a.so").to_str().unwrap()).unwrap();
    // SAFETY: it is a C string.
    assert!(unsafe { afterring_describe_lv2(library.as_ptr()) });
    std::fs::read_to_string(folder.path("plugins.ttl")).unwrap()
});

/// The word that follows a key in some Turtle.
pub fn after<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Some(text.split_once(key)?.1.split_whitespace().next()?.trim_matches('"'))
}

/// The description of each port, in the order of the indices.
pub fn ports(uri: &str) -> impl Iterator<Item = &'static str> {
    TURTLE
        .split("\n\n")
        .find(|own| own.starts_with(&format!("<{uri}>")))
        .unwrap()
        .split("lv2:port [")
        .skip(1)
}

pub fn urid(uri: impl AsRef<[u8]>) -> u32 {
    static KNOWN: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
    let (mut known, uri) = (KNOWN.lock().unwrap(), uri.as_ref());
    let uri = uri.strip_suffix(b"\0").unwrap_or(uri);
    1 + known.iter().position(|own| own == uri).unwrap_or_else(|| {
        known.push(uri.into());
        known.len() - 1
    }) as u32
}

/// An event's time or a property's key, and an atom.
fn item(front: u32, kind: u32, body: &[u8]) -> Vec<u8> {
    let mut bytes =
        [[front, 0, body.len() as u32, kind].map(u32::to_ne_bytes).as_flattened(), body].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

/// A property of an object.
pub fn property(key: &[u8], kind: &[u8], body: &[u8]) -> Vec<u8> {
    item(urid(key), urid(kind), body)
}

unsafe extern "C" fn map(_: *mut c_void, uri: *const c_char) -> u32 {
    // SAFETY: it is a C string.
    urid(unsafe { CStr::from_ptr(uri) }.to_bytes())
}

/// Appends a job or an answer to a queue, which has room for it.
unsafe extern "C" fn enqueue(queue: *mut c_void, len: u32, bytes: *const c_void) -> u32 {
    // SAFETY: the handle is a queue, and the bytes are that many.
    let (queue, bytes) = unsafe {
        (
            &*queue.cast::<RefCell<Vec<u8>>>(),
            std::slice::from_raw_parts(bytes.cast::<u8>(), len as usize),
        )
    };
    queue.borrow_mut().extend(len.to_ne_bytes().iter().chain(bytes));
    0
}

fn dequeue(queue: &RefCell<Vec<u8>>) -> Option<Vec<u8>> {
    let len = u32::from_ne_bytes(*queue.borrow().first_chunk()?) as usize;
    Some(queue.borrow_mut().drain(..4 + len).skip(4).collect())
}

unsafe extern "C" fn store(
    state: *mut c_void,
    key: u32,
    value: *const c_void,
    len: usize,
    kind: u32,
    _: u32,
) -> u32 {
    // SAFETY: the handle is a state, and the value is that long.
    unsafe {
        (*state.cast::<State>())
            .insert(key, (kind, std::slice::from_raw_parts(value.cast(), len).to_vec()))
    };
    0
}

unsafe extern "C" fn retrieve(
    state: *mut c_void,
    key: u32,
    len: *mut usize,
    kind: *mut u32,
    _: *mut u32,
) -> *const c_void {
    // SAFETY: the handle is a state, and the plugin has made room.
    unsafe {
        let Some(value) = (*state.cast::<State>()).get(&key) else { return null() };
        (*kind, *len) = (value.0, value.1.len());
        value.1.as_ptr().cast()
    }
}

pub struct Lv2 {
    descriptor: &'static LV2_Descriptor,
    handle: LV2_Handle,
    symbols: Vec<&'static str>,
    pub values: Vec<f32>,
    jobs: Box<RefCell<Vec<u8>>>,
    events: Vec<u8>,
    /// All events that the plugin has sent.
    pub notified: Vec<u8>,
    is_active: bool,
}

impl Lv2 {
    pub fn new(layout: &str) -> Self {
        // This also keeps the plugin's panic hook from hiding a failing test's message.
        xtask::host::Library::linked(xtask::host::Format::Clap);
        let (uri, jobs) = (
            format!("urn:afterring:{layout}"),
            Box::new(RefCell::new(Vec::with_capacity(1 << 16))),
        );
        let map = LV2_URID_Map { handle: null_mut(), map: Some(map) };
        let worker = LV2_Worker_Schedule {
            handle: (&raw const *jobs).cast_mut().cast(),
            schedule_work: Some(enqueue),
        };
        let features = [
            LV2_Feature {
                URI: LV2_URID__map.as_ptr().cast(),
                data: (&raw const map).cast_mut().cast(),
            },
            LV2_Feature {
                URI: LV2_WORKER__schedule.as_ptr().cast(),
                data: (&raw const worker).cast_mut().cast(),
            },
        ];
        // SAFETY: the descriptors are static, and the queue outlives the instance.
        let (descriptor, handle) = unsafe {
            let mut all = (0..).map_while(|index| lv2_descriptor(index).as_ref());
            let own = all.find(|own| CStr::from_ptr(own.URI).to_str() == Ok(&uri)).unwrap();
            assert!(
                own.instantiate.unwrap()(own, RATE, c"".as_ptr(), null()).is_null(),
                "it needs urid:map"
            );
            (
                own,
                own.instantiate.unwrap()(
                    own,
                    RATE,
                    c"".as_ptr(),
                    [&raw const features[0], &features[1], null()].as_ptr(),
                ),
            )
        };
        assert!(!handle.is_null());
        Self {
            descriptor,
            handle,
            symbols: ports(&uri).map(|port| after(port, "lv2:symbol").unwrap()).collect(),
            values: ports(&uri)
                .map(|port| after(port, "lv2:default").map_or(0.0, |own| own.parse().unwrap()))
                .collect(),
            jobs,
            events: Vec::new(),
            notified: Vec::new(),
            is_active: false,
        }
    }

    pub fn port(&mut self, symbol: &str) -> &mut f32 {
        &mut self.values[self.symbols.iter().position(|own| *own == symbol).unwrap()]
    }

    pub fn with(mut self, values: &[(&str, f32)]) -> Self {
        values.iter().for_each(|&(symbol, value)| *self.port(symbol) = value);
        self
    }

    /// Sends an object with the next block.
    pub fn send(&mut self, class: &[u8], properties: &[Vec<u8>]) {
        let body = [[0, urid(class)].map(u32::to_ne_bytes).concat(), properties.concat()].concat();
        self.events.extend(item(0, urid(LV2_ATOM__Object), &body));
    }

    /// Sets a property, and runs empty blocks until that has been answered.
    pub fn set(&mut self, name: &str, kind: &[u8], body: &[u8]) {
        let key = property(
            LV2_PATCH__property,
            LV2_ATOM__URID,
            &urid(format!("urn:afterring:{name}")).to_ne_bytes(),
        );
        self.send(LV2_PATCH__Set, &[key, property(LV2_PATCH__value, kind, body)]);
        (0..3).for_each(|_| _ = self.run(&[], &[], 0..0));
    }

    fn extension<T>(&self, uri: &[u8]) -> &'static T {
        // SAFETY: the callers name the type that goes with the URI.
        unsafe { &*self.descriptor.extension_data.unwrap()(uri.as_ptr().cast()).cast() }
    }

    pub fn save(&self) -> State {
        let (mut state, save) = (
            State::new(),
            self.extension::<LV2_State_Interface>(LV2_STATE__interface).save.unwrap(),
        );
        // SAFETY: `store` takes that handle.
        let status = unsafe { save(self.handle, Some(store), (&raw mut state).cast(), 0, null()) };
        assert_eq!(status, 0);
        state
    }

    pub fn restore(&mut self, state: &State) -> bool {
        let restore = self.extension::<LV2_State_Interface>(LV2_STATE__interface).restore.unwrap();
        // SAFETY: `retrieve` takes that handle.
        unsafe {
            restore(
                self.handle,
                Some(retrieve),
                std::ptr::from_ref(state).cast_mut().cast(),
                0,
                null(),
            ) == 0
        }
    }

    /// Runs one block in place, which must not allocate, and then the worker. With no `key`, the sidechain is not connected.
    fn run(&mut self, input: &[Vec<f32>], key: &[Vec<f32>], part: std::ops::Range<usize>) -> Audio {
        let outputs = self
            .symbols
            .iter()
            .filter(|own| ["out", "out_left", "out_right"].contains(own))
            .count();
        let mut audio = Vec::from_iter((0..outputs).map(|own| {
            input.get(own).map_or(vec![0.0; part.len()], |own| own[part.clone()].to_vec())
        }));
        let control = item(
            0,
            urid(LV2_ATOM__Sequence),
            &[vec![0; 8], std::mem::take(&mut self.events)].concat(),
        );
        let mut notify = item(0, urid(LV2_ATOM__Chunk), &[0; 9000]);
        let (worker, answers) = (
            self.extension::<LV2_Worker_Interface>(LV2_WORKER__interface),
            RefCell::new(Vec::new()),
        );
        // SAFETY: each port has what its description says.
        unsafe {
            if !std::mem::replace(&mut self.is_active, true) {
                self.descriptor.activate.unwrap()(self.handle);
            }
            let calls = xtask::heap::calls_in(|| {
                for (index, symbol) in self.symbols.iter().enumerate() {
                    let (name, channel) = symbol
                        .strip_suffix("_right")
                        .map_or((symbol.trim_end_matches("_left"), 0), |name| (name, 1));
                    let data: *mut c_void = match name {
                        "control" => control[8..].as_ptr().cast_mut().cast(),
                        "notify" => notify[8..].as_mut_ptr().cast(),
                        "in" | "out" => audio[channel].as_mut_ptr().cast(),
                        "sidechain" => key
                            .get(channel)
                            .map_or(null_mut(), |own| own[part.clone()].as_ptr().cast_mut().cast()),
                        _ => self.values.as_mut_ptr().add(index).cast(),
                    };
                    self.descriptor.connect_port.unwrap()(self.handle, index as u32, data);
                }
                self.descriptor.run.unwrap()(self.handle, part.len() as u32);
            });
            assert_eq!(calls, 0);
            while let Some(job) = dequeue(&self.jobs) {
                worker.work.unwrap()(
                    self.handle,
                    Some(enqueue),
                    (&raw const answers).cast_mut().cast(),
                    job.len() as u32,
                    job.as_ptr().cast(),
                );
            }
            while let Some(answer) = dequeue(&answers) {
                let respond = || {
                    _ = worker.work_response.unwrap()(
                        self.handle,
                        answer.len() as u32,
                        answer.as_ptr().cast(),
                    )
                };
                assert_eq!(xtask::heap::calls_in(respond), 0);
            }
        }
        let [len, kind] =
            [8, 12].map(|at| u32::from_ne_bytes(*notify[at..].first_chunk().unwrap()));
        assert_eq!(kind, urid(LV2_ATOM__Sequence));
        self.notified.extend(&notify[24..16 + len as usize]);
        audio
    }

    pub fn play_keyed(&mut self, input: &[Vec<f32>], key: &[Vec<f32>]) -> Audio {
        let frames = input[0].len();
        let blocks = Vec::from_iter(
            (0..frames)
                .step_by(300)
                .map(|start| self.run(input, key, start..frames.min(start + 300))),
        );
        (0..blocks[0].len())
            .map(|channel| blocks.iter().flat_map(|block| block[channel].clone()).collect())
            .collect()
    }

    pub fn play(&mut self, input: &[Vec<f32>]) -> Audio {
        self.play_keyed(input, &[])
    }

    /// Whether the plugin has sent these bytes.
    pub fn has_told(&self, bytes: &[u8]) -> bool {
        self.notified.windows(bytes.len()).any(|own| own == bytes)
    }
}

impl Drop for Lv2 {
    fn drop(&mut self) {
        // SAFETY: the handle is used no more.
        unsafe {
            self.descriptor.deactivate.unwrap()(self.handle);
            self.descriptor.cleanup.unwrap()(self.handle);
        }
    }
}
