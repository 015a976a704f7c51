//! Runs the command as a user does, on octets that `testkit` writes out from the format tables.

mod archives;
mod baseline;
mod bodies;
mod caps;
mod command_line;
mod corpus;
mod damage;
mod decode;
mod encode;
mod extract;
mod feeds;
mod files;
mod keys;
mod layers;
mod logs;
mod msrp;
mod outcomes;
mod peer;
mod profile;
mod protected;
mod published;
mod rules;
mod running;
mod simulated;
mod streams;
mod summary;
mod tls;
mod tools;
mod unread;

use std::io::Write;

use running::*;
use serde_json::{Value, json};
use testkit::mcdata::*;
use testkit::msrp::Send;
use testkit::sip::Request;
use testkit::{Scene, Sds, file, net, octets};

const A: &str = "192.0.2.1:5060";
const B: &str = "192.0.2.2:5060";
const CLIENT: &str = "192.0.2.1:40000";
const MSRP_SERVER: &str = "192.0.2.2:2855";
const OK: &str = "200 OK";
const NONE: [&str; 0] = [];

/// A SIP MESSAGE whose text is its number.
fn sip(number: u64) -> Vec<u8> {
    Request::sds(&Sds::new(number, &number.to_string())).octets()
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// A capture of frames, each a millisecond after the last.
fn framed(link_type: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let record =
        |(frame, millis): (&Vec<u8>, u64)| file::pcap_record(millis * 1000, frame, usize::MAX);
    octets![
        file::pcap_header(link_type),
        frames.iter().zip(0..).flat_map(record).collect::<Vec<_>>()
    ]
}

fn scene(build: impl FnOnce(&mut Scene)) -> Scene {
    let mut scene = Scene::default();
    build(&mut scene);
    scene
}
