//! What the caller supplies to take the events.

use std::net::IpAddr;

use crate::budget::Budget;
use crate::esp_key::EspKey;
use crate::key_log::KeyLog;
use crate::loss::Loss;
use crate::passed_over::{PassedOver, Understood};
use crate::place::{Flow, Place, Trace};
use crate::settings::Settings;

/// Takes what the packets carried, in the order in which it became whole.
pub trait Sink {
    /// What the sink keeps for one direction of a byte stream.
    type Stream: Stream;

    /// A UDP payload, an SCTP message or a WebSocket message. `cut` says why its end is missing.
    fn datagram(
        &mut self,
        octets: &[u8],
        place: &Place,
        cut: Option<&Loss>,
    ) -> Result<(), PassedOver>;

    /// The next thing that happened in one direction of a TCP connection, after any TLS.
    fn stream(&mut self, stream: &mut Self::Stream, event: StreamEvent<'_>, flow: Flow);

    fn connection(&mut self, number: u64, event: ConnectionEvent, trace: &Trace);

    fn loss(&mut self, place: Place, loss: Loss);

    /// Octets that no layer could read, and that the sink has not been offered otherwise.
    fn unread(&mut self, octets: &[u8], after: Understood, place: impl FnOnce() -> Place);

    fn pass_over(&mut self, reason: PassedOver, packets: u64);

    /// The keys that are meant for the ESP to this address and SPI, the likeliest first.
    fn esp_keys(&self, _dst: IpAddr, _spi: u32) -> Vec<EspKey> {
        Vec::new()
    }

    /// Keys that are worth a try on any ESP.
    fn esp_guesses(&self) -> Vec<EspKey> {
        Vec::new()
    }

    /// One of those keys has proved right.
    fn esp_opened(&mut self, _spi: u32, _key: &EspKey) {}
}

/// A sink's state for one direction. The default is at the stream's first octet.
pub trait Stream: Default {
    /// Words in a TLS server name or application protocol that suggest the sink's messages.
    const NAMES: &[&str];

    /// For a stream whose beginning the capture lacks.
    fn mid_way() -> Self;

    /// Whether a message certainly begins here.
    fn begins(octets: &[u8]) -> bool;

    /// Whether the octets agree with the beginning of a message, as far as they go.
    fn may_begin(octets: &[u8]) -> bool;

    /// Whether a message has been found, so that the stream's losses matter.
    fn is_recognised(&self) -> bool;

    /// Whether the latest octets were in no message.
    fn is_lost(&self) -> bool;

    /// The octets of memory in use.
    fn held(&self) -> usize;
}

/// What happens in one direction of a stream, in the order of its octets.
pub enum StreamEvent<'a> {
    Data(&'a [u8], &'a Trace),
    /// Octets are missing here.
    Gap(Loss, &'a Trace),
    End(Ending),
}

/// How a stream ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Its sender closed it.
    Closed,
    /// The capture ended, or it was silent for too long.
    Unseen,
}

/// What happens to a TCP connection as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConnectionEvent {
    /// The connection's later messages cannot be read without these frames.
    Needs,
    /// The capture lacks some of its octets.
    Gap,
    /// A FIN or a RST.
    Ended,
}

/// What each layer passes to the next, for the time of one call.
pub(crate) struct Onward<'a, S> {
    pub settings: &'a Settings,
    pub key_log: &'a KeyLog,
    pub budget: &'a mut Budget,
    pub sink: &'a mut S,
}
