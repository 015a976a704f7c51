//! Checks a message against its layout.

use crate::enums::MessageType;
use crate::finding::{Finding, Problem, Severity};
use crate::ie::IeKind;
use crate::ie_value::IeValue;
use crate::index::Index;
use crate::layout::{Evidence, Header};
use crate::offsets::Offsets;
use crate::parse::{Cut, Cutter};
use crate::secured;

const TYPE_FIELD: &str = "Message type";

/// Notes where each IE is, and reports every finding.
#[inline(always)]
pub(crate) fn scan(message: &mut Index<'_>, report: &mut dyn FnMut(Finding)) {
    let header = message.header;
    if !header.is_guess()
        && !header.protected
        && let Some(payloads) = (header.layout().orderly)(message.octets, &mut message.offsets)
    {
        return check_whole(message, payloads, report);
    }
    scan_any(message, report);
}

#[inline(never)]
fn scan_any(message: &mut Index<'_>, report: &mut dyn FnMut(Finding)) {
    let header = message.header;
    message.offsets = Offsets::NONE;
    let mut cutter = Cutter::new(header, message.octets);
    if header.is_guess() || header.protected {
        message.opaque = header.is_guess() && !cutter.clone().fits_exactly();
        check_header(header, message.opaque, report);
        if message.opaque {
            return;
        }
    }
    let mut order = Order::default();
    let mut payloads = 0;
    loop {
        let cut = match cutter.next() {
            Ok(Some(cut)) => cut,
            Ok(None) => return check_whole(message, payloads, report),
            Err(finding) => return report(finding),
        };
        let iei = message.octets[cut.start];
        message.secured |= cut.optional && iei == secured::IEI;
        let Some(kind) = cut.kind else {
            if iei == secured::IEI {
                order.check(header, IeKind::SecuredPayload, cut.start, false, report);
            } else {
                report(Finding::new(cut.start, "IEI", Problem::UnknownIe { iei }));
            }
            continue;
        };
        let repeated = !message.offsets.note_first(kind, cut.after_iei);
        if cut.optional {
            payloads += usize::from(kind == IeKind::Payload);
            order.check(header, kind, cut.start, repeated, report);
        }
        check_value(kind, &cut, report);
    }
}

#[cold]
fn check_header(header: Header, opaque: bool, report: &mut dyn FnMut(Finding)) {
    if header.signed {
        report(Finding::new(0, TYPE_FIELD, Problem::Signed));
    }
    // MIKEY extensions borrow the protected format, with type 0.
    let is_key_parameters = header.protected && header.message_type == MessageType::Reserved(0);
    if let Some((_, problem)) = header.message_type.problem().filter(|_| !is_key_parameters) {
        report(Finding::new(0, TYPE_FIELD, problem));
    } else if header.is_guess() {
        report(Finding::new(0, TYPE_FIELD, Problem::UnconfirmedLayout { fit: !opaque }));
    }
}

fn check_value(kind: IeKind, cut: &Cut<'_>, report: &mut dyn FnMut(Finding)) {
    if cut.value.is_empty() {
        report(Finding::new(cut.after_iei, kind.name(), Problem::Empty));
    } else if let Some((offset, problem)) = kind.problem_in(cut.value) {
        report(Finding::new(cut.value_start() + offset, kind.name(), problem));
    }
}

#[derive(Default)]
struct Order {
    /// The furthest row of the layout's optional IEs seen so far.
    furthest: usize,
}

impl Order {
    #[inline]
    fn check(
        &mut self,
        header: Header,
        kind: IeKind,
        offset: usize,
        repeated: bool,
        report: &mut dyn FnMut(Finding),
    ) {
        let layout = header.layout();
        let finding = |problem| Finding::new(offset, kind.name(), problem);
        let row = layout.optional.iter().position(|&listed| listed == kind);
        let is_list = matches!(kind, IeKind::Payload | IeKind::SecuredPayload)
            || header.message_type == MessageType::DeferredListAccessResponse;
        match row {
            _ if repeated && !is_list => report(finding(Problem::RepeatedIe)),
            None => report(finding(Problem::UnexpectedIe)),
            Some(row) if row < self.furthest && layout.evidence != Evidence::Unconfirmed => {
                let after = layout.optional[self.furthest].name();
                let mut finding = finding(Problem::MisorderedIe { after });
                // Elsewhere the order is one implementation's, which is too little to blame on.
                if layout.evidence != Evidence::Specification {
                    finding.severity = Severity::Note;
                }
                report(finding);
            }
            Some(row) => self.furthest = row,
        }
    }
}

#[inline(always)]
fn check_whole(message: &Index<'_>, found: usize, report: &mut dyn FnMut(Finding)) {
    let header = message.header;
    if let Some(offset) = message.offset_of(IeKind::PayloadCount) {
        let declared = message.octets[offset];
        let agrees = if message.secured {
            // How many payloads the ciphertext holds cannot be seen.
            usize::from(declared) >= found
        } else {
            usize::from(declared) == found && found > 0
        };
        if !agrees && header.message_type != MessageType::DeferredListAccessResponse {
            let problem = Problem::PayloadCount { declared, found };
            report(Finding::new(offset, IeKind::PayloadCount.name(), problem));
        }
    }
    if let Some(offset) = message.offset_of(IeKind::ExtendedApplicationId)
        && message.offset_of(IeKind::ApplicationId).is_some()
    {
        let name = IeKind::ExtendedApplicationId.name();
        report(Finding::new(offset - 1, name, Problem::ApplicationIdTwice));
    }
    if header == MessageType::SdsOffNetworkNotification.into()
        && message.offset_of(IeKind::Sender).is_none()
    {
        report(Finding::new(0, IeKind::Sender.name(), Problem::SenderMissing));
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::ie::Size;
    use crate::message::Message;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_quick_walk_agrees_with_the_general_one(first in 1..=13u8, rows in prop::array::uniform16((0..=2usize, 0..=5u8, 0..200u8))) {
            let (header, mut octets) = (Header::from(first), Vec::from([first]));
            for (row, (&kind, (repeats, value, length))) in header.mandatory().iter().chain(header.optional()).zip(rows).enumerate() {
                let iei = kind.iei().filter(|_| row >= header.mandatory().len());
                for _ in 0..iei.map_or(1, |_| repeats.min(usize::from(length) / 60)) {
                    octets.extend(iei.map(|iei| if kind.size() == Size::Nibble { iei | value } else { iei }));
                    match kind.size() {
                        Size::Nibble => {}
                        Size::Fixed(length) => octets.extend((0..length).map(|_| value)),
                        Size::Variable => octets.extend([0, length].into_iter().chain((0..length).map(|_| value))),
                    }
                }
            }
            let quick = Message::lenient(&octets).unwrap();
            let (mut general, mut findings) = (quick.clone(), Vec::new());
            scan_any(&mut general.index, &mut |finding| findings.push(finding));
            prop_assert_eq!((&quick, quick.findings()), (&general, findings));
            for &kind in IeKind::ALL {
                prop_assert_eq!(quick.get(kind), quick.elements().map(|element| element.ie).find(|ie| ie.kind() == Some(kind)));
            }
        }
    }
}
