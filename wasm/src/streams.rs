//! JavaScript functions as readers and writers, so that no file has to be held whole.

use std::io::{self, Read, Write};

use js_sys::{Function, Uint8Array};
use wasm_bindgen::prelude::*;

fn failure(thrown: JsValue) -> io::Error {
    io::Error::other(String::from(thrown.unchecked_into::<js_sys::Object>().to_string()))
}

/// `(most: number) => Uint8Array`, which gives nothing at the end.
pub struct Source(pub Function);

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let piece: Uint8Array =
            self.0.call1(&JsValue::NULL, &buffer.len().into()).map_err(failure)?.unchecked_into();
        let length = piece.length() as usize;
        piece.copy_to(buffer.get_mut(..length).ok_or(io::ErrorKind::InvalidData)?);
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
