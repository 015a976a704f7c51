//! What an MSRP connection lacks, where a tap would have shown it.

use journeys::findings::{Blame, Findings};
use journeys::log::store::Absence;
use journeys::model::story::Model;
use journeys::model::taps::{Moment, Taps};

fn correct(blame: &mut Blame, taps: &Taps) -> Option<Moment> {
    let (tap, time) = (blame.interface.take()?, blame.time.as_mut()?);
    *time = taps.corrected(tap, *time);
    Some(Moment { tap, time: *time })
}

pub fn check(model: &Model, mut absences: Vec<Absence>, findings: &mut Findings) {
    findings.blames().for_each(|blame| _ = correct(blame, &model.taps));
    absences.retain_mut(|Absence { finding, direction, wait, .. }| {
        correct(&mut finding.blame, &model.taps).is_some_and(|from| {
            let answer = model.tables.profile.tolerances.answer;
            model.taps.runs(*direction, from, *wait)
                && model.taps.is_intact_between(*direction, from.time, answer)
        })
    });
    absences.sort_by_key(|absence| absence.finding.blame.time);
    let mut lacking = foldhash::HashSet::default();
    for Absence { finding, direction: (src, dst), inheritable, .. } in absences {
        let is_inherited = inheritable && lacking.contains(&(finding.blame.message_id, src));
        lacking.extend(inheritable.then_some((finding.blame.message_id, dst)));
        if !is_inherited {
            findings.push(finding);
        }
    }
}
