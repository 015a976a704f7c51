//! The table of information elements. Decoding, encoding, checks and the field tree all read it.

use alloc::vec::Vec;

use uuid::Uuid;

use crate::enums::*;
use crate::finding::Problem;
use crate::ie_value::IeValue;
use crate::payload::Payload;
use crate::text::Text;
use crate::value::{DateTime, ExtendedApplicationId, Value, ValueType, View};

/// The size of an IE's value (TS 24.379 annex I).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Size {
    /// V, or TV when optional.
    Fixed(u8),
    /// TV in one octet: the IEI is the high nibble.
    Nibble,
    /// LV-E, or TLV-E when optional.
    Variable,
}

struct Description {
    name: &'static str,
    key: &'static str,
    clause: &'static str,
    iei: Option<u8>,
    size: Size,
    value_type: ValueType,
}

macro_rules! information_elements {
    (@iei -) => { None };
    (@iei $iei:literal) => { Some($iei) };
    ($($kind:ident($type:ty) $iei:tt $size:expr, $key:literal, $name:literal, $clause:literal;)*) => {
        /// An information element with its value.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Ie<'a> {
            $(#[doc = concat!($name, " (", $clause, ").")] $kind($type),)*
            /// Octets that are written as they are: an unknown IE with its IEI and length, or
            /// all that follows the point where a message could no longer be read.
            Opaque(&'a [u8]),
        }

        /// An information element without its value.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum IeKind {
            $(#[doc = $name] $kind,)*
        }

        impl IeKind {
            /// Every kind.
            pub const ALL: &'static [Self] = &[$(Self::$kind,)*];

            /// What is wrong with these octets as the IE's value, and how far into them.
            #[inline(always)]
            pub(crate) fn problem_in<'a>(self, octets: &'a [u8]) -> Option<(usize, Problem)> {
                match self {
                    $(Self::$kind => <$type as IeValue<'a>>::read(octets)?.problem(),)*
                }
            }

            #[inline]
            #[allow(clippy::extra_unused_lifetimes, reason = "the table's types name it")]
            const fn description<'a>(self) -> &'static Description {
                use Size::*;
                match self {
                    $(Self::$kind => const { &Description {
                        name: $name,
                        key: $key,
                        clause: $clause,
                        iei: information_elements!(@iei $iei),
                        size: $size,
                        value_type: <$type as View<'a>>::TYPE,
                    } },)*
                }
            }
        }

        impl<'a> Ie<'a> {
            /// Reads the value part of an IE; `None` if no such value has that many octets.
            #[inline(always)]
            pub fn from_value_octets(kind: IeKind, octets: &'a [u8]) -> Option<Self> {
                match kind {
                    $(IeKind::$kind => IeValue::read(octets).map(Self::$kind),)*
                }
            }

            /// Which IE this is; `None` for [`Ie::Opaque`].
            #[inline]
            pub const fn kind(&self) -> Option<IeKind> {
                match self {
                    $(Self::$kind(_) => Some(IeKind::$kind),)*
                    Self::Opaque(_) => None,
                }
            }

            /// The value, in a form common to all IEs.
            pub fn value(&self) -> Value<'a> {
                match self {
                    $(Self::$kind(value) => value.view(),)*
                    Self::Opaque(octets) => Value::Octets(octets),
                }
            }

            pub(crate) fn write_value(&self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$kind(value) => value.write(out),)*
                    Self::Opaque(octets) => out.extend(*octets),
                }
            }
        }
    };
}

// Kind(value)  IEI, or - if the IE is only ever mandatory  size, key, name, clause
information_elements! {
    DateTime(DateTime) - Fixed(5), "sent", "Date and time", "TS 24.282 15.2.8";
    ConversationId(Uuid) - Fixed(16), "conversation_id", "Conversation ID", "TS 24.282 15.2.9";
    MessageId(Uuid) - Fixed(16), "message_id", "Message ID", "TS 24.282 15.2.10";
    PayloadCount(u8) - Fixed(1), "payload_count", "Number of payloads", "TS 24.282 15.2.12";
    SdsDisposition(SdsDisposition) - Fixed(1), "disposition", "SDS disposition notification type", "TS 24.282 15.2.5";
    FdDisposition(FdDisposition) - Fixed(1), "disposition", "FD disposition notification type", "TS 24.282 15.2.6";
    FdNetworkNotification(FdNetworkNotification) - Fixed(1), "notification", "Notification type", "TS 24.282 15.2.18";
    ReleaseInformation(ReleaseInformation) - Fixed(1), "release_information", "Comm release information type", "TS 24.282 15.2.20";
    TerminationInformation(TerminationInformation) - Fixed(1), "termination_information", "Termination information type", "TS 24.282 15.2.22";
    OriginatingUser(Text<'a>) - Variable, "originating_user", "Originating MCData user ID", "TS 24.282 15.2.15";

    InReplyTo(Uuid) 0x21 Fixed(16), "in_reply_to", "InReplyTo message ID", "TS 24.282 15.2.11";
    ApplicationId(u8) 0x22 Fixed(1), "application_id", "Application ID", "TS 24.282 15.2.7";
    SecurityParameters(&'a [u8]) 0x23 Fixed(31), "security_parameters", "Security parameters", "TS 33.180 8.5";
    Sender(Text<'a>) 0x51 Variable, "sender", "Sender MCData user ID", "TS 24.282 15.2.15";
    DeferredFdSignalling(&'a [u8]) 0x52 Variable, "deferred_fd_signalling", "Deferred FD signalling payload", "TS 24.282 15.2";
    ApplicationMetadata(Text<'a>) 0x53 Variable, "application_metadata", "Application metadata container", "TS 24.282 15.2.28";
    Payload(Payload<'a>) 0x78 Variable, "payloads", "Payload", "TS 24.282 15.2.13";
    Metadata(Text<'a>) 0x79 Variable, "metadata", "Metadata", "TS 24.282 15.2.17";
    SecuredPayload(&'a [u8]) 0x7A Variable, "secured_payload", "Security parameters and Payload", "TS 33.180 8.5";
    Group(Text<'a>) 0x7B Variable, "group", "MCData group ID", "TS 24.282 15.2.14";
    Recipient(Text<'a>) 0x7C Variable, "recipient", "Recipient MCData user ID", "TS 24.282 15.2.15";
    ExtendedApplicationId(ExtendedApplicationId<'a>) 0x7D Variable, "extended_application_id", "Extended application ID", "TS 24.282 15.2.24";
    UserLocation(&'a [u8]) 0x7E Variable, "user_location", "User location", "TS 24.282 15.2.25";
    Organization(Text<'a>) 0x7F Variable, "organization", "Organization name", "TS 24.282 15.2";
    SdsRequest(SdsRequest) 0x80 Nibble, "disposition_request", "SDS disposition request type", "TS 24.282 15.2.3";
    FdRequest(FdRequest) 0x90 Nibble, "disposition_request", "FD disposition request type", "TS 24.282 15.2.4";
    MandatoryDownload(MandatoryDownload) 0xA0 Nibble, "mandatory_download", "Mandatory download", "TS 24.282 15.2.16";
    DataQuery(DataQuery) 0xB0 Nibble, "data_query", "Data query type", "TS 24.282 15.2.19";
    ExtensionResponse(ExtensionResponse) 0xC0 Nibble, "extension_response", "Extension response type", "TS 24.282 15.2.21";
    ReleaseResponse(ReleaseResponse) 0xD0 Nibble, "release_response", "Release response type", "TS 24.282 15.2.23";

    PayloadId(u32) - Fixed(4), "payload_id", "Payload ID", "TS 33.180 8.5.4";
    PayloadSequence(u8) - Fixed(1), "payload_sequence", "Payload sequence number", "TS 33.180 8.5.4";
    Algorithm(Algorithm) - Fixed(1), "algorithm", "Algorithm", "TS 33.180 8.5.4";
    Iv(&'a [u8]) - Fixed(16), "iv", "IV", "TS 33.180 8.5.4";
    KeyId(&'a [u8]) - Fixed(4), "key_id", "DPPK-ID", "TS 33.180 8.5.4";
    CiphertextIei(u8) - Fixed(1), "ciphertext_iei", "Ciphertext IEI", "TS 33.180 8.5.4";
    Ciphertext(&'a [u8]) - Variable, "ciphertext", "Ciphertext and tag", "TS 33.180 8.5.4";
}

impl IeKind {
    pub(crate) const COUNT: usize = Self::ALL.len();

    /// The name in the specification.
    pub const fn name(self) -> &'static str {
        self.description().name
    }

    /// A stable `snake_case` name. The SDS and FD forms of an IE share one.
    pub const fn key(self) -> &'static str {
        self.description().key
    }

    /// Where the IE is specified.
    pub const fn clause(self) -> &'static str {
        self.description().clause
    }

    /// The IEI that marks the IE where it is optional; for a half-octet IE, in the high nibble.
    #[inline]
    pub const fn iei(self) -> Option<u8> {
        self.description().iei
    }

    /// What the IE holds.
    #[inline]
    pub const fn value_type(self) -> ValueType {
        self.description().value_type
    }

    #[inline]
    pub(crate) const fn size(self) -> Size {
        self.description().size
    }

    /// The IE that begins with `octet`, in whichever message.
    #[inline]
    pub(crate) fn beginning_with(octet: u8) -> Option<Self> {
        static BY_OCTET: [Option<IeKind>; 256] = {
            let mut table = [None; 256];
            let mut index = 0;
            while index < IeKind::COUNT * 16 {
                let (kind, nibble) = (IeKind::ALL[index / 16], index % 16);
                match (kind.iei(), kind.size()) {
                    (Some(iei), Size::Nibble) => table[iei as usize + nibble] = Some(kind),
                    (Some(iei), _) => table[iei as usize] = Some(kind),
                    (None, _) => {}
                }
                index += 1;
            }
            table
        };
        BY_OCTET[usize::from(octet)]
    }
}
