//! The time and the addresses on a line of a log, wherever they stand in it.

use std::net::{IpAddr, SocketAddr};

use base::Timestamp;

use crate::piece::{Ends, Time};

/// The first time of day on the line, with the date before it and the zone after it.
pub(crate) fn time(line: &str) -> Option<Time> {
    let at = line.match_indices(':').filter_map(|(colon, _)| colon.checked_sub(2)).find(|&at| {
        let is_apart = |c: &u8| !c.is_ascii_digit() && *c != b':';
        has_shape(line.get(at..).unwrap_or_default(), "00:00:00")
            && line.as_bytes()[..at].last().is_none_or(is_apart)
            && ["0", ":00:"].iter().all(|more| !has_shape(&line[at + 8..], more))
    })?;
    let (clock, rest) = line[at..].split_at(8);
    let fraction = rest.strip_prefix(['.', ',']).map_or("", leading_digits);
    let rest = &rest[fraction.len() + usize::from(!fraction.is_empty())..];
    let zone = ["Z", "+00:00", "-00:00", "+0000", "-0000"]
        .into_iter()
        .find(|shape| has_shape(rest, shape))
        .map(|shape| &rest[..shape.len()]);
    let before = line[..at].trim_end_matches([' ', 'T', '_']).replace('/', "-");
    let ending = |shape: &str| {
        before.get(before.len().checked_sub(shape.len())?..).filter(|end| has_shape(end, shape))
    };
    let parse = |date: &str| {
        let nanos = format!("{fraction:0<9}");
        Timestamp::parse(&format!("{date}T{clock}.{}{}", &nanos[..9], zone.unwrap_or_default()))
    };
    let dated = ending("0000-00-00").and_then(parse);
    let at = dated
        .or_else(|| parse(&format!("1970-{}", ending("00-00")?)))
        .or_else(|| parse("1970-01-01"))?;
    Some(Time { at, is_absolute: dated.is_some() && zone.is_some() })
}

/// Seconds since 1970 with a fraction, or RFC 3339, as tshark's versions give a frame's time.
pub(crate) fn epoch_time(text: &str) -> Option<Time> {
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let nanos = format!("{seconds}{fraction:0<9.9}").parse().ok();
    let at = nanos.map(Timestamp::from_unix_nanos).or_else(|| Timestamp::parse(text))?;
    Some(Time { at, is_absolute: true })
}

/// Two addresses with an arrow between them, or with `from` and `to` before them.
pub(crate) fn ends(line: &str) -> Option<Ends> {
    let words: Vec<&str> = line.split_whitespace().take(64).collect();
    let by_arrow = words.windows(3).find_map(|words| match words[1] {
        ">" | "->" | "-->" | "=>" | "→" => Some([address(words[0])?, address(words[2])?]),
        "<" | "<-" | "<--" | "<=" | "←" => Some([address(words[2])?, address(words[0])?]),
        _ => None,
    });
    let after = |name: &str| {
        words.windows(2).filter(|words| words[0] == name).find_map(|words| address(words[1]))
    };
    by_arrow.or_else(|| Some([after("from")?, after("to")?]))
}

/// The port follows a colon or, as tcpdump writes it, a dot. IPv6 may be without its brackets.
pub(crate) fn address(word: &str) -> Option<SocketAddr> {
    let (host, port) = word.trim_end_matches([':', ',']).rsplit_once([':', '.'])?;
    let host: IpAddr = host.trim_matches(['[', ']']).parse().ok()?;
    Some(SocketAddr::new(host, port.parse().ok()?))
}

fn leading_digits(text: &str) -> &str {
    &text[..text.bytes().take_while(u8::is_ascii_digit).count()]
}

/// Whether `text` begins like `shape`, in which a `0` stands for any digit.
fn has_shape(text: &str, shape: &str) -> bool {
    text.len() >= shape.len()
        && text.bytes().zip(shape.bytes()).all(|(c, want)| match want {
            b'0' => c.is_ascii_digit(),
            _ => c == want,
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_absolute_only_with_its_date_and_zone() {
        for (line, at, is_absolute) in [
            ("2026-09-21T16:13:20.5+02:00 stdout F", "2026-09-21T14:13:20.500000Z", true),
            ("U 2026/09/21 14:13:20.000100 ::1:5060", "2026-09-21T14:13:20.000100Z", false),
            ("09-21 14:13:20.004  4711 I Sip : ", "1970-09-21T14:13:20.004000Z", false),
            ("é [14:13:20,25] RX", "1970-01-01T14:13:20.250000Z", false),
        ] {
            let time = time(line).unwrap();
            assert_eq!((time.at.to_string(), time.is_absolute), (at.into(), is_absolute));
        }
        assert_eq!(time("from 02:00:00:00:77:99:01 at 99:99:99"), None);
    }

    #[test]
    fn ends_need_a_direction() {
        let expected = ["192.0.2.1:5060", "192.0.2.2:5062"].map(|end| end.parse().unwrap());
        for line in [
            "14:13:20 IP 192.0.2.1.5060 > 192.0.2.2.5062: SIP",
            "192.0.2.2:5062 <- 192.0.2.1:5060",
            "sent to 192.0.2.2:5062, from 192.0.2.1:5060",
        ] {
            assert_eq!(ends(line), Some(expected), "{line}");
        }
        assert_eq!(ends("192.0.2.1:5060 192.0.2.2:5062"), None);
        assert_eq!(address("2001:db8::1:5060"), "[2001:db8::1]:5060".parse().ok());
    }
}
