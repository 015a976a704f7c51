//! The profile's tables that hold keys. They are read without serde, whose errors quote values.

use base::Secret;
use keys::written::from_hex;
use packets::{EspCipher, EspKey};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Profile;

/// An offset into the file, and what is wrong there.
pub(super) type Mistake = (usize, String);

type Value<'a> = Spanned<DeValue<'a>>;

const USER_KEYS: [&str; 8] =
    ["uri", "kms_uri", "key_period", "key_offset", "period_number", "rsk", "z_t", "kpak"];
const ESP_KEYS: [&str; 4] = ["spi", "cipher", "key", "icv_octets"];

/// `[keys]`, `[[users]]` and `[[esp]]`.
pub(super) struct Secrets<'a>([Option<Value<'a>>; 3]);

impl<'a> Secrets<'a> {
    pub fn take_from(document: &mut DeTable<'a>) -> Self {
        Self(["keys", "users", "esp"].map(|name| document.remove(name)))
    }

    pub fn add_to(self, profile: &mut Profile) -> Result<(), Mistake> {
        let [given, users, esp] = &self.0;
        for table in tables(given, "[keys]")? {
            for (id, key) in table.entries {
                let wrong = |cause: &str| (id.span().start, cause.to_owned());
                let number = from_hex(id.get_ref()).and_then(|id| id.try_into().ok());
                let number = number.ok_or_else(|| wrong("a key ID is 8 hex digits"))?;
                let key = key.get_ref().as_str().and_then(from_hex);
                let key = key.filter(|key| matches!(key.len(), 16 | 32));
                let key = key.ok_or_else(|| wrong("a key is 32 or 64 hex digits, in quotes"))?;
                profile.keys.insert(u32::from_be_bytes(number), Secret(key));
            }
        }
        tables(users, "[[users]]")?.iter().try_for_each(|table| add_user(table, profile))?;
        tables(esp, "[[esp]]")?.iter().try_for_each(|table| add_association(table, profile))
    }
}

fn add_user(table: &Table<'_>, profile: &mut Profile) -> Result<(), Mistake> {
    table.allow(&USER_KEYS)?;
    let entry = keys::Entry {
        uri: table.text("uri")?.into(),
        kms_uri: table.text("kms_uri")?.into(),
        key_period: table.number("key_period")?,
        key_offset: table.optional("key_offset", Table::number)?.unwrap_or(0),
        period_number: table.number("period_number")?,
        rsk: Secret(table.octets("rsk")?),
        z_t: table.octets("z_t")?,
        kpak: table.optional("kpak", Table::octets)?,
    };
    profile.users.add(&entry).map_err(|refusal| table.wrong(refusal.field, &refusal.cause))
}

fn add_association(table: &Table<'_>, profile: &mut Profile) -> Result<(), Mistake> {
    table.allow(&ESP_KEYS)?;
    let spi = u32::try_from(table.number("spi")?).map_err(|_| table.wrong("spi", "has 32 bits"))?;
    let cipher = match &*table.text("cipher")?.trim().to_ascii_lowercase() {
        "aes-cbc" => EspCipher::AesCbc,
        "aes-gcm" => EspCipher::AesGcm,
        "3des-cbc" => EspCipher::TripleDesCbc,
        _ => return Err(table.wrong("cipher", "is \"aes-cbc\", \"aes-gcm\" or \"3des-cbc\"")),
    };
    let one_of = |lengths: &[usize]| {
        let mut lengths: Vec<_> = lengths.iter().map(usize::to_string).collect();
        let last = lengths.pop().unwrap_or_default();
        if lengths.is_empty() { last } else { format!("{} or {last}", lengths.join(", ")) }
    };
    let key = Secret(table.octets("key")?);
    if !cipher.key_lengths().contains(&key.0.len()) {
        let (found, expected) = (key.0.len(), one_of(cipher.key_lengths()));
        let salt = if cipher == EspCipher::AesGcm { ", the last 4 being the salt" } else { "" };
        return Err(table.wrong("key", &format!("has {found} octets; expected {expected}{salt}")));
    }
    let lengths = match table.optional("icv_octets", Table::number)? {
        None => cipher.icv_lengths().into(),
        Some(icv @ 0..=64) if cipher != EspCipher::AesGcm => vec![icv as usize],
        Some(icv @ (8 | 12 | 16)) => vec![icv as usize],
        Some(_) => {
            return Err(table.wrong("icv_octets", "is 8, 12 or 16 for GCM, and else at most 64"));
        }
    };
    let with = |icv| EspKey { cipher, key: key.clone(), icv, learnt_from: Vec::new() };
    profile.esp.entry(spi).or_default().extend(lengths.into_iter().map(with));
    Ok(())
}

struct Table<'a> {
    name: &'static str,
    start: usize,
    entries: &'a DeTable<'a>,
}

/// One table is taken for an array of one.
fn tables<'a>(value: &'a Option<Value<'a>>, name: &'static str) -> Result<Vec<Table<'a>>, Mistake> {
    let values = match value.as_ref().map(Spanned::get_ref) {
        Some(DeValue::Array(values)) => &values[..],
        _ => value.as_slice(),
    };
    let table = |value: &'a Value<'a>| match (value.get_ref(), value.span().start) {
        (DeValue::Table(entries), start) => Ok(Table { name, start, entries }),
        (_, start) => Err((start, format!("expected a table under the heading {name}"))),
    };
    values.iter().map(table).collect()
}

impl<'a> Table<'a> {
    fn allow(&self, known: &[&str]) -> Result<(), Mistake> {
        let is_known = |key: &str| known.iter().any(|known| known.eq_ignore_ascii_case(key));
        self.entries.keys().find(|key| !is_known(key.get_ref())).map_or(Ok(()), |key| {
            let (name, known) = (self.name, known.join(", "));
            Err((key.span().start, format!("unknown key `{key}`; {name} has {known}")))
        })
    }

    fn get(&self, wanted: &str) -> Option<&'a Value<'a>> {
        let found = self.entries.iter().find(|(key, _)| key.get_ref().eq_ignore_ascii_case(wanted));
        found.map(|(_, value)| value)
    }

    fn wrong(&self, key: &str, cause: &str) -> Mistake {
        match self.get(key) {
            Some(value) => (value.span().start, format!("`{key}` {cause}")),
            None => (self.start, format!("this {} lacks `{key}`", self.name)),
        }
    }

    fn optional<T>(
        &self,
        key: &str,
        read: fn(&Self, &str) -> Result<T, Mistake>,
    ) -> Result<Option<T>, Mistake> {
        self.get(key).map(|_| read(self, key)).transpose()
    }

    fn text(&self, key: &str) -> Result<&'a str, Mistake> {
        let text = self.get(key).and_then(|value| value.get_ref().as_str());
        text.ok_or_else(|| self.wrong(key, "is text, in quotes"))
    }

    fn octets(&self, key: &str) -> Result<Vec<u8>, Mistake> {
        let octets = self.text(key).ok().and_then(from_hex);
        octets.ok_or_else(|| self.wrong(key, "is an even number of hex digits, in quotes"))
    }

    fn number(&self, key: &str) -> Result<u64, Mistake> {
        let integer = self.get(key).and_then(|value| value.get_ref().as_integer());
        let number = integer.and_then(|it| u64::from_str_radix(it.as_str(), it.radix()).ok());
        number.ok_or_else(|| self.wrong(key, "is a whole number, without quotes"))
    }
}
