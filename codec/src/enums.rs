//! The enumerations of TS 24.282 15.2. Each keeps a value that it has no name for.

use core::fmt;

use crate::finding::Problem;
use crate::ie_value::IeValue;

/// What the enumerations have in common.
pub(crate) trait Enumeration: Copy + Into<u8> {
    const ASSIGNED: &'static [(u8, &'static str)];

    fn assigned_name(self) -> Option<&'static str>;
}

pub(crate) fn write_name(code: u8, name: Option<&str>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match name {
        Some(name) => f.write_str(name),
        None => write!(f, "RESERVED ({code})"),
    }
}

macro_rules! enumerations {
    ($($(#[$doc:meta])* $type:ident { $($variant:ident = $code:literal $name:literal,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type {
            $(#[doc = $name] $variant,)*
            /// A value that the specification does not assign.
            Reserved(u8),
        }

        impl $type {
            /// Every assigned value, with its name.
            pub const NAMES: &'static [(u8, &'static str)] = &[$(($code, $name),)*];

            /// The name in the specification, unless the value is reserved.
            pub const fn name(self) -> Option<&'static str> {
                match self {
                    $(Self::$variant => Some($name),)*
                    Self::Reserved(_) => None,
                }
            }
        }

        impl From<u8> for $type {
            #[inline]
            fn from(code: u8) -> Self {
                match code {
                    $($code => Self::$variant,)*
                    _ => Self::Reserved(code),
                }
            }
        }

        impl From<$type> for u8 {
            #[inline]
            fn from(value: $type) -> u8 {
                match value {
                    $($type::$variant => $code,)*
                    $type::Reserved(code) => code,
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write_name((*self).into(), self.name(), f)
            }
        }

        impl Enumeration for $type {
            const ASSIGNED: &'static [(u8, &'static str)] = Self::NAMES;

            fn assigned_name(self) -> Option<&'static str> {
                self.name()
            }
        }

        impl<'a> IeValue<'a> for $type {
            #[inline]
            fn read(octets: &[u8]) -> Option<Self> {
                u8::read(octets).map(Self::from)
            }

            fn write(&self, out: &mut alloc::vec::Vec<u8>) {
                out.push((*self).into());
            }

            #[inline]
            fn problem(&self) -> Option<(usize, Problem)> {
                let Self::Reserved(value) = *self else { return None };
                Some((0, Problem::ReservedValue { value, assigned: Self::NAMES }))
            }
        }
    )*};
}

enumerations! {
    /// The low six bits of a message's first octet (15.2.2).
    MessageType {
        SdsSignalling = 0x01 "SDS SIGNALLING PAYLOAD",
        FdSignalling = 0x02 "FD SIGNALLING PAYLOAD",
        DataPayload = 0x03 "DATA PAYLOAD",
        SdsNotification = 0x05 "SDS NOTIFICATION",
        FdNotification = 0x06 "FD NOTIFICATION",
        SdsOffNetworkMessage = 0x07 "SDS OFF-NETWORK MESSAGE",
        SdsOffNetworkNotification = 0x08 "SDS OFF-NETWORK NOTIFICATION",
        FdNetworkNotification = 0x09 "FD NETWORK NOTIFICATION",
        CommunicationRelease = 0x0A "COMMUNICATION RELEASE",
        DeferredListAccessRequest = 0x0B "DEFERRED LIST ACCESS REQUEST",
        DeferredListAccessResponse = 0x0C "DEFERRED LIST ACCESS RESPONSE",
        FdHttpTermination = 0x0D "FD HTTP TERMINATION",
        GroupEmergencyAlert = 0x11 "GROUP EMERGENCY ALERT",
        GroupEmergencyAlertAck = 0x12 "GROUP EMERGENCY ALERT ACK",
        GroupEmergencyAlertCancel = 0x13 "GROUP EMERGENCY ALERT CANCEL",
        GroupEmergencyAlertCancelAck = 0x14 "GROUP EMERGENCY ALERT CANCEL ACK",
    }
    /// What the sender of an SDS wants to be told (15.2.3).
    SdsRequest {
        Delivery = 1 "DELIVERY",
        Read = 2 "READ",
        DeliveryAndRead = 3 "DELIVERY AND READ",
    }
    /// What the sender of a file wants to be told (15.2.4).
    FdRequest {
        DownloadCompletedUpdate = 1 "FILE DOWNLOAD COMPLETED UPDATE",
    }
    /// What became of an SDS (15.2.5).
    SdsDisposition {
        Undelivered = 1 "UNDELIVERED",
        Delivered = 2 "DELIVERED",
        Read = 3 "READ",
        DeliveredAndRead = 4 "DELIVERED AND READ",
        PreventedBySystem = 5 "DISPOSITION PREVENTED BY SYSTEM",
    }
    /// What became of a file (15.2.6).
    FdDisposition {
        Accepted = 1 "FILE DOWNLOAD REQUEST ACCEPTED",
        Rejected = 2 "FILE DOWNLOAD REQUEST REJECTED",
        Completed = 3 "FILE DOWNLOAD COMPLETED",
        Deferred = 4 "FILE DOWNLOAD DEFERRED",
    }
    /// The first octet of a Payload IE's value (15.2.13).
    ContentType {
        Text = 0x01 "TEXT",
        Binary = 0x02 "BINARY",
        Hyperlinks = 0x03 "HYPERLINKS",
        FileUrl = 0x04 "FILEURL",
        Location = 0x05 "LOCATION",
        EnhancedStatus = 0x06 "ENHANCED STATUS",
        LmrMessage = 0x07 "LMR MESSAGE",
        LocationAltitude = 0x08 "LOCATION ALTITUDE",
        LocationTimestamp = 0x09 "LOCATION TIMESTAMP",
        CodedText = 0x0A "CODED TEXT",
    }
    /// Whether the recipient must download the file (15.2.16).
    MandatoryDownload {
        Mandatory = 1 "MANDATORY DOWNLOAD",
    }
    /// Why the network no longer has a file (15.2.18).
    FdNetworkNotification {
        Expired = 1 "FILE EXPIRED UNAVAILABLE TO DOWNLOAD",
        Deleted = 2 "FILE DELETED UNAVAILABLE TO DOWNLOAD",
    }
    /// What a releasing server asks the sender (15.2.19).
    DataQuery {
        RemainingAmount = 1 "REMAINING AMOUNT OF DATA",
    }
    /// The step of a communication release (15.2.20).
    ReleaseInformation {
        IntentToRelease = 1 "INTENT TO RELEASE",
        ExtensionRequest = 2 "EXTENSION REQUEST",
        ExtensionResponse = 3 "EXTENSION RESPONSE",
        AuthorisedUserRelease = 4 "AUTHORISED USER RELEASE REQUEST",
    }
    /// The answer to an extension request (15.2.21).
    ExtensionResponse {
        Accepted = 1 "ACCEPTED",
        Rejected = 2 "REJECTED",
    }
    /// The step of ending a file transfer over HTTP (15.2.22).
    TerminationInformation {
        Request = 1 "TERMINATION REQUEST",
        Response = 2 "TERMINATION RESPONSE",
        TransmissionStopped = 3 "TRANSMISSION STOPPED",
        IntentToRelease = 4 "INTENT TO RELEASE COMM OVER HTTP",
        ExtensionRequest = 5 "EXTENSION REQUEST FOR COMM OVER HTTP",
        ExtensionResponse = 6 "EXTENSION RESPONSE FOR COMM OVER HTTP",
        AuthorisedUserRequest = 7 "AUTH USER TERMINATION REQUEST FOR COMM OVER HTTP",
    }
    /// The answer to a release request (15.2.23).
    ReleaseResponse {
        Success = 1 "RELEASE SUCCESS",
        Failed = 2 "RELEASE FAILED",
    }
    /// The form of an Extended application ID (15.2.24).
    ApplicationIdType {
        Text = 1 "TEXT",
        Uri = 2 "URI",
    }
    /// The cipher of a protected message (TS 33.180 8.5.4).
    Algorithm {
        Aes128Gcm = 1 "AES-128-GCM",
        Aes256Gcm = 2 "AES-256-GCM",
    }
}
