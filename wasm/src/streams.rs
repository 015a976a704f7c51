//! JavaScript functions as readers and writers, so that no file has to be held whole.

use std::io::{self, Read, Write};

use js_sys::{Function, Uint8Array};
use unpack::Store;
use wasm_bindgen::prelude::*;

fn failure(thrown: JsValue) -> io::Error {
    io::Error::other(String::from(thrown.unchecked_into::<js_sys::Object>().to_string()))
}

/// A file behind `(offset: number, most: number) => Uint8Array`, which gives nothing at the end.
#[derive(Clone)]
pub struct Source {
    read: Function,
    size: u64,
    offset: u64,
}

impl Source {
    pub fn new(read: Function, size: f64) -> Self {
        Self { read, size: size as u64, offset: 0 }
    }
}

impl Store for Source {
    fn open(&self, offset: u64) -> io::Result<Box<dyn Read>> {
        Ok(Box::new(Self { offset, ..self.clone() }))
    }

    fn size(&self) -> Option<u64> {
        Some(self.size)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (offset, most) = ((self.offset as f64).into(), buffer.len().into());
        let piece: Uint8Array =
            self.read.call2(&JsValue::NULL, &offset, &most).map_err(failure)?.unchecked_into();
        let length = piece.length() as usize;
        piece.copy_to(buffer.get_mut(..length).ok_or(io::ErrorKind::InvalidData)?);
        self.offset += length as u64;
        Ok(length)
    }
}

/// `(piece: Uint8Array) => void`
pub struct Sink(pub Function);

impl Write for Sink {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        self.0
            .call1(&JsValue::NULL, &Uint8Array::from(octets))
            .map(|_| octets.len())
            .map_err(failure)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
