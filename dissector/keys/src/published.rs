//! The RFCs' values and other implementations' messages, which are not in the repository.
//! `.ci/run` runs these tests where it finds them in ../shared.

use base::Secret;
use serde_json::Value;

use crate::eccsi::Authority;
use crate::identity::Domain;
use crate::sakke::{Encapsulated, Point, Receiver};
use crate::{Entry, KeyRing, Limits, Opening, Signature, Users, kdf, mikey};

fn vectors(kind: &str) -> Vec<Value> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/security-vectors.json");
    let all: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let vectors = all[kind].as_array().unwrap().clone();
    assert!(!vectors.is_empty());
    vectors
}

fn octets(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

fn id(value: &Value) -> u32 {
    u32::from_be_bytes(octets(value).try_into().unwrap())
}

fn domain(vector: &Value) -> Domain {
    let [key_period, key_offset] =
        ["key_period", "key_offset"].map(|key| vector[key].as_u64().unwrap());
    Domain { kms_uri: vector["kms_uri"].as_str().unwrap().into(), key_period, key_offset }
}

fn users(user: &Value) -> Users {
    let (Domain { kms_uri, key_period, key_offset }, mut users) = (domain(user), Users::default());
    let entry = Entry {
        uri: user["uri"].as_str().unwrap().into(),
        kms_uri,
        key_period,
        key_offset,
        period_number: user["period_number"].as_u64().unwrap(),
        rsk: Secret(octets(&user["rsk"])),
        z_t: octets(&user["z_t"]),
        kpak: user.get("kpak").map(octets),
    };
    users.add(&entry).unwrap();
    users
}

#[test]
#[ignore = "needs ../shared"]
fn rfc_6508_opens() {
    for vector in vectors("sakke") {
        let [z_t, rsk] = ["z_t", "rsk"].map(|key| Point::parse(&octets(&vector[key])).unwrap());
        let receiver = Receiver::new(&octets(&vector["id"]), &z_t, &rsk).unwrap();
        let sealed = octets(&vector["encapsulated"]);
        let key = receiver.open(&Encapsulated::parse(&sealed).unwrap());
        assert_eq!(key.unwrap().0, octets(&vector["key"]));

        // The test kit's sender is held to the same values.
        let [z, id, key] = ["z", "id", "key"].map(|key| octets(&vector[key]));
        assert_eq!(testkit::sakke::encapsulate(&z, &id, &key), sealed);
        assert_eq!(testkit::sakke::receiver_key(&z, &id), octets(&vector["rsk"]));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn rfc_6507_verifies() {
    for vector in vectors("eccsi") {
        let [kpak, id, message, signature] =
            ["kpak", "id", "message", "signature"].map(|key| octets(&vector[key]));
        let authority = Authority::parse(&kpak).unwrap();
        assert!(authority.verifies(&id, &message, &signature));
        assert!(!authority.verifies(&id, &message[1..], &signature));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn identifiers_agree() {
    for vector in vectors("uid") {
        let (uri, number) = (vector["uri"].as_str(), vector["period_number"].as_u64());
        assert_eq!(domain(&vector).uid(uri.unwrap(), number.unwrap())[..], octets(&vector["uid"]));
    }
    for vector in vectors("guk_id") {
        let (gmk, member) = (octets(&vector["gmk"]), vector["uri"].as_str().unwrap());
        assert_eq!(kdf::gmk_id(&gmk, id(&vector["guk_id"]), member), id(&vector["gmk_id"]));
    }
    for vector in vectors("rsk") {
        assert_eq!(users(&vector).all[0].form, crate::identity::Form::Hex);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_i_message_opens_and_verifies() {
    for vector in vectors("i_message") {
        let limits = Limits { messages: 1, tries: 0 };
        let mut ring = KeyRing::new(&Default::default(), &users(&vector["user"]), limits);
        ring.note_identity(vector["initiator"].as_str().unwrap());
        let (delivery, shows) = (ring.receive(&octets(&vector["hex"]), 1), &vector["shows"]);
        let user = vector["user"]["uri"].as_str().unwrap();
        assert_eq!(delivery.opening, Opening::Opened(user.into()), "{shows}");
        assert_eq!(
            (delivery.signature, &delivery.faults[..]),
            (Signature::Verified, &[][..]),
            "{shows}"
        );
        assert_eq!(
            delivery.initiator.as_ref().unwrap().uri(),
            vector["initiator"].as_str(),
            "{shows}"
        );
        assert_eq!(delivery.csb_id, Some(id(&vector["csb_id"])));
        assert_eq!(delivery.parameters, vector.get("key_parameters").map(octets), "{shows}");
        for field in
            delivery.parameters.iter().flat_map(|it| mikey::KeyParameters::parse(it).fields)
        {
            assert_ne!(field.name, "Opaque octets", "{shows}");
        }

        let key =
            testkit::security::Key { id: id(&vector["key_id"]), secret: octets(&vector["key"]) };
        let sealed = key.protect(b"\x03");
        let opened = ring.open(&mcdata_codec::protected::Protected::parse(&sealed).unwrap());
        assert_eq!((delivery.key_id, opened.unwrap().plaintext), (Some(key.id), vec![3]));
    }
}
