//! Sorts the files that a user gives into captures, and texts that are read as captures.

use std::io::Read;
use std::rc::Rc;

use base::InputError;
use base::text::count;
use packets::Capture;
use packets::capture::is_capture;
use transcript::{Meaning, Understood};
use unpack::{File, Found, Memory};

/// A text is read whole, and may have this many octets.
pub const LARGEST_TEXT: u64 = 256 << 20;
/// How many of the files that were passed over are named.
const MOST_NAMED: usize = 5;

/// What some files hold.
#[derive(Default)]
pub struct Inputs {
    pub captures: Vec<Capture<'static>>,
    /// Bodies and messages that came without SIP, MSRP or packets around them, by file name.
    pub loose: Vec<(String, Meaning)>,
    /// Sentences about how the files were taken.
    pub notes: Vec<String>,
    /// One for each file that cannot be used.
    pub errors: Vec<InputError>,
}

impl Inputs {
    /// Adds a file, or all that a folder or an archive holds. Where that has captures, its other
    /// files are passed over: a log beside a capture would show the same messages again.
    pub fn add(&mut self, name: &str, found: Vec<Found>) {
        let (is_alone, usable) = (found.len() == 1, self.usable());
        let (mut others, mut damage) = (Vec::new(), Vec::new());
        for found in found {
            match found {
                Found::File(file)
                    if is_capture(&file.head) || has_capture_name(&file) && !is_alone =>
                {
                    match Capture::open(&file.name, file.reader()) {
                        Ok(capture) => self.captures.push(capture),
                        Err(error) => self.errors.push(error),
                    }
                }
                Found::File(file) => others.push(file),
                Found::Damage(text) => damage.push(Capture::damage(name, text)),
                Found::Unusable(text) => self.errors.push(InputError::new(text)),
            }
        }
        if self.usable() == usable {
            others.retain(|file| match self.add_text(file) {
                Err(error) if is_alone => {
                    self.errors.push(error);
                    false
                }
                result => result.is_err(),
            });
        }
        self.captures.extend(damage);
        if self.usable() == usable && !others.is_empty() {
            let cause = "none of its files is a capture, a dump, or a log with SIP or MSRP";
            self.errors.push(InputError::new(format!("{name}: {cause}")));
        } else if !others.is_empty() {
            let mut names: Vec<_> =
                others.iter().take(MOST_NAMED).map(|file| &*file.name).collect();
            names.extend((others.len() > MOST_NAMED).then_some("…"));
            let files = count(others.len(), "other file");
            self.notes.push(format!("Passed over {files}: {}", names.join(", ")));
        }
    }

    fn usable(&self) -> usize {
        self.captures.len() + self.loose.len()
    }

    fn add_text(&mut self, file: &File) -> Result<(), InputError> {
        let name = &file.name;
        let refusal = || Capture::open(name, file.reader()).err();
        let (content, damage) = read_whole(file)?;
        let Understood { form, meaning } = match transcript::read(&content) {
            Ok(understood) if understood.meaning.is_sensible() => understood,
            Err(error) if !file.head.trim_ascii().is_empty() && !file.head.contains(&0) => {
                return Err(InputError::new(format!(
                    "{name}: not a pcap or pcapng capture, and {error}"
                )));
            }
            _ => return refusal().map_or(Ok(()), Err),
        };
        self.notes.push(format!("Read {name} as {form}."));
        match meaning.with_datagrams_as_traffic() {
            Meaning::Traffic(transcript) => self.captures.push(transcript.into_capture(name)),
            // A text in a file in a text is not looked into, so that this comes to an end.
            Meaning::File(octets) => {
                for found in unpack::unpack(name, Rc::new(Memory(octets.into()))) {
                    self.captures.push(match found {
                        Found::File(file) => Capture::open(&file.name, file.reader())?,
                        Found::Damage(text) | Found::Unusable(text) => Capture::damage(name, text),
                    });
                }
            }
            loose => self.loose.push((name.clone(), loose)),
        }
        self.captures.extend(damage.map(|text| Capture::damage(name, text)));
        Ok(())
    }
}

/// Among other files, a damaged capture is not to be passed over as if it were a note. An empty
/// one is what a ring buffer has just begun.
fn has_capture_name(file: &File) -> bool {
    let extension = file.name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
    (extension.starts_with("pcap") || extension == "cap") && !file.head.is_empty()
}

/// With a sentence about why it ends early, if it does.
pub(crate) fn read_whole(file: &File) -> Result<(Vec<u8>, Option<String>), InputError> {
    let (mut content, name) = (Vec::new(), &file.name);
    let failure = file.reader().take(LARGEST_TEXT + 1).read_to_end(&mut content).err();
    if content.len() as u64 > LARGEST_TEXT {
        let most = LARGEST_TEXT >> 20;
        let cause = format!("{name}: it is no capture, and a text may have at most {most} MiB");
        return Err(InputError::new(cause));
    }
    Ok((content, failure.map(|error| format!("{name} cannot be read to its end: {error}"))))
}
