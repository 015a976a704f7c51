//! Who is named in mcdata-info (TS 24.282 D.1) and resource-lists (RFC 4826).

use base::text::{self, ShortText};
use keys::xml::Sealed;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::PrefixDeclaration;
use quick_xml::{Reader, XmlVersion};
use records::{Finding, XmlKey, rule};
use smallvec::SmallVec;

const INFO: &str = "urn:3gpp:ns:mcdataInfo:1.0";
const RESOURCE_LISTS: &str = "urn:ietf:params:xml:ns:resource-lists";

/// The access token is never read, so it cannot be printed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Info {
    pub request_type: ShortText,
    pub request_uri: Option<ShortText>,
    pub calling_user: Option<ShortText>,
    pub called_party: Option<ShortText>,
    pub calling_group: Option<ShortText>,
    /// Which of those four, in that order, are there as ciphertext.
    pub encrypted: [bool; 4],
    /// By their places in `encrypted`; or why one cannot be read.
    pub(super) ciphertexts: Vec<(usize, Result<Sealed, &'static str>)>,
    pub key: Option<XmlKey>,
}

/// The four identities, in the order of [`Info::encrypted`], and then the type.
const ELEMENTS: [&str; 5] = [
    "mcdata-request-uri",
    "mcdata-calling-user-id",
    "mcdata-called-party-id",
    "mcdata-calling-group-id",
    "request-type",
];

/// One of [`ELEMENTS`], while it is being read.
#[derive(Default)]
struct Reading {
    index: usize,
    depth: usize,
    is_encrypted: bool,
    /// The value, and an `EncryptedData`'s `KeyName` and `CipherValue`.
    texts: [ShortText; 3],
    /// Which of them the text at hand belongs to.
    target: Option<usize>,
}

impl Reading {
    /// The value is the element's own text or that of a child such as `mcdataURI`. An extension's
    /// is no part of it.
    fn enter(&mut self, name: &str, is_ours: bool, depth: usize) {
        let is_child = depth == self.depth + 1;
        self.is_encrypted |= is_child && name == "EncryptedData";
        self.target = match name {
            "KeyName" => Some(1),
            "CipherValue" => Some(2),
            "anyExt" => None,
            _ => (is_child && is_ours && self.texts[0].trim().is_empty()).then_some(0),
        };
    }
}

impl Info {
    /// Keeps what came before a fault.
    pub fn read(&mut self, document: &[u8], depth_cap: u8) -> Result<(), Finding> {
        let (mut open, mut is_read) = (None::<Reading>, [false; ELEMENTS.len()]);
        walk(document, "mcdata-info", INFO, depth_cap, |node| match (node, &mut open) {
            (Node::Open { name, is_ours, depth, .. }, Some(reading)) => {
                reading.enter(name, is_ours, depth);
            }
            (Node::Open { element, name, is_ours: true, depth }, None) => {
                let index = ELEMENTS.iter().position(|&wanted| wanted == name);
                open = index.filter(|&index| !std::mem::replace(&mut is_read[index], true)).map(
                    |index| {
                        let is_encrypted = is_encrypted(element);
                        Reading {
                            index,
                            depth,
                            is_encrypted,
                            target: Some(0),
                            ..Reading::default()
                        }
                    },
                );
            }
            (Node::Text(text), Some(Reading { texts, target: Some(target), .. })) => {
                texts[*target].push_str(text);
            }
            (Node::Close { depth }, Some(reading)) if depth > reading.depth => {
                reading.target = None
            }
            (Node::Close { .. }, Some(Reading { index, is_encrypted, texts, .. })) => {
                match self.encrypted.get_mut(*index).filter(|_| *is_encrypted) {
                    Some(encrypted) => {
                        *encrypted = true;
                        self.ciphertexts.push((*index, Sealed::from_element(&texts[1], &texts[2])));
                    }
                    None => self.name(*index, &texts[0]),
                }
                open = None;
            }
            _ => {}
        })
    }

    /// Gives one of [`ELEMENTS`] its value in clear.
    pub(super) fn name(&mut self, index: usize, value: &str) {
        let value = ShortText::from(value.trim());
        let slot = match index {
            0 => &mut self.request_uri,
            1 => &mut self.calling_user,
            2 => &mut self.called_party,
            3 => &mut self.calling_group,
            _ => return self.request_type = value,
        };
        (*slot, self.encrypted[index]) = (Some(value).filter(|uri| !uri.is_empty()), false);
    }
}

pub(super) type Entries = SmallVec<[ShortText; 1]>;

pub(super) fn read_list(
    document: &[u8],
    depth_cap: u8,
    entries: &mut Entries,
) -> Result<(), Finding> {
    walk(document, "resource-lists", RESOURCE_LISTS, depth_cap, |node| {
        if let Node::Open { element, name: "entry", is_ours: true, .. } = node {
            entries.extend(attribute(element, "uri"));
        }
    })
}

/// Attributes are few and short, so this is quicker than parsing them, or than a searcher.
#[inline]
fn mentions<const N: usize>(element: &BytesStart<'_>, word: &[u8; N]) -> bool {
    element.attributes_raw().as_bytes().array_windows().any(|window| window == word)
}

fn is_encrypted(element: &BytesStart<'_>) -> bool {
    mentions(element, b"Encrypted") && attribute(element, "type").as_deref() == Some("Encrypted")
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<ShortText> {
    let attribute = element.try_get_attribute(name).ok()??;
    Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.trim().into())
}

pub(super) enum Node<'a> {
    /// `name` is without its prefix.
    Open {
        element: &'a BytesStart<'a>,
        name: &'a str,
        is_ours: bool,
        depth: usize,
    },
    Text(&'a str),
    Close {
        depth: usize,
    },
}

/// The prefixes in scope. quick-xml's own resolver parses every attribute, and allocates.
struct Scope<'a> {
    namespace: &'a str,
    /// The depth of the declaring element, the prefix, and whether it stands for `namespace`.
    bindings: SmallVec<[(usize, ShortText, bool); 4]>,
}

impl Scope<'_> {
    /// Beyond this many, a declaration is not kept, so that looking one up stays cheap.
    const MOST_BINDINGS: usize = 128;

    /// Senders that leave the namespace out mean ours.
    fn enter<'e>(&mut self, element: &'e BytesStart<'e>, depth: usize) -> Node<'e> {
        while self.bindings.last().is_some_and(|binding| binding.0 >= depth) {
            self.bindings.pop();
        }
        if mentions(element, b"xmlns") {
            for attribute in element.attributes().with_checks(false).map_while(Result::ok) {
                let prefix = match attribute.key.as_namespace_binding() {
                    Some(PrefixDeclaration::Named(prefix)) => prefix,
                    Some(PrefixDeclaration::Default) => "",
                    None => continue,
                };
                let is_ours = attribute.value.is_empty()
                    || attribute.value.eq_ignore_ascii_case(self.namespace);
                self.bindings.push((depth, prefix.into(), is_ours));
                self.bindings.truncate(Self::MOST_BINDINGS);
            }
        }
        let name = element.name().into_inner();
        let (prefix, name) = name
            .bytes()
            .position(|c| c == b':')
            .map_or(("", name), |colon| (&name[..colon], &name[colon + 1..]));
        let binding = self.bindings.iter().rfind(|binding| binding.1.bytes().eq(prefix.bytes()));
        Node::Open {
            element,
            name,
            is_ours: binding.map_or(prefix.is_empty(), |binding| binding.2),
            depth,
        }
    }
}

/// Entities that a DTD declares are never expanded.
pub(super) fn walk(
    document: &[u8],
    name: &str,
    namespace: &str,
    depth_cap: u8,
    mut visit: impl FnMut(Node<'_>),
) -> Result<(), Finding> {
    let document = text::normalise(document);
    let document = as_text(&document);
    let (mut reader, mut scope) =
        (Reader::from_str(&document), Scope { namespace, bindings: SmallVec::new() });
    let mut depth = 0;
    let cause = loop {
        let event = match reader.read_event() {
            Ok(event) => event,
            Err(error) => break error.to_string(),
        };
        match &event {
            Event::Start(_) if depth >= depth_cap.into() => {
                return Err(Finding::limit(
                    "xml_depth",
                    depth_cap.into(),
                    &format!("the rest of the {name} body is passed over"),
                ));
            }
            Event::Start(element) => {
                depth += 1;
                visit(scope.enter(element, depth));
            }
            Event::Empty(element) => {
                visit(scope.enter(element, depth + 1));
                visit(Node::Close { depth: depth + 1 });
            }
            Event::End(_) => {
                visit(Node::Close { depth });
                depth -= 1;
            }
            Event::Text(text) => visit(Node::Text(text)),
            Event::CData(text) => visit(Node::Text(text)),
            Event::GeneralRef(reference) => match (
                reference.resolve_char_ref(),
                quick_xml::escape::resolve_xml_entity(reference),
            ) {
                (Ok(Some(c)), _) => visit(Node::Text(c.encode_utf8(&mut [0; 4]))),
                (_, Some(text)) => visit(Node::Text(text)),
                _ => break "an entity is not one of XML's own".into(),
            },
            Event::Eof if depth > 0 => break "an element is not closed".into(),
            Event::Eof => return Ok(()),
            _ => {}
        }
    };
    let position = reader.error_position().max(reader.buffer_position()) as usize;
    let line = text::line_at(document.as_bytes(), position);
    Err(Finding::new(
        rule::BAD_XML,
        format!(
            "the {name} body is not well-formed at its line {line}: {}",
            text::shorten(&cause, 120)
        ),
    ))
}

/// UTF-8, or else the encoding that the declaration names.
fn as_text(document: &[u8]) -> std::borrow::Cow<'_, str> {
    if let Ok(text) = str::from_utf8(document) {
        return text.into();
    }
    let label = memchr::memmem::find(document, b"encoding=")
        .and_then(|at| document[at..].split(|&c| c == b'"' || c == b'\'').nth(1));
    let encoding = label.and_then(encoding_rs::Encoding::for_label).unwrap_or(encoding_rs::UTF_8);
    encoding.output_encoding().decode_without_bom_handling(document).0
}
