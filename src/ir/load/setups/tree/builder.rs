//! The tree itself: building one within limits, and reading it with errors that name the line.

use std::rc::Rc;

use crate::ir::load::setups::syntax::{brief, in_line, number};
use crate::ir::{Cause, refuse};

/// An alias counts as all that it stands for.
const MAX_VALUES: usize = 1_000_000;
const MAX_DEPTH: usize = 64;

#[derive(Clone)]
enum Value {
    Null,
    Text(Rc<str>),
    List(Rc<[Tree]>),
    /// Sorted by key.
    Map(Rc<[(Rc<str>, Tree)]>),
}

#[derive(Clone)]
pub(in crate::ir::load::setups) struct Tree {
    line: usize,
    /// How many values it holds, itself included.
    size: usize,
    value: Value,
}

#[derive(Default)]
pub(super) struct Builder {
    /// The lists and maps that have not ended: each one's line, whether it is a map, and its keys and values.
    open: Vec<(usize, bool, Vec<Tree>)>,
    size: usize,
    pub root: Option<Tree>,
}

impl Builder {
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn open(&mut self, line: usize, is_map: bool) -> Result<(), Cause> {
        if self.open.len() == MAX_DEPTH {
            refuse!("line {line}: it is nested over {MAX_DEPTH} deep, which is the limit");
        }
        self.open.push((line, is_map, Vec::new()));
        Ok(())
    }

    pub fn text(&mut self, line: usize, text: Option<&str>) -> Result<Tree, Cause> {
        self.add(
            Tree {
                line,
                size: 1,
                value: text.map_or(Value::Null, |text| Value::Text(text.into())),
            },
            1,
        )
    }

    pub fn alias(&mut self, tree: &Tree) -> Result<Tree, Cause> {
        self.add(tree.clone(), tree.size)
    }

    pub fn close(&mut self, line: usize, is_map: bool) -> Result<Tree, Cause> {
        let Some((line, _, items)) = self.open.pop_if(|open| open.1 == is_map) else {
            refuse!("line {line}: a bracket closes that was not opened");
        };
        let size = 1 + items.iter().map(|item| item.size).sum::<usize>();
        if !is_map {
            return self.add(Tree { line, size, value: Value::List(items.into()) }, 1);
        }
        let entry = |pair: &[Tree]| match pair {
            [Tree { line, value: Value::Text(key), .. }, value] => {
                Ok((key.clone(), Tree { line: *line, ..value.clone() }))
            }
            _ => refuse!("line {}: a name and its value do not pair up", pair[0].line),
        };
        let mut entries = items.chunks(2).map(entry).collect::<Result<Vec<_>, _>>()?;
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        self.add(Tree { line, size, value: Value::Map(entries.into()) }, 1)
    }

    fn add(&mut self, tree: Tree, new_values: usize) -> Result<Tree, Cause> {
        self.size += new_values;
        if self.size > MAX_VALUES {
            refuse!(
                "line {}: it has over a million values, with all that its aliases stand for, which is the limit",
                tree.line
            );
        }
        match self.open.last_mut() {
            Some(open) => open.2.push(tree.clone()),
            None => _ = self.root.get_or_insert_with(|| tree.clone()),
        }
        Ok(tree)
    }
}

impl Tree {
    pub fn root(&self) -> Field<'_> {
        Field { name: "the file", line: self.line, value: Some(&self.value) }
    }
}

/// A place in a tree. One that is missing is the same as one that is null.
#[derive(Clone, Copy)]
pub(in crate::ir::load::setups) struct Field<'a> {
    pub name: &'a str,
    pub line: usize,
    value: Option<&'a Value>,
}

impl<'a> Field<'a> {
    fn of(name: &'a str, tree: &'a Tree) -> Self {
        Self { name, line: tree.line, value: Some(&tree.value) }
    }

    pub fn refusal(self, why: impl Into<String>) -> Cause {
        in_line(self.line)(Cause::Invalid(why.into()))
    }

    fn wrong(self, wanted: &str) -> Cause {
        let found = match self.value {
            Some(Value::Text(text)) => format!("“{}”", brief(text)),
            Some(Value::List(_)) => "a list".into(),
            Some(Value::Map(_)) => "a group of settings".into(),
            _ => "missing".into(),
        };
        self.refusal(format!("“{}” should be {wanted}, and is {found}", brief(self.name)))
    }

    /// `None` if it is null.
    pub fn given(self) -> Option<Self> {
        (!matches!(self.value, None | Some(Value::Null))).then_some(self)
    }

    /// The value of a key, unless that is missing or null. Of a key that is there twice, the last counts.
    pub fn find(self, key: &str) -> Option<Self> {
        let Some(Value::Map(entries)) = self.value else { return None };
        let (name, tree) = entries[..entries.partition_point(|entry| &*entry.0 <= key)].last()?;
        Self::of(name, tree).given().filter(|own| own.name == key)
    }

    pub fn get<'b>(self, key: &'b str) -> Field<'b>
    where
        'a: 'b,
    {
        self.find(key).unwrap_or(Field { name: key, line: self.line, value: None })
    }

    /// A map's values or a list's items. Anything else has none.
    pub fn children(self) -> Vec<Self> {
        match self.value {
            Some(Value::Map(entries)) => {
                entries.iter().map(|(key, tree)| Self::of(key, tree)).collect()
            }
            Some(Value::List(items)) => {
                items.iter().map(|tree| Self::of(self.name, tree)).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn is_list(self) -> bool {
        matches!(self.value, Some(Value::List(_)))
    }

    /// Null is an empty list.
    pub fn items(self) -> Result<Vec<Self>, Cause> {
        if self.is_list() || self.given().is_none() {
            Ok(self.children())
        } else {
            Err(self.wrong("a list"))
        }
    }

    /// Refuses a map that has other keys than these, since those might shape the sound.
    pub fn only(self, keys: &str) -> Result<Self, Cause> {
        if self.given().is_some() && !matches!(self.value, Some(Value::Map(_))) {
            return Err(self.wrong("a group of settings"));
        }
        match self
            .children()
            .into_iter()
            .find(|own| own.given().is_some() && !keys.split(' ').any(|key| key == own.name))
        {
            Some(other) => {
                Err(other
                    .refusal(format!("the setting “{}” is not known there", brief(other.name))))
            }
            None => Ok(self),
        }
    }

    pub fn text(self) -> Result<&'a str, Cause> {
        if let Some(Value::Text(text)) = self.value { Ok(text) } else { Err(self.wrong("a word")) }
    }

    pub fn number(self) -> Result<f64, Cause> {
        self.text().ok().and_then(number).ok_or_else(|| self.wrong("a number"))
    }

    pub fn numbers(self) -> Result<Vec<f64>, Cause> {
        self.items()?.into_iter().map(Self::number).collect()
    }

    pub fn count(self) -> Result<usize, Cause> {
        let whole = self.number().ok().filter(|&number| number >= 0.0 && number.fract() == 0.0);
        whole.map(|number| number as usize).ok_or_else(|| self.wrong("a whole number from 0 on"))
    }

    pub fn text_or(self, usual: &'a str) -> Result<&'a str, Cause> {
        self.given().map_or(Ok(usual), Self::text)
    }

    pub fn number_or(self, usual: f64) -> Result<f64, Cause> {
        self.given().map_or(Ok(usual), Self::number)
    }

    pub fn count_or(self, usual: usize) -> Result<usize, Cause> {
        self.given().map_or(Ok(usual), Self::count)
    }

    pub fn flag_or(self, usual: bool) -> Result<bool, Cause> {
        let flag = |own: Self| own.text().ok().and_then(|text| text.to_lowercase().parse().ok());
        self.given().map_or(Some(usual), flag).ok_or_else(|| self.wrong("true or false"))
    }
}
