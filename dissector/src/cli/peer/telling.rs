//! Prints what the test peer has to tell.

use std::io::{self, Write};

use anyhow::Result;
use peer::{Event, Handling, Tally, Verdict};
use records::Outcome;
use records::print::style::{BAD, DOUBTFUL, FAINT, GOOD, PARTY, Palette};
use records::print::{line, write_json};
use serde_json::{Value, json};
use trial::report::{duration, milliseconds};

use crate::cli::console::{palette, say};

#[derive(Clone, Copy)]
pub(super) struct Teller {
    pub is_json: bool,
    /// Whether text leaves out what went well, as for a long run.
    pub is_brief: bool,
}

fn print(is_json: bool, mut object: Value, text: String) -> Result<()> {
    if let Some(keys) = object.as_object_mut() {
        keys.retain(|_, value| !value.is_null());
    }
    Ok(if is_json {
        write_json(&object, &mut io::stdout())
    } else {
        writeln!(io::stdout(), "{text}")
    }?)
}

impl Teller {
    pub fn event(self, event: Event) -> Result<()> {
        let (palette, is_json) = (palette(), self.is_json);
        match event {
            Event::Trouble(cause) => {
                say(format_args!(
                    "{} {}",
                    Palette::Colour.paint(DOUBTFUL, "warning:"),
                    Palette::Colour.plain(cause)
                ));
                Ok(())
            }
            Event::News(text) => {
                say(Palette::Colour.plain(text));
                Ok(())
            }
            Event::Settled(Verdict { complete: true, .. }) | Event::Notified { .. }
                if self.is_brief && !is_json =>
            {
                Ok(())
            }
            Event::Settled(verdict) => self.verdict(&verdict),
            Event::Notified { by, disposition, latency } => {
                let text = format!(
                    "{} from {} after {}",
                    palette.plain(disposition),
                    palette.paint(PARTY, by.as_deref().unwrap_or("?")),
                    duration(latency)
                );
                print(
                    is_json,
                    json!({"kind": "notification", "disposition": disposition.to_string(), "sender": by, "latency_ms": milliseconds(latency)}),
                    text,
                )
            }
            Event::Message(record, handling) => {
                let handling = match handling {
                    Handling::NewConversation => "shown in a new conversation".into(),
                    Handling::Continuation => "shown in its conversation".into(),
                    Handling::Reply(depth) => format!("shown as a reply, {depth} deep"),
                    Handling::ForApplication(name) => format!("handed to the application {name}"),
                    Handling::Dropped(reason) => format!("dropped: {reason}"),
                    Handling::Relayed => "relayed".into(),
                };
                let mut object = serde_json::to_value(&record)?;
                object["handling"] = handling.as_str().into();
                print(
                    is_json,
                    object,
                    format!(
                        "{}       {}",
                        line::with_findings(&record, palette),
                        palette.paint(FAINT, handling)
                    ),
                )
            }
        }
    }

    pub fn verdict(self, verdict: &Verdict) -> Result<()> {
        let Verdict { message_id, outcome, delivered, read, rejection, complete } = verdict;
        let detail = match (read.or(*delivered), rejection) {
            (Some(latency), _) if *complete => format!(" in {}", duration(latency)),
            (Some(latency), _) => {
                format!(" in {}, but not all that was asked for came", duration(latency))
            }
            (None, Some(cause)) => format!(": {cause}"),
            (None, None) if *outcome == Outcome::Unconfirmed => ": no notification came".into(),
            (None, None) => String::new(),
        };
        let id = message_id.map(|id| format!("  (message {id})")).unwrap_or_default();
        let text = palette().paint(if *complete { GOOD } else { BAD }, outcome.name())
            + &palette().plain(detail)
            + &palette().paint(FAINT, id);
        let object = json!({
            "kind": "outcome", "message_id": message_id, "outcome": outcome.name(), "complete": complete, "rejection": rejection,
            "delivered_ms": delivered.map(milliseconds), "read_ms": read.map(milliseconds),
        });
        print(self.is_json, object, text)
    }

    pub fn tally(self, tally: &Tally) -> Result<()> {
        let Tally { sent, unsent, outcomes, cut_short, .. } = tally;
        let counts = outcomes.iter().map(|(outcome, count)| format!("{count} {}", outcome.name()));
        let lacking = Some(sent - tally.complete).filter(|count| *count > 0);
        let details: Vec<String> = counts
            .chain(lacking.map(|count| format!("{count} without all that was asked for")))
            .chain((*unsent > 0).then(|| format!("{unsent} not sent")))
            .chain(cut_short.iter().map(|cause| format!("cut short: {cause}")))
            .collect();
        let headline =
            format!("{} in {}", base::text::count(*sent, "message"), duration(tally.duration()));
        let text = palette().paint(if tally.is_complete() { GOOD } else { BAD }, headline)
            + if details.is_empty() { "" } else { ": " }
            + &palette().plain(details.join(", "));
        let outcomes: serde_json::Map<_, _> =
            outcomes.iter().map(|(outcome, count)| (outcome.name().into(), json!(count))).collect();
        let object = json!({
            "kind": "run", "sent": sent, "unsent": unsent, "outcomes": outcomes, "cut_short": cut_short,
            "complete": tally.is_complete(), "duration_ms": milliseconds(tally.duration()),
        });
        print(self.is_json, object, text)
    }
}
