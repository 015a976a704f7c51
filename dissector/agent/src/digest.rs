//! Answers digest challenges (RFC 3261 22, RFC 7616, RFC 8760).

use base::Secret;
use md5::Md5;
use sha2::{Digest, Sha256, Sha512_256};
use signalling::sip::fields::{quote, split_list, unquote};
use signalling::sip::message::Message;

/// Who we are to a registrar or a proxy.
#[derive(Clone, Debug)]
pub struct Credentials {
    /// The user name.
    pub user: String,
    /// The password.
    pub password: Secret,
}

type Hash = fn(&[u8]) -> String;

fn hash<D: Digest>(octets: &[u8]) -> String {
    hex::encode(D::digest(octets))
}

pub(crate) struct Challenge(Vec<(String, String)>);

impl Challenge {
    /// The first of the header's challenges that can be answered, or else why none can.
    pub fn choose(response: &Message, header: &str) -> Result<Self, String> {
        let mut cause = "it came without a digest challenge".into();
        for challenge in response.lines(header).filter_map(Self::parse) {
            match (challenge.algorithm(), challenge.get("algorithm")) {
                (None, Some(name)) => cause = format!("its algorithm {name} is not supported"),
                _ => return Ok(challenge),
            }
        }
        Err(cause)
    }

    fn parse(value: &str) -> Option<Self> {
        let (_, list) =
            value.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("Digest"))?;
        let pairs = split_list(list).filter_map(|pair| pair.split_once('='));
        let lower = |name: &str| name.trim().to_ascii_lowercase();
        Some(Self(pairs.map(|(name, value)| (lower(name), unquote(value.trim()))).collect()))
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// Whether only the nonce was refused, and not the password.
    pub fn is_stale(&self) -> bool {
        self.get("stale").is_some_and(|stale| stale.eq_ignore_ascii_case("true"))
    }

    /// The hash, and whether it is the `-sess` variant.
    fn algorithm(&self) -> Option<(Hash, bool)> {
        let name = self.get("algorithm").unwrap_or("MD5").to_ascii_uppercase();
        let hash: Hash = match name.trim_end_matches("-SESS") {
            "MD5" => hash::<Md5>,
            "SHA-256" => hash::<Sha256>,
            "SHA-512-256" => hash::<Sha512_256>,
            _ => return None,
        };
        Some((hash, name.ends_with("-SESS")))
    }

    /// The value for Authorization or Proxy-Authorization. Each nonce is used once.
    pub fn answer(&self, credentials: &Credentials, request: &Message, cnonce: &str) -> String {
        let (hash, is_session) = self.algorithm().unwrap_or((hash::<Md5>, false));
        let [realm, nonce] = ["realm", "nonce"].map(|name| self.get(name).unwrap_or_default());
        let offered = self.get("qop").unwrap_or_default();
        let qop =
            ["auth", "auth-int"].into_iter().find(|qop| split_list(offered).any(|own| own == *qop));

        let user = &credentials.user;
        let mut secret =
            hash(&[format!("{user}:{realm}:").as_bytes(), &credentials.password.0].concat());
        if is_session {
            secret = hash(format!("{secret}:{nonce}:{cnonce}").as_bytes());
        }
        let mut subject = format!("{}:{}", request.method(), request.uri());
        if qop == Some("auth-int") {
            subject = format!("{subject}:{}", hash(&request.body));
        }
        let protection = qop.map(|qop| format!("00000001:{cnonce}:{qop}:")).unwrap_or_default();
        let response =
            hash(format!("{secret}:{nonce}:{protection}{}", hash(subject.as_bytes())).as_bytes());

        let required = [
            ("username", user.as_str()),
            ("realm", realm),
            ("nonce", nonce),
            ("uri", request.uri()),
            ("response", &response),
        ];
        let mut fields = required.map(|(name, value)| format!("{name}={}", quote(value))).to_vec();
        fields.extend(self.get("algorithm").map(|name| format!("algorithm={name}")));
        fields.extend(qop.map(|qop| format!("qop={qop}, nc=00000001")));
        fields.extend((qop.is_some() || is_session).then(|| format!("cnonce={}", quote(cnonce))));
        fields.extend(self.get("opaque").map(|opaque| format!("opaque={}", quote(opaque))));
        format!("Digest {}", fields.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example of RFC 7616 3.9.1.
    #[test]
    fn gives_the_responses_of_the_rfc() {
        let credentials =
            Credentials { user: "Mufasa".into(), password: Secret(b"Circle of Life".into()) };
        for (algorithm, response) in [
            ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
            ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
        ] {
            let challenge = Challenge::parse(&format!(
                "Digest realm=\"http-auth@example.org\", qop=\"auth, auth-int\", \
                 algorithm={algorithm}, nonce=\"7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v\""
            ));
            let answer = challenge.unwrap().answer(
                &credentials,
                &Message::request("GET", "/dir/index.html"),
                "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ",
            );
            assert!(answer.contains(&format!("response=\"{response}\"")), "{answer}");
        }
    }
}
