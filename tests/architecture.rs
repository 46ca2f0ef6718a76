//! Arrows point one way: between files, between the folders in any folder, and between the layers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{Item, UseTree, Visibility};

/// What each part of `src/` may use.
const LAYERS: [(&str, &str); 13] = [
    ("convolve", ""),
    ("engine", ""),
    ("convolver", "engine"),
    ("ir", "convolve"),
    ("measure", "ir convolve"),
    ("effect", "measure engine ir convolve"),
    ("state", "effect ir"),
    ("library", "ir"),
    ("editor", "measure library state effect ir"),
    ("plugin", "editor state effect ir engine convolve"),
    ("cli", "measure library state effect ir engine convolve"),
    ("live", "measure cli editor library state effect ir engine"),
    ("fuzzing", "state effect ir"),
];

type Name = Vec<String>;
type Arrows = BTreeSet<(Name, Name)>;

/// One file, without its tests.
#[derive(Default)]
struct Module {
    /// What each name that it imports or passes on stands for.
    aliases: BTreeMap<String, Name>,
    used: Vec<Name>,
    /// How many inline modules deep the visit is.
    depth: usize,
}

impl Module {
    fn note_use(&mut self, mut path: Name, tree: &UseTree, is_passed_on: bool) {
        let (name, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.note_use(path, &step.tree, is_passed_on);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.note_use(path.clone(), tree, is_passed_on));
            }
            UseTree::Name(name) => (name.ident.to_string(), None),
            UseTree::Rename(rename) => (rename.ident.to_string(), Some(rename.rename.to_string())),
            UseTree::Glob(_) => ("self".into(), Some("*".into())),
        };
        path.extend((name != "self").then_some(name));
        let path = self.outside_inline_modules(path);
        self.aliases.extend(alias.or(path.last().cloned()).map(|alias| (alias, path.clone())));
        self.used.extend((!is_passed_on).then_some(path));
    }

    fn outside_inline_modules(&self, mut path: Name) -> Name {
        path.drain(..path.iter().take(self.depth).take_while(|step| *step == "super").count());
        path
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Use(item) => {
                self.note_use(Vec::new(), &item.tree, !matches!(item.vis, Visibility::Inherited))
            }
            Item::Mod(item) if item.ident == "tests" => {}
            Item::Mod(item) => {
                self.depth += 1;
                visit::visit_item_mod(self, item);
                self.depth -= 1;
            }
            item => visit::visit_item(self, item),
        }
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        let steps: Name = path.segments.iter().map(|step| step.ident.to_string()).collect();
        self.used.extend((steps.len() > 1).then(|| self.outside_inline_modules(steps)));
        visit::visit_path(self, path);
    }
}

fn read_sources(path: &Path, mut name: Name, sources: &mut Vec<(Name, String)>) {
    let stem = path.file_stem().unwrap().to_str().unwrap();
    name.extend((!["src", "mod", "lib"].contains(&stem)).then(|| stem.to_owned()));
    match path.read_dir() {
        _ if ["tests", "main"].contains(&stem) => {}
        Ok(entries) => {
            entries.for_each(|entry| read_sources(&entry.unwrap().path(), name.clone(), sources))
        }
        Err(_) => sources.push((name, std::fs::read_to_string(path).unwrap())),
    }
}

/// The file that defines what `path` means in `from`, if it is ours.
fn resolve(modules: &BTreeMap<Name, Module>, from: &Name, path: &[String]) -> Option<Name> {
    let mut at = from.clone();
    for (index, step) in path.iter().enumerate() {
        let (child, rest) = ([&at[..], std::slice::from_ref(step)].concat(), &path[index + 1..]);
        let alias = modules[&at].aliases.get(step).filter(|alias| alias[..] != [step.clone()]);
        match (step.as_str(), alias) {
            ("crate", _) => at.clear(),
            ("super", _) => _ = at.pop(),
            ("self", _) => {}
            (_, None) if modules.contains_key(&child) => at = child,
            (_, Some(_)) if modules.contains_key(&child) && !rest.is_empty() => at = child,
            (_, Some(alias)) if alias[0] != *step || modules.contains_key(&child) => {
                return resolve(modules, &at, &[alias, rest].concat());
            }
            _ => return (index > 0 && alias.is_none()).then_some(at),
        }
    }
    Some(at)
}

fn arrows(sources: &[(Name, String)]) -> Arrows {
    let parse = |(name, text): &(Name, String)| {
        let mut module = Module::default();
        module.visit_file(&syn::parse_file(text).unwrap());
        (name.clone(), module)
    };
    let modules: BTreeMap<Name, Module> = sources.iter().map(parse).collect();
    let mut arrows = Arrows::new();
    for (from, module) in &modules {
        let files = module.used.iter().filter_map(|path| resolve(&modules, from, path));
        arrows.extend(files.filter(|to| to != from).map(|to| (from.clone(), to)));
    }
    arrows
}

/// The arrows that lie on a circle, each between two entries of the folder that holds both ends.
fn circles(arrows: &Arrows) -> Vec<String> {
    let lift = |(from, to): &(Name, Name)| {
        let depth = from.iter().zip(to).take_while(|(a, b)| a == b).count() + 1;
        [from, to].map(|name| name[..depth.min(name.len())].join("/"))
    };
    let mut left: BTreeSet<_> = arrows.iter().map(lift).collect();
    loop {
        let before = left.clone();
        left.retain(|[from, to]| {
            before.iter().any(|arrow| arrow[0] == *to)
                && before.iter().any(|arrow| arrow[1] == *from)
        });
        if left.len() == before.len() {
            return left.iter().map(|arrow| arrow.join(" → ")).collect();
        }
    }
}

fn own_arrows() -> Arrows {
    let mut sources = Vec::new();
    read_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new(), &mut sources);
    arrows(&sources)
}

#[test]
fn no_files_and_no_folders_import_each_other() {
    assert_eq!(circles(&own_arrows()), [""; 0]);
}

#[test]
fn each_layer_uses_only_those_below_it() {
    let arrows = own_arrows();
    assert!(arrows.len() > 300, "the imports were not understood");
    for (from, to) in
        arrows.iter().filter(|(from, to)| !from.is_empty() && from.first() != to.first())
    {
        let (_, allowed) = LAYERS.iter().find(|layer| layer.0 == from[0]).expect("a new layer");
        assert!(allowed.split(' ').any(|layer| layer == to[0]), "{from:?} uses {to:?}");
    }
}

#[test]
fn a_circle_is_found_through_a_re_export_and_between_folders() {
    let found = |second: &str| {
        let sources = [
            ("", "mod a; mod b;"),
            ("a", "mod one; mod two; pub use one::One;"),
            ("a/one", "use crate::b::B; pub struct One(B);"),
            ("a/two", "pub fn two() {}"),
            ("b", second),
        ];
        let name = |path: &str| path.split_terminator('/').map(String::from).collect();
        circles(&arrows(&sources.map(|(path, text)| (name(path), text.to_owned()))))
    };
    assert_eq!(found("pub struct B; mod tests { use crate::a::One; }"), [""; 0]);
    for second in ["use crate::a::{One as Uno};", "fn b() { super::a::two::two() }"] {
        assert_eq!(found(second), ["a → b", "b → a"]);
    }
}

/// `build.rs` has the reason.
#[test]
fn the_engine_inlines_by_force_only_where_it_is_optimised() {
    let mut sources = Vec::new();
    let engine = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/engine");
    read_sources(&engine, Vec::new(), &mut sources);
    assert!(sources.len() > 20, "the engine was not found");
    for (name, text) in sources {
        assert!(!text.contains("#[inline(always)]"), "{name:?}");
    }
}
