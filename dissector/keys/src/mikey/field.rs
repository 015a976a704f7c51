//! The field tree, and the cursor that builds it while it reads.

use std::fmt;
use std::ops::Range;

use mcdata_codec::{DateTime, Text};

/// A node of the field tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field<'a> {
    /// The name in the specification.
    pub name: &'static str,
    /// It is text from the wire: escape it before showing it.
    pub value: Value<'a>,
    /// The field's octets.
    pub range: Range<usize>,
    /// Where it is specified.
    pub clause: Option<&'static str>,
    /// Its parts.
    pub children: Vec<Field<'a>>,
}

/// A field's value, which is made into text only when it is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value<'a> {
    /// A count or a length.
    Number(u64),
    /// A code, and its name if it has one.
    Named(u8, Option<&'static str>),
    /// Seconds since 1970.
    Time(u64),
    /// A URI or other text.
    Text(&'a [u8]),
    /// Anything else.
    Octets(&'a [u8]),
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Number(number) => number.fmt(f),
            Self::Named(_, Some(name)) => f.write_str(name),
            Self::Named(code, None) => write!(f, "unknown ({code})"),
            Self::Time(seconds) => match DateTime::from_unix(seconds) {
                Some(time) if seconds > 0 => time.fmt(f),
                _ => f.write_str("none"),
            },
            Self::Text(text) => Text(text).fmt(f),
            Self::Octets(octets) => f.write_str(&hex::encode(octets)),
        }
    }
}

/// What is wrong with a message, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// Octets from its start.
    pub offset: usize,
    /// The field there.
    pub field: &'static str,
    /// What was expected and what was found.
    pub cause: String,
}

pub(super) type Names = &'static [(u8, &'static str)];

pub(super) struct Cursor<'a> {
    pub octets: &'a [u8],
    pub position: usize,
    pub fields: Vec<Field<'a>>,
}

impl<'a> Cursor<'a> {
    pub fn new(octets: &'a [u8]) -> Self {
        Self { octets, position: 0, fields: Vec::new() }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.octets[self.position..]
    }

    pub fn fault(&self, field: &'static str, cause: String) -> Fault {
        Fault { offset: self.position, field, cause }
    }

    pub fn take(
        &mut self,
        name: &'static str,
        length: usize,
        value: impl FnOnce(&'a [u8]) -> Value<'a>,
    ) -> Result<&'a [u8], Fault> {
        let Some(octets) = self.rest().get(..length) else {
            let (needed, found) = (base::text::count(length, "octet"), self.rest().len());
            return Err(self.fault(name, format!("expected {needed}, found {found}")));
        };
        let range = self.position..self.position + length;
        self.position = range.end;
        self.fields.push(Field {
            name,
            value: value(octets),
            range,
            clause: None,
            children: vec![],
        });
        Ok(octets)
    }

    pub fn octets(&mut self, name: &'static str, length: usize) -> Result<&'a [u8], Fault> {
        self.take(name, length, Value::Octets)
    }

    pub fn number(&mut self, name: &'static str, length: usize) -> Result<usize, Fault> {
        let octets = self.take(name, length, |octets| Value::Number(big_endian(octets)))?;
        Ok(big_endian(octets) as usize)
    }

    pub fn named(&mut self, name: &'static str, names: Names) -> Result<u8, Fault> {
        Ok(self.take(name, 1, |code| Value::Named(code[0], name_in(names, code[0])))?[0])
    }

    /// A value after a length of `width` octets.
    pub fn counted(
        &mut self,
        name: &'static str,
        width: usize,
        value: impl FnOnce(&'a [u8]) -> Value<'a>,
    ) -> Result<&'a [u8], Fault> {
        let length = self.number("Length", width)?;
        self.take(name, length, value)
    }

    /// Makes all that `read` takes the children of one field, even if it fails. That field has the
    /// value of its child `headline`.
    pub fn group<T>(
        &mut self,
        (name, clause, headline): (&'static str, &'static str, &str),
        read: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let (start, first) = (self.position, self.fields.len());
        let result = read(self);
        let children = self.fields.split_off(first);
        let value = children.iter().find(|child| child.name == headline);
        let value = value.map_or(Value::Text(b""), |child| child.value);
        if !children.is_empty() {
            let range = start..self.position;
            self.fields.push(Field { name, value, range, clause: Some(clause), children });
        }
        result
    }

    /// The tree, whose top level covers all the octets.
    pub fn finish(mut self) -> Vec<Field<'a>> {
        if !self.rest().is_empty() {
            let _ = self.octets("Opaque octets", self.rest().len());
        }
        self.fields
    }
}

pub(super) fn name_in(names: Names, code: u8) -> Option<&'static str> {
    names.iter().find(|(named, _)| *named == code).map(|(_, name)| *name)
}

pub(super) fn big_endian(octets: &[u8]) -> u64 {
    octets.iter().fold(0, |number, &octet| number << 8 | u64::from(octet))
}
