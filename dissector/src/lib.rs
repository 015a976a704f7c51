//! Finds 3GPP MCData messages in packet captures and pasted text, and checks them against the
//! SDS procedures. This is the library behind the `sdsdump` command and its browser page.
//!
//! - [`Dissector`] turns captures into [`Record`]s.
//! - [`Pasted`] decodes a message in any form that people copy one in.
//! - [`Analysis`] follows each message through the records, and gives a [`Report`].
//! - [`Encoder`] turns JSON records back into octets.
//!
//! Without the default feature `cli` it has no clock, file or socket.
//!
//! # Examples
//!
//! The messages in a capture:
//!
//! ```
//! use sdsdump::{Capture, Dissector, Options};
//!
//! # std::env::set_current_dir("..")?;
//! let file = std::fs::File::open("corpus/trial.pcap")?;
//! let capture = Capture::open("trial.pcap", file)?;
//! let mut dissector = Dissector::new(vec![capture], Options::default());
//! for record in &mut dissector {
//!     if let Some(message) = record.message() {
//!         println!("frame {:?}: {}", record.frame(), message.message_type());
//!     }
//! }
//! assert!(dissector.summary().messages() > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Pasted text:
//!
//! ```
//! use sdsdump::{Options, Pasted};
//!
//! let pasted = Pasted::decode(b"{ 0x03, 0x01, 0x78, 0x00, 0x03, 0x01, 0x48, 0x69 }", &Options::default())?;
//! assert_eq!(pasted.form, "an array literal of a message");
//! let message = pasted.records[0].message().unwrap();
//! assert_eq!(message.payloads().next().unwrap().to_string(), "Hi");
//! # Ok::<(), sdsdump::InputError>(())
//! ```
//!
//! A message from JSON:
//!
//! ```
//! use sdsdump::{Encoder, Form, Profile, Timestamp};
//!
//! let mut counter = 0u128; // In real use, random octets.
//! let random = move || { counter += 1; counter.to_be_bytes() };
//! let mut encoder = Encoder::new(Profile::default(), Timestamp::default(), random);
//!
//! let bodies = encoder.encode(br#"{"text": "Hi"}"#, Form::Bodies)?;
//! assert_eq!(bodies[1][..], *b"\x03\x01\x78\x00\x03\x01Hi");
//! # Ok::<(), sdsdump::InputError>(())
//! ```
//!
//! A report:
//!
//! ```
//! use sdsdump::{Analysis, Capture, Dissector, Options};
//!
//! # std::env::set_current_dir("..")?;
//! let mut options = Options::default();
//! options.all = true; // The analysis needs the SIP and MSRP answers.
//! let mut analysis = Analysis::new(options.profile.clone());
//!
//! let capture = Capture::open("trial.pcap", std::fs::File::open("corpus/trial.pcap")?)?;
//! let mut dissector = Dissector::new(vec![capture], options);
//! dissector.by_ref().for_each(|record| analysis.add(&record));
//!
//! let report = serde_json::to_value(analysis.finish(dissector.summary()))?;
//! assert_eq!(report["messages"][0]["outcome"], "read");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[doc(inline)]
pub use base::{InputError, Timestamp};
#[doc(inline)]
pub use dissect::{Dissector, KeyLog, Options, Pasted};
#[doc(inline)]
pub use encode::{Encoder, Form};
pub use mcdata_codec;
#[doc(inline)]
pub use packets::Capture;
#[doc(inline)]
pub use records::{Profile, Record, Summary};
#[doc(inline)]
pub use trial::{Analysis, Report};
