//! Other implementations' messages, which are not in the repository. `.ci/run` runs these tests
//! where it finds them in ../shared.

use crate::*;

fn shared(name: &str) -> String {
    std::fs::read_to_string(corpus("../../shared").join(name)).unwrap()
}

/// Whether a statement of vectors.tsv, such as `time=7` or `TEXT "Hi"`, holds for a record.
fn holds(statement: &str, record: &Value, octets: &[u8]) -> bool {
    let text = |key: &str| each([record], key).concat();
    let is_id = |key: &str, digits: &str| {
        let (id, (head, tail)) =
            (text(key).replace('-', ""), digits.split_once("..").unwrap_or((digits, digits)));
        id.starts_with(head) && id.ends_with(tail)
    };
    let payload = &record["payloads"][0];
    match statement.split_once('=') {
        Some(("time", seconds)) => {
            mcdata_codec::DateTime::from_unix(seconds.parse().unwrap()).unwrap().to_string()
                == text("/sent")
        }
        Some(("conv", digits)) => is_id("/conversation_id", digits),
        Some(("msg", digits)) => is_id("/message_id", digits),
        Some(("request", name)) => text("/disposition_request") == name,
        Some(("sender", uri)) => text("/sender") == uri,
        _ => match statement {
            "mandatory fields only" => octets.len() == 38 && record["message_id"].is_string(),
            "no time field" => record["sent"].is_null(),
            "answers omcx-A" => is_id("/message_id", "6402178c..5911"),
            "north, about 45 degrees" => {
                (payload["latitude"].as_f64().unwrap() - 45.0).abs() < 0.01
            }
            "LOCATION ALTITUDE 50 with the direction bit set" => payload["metres"] == -50,
            _ => {
                let all = record.to_string().to_uppercase().replace('\\', "");
                let words = statement
                    .to_uppercase()
                    .replace("REMAINING-DATA", "REMAINING")
                    .replace("COMPLETION REQUESTED", "COMPLETED UPDATE")
                    .replace("AUTHORISED", "AUTHORI");
                words.split(' ').all(|word| all.contains(word.trim_matches('"')))
            }
        },
    }
}

#[test]
#[ignore = "needs ../shared"]
fn vectors_decode_as_stated_and_encode_back() {
    let table = shared("vectors.tsv");
    assert!(table.lines().count() > 30);
    for row in table.lines().skip(1) {
        let [name, _, digits, stated] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let ran = run("decode --json", digits);
        assert_eq!(run("encode --hex", &ran.out).out.trim(), digits, "{name}");
        if stated.starts_with("source rejects") {
            assert!(!ran.rules().is_empty(), "{name}");
            continue;
        }
        assert_eq!(ran.rules(), NONE, "{name}");
        for statement in stated.split("; ") {
            assert!(
                holds(statement, &ran.one(), &hex::decode(digits).unwrap()),
                "{name}: {statement}: {}",
                ran.out
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn protected_vectors_open() {
    let page = shared("wire-format.md");
    for vendor in ["Streamwide", "Alea"] {
        let value = |field: &str| {
            page.lines()
                .find_map(|line| line.strip_prefix(&format!("| {vendor} | {field} | ")))
                .unwrap()
                .replace(['`', '|', ' '], "")
        };
        let profile = format!("keys.{} = '{}'", &value("message")[56..64], value("DPPK"));
        assert_eq!(
            with_profile(&profile, "decode --json", value("message")).one()["protected"]["plaintext"],
            value("plaintext")
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn whole_sip_messages_decode() {
    run("decode --json", shared("messages/04_sds_group_message.txt")).shows(&["현장 도착"], &[]);
    assert_eq!(
        run("decode --json", shared("messages/07_fd_group_message.txt")).one()["file"],
        json!({"name": "site-map.png", "size": 48_213, "type": "image/png"})
    );
}
