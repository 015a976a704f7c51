//! Times one I_MESSAGE and one user's key: `cargo bench -p sdsdump-keys`.

use divan::Bencher;
use sdsdump_keys::{KeyRing, Limits, Signature, Users, read_kms_responses};
use testkit::security::{Key, Kms};

const BOB: &str = "sip:bob@mc.example";

fn main() {
    divan::main();
}

fn responses() -> [String; 2] {
    [Kms::default().init_response(), Kms::default().key_response(&[BOB])]
}

fn users(responses: &[String; 2]) -> Users {
    let mut users = Users::default();
    read_kms_responses(&responses.each_ref().map(|text| ("", text.as_bytes())), &mut users)
        .expect("the key fits");
    users
}

#[divan::bench]
fn read_and_check_one_users_key(bencher: Bencher<'_, '_>) {
    let responses = responses();
    bencher.bench(|| users(&responses));
}

#[divan::bench]
fn open_and_verify_one_i_message(bencher: Bencher<'_, '_>) {
    let key = Key::new(0x1000_0001);
    let octets = Kms::default().i_message(&key, "sip:alice@mc.example", BOB).octets();
    let (users, limits) = (users(&responses()), Limits { messages: 1, tries: 0 });
    bencher.bench(|| {
        let delivery = KeyRing::new(&Default::default(), &users, limits).receive(&octets, 1);
        assert!(delivery.is_opened() && delivery.signature == Signature::Verified);
    });
}
