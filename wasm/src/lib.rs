//! The library for JavaScript. Results cross as JSON.

mod capture;
mod listing;
mod shown;
mod streams;

use js_sys::Uint8Array;
use sdsdump::{Encoder, Form, InputError, KeyLog, Options, Pasted, Profile, Timestamp};
use wasm_bindgen::prelude::*;

use shown::Detail;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = crypto, js_name = getRandomValues)]
    fn fill_at_random(octets: &mut [u8]);
}

/// A profile, a key log and key files, parsed.
#[wasm_bindgen]
pub struct Settings(Options);

#[wasm_bindgen]
impl Settings {
    /// Takes the files' contents.
    #[wasm_bindgen(constructor)]
    pub fn new(profile: Option<Vec<u8>>, key_log: Option<Vec<u8>>) -> Result<Self, JsError> {
        let mut options = Options::default();
        options.profile = parsed("profile", profile, Profile::parse)?;
        options.key_log = parsed("key log", key_log, KeyLog::parse)?;
        Ok(Self(options))
    }

    /// Adds the users' keys in a KMS's responses. Errors call each file by its name.
    #[wasm_bindgen(js_name = addKeys)]
    pub fn add_keys(&mut self, names: Vec<String>, files: Vec<Uint8Array>) -> Result<(), JsError> {
        let contents: Vec<_> = files.iter().map(Uint8Array::to_vec).collect();
        let files: Vec<_> =
            names.iter().zip(&contents).map(|(name, file)| (&name[..], &file[..])).collect();
        Ok(self.0.profile.add_kms_responses(&files)?)
    }
}

/// The default where there is no file.
fn parsed<T: Default>(
    name: &str,
    file: Option<Vec<u8>>,
    parse: fn(&[u8]) -> Result<T, InputError>,
) -> Result<T, JsError> {
    let Some(file) = file else { return Ok(T::default()) };
    parse(&file).map_err(|error| JsError::new(&format!("the {name}: {error}")))
}

#[derive(serde::Serialize)]
struct Decoded<'a> {
    form: &'a str,
    total: usize,
    details: Vec<Detail<'a>>,
}

/// The form that pasted input took, and the details of its first `most` records.
#[wasm_bindgen]
pub fn decode(input: &[u8], settings: &Settings, most: usize) -> Result<String, JsError> {
    let Pasted { form, records, .. } = Pasted::decode(input, &settings.0)?;
    let details = records.iter().take(most).map(Detail::from).collect();
    Ok(serde_json::to_string(&Decoded { form: &form, total: records.len(), details })?)
}

/// Whether pasted input holds a user's key, a registration's CK and IK, or an access token.
#[wasm_bindgen(js_name = holdsSecret)]
pub fn holds_secret(input: &[u8]) -> bool {
    shown::holds_secret(input)
}

/// `form` is one of those that `sdsdump encode --as` takes.
#[wasm_bindgen(unchecked_return_type = "Uint8Array<ArrayBuffer>[]")]
pub fn encode(json: &str, form: &str, settings: &Settings) -> Result<Vec<Uint8Array>, JsError> {
    let form = match form {
        "bodies" => Form::Bodies,
        "multipart" => Form::Multipart,
        "sip" => Form::Sip,
        "msrp" => Form::Msrp,
        "datagram" => Form::Datagram,
        "pcapng" => Form::Pcapng,
        _ => {
            return Err(JsError::new(
                "the form is bodies, multipart, sip, msrp, datagram or pcapng",
            ));
        }
    };
    let now = Timestamp::from_unix_nanos(js_sys::Date::now() as i64 * 1_000_000);
    let random = || {
        let mut octets = [0; 16];
        fill_at_random(&mut octets);
        octets
    };
    let pieces =
        Encoder::new(settings.0.profile.clone(), now, random).encode(json.as_bytes(), form)?;
    Ok(pieces.iter().map(|piece| Uint8Array::from(&piece[..])).collect())
}

/// What a dropped file is for.
#[wasm_bindgen(
    unchecked_return_type = "'capture' | 'keylog' | 'keys' | 'profile' | 'baseline' | 'message'"
)]
pub fn purpose(name: &str, start: &[u8]) -> String {
    shown::purpose(name, start).into()
}
