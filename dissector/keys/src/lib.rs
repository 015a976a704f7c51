//! From a lab's own key material to the keys of its traffic (TS 33.180).
//!
//! [`Users`] holds receiver secret keys, from a profile or from the KMS's responses. A [`KeyRing`]
//! opens each MIKEY-SAKKE I_MESSAGE with them, keeps the key that it carries, and opens protected
//! payloads and encrypted XML with that. No key leaves the ring.
//!
//! The arithmetic takes a time that depends on the keys. That suits reading captures with test
//! keys, and does not suit a device.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod delivery;
mod eccsi;
mod identity;
pub mod ims;
mod kdf;
mod key;
mod kms;
pub mod mikey;
mod opener;
#[cfg(test)]
mod published;
mod ring;
mod sakke;
mod signature;
#[cfg(test)]
mod tests;
mod users;
pub mod written;
pub mod xml;

pub use delivery::{Delivery, KeyKind, Opening, Party, Signature};
pub use key::Opened;
pub use kms::read_kms_responses;
pub use opener::Limits;
pub use ring::{Closed, KeyRing, Missing};
pub use users::{Entry, Refusal, Users};
