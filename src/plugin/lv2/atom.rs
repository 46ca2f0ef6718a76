//! Reading and writing atoms, LV2's typed messages, as plain bytes. Reading never allocates, and stops
//! at whatever is cut short.

/// An atom's header, or an event's time, or a property's key and context.
pub(super) const HEADER_BYTES: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Atom<'a> {
    pub kind: u32,
    pub body: &'a [u8],
}

pub(super) fn word(bytes: &[u8], index: usize) -> Option<u32> {
    bytes.as_chunks().0.get(index).copied().map(u32::from_ne_bytes)
}

impl<'a> Atom<'a> {
    pub fn read(bytes: &'a [u8]) -> Option<Self> {
        Some(Self {
            kind: word(bytes, 1)?,
            body: bytes.get(HEADER_BYTES..)?.get(..word(bytes, 0)? as usize)?,
        })
    }

    /// A sequence's events and an object's properties are laid out alike: a header, and then atoms that
    /// each have 8 bytes in front. This gives those bytes together with their atom's.
    fn items(self) -> impl Iterator<Item = (&'a [u8], Self)> {
        let mut rest = self.body.get(HEADER_BYTES..).unwrap_or_default();
        std::iter::from_fn(move || {
            let atom = Self::read(rest.get(HEADER_BYTES..)?)?;
            let item = &rest[..2 * HEADER_BYTES + atom.body.len()];
            rest = rest.get(item.len().next_multiple_of(8)..).unwrap_or_default();
            Some((item, atom))
        })
    }

    /// A sequence's atoms, each also as its bytes.
    pub fn events(self) -> impl Iterator<Item = (&'a [u8], Self)> {
        self.items().map(|(item, atom)| (&item[HEADER_BYTES..], atom))
    }

    /// An object's class.
    pub fn class(self) -> Option<u32> {
        word(self.body, 1)
    }

    /// An object's value for a key.
    pub fn get(self, key: u32) -> Option<Self> {
        self.items().find(|(item, _)| word(item, 0) == Some(key)).map(|(_, value)| value)
    }

    /// A string or a path, without its closing 0.
    pub fn text(self) -> &'a [u8] {
        self.body.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    /// Appends it as an item, with these two words in front.
    fn write(self, front: [u32; 2], to: &mut Vec<u8>) {
        to.extend(
            [front, [self.body.len() as u32, self.kind]]
                .as_flattened()
                .iter()
                .flat_map(|word| word.to_ne_bytes()),
        );
        to.extend(self.body);
        to.resize(to.len().next_multiple_of(8), 0);
    }
}

/// An event at frame 0 that holds an object. `object` is the type of all objects.
pub(super) fn event(object: u32, class: u32, properties: &[(u32, Atom)]) -> Vec<u8> {
    let (mut body, mut event) = ([0, class].map(u32::to_ne_bytes).concat(), Vec::new());
    properties.iter().for_each(|(key, value)| value.write([*key, 0], &mut body));
    Atom { kind: object, body: &body }.write([0, 0], &mut event);
    event
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_is_read_back_and_any_part_of_it_is_harmless() {
        let path = Atom { kind: 7, body: b"a.wav\0" };
        let sequence = [vec![0; HEADER_BYTES], event(3, 4, &[(5, path), (6, path)])].concat();
        for len in 0..=sequence.len() {
            let events = Atom { kind: 1, body: &sequence[..len] }.events();
            let read = Vec::from_iter(
                events.map(|(_, own)| (own.kind, own.class(), own.get(6).map(Atom::text))),
            );
            let whole = [(3, Some(4), Some(&b"a.wav"[..]))];
            assert_eq!(read, whole[..usize::from(len == sequence.len())]);
        }
    }
}
