use mcdata_codec::compose::*;
use mcdata_codec::{EncodeError, Payload, SdsDisposition, SdsRequest, decode};

use crate::*;

const STAMP: Stamp = Stamp { time: TIME, message_id: MESSAGE };

fn hi() -> Payload<'static> {
    Payload::text("Hi")
}

#[test]
fn an_sds_is_two_bodies_in_table_order() {
    let sds = Sds::new(CONVERSATION, STAMP, hi())
        .sender("a")
        .request(SdsRequest::Read)
        .for_application(Application::Id(7));
    let bodies = sds.payload(Payload::Binary(&[0])).build().unwrap();
    assert_eq!(bodies.signalling, octets("01 T C M 22 07 82 51 0001 'a'"));
    assert_eq!(bodies.data, octets("03 02 78 0003 01 'Hi' 78 0002 02 00"));
}

#[test]
fn replies_and_continuations_keep_the_conversation() {
    let earlier = octets("01 T C E 22 07");
    let earlier = decode(&earlier).unwrap();
    assert_eq!(
        Sds::reply(&earlier, STAMP, hi()).unwrap().build().unwrap().signalling,
        octets("01 T C M 21 E")
    );
    assert_eq!(
        Sds::continuing(&earlier, STAMP, hi()).unwrap().build().unwrap().signalling,
        octets("01 T C M")
    );
    assert!(Sds::reply(&decode(&[0x0a, 0x04]).unwrap(), STAMP, hi()).is_err());
}

#[test]
fn off_network_forms_have_the_carrier_and_a_target() {
    let sds = Sds::new(CONVERSATION, STAMP, hi()).request(SdsRequest::Delivery);
    assert_eq!(
        sds.build_off_network("a", Target::User("b")).unwrap(),
        octets("15 07 T 01 C M 0001 'a' 81 7c 0001 'b' 78 0003 01 'Hi'")
    );
    assert_eq!(
        sds.build_off_network("a", Target::Group("g")).unwrap(),
        octets("15 07 T 01 C M 0001 'a' 81 7b 0001 'g' 78 0003 01 'Hi'")
    );
}

#[test]
fn a_notification_copies_the_ids_and_the_application() {
    let original = octets("01 0000000001 C M 21 E 83 7d 0002 02 'u'");
    let notification =
        Notification::for_message(&decode(&original).unwrap(), SdsDisposition::Read, TIME).unwrap();
    assert_eq!(
        notification.build_off_network("b").unwrap(),
        octets("15 08 03 T C M 0001 'b' 7d 0002 02 'u'")
    );
    assert_eq!(
        notification.sender("b").build().unwrap(),
        octets("05 03 T C M 7d 0002 02 'u' 51 0001 'b'")
    );
}

#[test]
fn a_wrong_message_is_refused() {
    let sds = Sds::new(CONVERSATION, STAMP, hi());
    assert!(matches!(
        sds.clone().request(SdsRequest::Reserved(9)).build(),
        Err(EncodeError::Invalid(_))
    ));
    assert!(matches!(sds.build_off_network("", Target::User("b")), Err(EncodeError::Invalid(_))));
    let crowded = (0..255).fold(sds, |sds, _| sds.payload(hi()));
    assert!(matches!(crowded.build(), Err(EncodeError::TooLarge { found: 256, .. })));
}

#[test]
fn interworking_ids_have_no_defaults() {
    let mut designated = Interworking::default();
    assert_eq!((designated.partial_id(1), designated.designation(Uuid::nil())), (None, None));
    designated.unknown_message = Some(EARLIER);
    assert_eq!(designated.designation(EARLIER), Some(Designation::UnknownMessage));
    assert_eq!(designated.designation(MESSAGE), None);
}
