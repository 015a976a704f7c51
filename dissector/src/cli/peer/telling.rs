//! Prints what the test peer has to tell.

use std::io::{self, Write};

use anyhow::Result;
use mcdata_codec::Uuid;
use peer::{Event, Handling, Verdict};
use records::print::style::{BAD, DOUBTFUL, FAINT, GOOD, PARTY, Palette};
use records::print::{line, write_json};
use serde_json::{Value, json};
use trial::outcome::Outcome;
use trial::report::{duration, milliseconds};

use crate::cli::{palette, say};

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

pub(super) fn event(event: Event, is_json: bool) -> Result<()> {
    let palette = palette();
    match event {
        Event::Trouble(cause) => {
            say(format_args!(
                "{} {}",
                Palette::Colour.paint(DOUBTFUL, "warning:"),
                Palette::Colour.plain(cause)
            ));
            Ok(())
        }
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

pub(super) fn verdict(verdict: &Verdict, message_id: Option<Uuid>, is_json: bool) -> Result<()> {
    let Verdict { outcome, delivered, read, rejection, complete } = verdict;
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
    print(is_json, object, text)
}
