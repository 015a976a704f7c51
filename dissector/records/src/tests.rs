use mcdata_codec::{MessageType, Uuid};

use crate::Profile;
use crate::filter::{Filter, IdPattern, Subject, parse_types};

#[test]
fn every_condition_of_a_filter_must_hold_with_any_of_its_values() {
    let subject = Subject {
        users: vec!["sip:alice@example.org"],
        group: None,
        conversation: None,
        message_id: Some(Uuid::from_u128(0x1a2b << 112 | 0x3c4d)),
        message_type: MessageType::SdsSignalling,
    };
    let admits = |user: &str, id, types| {
        let mut filter = Filter::default();
        filter.users = vec!["nobody".into(), user.into()];
        filter.message_ids = vec![IdPattern::parse(id).unwrap()];
        filter.types = vec![parse_types(types).unwrap()];
        filter.admits(&subject)
    };
    assert!(admits("Alice", "1a2b…3c4d", "sds"));
    assert!(admits("alice@example.org", "1A", "sds-signalling"));
    assert!(!admits("ali", "1a2b", "sds"));
    assert!(!admits("alice", "3c4d", "sds"));
    assert!(!admits("alice", "1a2b", "notification"));
}

#[test]
fn a_profile_keeps_the_defaults_that_it_does_not_set() {
    let caps = Profile::parse(b"[caps]\nflows = 7\n").unwrap().caps;
    assert_eq!((caps.flows, caps.message), (7, Profile::default().caps.message));
}

#[test]
fn a_mistake_in_a_profile_is_told_with_its_line() {
    let error = Profile::parse(b"[caps]\n\nflws = 7\n").unwrap_err().to_string();
    assert!(error.starts_with("line 3: ") && error.contains("flws"), "{error}");
}
