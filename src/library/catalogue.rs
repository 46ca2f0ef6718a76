//! The library at one moment, ready to be searched: the index, seen through the user's choices.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::choices::{Choices, Favourite, SavedPath};
use super::index::{Content, Index};
use super::names::natural;
use super::sound::Sound;
use super::words::Texts;
use crate::ir::file_name;
use crate::ir::load::builtin::BUILTINS;

const BUILT_IN: &str = "Built-in";

/// One response. A set is one entry, under its first file.
pub(crate) struct Entry {
    pub path: PathBuf,
    pub name: String,
    /// Its folder, from the name of the one that was added on.
    pub folder: String,
    pub sound: Arc<Sound>,
    pub fingerprint: u64,
    /// Whether it lies in none of the folders, and is only known as a favourite or as used lately.
    pub is_loose: bool,
}

impl Entry {
    pub fn as_favourite(&self) -> Favourite {
        Favourite { path: SavedPath(self.path.clone()), fingerprint: self.fingerprint }
    }
}

#[derive(Default)]
pub(crate) struct Catalogue {
    /// In the order of their names.
    pub entries: Vec<Entry>,
    pub(super) texts: Texts,
    /// The entry of each file, which for a set is any of them.
    numbers: HashMap<PathKey, usize>,
    /// The files and the folders that could not be read, each with the cause.
    pub problems: Vec<(PathBuf, String)>,
    /// The user's folders, each with its number of entries, or with none if it is away.
    pub folders: Vec<(PathBuf, Option<usize>)>,
}

/// Hashing a path as it is spelled is several times as fast as by its parts.
type PathKey = Box<OsStr>;

impl Catalogue {
    /// It asks the system whether each folder is there, and so may wait for a drive.
    pub fn new(index: &Index, choices: &Choices) -> Self {
        let folders =
            choices.folders.iter().map(|folder| (folder.0.clone(), folder.0.is_dir().then_some(0)));
        let mut own = Self { folders: folders.collect(), ..Self::default() };
        let is_closed = |path: &Path| {
            index.closed.iter().any(|(folder, _)| {
                path.starts_with(folder) && choices.folders.iter().all(|top| top.0 != *folder)
            })
        };
        let mut entries = Vec::with_capacity(index.records.len());
        for (path, record) in &index.records {
            let path = Path::new(path);
            let is_within = |folder: &Path| {
                path.as_os_str()
                    .as_encoded_bytes()
                    .starts_with(folder.as_os_str().as_encoded_bytes())
                    && path.starts_with(folder)
            };
            let builtin = (!path.is_absolute())
                .then(|| BUILTINS.iter().find(|builtin| builtin.path() == path))
                .flatten();
            let mut tops =
                Vec::from_iter(own.folders.iter_mut().filter(|(folder, _)| is_within(folder)));
            if tops.iter().any(|(_, count)| count.is_none()) || is_closed(path) {
                continue;
            }
            match &record.content {
                Content::Response { sound, fingerprint } => {
                    tops.iter_mut().flat_map(|top| &mut top.1).for_each(|count| *count += 1);
                    let parent = path.parent().unwrap_or(path);
                    let above =
                        tops.first().map_or(parent, |top| &top.0).parent().unwrap_or(parent);
                    let folder = parent.strip_prefix(above).unwrap_or(parent).to_string_lossy();
                    let entry = Entry {
                        path: path.to_owned(),
                        name: builtin
                            .map_or_else(|| file_name(path), |builtin| builtin.title.into()),
                        folder: builtin.map_or_else(|| folder.into_owned(), |_| BUILT_IN.into()),
                        sound: sound.clone(),
                        fingerprint: *fingerprint,
                        is_loose: tops.is_empty() && builtin.is_none(),
                    };
                    entries.push((natural(&entry.name), entry, &record.set));
                }
                Content::Unreadable { cause, .. } if !tops.is_empty() => {
                    own.problems.push((path.to_owned(), cause.clone()))
                }
                _ => {}
            }
        }
        entries.sort_unstable_by(|a, b| {
            (&a.0, a.1.path.as_os_str()).cmp(&(&b.0, b.1.path.as_os_str()))
        });
        for (number, (_, entry, set)) in entries.into_iter().enumerate() {
            let paths = set.iter().map(AsRef::as_ref).chain([entry.path.as_os_str()]);
            own.numbers.extend(paths.map(|path| (path.into(), number)));
            let is_added = entry.path.is_absolute() && !entry.is_loose;
            let (top, below) =
                entry.folder.split_once(std::path::is_separator).unwrap_or((&entry.folder, ""));
            own.texts.add(&entry.name, if is_added { below } else { &entry.folder }, top);
            own.entries.push(entry);
        }

        let away = own.folders.iter().filter(|folder| folder.1.is_none());
        own.problems.extend(away.map(|folder| {
            (
                folder.0.clone(),
                "it is not there now; if its drive is unplugged, its favourites come back with it"
                    .into(),
            )
        }));
        let closed =
            index.closed.iter().map(|(folder, cause)| (PathBuf::from(folder), cause.clone()));
        let is_news = |(path, _): &(PathBuf, _)| {
            own.folders.iter().any(|top| {
                path.starts_with(&top.0)
                    && top.1.is_some()
                    && (*path != top.0 || path.read_dir().is_err())
            })
        };
        own.problems.extend(closed.filter(is_news));
        own.problems.sort();
        own
    }

    pub fn number_of(&self, path: &Path) -> Option<usize> {
        self.numbers.get(path.as_os_str()).copied()
    }

    /// Which entries the user has starred or used lately.
    pub fn marks(&self, choices: &Choices) -> Marks {
        let (mut starred, mut moved) = (HashMap::new(), Vec::new());
        for favourite in &choices.favourites {
            match self.number_of(&favourite.path.0) {
                Some(number) => _ = starred.insert(number, favourite.path.0.clone()),
                None => moved.push(favourite),
            }
        }
        // One that has gone is looked for by its samples, and among copies by its name.
        let mut copies: HashMap<u64, Vec<usize>> =
            moved.iter().map(|favourite| (favourite.fingerprint, Vec::new())).collect();
        for (number, entry) in self.entries.iter().enumerate().filter(|_| !moved.is_empty()) {
            copies.entry(entry.fingerprint).and_modify(|numbers| numbers.push(number));
        }
        for favourite in moved {
            let free = copies[&favourite.fingerprint]
                .iter()
                .filter(|number| !starred.contains_key(number));
            let is_renamed = |number: &&usize| {
                self.entries[**number].path.file_name() != favourite.path.0.file_name()
            };
            starred.extend(
                free.min_by_key(is_renamed).map(|&number| (number, favourite.path.0.clone())),
            );
        }
        Marks {
            starred,
            recent: choices.recent.iter().filter_map(|path| self.number_of(&path.0)).collect(),
        }
    }
}

/// By the entries' numbers.
#[derive(Default)]
pub(crate) struct Marks {
    /// The favourites, each with the path that it was starred under.
    pub starred: HashMap<usize, PathBuf>,
    /// The latest first.
    pub recent: Vec<usize>,
}
