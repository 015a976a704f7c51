//! Reads JSON records key by key, so that a mistake is named with its line and key.

use std::fmt::Display;

use base::InputError;
use base::text::{line_at, shorten};
use serde::de::{Deserialize, DeserializeOwned, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// A JSON value and its place in the source.
#[derive(Clone)]
pub(super) struct Located<'a> {
    source: &'a str,
    raw: &'a RawValue,
    /// `payloads[0].text`; empty for a record.
    path: String,
}

/// An object's keys that have not been taken yet.
pub(super) struct Keys<'a> {
    pub whole: Located<'a>,
    entries: Vec<(String, &'a RawValue)>,
}

/// The records: objects one after another, or in an array.
pub(super) fn records(source: &str) -> Result<Vec<Located<'_>>, InputError> {
    let mut records = Vec::new();
    for raw in serde_json::Deserializer::from_str(source).into_iter::<&RawValue>() {
        let raw = raw.map_err(|error| {
            InputError::at_line(
                error.line(),
                format!("not JSON: {} at column {}", without_place(&error), error.column()),
            )
        })?;
        let value = Located { source, raw, path: String::new() };
        if raw.get().starts_with('[') {
            records.extend(
                value
                    .elements()?
                    .into_iter()
                    .map(|record| Located { path: String::new(), ..record }),
            );
        } else {
            records.push(value);
        }
    }
    Ok(records)
}

fn without_place(error: &serde_json::Error) -> String {
    let text = error.to_string();
    shorten(text.rsplit_once(" at line ").map_or(&text, |(cause, _)| cause), 200).into()
}

impl<'a> Located<'a> {
    pub fn wrong(&self, cause: impl Display) -> InputError {
        let line = line_at(
            self.source.as_bytes(),
            self.raw.get().as_ptr().addr() - self.source.as_ptr().addr(),
        );
        InputError::at_line(
            line,
            if self.path.is_empty() {
                cause.to_string()
            } else {
                format!("`{}`: {cause}", self.path)
            },
        )
    }

    pub fn expected(&self, what: impl Display) -> InputError {
        self.wrong(format_args!("expected {what}, found {}", shorten(self.raw.get(), 48)))
    }

    pub fn get<T: DeserializeOwned>(&self, what: &str) -> Result<T, InputError> {
        serde_json::from_str(self.raw.get()).map_err(|_| self.expected(what))
    }

    pub fn text(&self) -> Result<String, InputError> {
        self.get("a string")
    }

    pub fn parse<T>(
        &self,
        what: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, InputError> {
        parse(self.get::<String>(what)?.trim()).ok_or_else(|| self.expected(what))
    }

    pub fn hex(&self) -> Result<Vec<u8>, InputError> {
        self.parse("an even number of hex digits", |digits| {
            hex::decode(digits.replace([' ', ':'], "")).ok()
        })
    }

    pub fn is_text(&self) -> bool {
        self.raw.get().starts_with('"')
    }

    pub fn elements(&self) -> Result<Vec<Self>, InputError> {
        let elements: Vec<&RawValue> =
            serde_json::from_str(self.raw.get()).map_err(|_| self.expected("an array"))?;
        Ok(elements
            .into_iter()
            .enumerate()
            .map(|(index, raw)| Self {
                source: self.source,
                raw,
                path: format!("{}[{index}]", self.path),
            })
            .collect())
    }

    pub fn keys(&self) -> Result<Keys<'a>, InputError> {
        let Entries(mut entries) =
            serde_json::from_str(self.raw.get()).map_err(|_| self.expected("an object"))?;
        entries.retain(|(_, raw)| raw.get() != "null");
        Ok(Keys { whole: self.clone(), entries })
    }
}

impl<'a> Keys<'a> {
    /// No keys, at the same place.
    pub fn none(&self) -> Self {
        Self { whole: self.whole.clone(), entries: Vec::new() }
    }

    pub fn has(&self, key: &str) -> bool {
        self.entries.iter().any(|(name, _)| name == key)
    }

    pub fn peek(&self, key: &str) -> Option<Located<'a>> {
        let (_, raw) = self.entries.iter().find(|(name, _)| name == key)?;
        let dot = if self.whole.path.is_empty() { "" } else { "." };
        Some(Located {
            source: self.whole.source,
            raw,
            path: format!("{}{dot}{}", self.whole.path, shorten(key, 48)),
        })
    }

    pub fn take(&mut self, key: &str) -> Option<Located<'a>> {
        let value = self.peek(key)?;
        self.entries.remove(self.entries.iter().position(|(name, _)| name == key)?);
        Some(value)
    }

    pub fn flag(&mut self, key: &str) -> Result<bool, InputError> {
        self.take(key).map_or(Ok(false), |value| value.get("true or false"))
    }

    pub fn require(&mut self, key: &str) -> Result<Located<'a>, InputError> {
        self.take(key).ok_or_else(|| self.missing(key))
    }

    pub fn missing(&self, key: &str) -> InputError {
        self.whole.wrong(format_args!("the key `{key}` is missing"))
    }

    /// A key that nothing has taken is a mistake, and would otherwise be lost in silence.
    pub fn finish(self, what: impl Display) -> Result<(), InputError> {
        match self.entries.first().and_then(|(key, _)| self.peek(key)) {
            Some(value) => {
                Err(value.wrong(format_args!("{what} has no such key, or it is given twice")))
            }
            None => Ok(()),
        }
    }
}

/// A map would drop the first of two equal keys.
struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
