//! Names every item that `sdsdump` released, with its signature and its traits.
//!
//! `cargo xtask api` compiles this and does not run it. Lines are added at a release, and none is
//! ever changed: one that no longer compiles is somebody's program that no longer compiles.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Read, Write};
use std::net::SocketAddr;
use std::ops::Add;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use sdsdump::mcdata_codec::{Bytes, Message, Severity};
use sdsdump::{
    Analysis, Capture, Dissector, Encoder, Form, InputError, KeyLog, Options, Pasted, Profile,
    Record, Report, Summary, Timestamp,
};
use serde::Serialize;

/// Every auto trait.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Plain for T {}

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$type>();
    }};
}

fn traits() {
    implements!(Analysis: Plain);
    implements!(Capture<'_>: Unpin);
    implements!(Dissector<'_>: Unpin + Iterator<Item = Record>);
    implements!(Encoder: Unpin + 'static);
    implements!(Form: Plain + Copy + Debug + Eq);
    implements!(InputError: Plain + Clone + Eq + Error);
    implements!(KeyLog: Plain + Clone + Debug + Default);
    implements!(Options: Plain + Clone + Debug + Default);
    implements!(Pasted: Plain + Clone + Debug);
    implements!(Profile: Plain + Clone + Debug + Default);
    implements!(Record: Plain + Clone + Debug + Serialize);
    implements!(Report: Plain + Serialize);
    implements!(Summary: Plain + Clone + Debug + Default + Display + Serialize);
    implements!(Timestamp: Plain + Copy + Debug + Default + Display + Ord + Hash + Serialize);
    implements!(Timestamp: Add<Duration, Output = Timestamp>);
    // The default feature `cli` gives this one.
    implements!(Form: clap::ValueEnum);
}

fn functions<'a>() {
    let _: fn(Profile) -> Analysis = Analysis::new;
    let _: fn(&mut Analysis, &Record) = Analysis::add;
    let _: fn(Analysis, &Summary) -> Report = Analysis::finish;
    let _: fn(Vec<Capture<'a>>, Options) -> Dissector<'a> = Dissector::new;
    let _: for<'d> fn(&'d Dissector<'a>) -> &'d Summary = Dissector::summary;
    let _: fn(&mut Dissector<'a>) -> Option<Vec<Record>> = Dissector::next_batch;
    let _: fn(&mut Encoder, &[u8], Form) -> Result<Vec<Bytes>, InputError> = Encoder::encode;
    let _: fn(&[u8]) -> Result<KeyLog, InputError> = KeyLog::parse;
    let _: fn(&[u8], &Options) -> Result<Pasted, InputError> = Pasted::decode;
    let _: fn(&[u8]) -> Result<Profile, InputError> = Profile::parse;
    let _: fn(&Record) -> &'static str = Record::kind;
    let _: fn(&Record) -> Option<u64> = Record::frame;
    let _: fn(&Record) -> Option<Timestamp> = Record::time;
    let _: fn(&Record) -> Option<(SocketAddr, SocketAddr)> = Record::endpoints;
    let _: fn(&Record) -> Option<Message<'_>> = Record::message;
    let _: fn(&Record) -> Option<Message<'_>> = Record::data_payload;
    let _: fn(&Record) -> Option<Severity> = Record::severity;
    let _: fn(&Report) -> Option<Severity> = Report::severity;
    let _: fn(&Summary) -> u64 = Summary::packets;
    let _: fn(&Summary) -> u64 = Summary::messages;
    let _: fn(i64) -> Timestamp = Timestamp::from_unix_nanos;
    let _: fn(Timestamp) -> i64 = Timestamp::unix_nanos;
    let _: i64 = const { Timestamp::from_unix_nanos(0).unix_nanos() };
}

/// Each argument has the released bounds alone, so a further one, such as `Send`, fails here.
fn generic_functions<'a>(
    input: impl Read + 'a,
    random: impl FnMut() -> [u8; 16] + 'static,
    out: &mut impl Write,
    report: &Report,
    name: &str,
) {
    let _: Result<Capture<'a>, InputError> = Capture::open(name, input);
    let _: Encoder = Encoder::new(Profile::default(), Timestamp::default(), random);
    let _: io::Result<()> = report.write_csv(out);
    let _: io::Result<()> = report.write_html(name, out);
}

fn fields_and_variants(options: Options, pasted: Pasted) {
    let _: (Profile, KeyLog, bool) = (options.profile, options.key_log, options.all);
    let _: (String, Vec<Record>) = (pasted.form, pasted.records);
    let _ = [Form::Bodies, Form::Multipart, Form::Sip, Form::Msrp, Form::Datagram, Form::Pcapng];
}

/// The re-exported codec is the crate that users also depend on by name.
fn same_codec(message: Message<'_>) -> mcdata_codec::Message<'_> {
    message
}
