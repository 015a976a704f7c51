//! JSON values to the octets of IE values.

use base::InputError;
use mcdata_codec::{
    Altitude, ApplicationIdType, Charset, ContentType, DateTime, FileMetadata, IeKind, Location,
    Payload, Text, Uuid, ValueType,
};
use records::print::fields::{FileKeys, PayloadKeys};

use super::keys::{Keys, Located};

type Octets = Result<Vec<u8>, InputError>;

/// `None` if the record has no key for this IE.
pub(super) fn take(kind: IeKind, keys: &mut Keys<'_>) -> Result<Option<Vec<u8>>, InputError> {
    if kind.value_type() == ValueType::Text {
        let (text, exact) = (keys.take(kind.key()), keys.take(&format!("{}_hex", kind.key())));
        let octets = text_or_hex(text, exact)?;
        return if kind == IeKind::Metadata {
            metadata(octets, keys.take("file"))
        } else {
            Ok(octets)
        };
    }
    let Some(value) = keys.take(kind.key()) else { return Ok(None) };
    Ok(Some(match kind.value_type() {
        ValueType::Number if kind == IeKind::PayloadId => {
            value.get::<u32>("a number from 0 to 4294967295")?.to_be_bytes().into()
        }
        ValueType::Number => vec![value.get("a number from 0 to 255")?],
        ValueType::Time => time_octets(time(&value)?),
        ValueType::Uuid => {
            value.parse("a UUID", |text| Uuid::try_parse(text).ok())?.into_bytes().into()
        }
        ValueType::Enumeration(names) => vec![enumeration(&value, names)?],
        ValueType::ExtendedApplicationId => application(&value)?,
        _ => value.hex()?,
    }))
}

/// As a Date and time IE, which cannot be before 1970.
pub fn date_time(time: base::Timestamp) -> DateTime {
    DateTime::from_unix(time.unix_seconds().max(0).cast_unsigned())
        .expect("a timestamp ends long before 40 bits of seconds")
}

pub(super) fn time_octets(time: DateTime) -> Vec<u8> {
    time.unix().to_be_bytes()[3..].into()
}

fn time(value: &Located<'_>) -> Result<DateTime, InputError> {
    const WHAT: &str = "a time from 1970 on, like \"2026-09-21T14:13:20Z\"";
    let seconds = |text: &str| match text.strip_prefix('@') {
        Some(seconds) => seconds.parse().ok(),
        None => base::time::parse_instant(text)?.as_second().try_into().ok(),
    };
    let seconds = if value.is_text() { value.parse(WHAT, seconds)? } else { value.get(WHAT)? };
    DateTime::from_unix(seconds).ok_or_else(|| value.expected(WHAT))
}

/// By name in any letter case, as `RESERVED (n)`, or as a number.
pub(super) fn enumeration(value: &Located<'_>, names: &[(u8, &str)]) -> Result<u8, InputError> {
    let what =
        format!("one of {}", names.iter().map(|(_, name)| *name).collect::<Vec<_>>().join(", "));
    if !value.is_text() {
        return value.get(&what);
    }
    value.parse(&what, |text| {
        let plain = |name: &str| name.to_ascii_uppercase().replace(['_', '-'], " ");
        let reserved = || text.strip_prefix("RESERVED (")?.strip_suffix(')')?.parse().ok();
        names
            .iter()
            .find(|(_, name)| plain(name) == plain(text))
            .map(|&(code, _)| code)
            .or_else(reserved)
    })
}

fn disagreement(value: &Located<'_>, other: &str) -> InputError {
    value.wrong(format_args!("it disagrees with `{other}`; remove the one that you did not edit"))
}

fn text_or_hex(
    text: Option<Located<'_>>,
    exact: Option<Located<'_>>,
) -> Result<Option<Vec<u8>>, InputError> {
    match (text, exact.map(|exact| exact.hex()).transpose()?) {
        (Some(text), Some(octets)) if text.text()? != Text(&octets).to_string_lossy() => {
            Err(disagreement(&text, "hex"))
        }
        (Some(text), None) => Ok(Some(text.text()?.into())),
        (_, octets) => Ok(octets),
    }
}

fn metadata(
    octets: Option<Vec<u8>>,
    file: Option<Located<'_>>,
) -> Result<Option<Vec<u8>>, InputError> {
    let Some(file) = file else { return Ok(octets) };
    let keys: FileKeys = file.get("an object with `name`, `size` and `type`")?;
    if let Some(octets) = octets {
        return if FileKeys::of(&Text(&octets).to_string_lossy()) == Some(keys) {
            Ok(Some(octets))
        } else {
            Err(disagreement(&file, "metadata"))
        };
    }
    let mut metadata = FileMetadata::default();
    (metadata.name, metadata.size, metadata.media_type) = (keys.name, keys.size, keys.media_type);
    Ok(Some(metadata.to_string().into()))
}

fn application(value: &Located<'_>) -> Octets {
    if value.is_text() {
        return Ok([&[ApplicationIdType::Text.into()], value.text()?.as_bytes()].concat());
    }
    let mut keys = value.keys()?;
    let id_type = enumeration(&keys.require("type")?, ApplicationIdType::NAMES)?;
    let text =
        text_or_hex(keys.take("text"), keys.take("hex"))?.ok_or_else(|| keys.missing("text"))?;
    keys.finish("an extended application ID")?;
    Ok([&[id_type], &text[..]].concat())
}

/// The content type octet and the data. A string alone is a text.
pub(super) fn payload(value: &Located<'_>) -> Octets {
    let (content_type, data) = if value.is_text() {
        (ContentType::Text, value.text()?.into())
    } else {
        payload_object(value.keys()?)?
    };
    if data.len() >= u16::MAX.into() {
        return Err(value.wrong(format_args!(
            "{} octets do not fit a Payload IE; the most is {}",
            data.len(),
            u16::MAX - 1
        )));
    }
    Ok([&[content_type.into()], &data[..]].concat())
}

fn payload_object(mut keys: Keys<'_>) -> Result<(ContentType, Vec<u8>), InputError> {
    let content_type = match keys.take("type") {
        Some(name) => enumeration(&name, ContentType::NAMES)?.into(),
        None if keys.has("latitude") => ContentType::Location,
        None if keys.has("text") => ContentType::Text,
        None => ContentType::Binary,
    };
    let data = match keys.take("hex") {
        Some(digits) => digits.hex()?,
        None => payload_data(content_type, &mut keys)?,
    };
    // Whatever else is given must be a reading of the same octets.
    let readings =
        serde_json::to_value(PayloadKeys(Payload::new(content_type, &data))).unwrap_or_default();
    for (key, reading) in readings.as_object().into_iter().flatten() {
        if let Some(given) = keys
            .take(key)
            .filter(|given| given.get::<serde_json::Value>("").ok().as_ref() != Some(reading))
        {
            return Err(disagreement(&given, "hex"));
        }
    }
    keys.finish(format_args!("this {content_type} payload"))?;
    Ok((content_type, data))
}

fn payload_data(content_type: ContentType, keys: &mut Keys<'_>) -> Octets {
    Ok(match content_type {
        ContentType::Text | ContentType::Hyperlinks | ContentType::FileUrl => {
            keys.require("text")?.text()?.into()
        }
        ContentType::LocationTimestamp => {
            let given = keys.require("text")?;
            let text = given.text()?;
            let length =
                u8::try_from(text.len()).map_err(|_| given.expected("at most 255 characters"))?;
            [&[length], text.as_bytes()].concat()
        }
        ContentType::Location => {
            let (latitude, longitude) = (keys.require("latitude")?, keys.require("longitude")?);
            let north: f64 = latitude.get("degrees from -90 to 90")?;
            Location::from_degrees(north, 0.0)
                .ok_or_else(|| latitude.expected("degrees from -90 to 90"))?;
            let point = Location::from_degrees(north, longitude.get("degrees from -180 to 180")?);
            Payload::Location(point.ok_or_else(|| longitude.expected("degrees from -180 to 180"))?)
                .data()
                .into()
        }
        ContentType::LocationAltitude => {
            const WHAT: &str = "whole metres from -32767 to 32767";
            let metres = keys.require("metres")?;
            Payload::Altitude(
                Altitude::from_metres(metres.get(WHAT)?).ok_or_else(|| metres.expected(WHAT))?,
            )
            .data()
            .into()
        }
        ContentType::EnhancedStatus => match keys.take("decimal") {
            Some(decimal) => decimal.get::<u32>("a whole number")?.to_string().into(),
            None => keys
                .require("integer")?
                .get::<u16>("a number from 0 to 65535")?
                .to_be_bytes()
                .into(),
        },
        ContentType::CodedText => {
            let charset = keys.take("charset").map_or(Ok(Charset::UTF_8), |name| {
                name.parse("the IANA name of a charset", Charset::from_name)
            })?;
            let text = keys.require("text")?;
            let octets = charset
                .encode(&text.text()?)
                .ok_or_else(|| text.wrong(format_args!("it cannot be written in {charset}")))?;
            Payload::CodedText(charset, &octets).data().into()
        }
        _ => return Err(keys.missing("hex")),
    })
}
