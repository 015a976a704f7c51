//! Who is named in mcdata-info (TS 24.282 D.1) and resource-lists (RFC 4826).

use base::text::{self, ShortText};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::PrefixDeclaration;
use quick_xml::{Reader, XmlVersion};
use records::{Finding, rule};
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
}

impl Info {
    /// Keeps what came before a fault.
    pub fn read(&mut self, document: &[u8], depth_cap: u8) -> Result<(), Finding> {
        let mut request_type = None;

        let mut slots = [
            ("request-type", Some(&mut request_type)),
            ("mcdata-request-uri", Some(&mut self.request_uri)),
            ("mcdata-calling-user-id", Some(&mut self.calling_user)),
            ("mcdata-called-party-id", Some(&mut self.called_party)),
            ("mcdata-calling-group-id", Some(&mut self.calling_group)),
        ];
        let mut open: Option<(&mut Option<ShortText>, usize)> = None;
        let mut value = ShortText::default();
        let mut in_foreign = false;
        let result = walk(document, "mcdata-info", INFO, depth_cap, |node| match node {
            Node::Open { element, is_ours, depth } => {
                in_foreign = !is_ours;
                let name = element.local_name().into_inner();
                let at = slots
                    .iter()
                    .position(|(wanted, _)| is_ours && open.is_none() && *wanted == name);
                if let Some(at @ 1..) = at.filter(|_| is_encrypted(element)) {
                    self.encrypted[at - 1] = true;
                } else if let Some(slot) = at.and_then(|at| slots[at].1.take()) {
                    open = Some((slot, depth));
                    value.clear();
                }
            }
            Node::Text(text) if open.is_some() && !in_foreign => value.push_str(text),
            Node::Text(_) => {}
            Node::Close { depth } => {
                if let Some((slot, _)) = open.take_if(|(_, opened_at)| *opened_at == depth) {
                    *slot = Some(value.trim().into()).filter(|uri: &ShortText| !uri.is_empty());
                }
            }
        });
        self.request_type = request_type.unwrap_or_default();
        result
    }
}

pub(super) type Entries = SmallVec<[ShortText; 1]>;

pub(super) fn read_list(
    document: &[u8],
    depth_cap: u8,
    entries: &mut Entries,
) -> Result<(), Finding> {
    walk(document, "resource-lists", RESOURCE_LISTS, depth_cap, |node| {
        if let Node::Open { element, is_ours: true, .. } = node
            && element.local_name().into_inner() == "entry"
        {
            entries.extend(attribute(element, "uri"));
        }
    })
}

/// An encrypted URI keeps its scheme, and has its IV as a parameter (TS 33.180 9.3.4).
pub(super) fn is_ciphertext(uri: &str) -> bool {
    uri.contains(";iv=") && uri.contains(";key-id=")
}

fn is_encrypted(element: &BytesStart<'_>) -> bool {
    element.attributes_raw().contains("Encrypted")
        && attribute(element, "type").as_deref() == Some("Encrypted")
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<ShortText> {
    let attribute = element.try_get_attribute(name).ok()??;
    Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.trim().into())
}

enum Node<'a> {
    Open { element: &'a BytesStart<'a>, is_ours: bool, depth: usize },
    Text(&'a str),
    Close { depth: usize },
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

    /// Whether the element is in the namespace. Senders that leave that out mean ours.
    fn enter(&mut self, element: &BytesStart<'_>, depth: usize) -> bool {
        self.bindings.truncate(self.bindings.partition_point(|binding| binding.0 < depth));
        if element.attributes_raw().contains("xmlns") {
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
        let prefix = name.bytes().position(|c| c == b':').map_or("", |colon| &name[..colon]);
        self.bindings
            .iter()
            .rfind(|binding| binding.1 == prefix)
            .map_or(prefix.is_empty(), |binding| binding.2)
    }
}

/// Entities that a DTD declares are never expanded.
fn walk(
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
                visit(Node::Open { element, is_ours: scope.enter(element, depth), depth });
            }
            Event::Empty(element) => {
                visit(Node::Open {
                    element,
                    is_ours: scope.enter(element, depth + 1),
                    depth: depth + 1,
                });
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
