//! Every rule that a finding can name. `docs/rules.md` lists them, and a test keeps it in step.

use mcdata_codec::Severity;

/// A kind of finding, with the severity that it has unless a profile sets another.
#[derive(Debug, PartialEq, Eq)]
pub struct Rule {
    pub name: &'static str,
    pub severity: Severity,
    /// Empty for the rules about the capture, which no device can break.
    pub clause: &'static str,
}

impl Rule {
    pub fn named(name: &str) -> Option<&'static Self> {
        ALL.iter().copied().find(|rule| rule.name == name)
    }

    /// Whether the finding says that something could not be read.
    pub fn concerns_capture(&self) -> bool {
        self.clause.is_empty()
    }
}

macro_rules! rules {
    ($($constant:ident $name:literal $severity:ident $clause:literal;)*) => {
        $(pub const $constant: &Rule = &Rule { name: $name, severity: Severity::$severity, clause: $clause };)*
        pub const ALL: &[&Rule] = &[$($constant,)*];
    };
}

rules! {
    MESSAGE_ID_REUSED "message-id-reused" Error "TS 24.282 6.2.2.1";
    APPLICATION_ID_TWICE "application-id-twice" Warning "TS 24.282 6.2.2.1";
    PAYLOAD_COUNT "payload-count" Error "TS 24.282 6.2.2.1";
    BODY_MISSING "body-missing" Warning "TS 24.282 6.2.2.1";
    REPLY_CROSSES_CONVERSATION "reply-crosses-conversation" Warning "TS 24.282 6.2.2.1";
    CLOCK_SKEW "clock-skew" Warning "TS 24.282 6.2.2.1";
    SIZE_LIMIT "size-limit" Warning "TS 24.582 6.1";
    UUID_FORM "uuid-form" Note "TS 24.282 15.2.9";
    NOTIFICATION_MISSING "notification-missing" Warning "TS 24.282 12";
    NOTIFICATION_LATE "notification-late" Warning "TS 24.282 12";
    NOTIFICATION_UNREQUESTED "notification-unrequested" Warning "TS 24.282 12";
    NOTIFICATION_MISMATCH "notification-mismatch" Warning "TS 24.282 12";
    NOTIFICATION_ORPHAN "notification-orphan" Note "TS 24.282 12";
    COMBINED_NOTIFICATION_LATE "combined-notification-late" Warning "TS 24.282 12.3, F.3.1";
    OFF_NETWORK_TTL "off-network-ttl" Warning "TS 24.282 9.3.1";
    OFF_NETWORK_TARGET "off-network-target" Error "TS 24.282 9.3";
    OFF_NETWORK_TOO_MANY "off-network-too-many" Warning "TS 24.282 9.3, G.3.1";
    OFF_NETWORK_INTERVAL "off-network-interval" Warning "TS 24.282 9.3, F.3.1";
    OFF_NETWORK_CHANGED "off-network-changed" Error "TS 24.282 9.3";
    OFF_NETWORK_PORT "off-network-port" Warning "TS 24.282 9.3.1";
    OFF_NETWORK_NOTIFICATION_TARGET "off-network-notification-target" Warning "TS 24.282 12.3";
    OFF_NETWORK_DELIVERED_TIMING "off-network-delivered-timing" Warning "TS 24.282 12.3, F.3.1";
    MSRP_ROLE "msrp-role" Warning "TS 24.582 6.1, RFC 6135";
    MSRP_NO_BIND "msrp-no-bind" Note "TS 24.582 6.1";
    MSRP_UNANSWERED "msrp-unanswered" Warning "TS 24.582 6.1, RFC 4975";
    MSRP_AFTER_ERROR "msrp-after-error" Warning "TS 24.582 6.1";
    MSRP_INCOMPLETE "msrp-incomplete" Warning "TS 24.582 6.1, RFC 4975";
    MSRP_SESSION_LEFT_OPEN "msrp-session-left-open" Note "TS 24.582 6.1";
    MSRP_ORDER "msrp-order" Warning "TS 24.582 6.1";
    MSRP_ERROR_NOT_PASSED "msrp-error-not-passed" Warning "TS 24.582 6.2";
    RELAY_ALTERED "relay-altered" Error "TS 24.582 6.2, 6.3";
    RELAY_DROPPED "relay-dropped" Warning "TS 24.582 6.2, 6.3";
    TARGET_MISSED "target-missed" Error "the profile";

    TRUNCATED "truncated" Error "TS 24.282 15.1";
    IE_LENGTH "ie-length" Error "TS 24.282 15.2";
    RESERVED_VALUE "reserved-value" Error "TS 24.282 15.2.1";
    UNKNOWN_IE "unknown-ie" Warning "TS 24.379 annex I";
    UNEXPECTED_IE "unexpected-ie" Warning "TS 24.282 15.1";
    REPEATED_IE "repeated-ie" Error "TS 24.282 15.2.1";
    MISORDERED_IE "misordered-ie" Warning "TS 24.282 15.1";
    INVALID_TEXT "invalid-text" Warning "TS 24.282 15.2";
    UNKNOWN_CHARSET "unknown-charset" Note "TS 24.282 15.2.13";
    SENDER_MISSING "sender-missing" Note "TS 24.282 15.1.8";
    UNCONFIRMED_LAYOUT "unconfirmed-layout" Note "TS 24.282 15.1";
    SIGNED_NOT_VERIFIED "signed-not-verified" Note "TS 33.180 8.5";
    PROTECTED "protected" Note "TS 33.180 8.5";
    WRONG_KEY "wrong-key" Error "TS 33.180 8.5";
    KEY_MISSING "key-missing" Note "TS 33.180 5";
    BAD_I_MESSAGE "bad-i-message" Error "TS 33.180 E.1";
    BAD_SIGNATURE "bad-signature" Warning "TS 33.180 E.1, RFC 6507";

    XML_AS_BINARY "xml-as-binary" Error "TS 24.282 15.1";
    TEXT_UUID "text-uuid" Error "TS 24.282 15.2.9";
    UTF8_MANGLED "utf8-mangled" Error "TS 24.282 15.1";
    UNDECLARED_BASE64 "undeclared-base64" Error "RFC 2045";
    MEDIA_TYPE "media-type" Warning "TS 24.282 6.4";
    CONTENT_LENGTH "content-length" Error "RFC 3261, RFC 4975";
    BAD_MIME "bad-mime" Error "RFC 2046";
    BAD_XML "bad-xml" Warning "TS 24.282 D.1";
    STREAM_JUNK "stream-junk" Warning "RFC 3261, RFC 4975";

    CAPTURE_TRUNCATED "capture-truncated" Warning "";
    CAPTURE_CORRUPT "capture-corrupt" Warning "";
    NOT_LOGGED "not-logged" Warning "";
    UNKNOWN_LINK_TYPE "unknown-link-type" Warning "";
    SIGNALLING_UNREAD "signalling-unread" Warning "";
    PACKET_TRUNCATED "packet-truncated" Warning "";
    FRAGMENT_MISSING "fragment-missing" Warning "";
    TCP_GAP "tcp-gap" Warning "";
    PARTIAL_MESSAGE "partial-message" Note "";
    ENCRYPTED "encrypted" Warning "";
    CLOCK_OFFSET "clock-offset" Note "";
    LIMIT_REACHED "limit-reached" Warning "";
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_docs_list_every_rule_with_its_severity_and_clause() {
        let page =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/rules.md"))
                .unwrap();
        let cells = |row: &str| {
            row.split('|').skip(1).map(|cell| cell.trim().to_owned()).collect::<Vec<_>>()
        };
        let rows: Vec<_> = page.lines().filter(|line| line.starts_with("| `")).map(cells).collect();
        assert_eq!(rows.len(), super::ALL.len());
        for (row, rule) in rows.iter().zip(super::ALL) {
            assert_eq!(row[..2], [format!("`{}`", rule.name), rule.severity.name().into()]);
            assert!(rule.concerns_capture() || row[2] == rule.clause, "{}", rule.name);
        }
    }
}
