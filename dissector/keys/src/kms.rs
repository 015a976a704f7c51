//! The KMS's own responses as key files (TS 33.180 annex D).

use base::text::line_at;
use base::{InputError, Secret, text_file, without_keys};
use quick_xml::Reader;
use quick_xml::events::Event;

use crate::identity::{Domain, read_uid};
use crate::users::{Entry, Users};
use crate::{written, xml};

/// An error quotes URIs, and in a damaged file a key may have run into one.
const LONGEST_NUMBER: usize = 20;
const CERTIFICATE: &str = "KmsCertificate";
const KEY_SET: &str = "KmsKeySet";
/// The signing keys are not among them: they would let their holder pose as the user.
const WANTED: [&str; 9] = [
    "KmsUri",
    "UserKeyPeriod",
    "UserKeyOffset",
    "PubEncKey",
    "PubAuthKey",
    "UserUri",
    "UserID",
    "KeyPeriodNo",
    "UserDecryptKey",
];

/// A certificate or a key set.
struct Element<'a> {
    file: &'a str,
    name: &'static str,
    line: usize,
    children: Vec<Child>,
}

struct Child {
    name: &'static str,
    line: usize,
    text: String,
    has_elements: bool,
    is_wrapped: bool,
}

/// Adds the key sets of these named files to `users`, each joined to its KMS's certificate in any
/// of them. A file may hold several responses, and other text between them, as a log does.
pub fn read_kms_responses(files: &[(&str, &[u8])], users: &mut Users) -> Result<(), InputError> {
    let mut found = Vec::new();
    for &(file, content) in files {
        let text = text_file::decode(content)
            .map_err(|error| InputError::new(format!("{file}: {error}")))?;
        let elements = elements(file, &text)?;
        if elements.is_empty() {
            return Err(InputError::new(format!(
                "{file}: expected a KMS's XML response, with a {CERTIFICATE} or a {KEY_SET}, and \
                 found neither"
            )));
        }
        found.extend(elements);
    }
    let (certificates, key_sets): (Vec<_>, Vec<_>) =
        found.iter().partition(|element| element.name == CERTIFICATE);
    for certificate in &certificates {
        if certificate.child("PubAuthKey").is_some() {
            users
                .add_signer(&certificate.domain()?, &certificate.octets("PubAuthKey")?)
                .map_err(|refusal| certificate.wrong("PubAuthKey", &refusal.cause))?;
        }
    }
    key_sets.iter().try_for_each(|key_set| add(key_set, &certificates, users))?;
    match certificates.first() {
        Some(certificate) if users.is_empty() => Err(certificate.error(
            certificate.line,
            &format!("a {CERTIFICATE} opens nothing alone; also give a response with a {KEY_SET}"),
        )),
        _ => Ok(()),
    }
}

fn add(
    key_set: &Element<'_>,
    certificates: &[&Element<'_>],
    users: &mut Users,
) -> Result<(), InputError> {
    let kms_uri = key_set.text("KmsUri").ok();
    let mut error = key_set.error(
        key_set.line,
        &format!(
            "no file has the {CERTIFICATE} of {}; also give its response to the request `init`",
            kms_uri.unwrap_or("this key's KMS")
        ),
    );
    let rsk = Secret(key_set.octets("UserDecryptKey")?);
    let (uri, period_number) = (key_set.text("UserUri")?, key_set.number("KeyPeriodNo")?);
    // A KMS that has changed its keys has several certificates.
    for certificate in certificates {
        let domain = certificate.domain()?;
        if kms_uri.is_some_and(|kms_uri| kms_uri != domain.kms_uri) {
            continue;
        }
        let stated = key_set.text("UserID").ok().and_then(|uid| read_uid(uid.as_bytes()));
        let is_other_uid = stated.is_some_and(|uid| uid != domain.uid(uri, period_number));
        let Domain { kms_uri, key_period, key_offset } = domain;
        let Err(refusal) = users.add(&Entry {
            uri: uri.into(),
            kms_uri,
            key_period,
            key_offset,
            period_number,
            rsk: rsk.clone(),
            z_t: certificate.octets("PubEncKey")?,
            kpak: None,
        }) else {
            return Ok(());
        };
        let hint = if is_other_uid { "; UserID, too, is the UID of other values" } else { "" };
        error = match refusal.field {
            "z_t" => certificate.wrong("PubEncKey", &refusal.cause),
            _ => key_set.wrong("UserDecryptKey", &(refusal.cause + hint)),
        };
    }
    Err(error)
}

impl Element<'_> {
    fn child(&self, name: &str) -> Option<&Child> {
        self.children.iter().find(|child| child.name == name)
    }

    fn error(&self, line: usize, cause: &str) -> InputError {
        let cause = without_keys(cause, LONGEST_NUMBER);
        InputError::new(format!("{}: line {line}: {cause}", self.file))
    }

    fn wrong(&self, name: &str, cause: &str) -> InputError {
        let line = self.child(name).map_or(self.line, |child| child.line);
        self.error(line, &format!("{name} {cause}"))
    }

    fn text(&self, name: &str) -> Result<&str, InputError> {
        match self.child(name) {
            Some(child) if child.is_wrapped || child.has_elements => Err(self.wrong(
                name,
                "is wrapped under a transport key, which sdsdump cannot undo; have the KMS \
                 send it in clear, or give the unwrapped key under [[users]] in the profile",
            )),
            Some(child) if !child.text.trim().is_empty() => Ok(child.text.trim()),
            _ => Err(self.wrong(name, &format!("is missing from this {}", self.name))),
        }
    }

    fn number(&self, name: &str) -> Result<u64, InputError> {
        self.text(name)?.parse().map_err(|_| self.wrong(name, "is not a whole number"))
    }

    fn octets(&self, name: &str) -> Result<Vec<u8>, InputError> {
        written::from_hex(self.text(name)?)
            .ok_or_else(|| self.wrong(name, "is not an even number of hex digits"))
    }

    fn domain(&self) -> Result<Domain, InputError> {
        let has_offset = self.child("UserKeyOffset").is_some();
        Ok(Domain {
            kms_uri: self.text("KmsUri")?.into(),
            key_period: self.number("UserKeyPeriod")?,
            key_offset: if has_offset { self.number("UserKeyOffset")? } else { 0 },
        })
    }
}

/// Goes by local names, since the conformance tests use another namespace than the schema.
fn elements<'a>(file: &'a str, text: &str) -> Result<Vec<Element<'a>>, InputError> {
    let (mut found, mut at, mut lines) = (Vec::new(), 0, Lines::default());
    while let Some(start) = text[at..].find('<').map(|offset| at + offset) {
        let tag = &text[start + 1..];
        let end = tag.find(|c: char| c.is_whitespace() || "<>/".contains(c)).unwrap_or(tag.len());
        let local = tag[..end].rsplit(':').next();
        at = start + 1;
        if tag.starts_with("!--") {
            at += tag.find("-->").unwrap_or(tag.len());
        } else if let Some(name) = [CERTIFICATE, KEY_SET].into_iter().find(|&n| local == Some(n)) {
            let mut element = Element { file, name, line: lines.at(text, start), children: vec![] };
            at = read_children(&mut element, text, start, &mut lines)?;
            found.push(element);
        }
    }
    Ok(found)
}

/// Gives the offset of the element's end. No error quotes the XML, which holds secrets.
fn read_children(
    element: &mut Element<'_>,
    text: &str,
    start: usize,
    lines: &mut Lines,
) -> Result<usize, InputError> {
    let mut reader = Reader::from_str(&text[start..]);
    let (mut depth, mut open) = (0_usize, None::<Child>);
    loop {
        let line = lines.at(text, start + reader.buffer_position() as usize);
        match reader.read_event() {
            Ok(Event::Start(tag)) => {
                depth += 1;
                let name = WANTED.into_iter().find(|&name| name == tag.local_name().into_inner());
                match (&mut open, name) {
                    (Some(child), _) => child.has_elements = true,
                    (None, Some(name)) if depth == 2 => {
                        let is_wrapped = tag.attributes_raw().contains("EncKeyContentType");
                        let text = String::new();
                        open = Some(Child { name, line, text, has_elements: false, is_wrapped });
                    }
                    _ => {}
                }
            }
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                element.children.extend(open.take_if(|_| depth == 1));
            }
            Ok(Event::Eof) | Err(_) => {
                let cause = format!("the {} is cut short, or is not well-formed XML", element.name);
                return Err(element.error(line, &cause));
            }
            Ok(event) => open.iter_mut().for_each(|child| xml::append(&event, &mut child.text)),
        }
        if depth == 0 {
            return Ok(start + reader.buffer_position() as usize);
        }
    }
}

/// Gives the lines of rising offsets without counting from the start each time.
#[derive(Default)]
struct Lines {
    offset: usize,
    breaks: usize,
}

impl Lines {
    fn at(&mut self, text: &str, offset: usize) -> usize {
        self.breaks += line_at(&text.as_bytes()[self.offset..], offset - self.offset) - 1;
        self.offset = offset;
        self.breaks + 1
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_error_keeps_an_imsi_and_hides_a_key() {
        let text = format!("sip:001010123456789@é {0}@x {0}", "04A9".repeat(8));
        assert_eq!(
            super::without_keys(&text, super::LONGEST_NUMBER),
            "sip:001010123456789@é …@x …"
        );
    }
}
