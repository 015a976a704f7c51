//! Decodes whatever someone pastes, and says what form it took.

mod loose;

use std::rc::Rc;

use base::InputError;
use packets::Capture;
use packets::capture::{Clock, is_capture};
use records::{Content, Record};
use transcript::{Meaning, Understood};
use unpack::{Found, Memory, unpack};

use crate::dissector::Dissector;
use crate::inputs::{Inputs, read_whole};
use crate::options::Options;

pub use loose::loose_records;

const NAME: &str = "the input";

/// The messages in pasted text or raw octets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pasted {
    /// How the input was taken, in words for people.
    pub form: String,
    /// At least one.
    pub records: Vec<Record>,
}

impl Pasted {
    /// Fails if the input is in no known form, or holds no MCData.
    pub fn decode(input: &[u8], options: &Options) -> Result<Self, InputError> {
        let Understood { form, meaning } = transcript::read(input)?;
        match meaning {
            Meaning::File(octets) => {
                Self::of_files(form, unpack(NAME, Rc::new(Memory(octets.into()))), options)
            }
            meaning => Self::of_text(form, meaning, options),
        }
    }

    /// For the files of a folder or an archive, which `form` names.
    #[doc(hidden)]
    pub fn of_files(
        form: String,
        found: Vec<Found>,
        options: &Options,
    ) -> Result<Self, InputError> {
        if let [Found::File(only)] = &found[..]
            && !is_capture(&only.head)
            && let (content, None) = read_whole(only)?
            && let Understood { form, meaning } = transcript::read(&content)?
            && !matches!(meaning, Meaning::File(_))
        {
            return Self::of_text(form, meaning, options);
        }
        let mut inputs = Inputs::default();
        inputs.add(NAME, found);
        let Inputs { mut captures, loose, notes, mut errors } = inputs;
        if captures.is_empty() && loose.is_empty() && !errors.is_empty() {
            return Err(errors.remove(0));
        }
        captures.extend(errors.iter().map(|error| Capture::damage(NAME, error.to_string())));
        let loose = loose.into_iter().flat_map(|(_, meaning)| loose_records(meaning, options));
        let records = loose.chain(Dissector::new(captures, options.clone())).collect();
        let notes = notes.iter().map(|note| format!(" ({})", note.trim_end_matches('.')));
        Self::new([form].into_iter().chain(notes).collect(), records)
    }

    fn of_text(form: String, meaning: Meaning, options: &Options) -> Result<Self, InputError> {
        let Meaning::Traffic(transcript) = meaning else {
            return Self::new(form, loose_records(meaning, options));
        };
        let capture = transcript.into_capture(NAME);
        let has_times = capture.clock != Clock::Absent;
        let mut records: Vec<_> = Dissector::new(vec![capture], options.clone()).collect();
        // Without times, the frame numbers would be all that is left of a capture.
        for record in records.iter_mut().filter(|_| !has_times) {
            record.place.trace = None;
            if let Content::Message(message) = &mut record.content {
                message.repeats = None;
            }
        }
        Self::new(form, records)
    }

    fn new(form: String, records: Vec<Record>) -> Result<Self, InputError> {
        if records.is_empty() {
            return Err(InputError::new(format!("this is {form}, but there is no MCData in it")));
        }
        Ok(Self { form, records })
    }
}
