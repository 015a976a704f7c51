//! No key reaches any output.

use testkit::lab::TOKEN;

use super::*;

/// Sixteen octets from the middle of each secret, in every way that a program might write them.
fn spellings() -> Vec<Vec<u8>> {
    let pieces =
        LAB.secrets().into_iter().map(|secret| secret[secret.len() / 2 - 8..][..16].to_vec());
    let spell = |piece: Vec<u8>| {
        let number = u128::from_be_bytes(piece[..].try_into().unwrap()).to_string();
        let listed = format!("{piece:?}").trim_matches(['[', ']']).to_owned();
        let texts =
            [hex(&piece), hex(&piece).to_uppercase(), number, listed.replace(' ', ""), listed];
        let shifted = [0, 1, 2].map(|shift| base64(&piece[shift..][..12]));
        texts.into_iter().chain(shifted).map(Vec::from).chain([piece])
    };
    pieces.flat_map(spell).chain([TOKEN.into()]).collect()
}

fn leaks(spellings: &[Vec<u8>], output: &[u8]) -> bool {
    spellings.iter().any(|spelling| memchr::memmem::find(output, spelling).is_some())
}

#[test]
fn no_output_holds_a_key() {
    let (folder, spellings) = (folder(), spellings());
    assert!(leaks(&spellings, &folder.read("in")) && leaks(&spellings, &folder.read("keys.xml")));
    let carol = format!("[keys]\n{}", LAB.clients[2].csk.profile());
    std::fs::write(folder.0.path().join("p"), carol).unwrap();
    for line in [
        "--all in",
        "--all -V in",
        "--all --json in",
        "--all --csv in",
        "--all in -w - --messages-only",
        "decode --all -V in",
        "report --all in",
        "report --json in",
        "report --csv in",
        "report in --html -",
    ] {
        let ran = folder.run(&format!("{line} {KEYS} --profile p"), "");
        assert!(
            ran.status == 0 && (ran.out.contains("Holding") || line.contains("-w")),
            "{line}: {ran:?}"
        );
        assert!(
            !leaks(&spellings, &ran.octets) && !leaks(&spellings, ran.err.as_bytes()),
            "{line}"
        );
    }
}

#[test]
fn the_librarys_debug_output_holds_no_key() {
    let mut options = sdsdump::Options::default();
    let esp = LAB.clients[0].registration.as_ref().unwrap().associations()[0].profile();
    options.profile =
        sdsdump::Profile::parse(format!("{esp}[keys]\n{}", LAB.pck.profile()).as_bytes()).unwrap();
    let folder = folder();
    let [init, keys, trial] = ["init.xml", "keys.xml", "in"].map(|name| folder.read(name));
    options.profile.add_kms_responses(&[("init", &init), ("keys", &keys)]).unwrap();
    options.all = true;
    let capture = sdsdump::Capture::open("in", &trial[..]).unwrap();
    let records: Vec<_> = sdsdump::Dissector::new(vec![capture], options.clone()).collect();
    let text = format!("{options:?}{records:?}");
    assert!(text.contains("Holding") && !leaks(&spellings(), text.as_bytes()));
}

#[test]
fn no_error_holds_a_key_wherever_it_was_put() {
    let (spellings, key) = (spellings(), hex(&LAB.pck.secret));
    let rsk = hex(&LAB.kms.rsk(SERVER_ID));
    for profile in [
        format!("[keys]\n1a11ce0b = 0x{key}"),
        format!("[keys]\n1a11ce0b = {key}"),
        format!("[keys]\n{key} = '1a11ce0b'"),
        format!("[rules]\n1a11ce0b = '{key}'"),
        format!("[caps]\nflows = 0x{key}"),
        format!("keys = '{key}'"),
        format!("[[esp]]\nspi = 1\ncipher = '{key}'"),
        format!("[[users]]\n{rsk} = 1"),
        format!("[[users]]\nrsk = '{rsk}"),
        LAB.kms.profile(SERVER_ID).replace(SERVER_ID, &rsk),
    ] {
        let ran = with_profile(&profile, "decode", "0301");
        assert!(ran.status == 2 && !leaks(&spellings, ran.err.as_bytes()), "{ran:?}");
    }
    for line in [
        "keys.xml",
        "decode keys.xml",
        "in --profile keys.xml",
        "in --keylog keys.xml",
        "encode keys.xml",
    ] {
        let ran = folder().run(line, "");
        assert!(!leaks(&spellings, format!("{ran:?}").as_bytes()), "{line}: {ran:?}");
    }
}
