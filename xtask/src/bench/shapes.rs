//! The benchmark's captures, written as they are made.

use std::fs::File;
use std::io::{BufWriter, Result, Write};

use testkit::mcdata::DELIVERY;
use testkit::msrp::Send;
use testkit::sip::Request;
use testkit::{Scene, Sds, file, net, octets, tunnel};

use super::{JSON, REPORT};

const SERVER: &str = "192.0.2.10:5060";
const CLIENT: &str = "10.0.0.1:40000";
const USERS: u64 = 500;

pub type Shape = fn(&mut Stream, u64) -> Result<()>;

/// The name, what makes it, its size, and the command that is timed.
pub const AWKWARD: [(&str, Shape, u64, &str); 7] = [
    ("messages whose XML never repeats", strangers, 100_000, JSON),
    ("short TCP flows, a message in each", short_flows, 100_000, JSON),
    ("one-octet segments of one stream", one_octet_segments, 500_000, JSON),
    ("segments shuffled in runs of 10,000", reordering, 100_000, JSON),
    ("fragments that never complete", lone_fragments, 100_000, JSON),
    ("chunks of one MSRP message, last first", many_chunks, 5_000, JSON),
    ("replies in one conversation (`report`)", one_conversation, 100_000, REPORT),
];

pub struct Stream {
    scene: Scene,
    out: BufWriter<File>,
}

impl Stream {
    pub fn new(mut out: BufWriter<File>) -> Result<Self> {
        out.write_all(&file::pcap_header(1))?;
        Ok(Self { scene: Scene::default(), out })
    }

    fn flush(&mut self) -> Result<()> {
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

fn traffic(stream: &mut Stream, messages: u64, voice_packets: u16) -> Result<()> {
    let mut connections: Vec<_> = (0..USERS / 2)
        .map(|user| stream.scene.connect(&client(2 * user + 1, 40_000), SERVER))
        .collect();
    // An AMR-WB frame of 20 ms in RTP.
    let voice: Vec<_> = (0..voice_packets)
        .map(|number| {
            tunnel::gtp_u(&net::udp(
                "10.9.0.1:16384",
                "10.9.0.2:16386",
                &octets![[0x80, 0x63], number.to_be_bytes(), [0; 8], [0x55; 61]],
            ))
        })
        .collect();
    for number in 0..messages {
        let (request, user) = (Request::sds(&stream.sds(number)), number % USERS);
        if user % 2 == 0 {
            stream.scene.sip(&client(user, 5060), SERVER, &request, "200 OK");
        } else {
            let tcp = &mut connections[user as usize / 2];
            stream.scene.send(tcp, 0, &request.octets()).send(tcp, 1, &request.response("200 OK"));
        }
        voice.iter().for_each(|packet| _ = stream.scene.push(packet.clone()));
        stream.flush()?;
    }
    Ok(())
}

pub fn dense(stream: &mut Stream, messages: u64) -> Result<()> {
    traffic(stream, messages, 0)
}

pub fn voice(stream: &mut Stream, messages: u64) -> Result<()> {
    traffic(stream, messages, 100)
}

fn strangers(stream: &mut Stream, messages: u64) -> Result<()> {
    (0..messages).try_for_each(|number| {
        let sds = stream.sds(number).between(&format!("from-{number}"), &format!("to-{number}"));
        stream.scene.sip(&client(number, 5060), SERVER, &Request::sds(&sds), "200 OK");
        stream.flush()
    })
}

fn short_flows(stream: &mut Stream, flows: u64) -> Result<()> {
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
