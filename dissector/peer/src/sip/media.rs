//! Offers and answers: where our MSRP is, and who connects (RFC 4975 8, RFC 6135).

use agent::Transport;
use signalling::sip::offer::{DISCARD_PORT, Description, Direction, Setup};

use super::refusal::Refusal;

/// Our side of the media plane.
#[derive(Clone, Debug)]
pub struct Media {
    /// If it is not the host that SIP has.
    pub host: Option<String>,
    /// The ports that we listen on for `msrp://` and for `msrps://`.
    pub plain: Option<u16>,
    pub secure: Option<u16>,
    /// Whether an offer is for `msrps://`. By default it is where SIP has TLS.
    pub offers_tls: Option<bool>,
    /// What we offer. It is also our answer where the offer leaves the choice, and `Either` then
    /// means to connect if the offerer listens.
    pub setup: Setup,
    /// A server offers `Either`, whatever it answers.
    pub is_focus: bool,
    pub chunk_size: usize,
    /// An MSRP message of more octets is refused.
    pub largest: u64,
}

impl Media {
    fn port(&self, is_secure: bool) -> Option<u16> {
        if is_secure { self.secure } else { self.plain }
    }

    fn describe(
        &self,
        host: &str,
        session: &str,
        is_secure: bool,
        setup: Setup,
        direction: Direction,
    ) -> Description {
        let host = self.host.as_deref().unwrap_or(host);
        let port = self.port(is_secure).unwrap_or(DISCARD_PORT);
        let scheme = if is_secure { "msrps" } else { "msrp" };
        Description {
            host: host.trim_matches(['[', ']']).into(),
            port,
            is_secure,
            path: format!("{scheme}://{host}:{port}/{session};tcp"),
            setup: Some(setup),
            direction,
            declined: Default::default(),
        }
    }

    pub(super) fn offer(
        &self,
        host: &str,
        session: &str,
        transport: Transport,
        is_session: bool,
    ) -> Description {
        let direction = if is_session { Direction::Both } else { Direction::SendOnly };
        let is_secure = self.offers_tls.unwrap_or(transport == Transport::Tls);
        let setup = if self.is_focus { Setup::Either } else { self.setup };
        self.describe(host, session, is_secure, setup, direction)
    }

    pub(super) fn answer(
        &self,
        host: &str,
        session: &str,
        offer: &Description,
    ) -> Result<Description, Refusal> {
        let we_listen = self.port(offer.is_secure).is_some();
        let they_listen = offer.port != DISCARD_PORT;
        let setup = match offer.setup {
            Some(Setup::Passive) => Setup::Active,
            Some(Setup::Either) if they_listen && (self.setup != Setup::Passive || !we_listen) => {
                Setup::Active
            }
            _ if we_listen => Setup::Passive,
            _ => {
                let scheme =
                    if offer.is_secure { "msrps://, which needs a certificate" } else { "msrp://" };
                return Err(Refusal::new(488, format!("nothing listens here for {scheme}")));
            }
        };
        let direction = match offer.direction {
            Direction::SendOnly => Direction::ReceiveOnly,
            Direction::ReceiveOnly => Direction::SendOnly,
            Direction::Both => Direction::Both,
        };
        let own = self.describe(host, session, offer.is_secure, setup, direction);
        Ok(Description { declined: offer.declined.clone(), ..own })
    }
}

/// Whether we, who made `offer`, are to connect. The error says why the answer is of no use.
pub(super) fn offerer_connects(
    offer: &Description,
    answer: &Description,
) -> Result<bool, &'static str> {
    match answer.setup {
        _ if answer.is_secure != offer.is_secure => Err("the answer changes whether MSRP has TLS"),
        _ if answer.direction == Direction::SendOnly => Err("the answer will receive nothing"),
        Some(Setup::Active) if offer.port == DISCARD_PORT => {
            Err("the answer wants to connect, and without a certificate nothing listens here")
        }
        Some(Setup::Active) => Ok(false),
        _ => Ok(true),
    }
}
