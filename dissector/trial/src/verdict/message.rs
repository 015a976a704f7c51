//! Finds each message's recipients, and keeps the verdicts.

use std::ops::Range;

use journeys::log::exchanges::Answer;
use journeys::log::names::Name;
use journeys::log::sighting::Means;
use journeys::maps::IndexMap;
use journeys::model::leg::{End, Leg};
use journeys::model::stance::Stage;
use journeys::model::story::{Model, Story};
use records::Outcome;

use super::fate::Fate;
use super::judge::{Case, Judge};

/// A pair of message and recipient. Every message has at least one.
#[derive(Clone, Copy)]
pub struct Recipient {
    /// `None` where the name is hidden or was not seen.
    pub user: Option<Name>,
    pub fate: Fate,
    /// The leg that last brought it the message, or failing that the last that was for it.
    pub last: Option<u32>,
    /// The first leg of its first notification of delivery.
    pub confirmation: Option<u32>,
    pub has_notified: bool,
    pub was_undelivered: bool,
    /// It stands for a whole group, none of whose members were seen.
    pub is_whole_group: bool,
}

struct Verdict {
    story: u32,
    /// Of a message for many. Otherwise it is the one recipient's.
    overall: Option<Box<Fate>>,
    recipients: Range<u32>,
}

pub struct Verdicts {
    /// The messages in the order of time, and then likewise the INVITEs that failed.
    all: Vec<Verdict>,
    messages: usize,
    recipients: Vec<Recipient>,
}

/// A message, or an INVITE that failed before its message could be sent, with its verdict.
#[derive(Clone, Copy)]
pub struct Message<'a> {
    pub story: Story<'a>,
    pub fate: &'a Fate,
    pub recipients: &'a [Recipient],
}

impl<'a> Message<'a> {
    pub fn rejection(self, fate: &Fate) -> Option<&'a Answer> {
        self.story.model.answer(self.story.leg(fate.refused_by?))
    }

    /// The recipients that have a name.
    pub fn named(self) -> impl Iterator<Item = (Name, &'a Fate)> + Clone {
        self.recipients.iter().filter_map(|recipient| Some((recipient.user?, &recipient.fate)))
    }

    /// For a group or a list: how many were seen to be addressed, to be reached, and to confirm.
    pub fn members(self) -> Option<[usize; 3]> {
        let count = |counts: fn(&Recipient) -> bool| {
            self.recipients.iter().filter(|one| !one.is_whole_group && counts(one)).count()
        };
        // One that is known only by its notification, or only from further on, may be among the hidden.
        let is_traced =
            |leg: u32| self.story.upwards(leg).any(|(_, leg)| leg.stage == Stage::Addressed);
        let untraced = self
            .recipients
            .iter()
            .filter(|one| one.user.is_some() && !one.last.is_some_and(is_traced));
        let twice = count(|one| one.user.is_none()).min(untraced.count());
        self.story.is_for_many().then(|| {
            [
                count(|_| true) - twice,
                count(|one| one.fate.reached == Some(true)),
                count(|one| one.fate.outcome.is_confirmed()),
            ]
        })
    }
}

impl Verdicts {
    pub fn new(model: &Model) -> Self {
        let mut verdicts = Self { all: Vec::new(), messages: 0, recipients: Vec::new() };
        let mut stories: Vec<_> = model
            .stories()
            .filter(|story| {
                if story.id().is_some() {
                    !story.hops().is_empty()
                } else {
                    story.first().means == Means::Invite
                }
            })
            .map(|story| {
                (
                    story.id().is_none(),
                    story.first().seen.time,
                    story.first().seen.frame,
                    story.number,
                )
            })
            .collect();
        stories.sort_unstable();
        for (is_invite, .., number) in stories {
            verdicts.add(model.story(number));
            let outcome = verdicts.get(model, verdicts.all.len() as u32 - 1).fate.outcome;
            if !is_invite {
                verdicts.messages += 1;
            } else if let Some(open) =
                verdicts.all.pop_if(|_| !matches!(outcome, Outcome::Rejected | Outcome::Unanswered))
            {
                verdicts.recipients.truncate(open.recipients.start as usize);
            }
        }
        verdicts
    }

    /// The indices of the messages, and of the failed INVITEs.
    pub fn messages(&self) -> Range<u32> {
        0..self.messages as u32
    }

    pub fn invites(&self) -> Range<u32> {
        self.messages as u32..self.all.len() as u32
    }

    pub fn get<'a>(&'a self, model: &'a Model, index: u32) -> Message<'a> {
        let Verdict { story, overall, recipients } = &self.all[index as usize];
        let recipients = &self.recipients[recipients.start as usize..recipients.end as usize];
        Message {
            story: model.story(*story),
            fate: overall.as_deref().unwrap_or(&recipients[0].fate),
            recipients,
        }
    }

    fn add(&mut self, story: Story<'_>) {
        let is_requested =
            story.hops().iter().any(|leg| story.model.version(leg).request.is_some());
        let (judge, start) = (Judge { story, is_requested }, self.recipients.len() as u32);
        let outward = story.outward().len() as u32;
        let mut whole = Case {
            ends: (0..outward).filter(|&leg| story.leg(leg).end != End::Passed).collect(),
            notices: (outward..story.legs.len() as u32).collect(),
            is_partial: false,
        };
        let overall = if story.is_for_many() {
            let members = members(story, &whole);
            whole.is_partial = members.iter().any(|(_, case)| case.ends.is_empty())
                || !whole.ends.iter().all(|&leg| is_fan_out_in_view(story, leg));
            self.add_members(&judge, &members);
            let fate = judge.fate(&whole);
            if members.is_empty() {
                self.recipients.push(Recipient {
                    is_whole_group: true,
                    ..recipient(story, None, fate, &whole)
                });
            }
            Some(Box::new(fate))
        } else {
            self.recipients.push(recipient(story, story.recipient(), judge.fate(&whole), &whole));
            None
        };
        self.all.push(Verdict {
            story: story.number,
            overall,
            recipients: start..self.recipients.len() as u32,
        });
    }

    fn add_members(&mut self, judge: &Judge<'_>, members: &[(Option<Name>, Case)]) {
        // Where a server does not say whose notification it hands on, some being lost leaves open whose.
        let notifications = judge.story.notifications();
        let is_muddled = notifications.iter().any(|leg| leg.tie.is_guess)
            && notifications.iter().any(|leg| {
                leg.author.is_none()
                    || !matches!(leg.end, End::Passed | End::Reached)
                    || leg.tie.is_guess && !judge.story.is_senders_doing(leg)
            });
        for (user, case) in members {
            let mut fate = judge.fate(case);
            fate.sender_informed.take_if(|_| is_muddled);
            self.recipients.push(recipient(judge.story, *user, fate, case));
        }
    }
}

fn recipient(story: Story<'_>, user: Option<Name>, fate: Fate, case: &Case) -> Recipient {
    let what = |leg: &u32| story.leg(*leg).seen.what;
    let lateness = |&leg: &u32| (story.leg(leg).end == End::Reached, story.leg(leg).seen.time, leg);
    Recipient {
        user,
        fate,
        last: case.ends.iter().copied().max_by_key(lateness),
        confirmation: case.notices.iter().copied().find(|leg| what(leg).is_delivery()),
        has_notified: !case.notices.is_empty(),
        was_undelivered: case.notices.iter().any(|leg| what(leg).is_failure()),
        is_whole_group: false,
    }
}

fn is_for_one(leg: &Leg) -> bool {
    leg.is_branch() || leg.to_user
}

/// Those on the list, those that a leg is for, and those that notify. The sender is none of them.
fn members(story: Story<'_>, whole: &Case) -> Vec<(Option<Name>, Case)> {
    let listed = story.listed().iter().map(|&name| story.model.users.of(name));
    let addressed =
        story.outward().iter().filter(|leg| is_for_one(leg)).filter_map(|leg| leg.addressee);
    let mut named: IndexMap<Name, Case> =
        listed.chain(addressed).map(|user| (user, Case::default())).collect();
    let (mut hidden, mut trunk) = (Vec::new(), Case::default());
    for &index in &whole.ends {
        let leg = story.leg(index);
        match leg.addressee {
            _ if !is_for_one(leg) => trunk.ends.push(index),
            Some(user) => named.entry(user).or_default().ends.push(index),
            None if leg.is_superseded => {}
            None => {
                hidden.push((None, Case { ends: [index].into_iter().collect(), ..Case::default() }))
            }
        }
    }
    // Until a server has picked the members, they share the message's fate.
    if !story.outward().iter().any(is_for_one) {
        named.values_mut().for_each(|case| case.ends.clone_from(&trunk.ends));
    }
    for &index in &whole.notices {
        if let Some(user) = story.leg(index).author {
            named.entry(user).or_default().notices.push(index);
        }
    }
    let sender = story.sender();
    let others = named.into_iter().filter(|&(user, _)| Some(user) != sender);
    others.map(|(user, case)| (Some(user), case)).chain(hidden).collect()
}

/// Whether the tap that saw this member being picked would have seen the others too.
fn is_fan_out_in_view(story: Story<'_>, index: u32) -> bool {
    let Some((_, first)) = story.upwards(index).take_while(|(_, leg)| leg.is_branch()).last()
    else {
        return true;
    };
    first.tie.is_next
        && story.parent(first).is_some_and(|trunk| trunk.seen.tap == first.seen.tap)
        && !story.model.exits.is_blind(first.src)
}
