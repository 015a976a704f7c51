//! Which IEs each message has, and in what order (TS 24.282 15.1).

use crate::enums::MessageType;
use crate::ie::IeKind::{self, *};
use crate::orderly::{Orderly, Walk};

/// What a message's layout rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// The table in the specification.
    Specification,
    /// Two or more implementations agree on the mandatory part.
    Implementations,
    /// One implementation.
    OneImplementation,
    /// No source confirms it. It is used only where the octets fit exactly.
    Unconfirmed,
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub clause: &'static str,
    pub evidence: Evidence,
    pub mandatory: &'static [IeKind],
    pub optional: &'static [IeKind],
    pub orderly: Walk,
}

macro_rules! layout {
    ($clause:literal, $evidence:ident, [$($mandatory:ident),*], [$($optional:ident),*]) => {
        &Layout {
            clause: $clause,
            evidence: Evidence::$evidence,
            mandatory: &[$($mandatory),*],
            optional: &[$($optional),*],
            orderly: |octets, offsets| {
                let walk = &mut Orderly::after_type(octets, offsets)?;
                $(walk.mandatory($mandatory)?;)*
                $(walk.optional($optional)?;)*
                walk.end()
            },
        }
    };
}

#[rustfmt::skip]
const PROTECTED: &Layout = layout!("TS 33.180 8.5.4", Implementations,
    [DateTime, PayloadId, PayloadSequence, Algorithm, Iv, KeyId, CiphertextIei, Ciphertext], []);

impl MessageType {
    #[inline]
    #[rustfmt::skip]
    pub(crate) const fn layout(self) -> &'static Layout {
        match self {
            Self::SdsSignalling => layout!("TS 24.282 15.1.2", Specification,
                [DateTime, ConversationId, MessageId],
                [InReplyTo, ApplicationId, SdsRequest, ExtendedApplicationId, UserLocation, Sender,
                 ApplicationMetadata]),
            Self::FdSignalling => layout!("TS 24.282 15.1.3", Implementations,
                [DateTime, ConversationId, MessageId],
                [InReplyTo, ApplicationId, FdRequest, MandatoryDownload, Payload, Metadata,
                 ExtendedApplicationId, UserLocation, Sender, ApplicationMetadata]),
            Self::DataPayload => layout!("TS 24.282 15.1.4", Implementations,
                [PayloadCount],
                [SecuredPayload, Payload]),
            Self::SdsNotification => layout!("TS 24.282 15.1.5", Implementations,
                [SdsDisposition, DateTime, ConversationId, MessageId],
                [ApplicationId, ExtendedApplicationId, Sender]),
            Self::FdNotification => layout!("TS 24.282 15.1.6", Implementations,
                [FdDisposition, DateTime, ConversationId, MessageId],
                [ApplicationId, ExtendedApplicationId, Sender]),
            Self::SdsOffNetworkMessage => layout!("TS 24.282 15.1.7", OneImplementation,
                [DateTime, PayloadCount, ConversationId, MessageId, Sender],
                [InReplyTo, ApplicationId, SdsRequest, SecurityParameters, Group, Recipient,
                 SecuredPayload, Payload, ExtendedApplicationId, UserLocation, ApplicationMetadata]),
            Self::SdsOffNetworkNotification => layout!("TS 24.282 15.1.8", OneImplementation,
                [SdsDisposition, DateTime, ConversationId, MessageId, Sender],
                [ApplicationId, ExtendedApplicationId]),
            Self::FdNetworkNotification => layout!("TS 24.282 15.1.9", Implementations,
                [FdNetworkNotification, DateTime, ConversationId, MessageId],
                [ApplicationId, ExtendedApplicationId]),
            Self::CommunicationRelease => layout!("TS 24.282 15.1.10", OneImplementation,
                [ReleaseInformation],
                [DataQuery, ExtensionResponse]),
            Self::FdHttpTermination => layout!("TS 24.282 15.1.13", Implementations,
                [ConversationId, MessageId, TerminationInformation],
                [ApplicationId, ExtensionResponse, ReleaseResponse, Payload, ExtendedApplicationId]),
            Self::DeferredListAccessResponse => layout!("TS 24.282 15.1", Unconfirmed,
                [PayloadCount],
                [SecuredPayload, Payload, Group, DeferredFdSignalling]),
            Self::GroupEmergencyAlert => layout!("TS 24.282 15.1", Unconfirmed,
                [Group, OriginatingUser],
                [Organization, UserLocation]),
            Self::GroupEmergencyAlertCancel => layout!("TS 24.282 15.1", Unconfirmed,
                [Group, OriginatingUser], []),
            Self::GroupEmergencyAlertAck | Self::GroupEmergencyAlertCancelAck =>
                layout!("TS 24.282 15.1", Unconfirmed, [Group, OriginatingUser, Sender], []),
            Self::DeferredListAccessRequest | Self::Reserved(_) =>
                layout!("TS 24.282 15.1", Unconfirmed, [], []),
        }
    }

    /// What this message's layout rests on.
    pub const fn evidence(self) -> Evidence {
        self.layout().evidence
    }
}

/// A message's first octet (15.2.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Header {
    /// Which message it is.
    pub message_type: MessageType,
    /// Whether the rest is a protected payload (TS 33.180 8.5) instead of the message's own IEs.
    pub protected: bool,
    /// Whether the message is signed. This crate does not verify signatures.
    pub signed: bool,
}

impl Header {
    const SIGNED: u8 = 0x80;
    const PROTECTED: u8 = 0x40;
    pub(crate) const TYPE: u8 = 0x3F;

    #[inline]
    pub(crate) const fn layout(self) -> &'static Layout {
        if self.protected { PROTECTED } else { self.message_type.layout() }
    }

    /// The IEs that follow this octet without an IEI, in order.
    pub const fn mandatory(self) -> &'static [IeKind] {
        self.layout().mandatory
    }

    /// The IEs that may follow those, in the order in which they are sent.
    pub const fn optional(self) -> &'static [IeKind] {
        self.layout().optional
    }

    /// Whether the layout is a guess. No source says how a signature is framed.
    #[inline]
    pub(crate) fn is_guess(self) -> bool {
        self.signed || self.layout().evidence == Evidence::Unconfirmed
    }
}

impl From<MessageType> for Header {
    fn from(message_type: MessageType) -> Self {
        Self { message_type, protected: false, signed: false }
    }
}

impl From<u8> for Header {
    #[inline]
    fn from(octet: u8) -> Self {
        Self {
            message_type: (octet & Self::TYPE).into(),
            protected: octet & Self::PROTECTED != 0,
            signed: octet & Self::SIGNED != 0,
        }
    }
}

impl From<Header> for u8 {
    fn from(header: Header) -> u8 {
        u8::from(header.message_type)
            | if header.protected { Header::PROTECTED } else { 0 }
            | if header.signed { Header::SIGNED } else { 0 }
    }
}
