//! The benchmark's captures, written as they are made.

use std::fs::File;
use std::io::{BufWriter, Result, Write};

use testkit::mcdata::{DELIVERED, DELIVERY, MULTIPART, SIGNALLING, multipart};
use testkit::msrp::Send;
use testkit::sip::Request;
use testkit::{Scene, Sds, file, net, octets, tls, tunnel};

pub const JSON: &str = "SDSDUMP --json FILE";
pub const REPORT: &str = "SDSDUMP report FILE";
const SERVER: &str = "192.0.2.10:5060";
const CLIENT: &str = "10.0.0.1:40000";
const USERS: u64 = 500;

pub type Shape = fn(&mut Stream, u64) -> Result<()>;

/// The name, what makes it, its size, and the command that is timed.
pub const AWKWARD: [(&str, Shape, u64, &str); 10] = [
    ("short TCP flows, a message in each", short_flows, 100_000, JSON),
    ("one-octet segments of one stream", one_octet_segments, 500_000, JSON),
    ("segments shuffled in runs of 10,000", reordering, 100_000, JSON),
    ("fragments that never complete", lone_fragments, 100_000, JSON),
    ("chunks of one MSRP message, last first", many_chunks, 5_000, JSON),
    ("replies in one conversation (`report`)", one_conversation, 100_000, REPORT),
    ("messages behind a Content-Length that is far too large", behind_a_wrong_length, 5_000, JSON),
    ("parts of one body, each with a wrong length", wrong_parts, 10_000, JSON),
    ("notifications in one body, and as many recipients", many_recipients, 2_000, JSON),
    (
        "lossy TLS 1.2 connections of 1.5 kB, with 300 other sessions' keys",
        unrelated_tls,
        100,
        "SDSDUMP --json --keylog KEYS FILE",
    ),
];

pub struct Stream {
    pub scene: Scene,
    out: BufWriter<File>,
}

impl Stream {
    pub fn new(mut out: BufWriter<File>) -> Result<Self> {
        out.write_all(&file::pcap_header(1))?;
        Ok(Self { scene: Scene::default(), out })
    }

    pub fn flush(&mut self) -> Result<()> {
        self.scene
            .packets
            .drain(..)
            .try_for_each(|packet| self.out.write_all(&packet.pcap_record()))
    }

    pub fn finish(mut self) -> Result<BufWriter<File>> {
        self.flush().map(|()| self.out)
    }

    /// About 1.2 kB as a SIP MESSAGE. Senders and recipients vary, and every text differs.
    fn sds(&self, number: u64) -> Sds {
        let text = format!(
            "Unit {number} to stage at the north gate and await orders; hydrant on the east side of the yard is dry"
        );
        let (from, to) = (
            format!("user-{}", number % USERS),
            format!("user-{}", (number.wrapping_mul(2_654_435_761) >> 7) % USERS),
        );
        Sds { time: self.scene.unix_time(), ..Sds::new(number, &text).between(&from, &to) }
    }
}

fn client(number: u64, port: u16) -> String {
    format!("10.{}.{}.{}:{port}", (number >> 16) % 256, (number >> 8) % 256, number % 256)
}

/// AMR-WB frames of 20 ms, in RTP and GTP-U.
pub fn voice_packets(count: u16) -> Vec<Vec<u8>> {
    (0..count)
        .map(|number| {
            tunnel::gtp_u(&net::udp(
                "10.9.0.1:16384",
                "10.9.0.2:16386",
                &octets![[0x80, 0x63], number.to_be_bytes(), [0; 8], [0x55; 61]],
            ))
        })
        .collect()
}

/// Short headers, and XML that repeats.
pub fn dense(stream: &mut Stream, messages: u64) -> Result<()> {
    let mut connections: Vec<_> = (0..USERS / 2)
        .map(|user| stream.scene.connect(&client(2 * user + 1, 40_000), SERVER))
        .collect();
    for number in 0..messages {
        let (request, user) = (Request::sds(&stream.sds(number)), number % USERS);
        if user % 2 == 0 {
            stream.scene.sip(&client(user, 5060), SERVER, &request, "200 OK");
        } else {
            let tcp = &mut connections[user as usize / 2];
            stream.scene.send(tcp, 0, &request.octets()).send(tcp, 1, &request.response("200 OK"));
        }
        stream.flush()?;
    }
    Ok(())
}

pub fn short_flows(stream: &mut Stream, flows: u64) -> Result<()> {
    (0..flows).try_for_each(|number| {
        let (request, mut tcp) = (
            Request::sds(&stream.sds(number)),
            stream.scene.connect(&client(number, 40_000), SERVER),
        );
        stream.scene.send(&mut tcp, 0, &request.octets());
        // Half of them are never seen to close.
        if number % 2 == 0 {
            stream.scene.close(&mut tcp);
        }
        stream.flush()
    })
}

fn segments(stream: &mut Stream, count: u64, size: usize, shuffled_run: usize) -> Result<()> {
    let (mut tcp, mut random, mut sent) =
        (stream.scene.connect(CLIENT, SERVER), fastrand::Rng::with_seed(1), 0);
    tcp.segment_size = size;
    stream.flush()?;
    while sent < count {
        let request = Request::sds(&stream.sds(sent)).octets();
        stream.scene.send(&mut tcp, 0, &request);
        sent += request.len().div_ceil(size) as u64;
        if stream.scene.packets.len() >= shuffled_run {
            let times: Vec<u64> = stream.scene.packets.iter().map(|packet| packet.micros).collect();
            stream.scene.packets.chunks_mut(shuffled_run).for_each(|run| random.shuffle(run));
            stream
                .scene
                .packets
                .iter_mut()
                .zip(times)
                .for_each(|(packet, micros)| packet.micros = micros);
            stream.flush()?;
        }
    }
    Ok(())
}

fn one_octet_segments(stream: &mut Stream, count: u64) -> Result<()> {
    segments(stream, count, 1, 1)
}

fn reordering(stream: &mut Stream, count: u64) -> Result<()> {
    segments(stream, count, 300, 10_000)
}

fn lone_fragments(stream: &mut Stream, count: u64) -> Result<()> {
    (0..count).try_for_each(|number| {
        let packet =
            net::udp(&client(number, 5060), SERVER, &Request::sds(&stream.sds(number)).octets());
        stream.scene.push(net::fragments(&packet, number as u16, 600).swap_remove(0));
        stream.flush()
    })
}

fn many_chunks(stream: &mut Stream, count: u64) -> Result<()> {
    const CHUNK: usize = 200;
    let payloads = vec![0x5A; CHUNK * count as usize]
        .chunks(60_000)
        .map(|data| (0x02, data.to_vec()))
        .collect();
    let (mut tcp, sds) = (stream.scene.bind(CLIENT, SERVER), Sds { payloads, ..Sds::new(0, "") });
    Send::sds(CLIENT, SERVER, &sds).chunks(CHUNK).iter().rev().try_for_each(|chunk| {
        stream.scene.msrp(&mut tcp, 0, chunk, "200 OK");
        stream.flush()
    })
}

fn one_conversation(stream: &mut Stream, count: u64) -> Result<()> {
    let mut previous = stream.sds(0);
    (1..=count).try_for_each(|number| {
        stream.scene.sip(&client(number % USERS, 5060), SERVER, &Request::sds(&previous), "200 OK");
        previous = stream.sds(number).answering(&previous).asking(DELIVERY);
        stream.flush()
    })
}

fn behind_a_wrong_length(stream: &mut Stream, count: u64) -> Result<()> {
    let mut tcp = stream.scene.connect(CLIENT, SERVER);
    stream.scene.send(&mut tcp, 0, b"MESSAGE sip:b SIP/2.0\r\nl: 33000000\r\n\r\n");
    (0..count).try_for_each(|number| {
        let request = Request::sds(&stream.sds(number));
        stream.scene.send(&mut tcp, 0, &request.octets());
        stream.flush()
    })
}

fn one_body(stream: &mut Stream, body: &[u8]) -> Result<()> {
    let head = format!("MESSAGE sip:b SIP/2.0\r\nc: {MULTIPART}\r\nl: {}\r\n\r\n", body.len());
    let mut tcp = stream.scene.connect(CLIENT, SERVER);
    stream.scene.send(&mut tcp, 0, &octets![head, body]);
    stream.flush()
}

fn wrong_parts(stream: &mut Stream, count: u64) -> Result<()> {
    let part = "--b0undary\r\nContent-Type: text/plain\r\nContent-Length: 7\r\n\r\nx\r\n";
    one_body(stream, &octets![part.repeat(count as usize), multipart(&[(SIGNALLING, Vec::new())])])
}

fn many_recipients(stream: &mut Stream, count: u64) -> Result<()> {
    let entries: String =
        (0..count).map(|user| format!("<entry uri=\"sip:user-{user}@mc.example\"/>")).collect();
    let list = format!("<resource-lists><list>{entries}</list></resource-lists>");
    let mut parts = vec![("application/resource-lists+xml", list.into())];
    parts.extend(
        (0..count).map(|number| (SIGNALLING, stream.sds(number).notification(DELIVERED, "bob"))),
    );
    one_body(stream, &multipart(&parts))
}

/// Each may be a resumption, which is the dearest to rule out.
fn unrelated_tls(stream: &mut Stream, count: u64) -> Result<()> {
    (0..count).try_for_each(|number| {
        let mut tcp = stream.scene.connect(&client(number, 40_000), "192.0.2.10:443");
        let [client, server] = tls::hellos(number as u32, 0xC028);
        stream.scene.send(&mut tcp, 0, &client).send(&mut tcp, 1, &server);
        for side in [0, 1, 0, 1, 0, 1] {
            tcp.next[side] = tcp.next[side].wrapping_add(50);
            stream.scene.send(&mut tcp, side, &tls::record(tls::APPLICATION_DATA, &[0x9C; 128]));
        }
        stream.flush()
    })
}

/// Sessions that are in no capture.
pub fn key_log() -> String {
    (0..300)
        .map(|number| format!("CLIENT_RANDOM {:064x} {number:096x}\n", u128::MAX - number))
        .collect()
}
