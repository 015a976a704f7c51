//! What the two hello messages say (RFC 5246 7.4.1, RFC 8446 4.1).

use crate::key_log::Random;

const CLIENT_HELLO: u8 = 1;
const SERVER_HELLO: u8 = 2;
const SERVER_NAME: u16 = 0;
const ALPN: u16 = 16;

#[derive(Default)]
pub(super) struct Hellos {
    pub client_random: Option<Random>,
    pub server_random: Option<Random>,
    pub client_side: Option<usize>,
    pub suite: Option<u16>,
    pub is_before_1_2: bool,
    /// The handshake is known to resume no session.
    pub is_full: bool,
    /// The server's name or the application protocol has one of the words that the sink looks for.
    pub is_named: bool,
}

impl Hellos {
    /// Reads the start of a side's handshake. `None` until the hello has come whole.
    pub fn read(&mut self, side: usize, handshake: &[u8], names: &[&str]) -> Option<()> {
        let mut rest = handshake;
        let kind = take(&mut rest, 1)?[0];
        let mut body = vector(&mut rest, 3)?;
        let version = take(&mut body, 2)?;
        let random = take(&mut body, 32)?.try_into().ok();
        vector(&mut body, 1)?;
        match kind {
            CLIENT_HELLO => {
                (self.client_random, self.client_side) = (random, Some(side));
                self.is_named = find_name(body, names).is_some();
            }
            SERVER_HELLO => {
                (self.server_random, self.client_side) = (random, Some(1 - side));
                self.suite = Some(number(take(&mut body, 2)?) as u16);
                // The certificate may follow in the same record.
                self.is_full = matches!(rest, [11 | 12 | 14, ..]);
                self.is_before_1_2 = number(version) < 0x0303;
            }
            _ => {}
        }
        Some(())
    }
}

fn find_name(mut body: &[u8], names: &[&str]) -> Option<()> {
    vector(&mut body, 2)?;
    vector(&mut body, 1)?;
    let mut extensions = vector(&mut body, 2)?;
    loop {
        let (kind, value) = (number(take(&mut extensions, 2)?) as u16, vector(&mut extensions, 2)?);
        let mut words = value.split(|c| !c.is_ascii_lowercase());
        if matches!(kind, SERVER_NAME | ALPN)
            && words.any(|word| names.iter().any(|name| name.as_bytes() == word))
        {
            return Some(());
        }
    }
}

fn take<'a>(rest: &mut &'a [u8], length: usize) -> Option<&'a [u8]> {
    rest.split_off(..length)
}

fn vector<'a>(rest: &mut &'a [u8], length_octets: usize) -> Option<&'a [u8]> {
    let length = number(take(rest, length_octets)?);
    take(rest, length)
}

fn number(octets: &[u8]) -> usize {
    octets.iter().fold(0, |number, &octet| number << 8 | usize::from(octet))
}
