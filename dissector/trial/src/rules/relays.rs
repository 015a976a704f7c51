//! What a relay accepted and did not hand on (TS 24.582 6.2, 6.3).

use std::net::{IpAddr, SocketAddr};

use foldhash::{HashMap, HashSet};
use journeys::findings::{Blame, Findings};
use journeys::log::content::What;
use journeys::log::names::Name;
use journeys::log::sighting::Means;
use journeys::log::store::Connection;
use journeys::model::leg::{End, Leg};
use journeys::model::story::{Model, Story};
use mcdata_codec::SdsDisposition;
use records::rule;

use crate::verdict::Message;

/// How many of a group's latest connections at one host are looked at for each message.
const MOST_CONNECTIONS: usize = 2048;

pub fn check(message: Message<'_>, sessions: &Sessions<'_>, findings: &mut Findings) {
    let story = message.story;
    for recipient in message.recipients {
        if let Some(leg) =
            recipient.fate.failed_at.map(|leg| story.leg(leg)).filter(|leg| leg.end == End::Kept)
        {
            let member = recipient
                .user
                .filter(|_| leg.is_branch())
                .map(|name| format!(" for {}", story.model.text(name)));
            dropped(story, leg, &format!("the message{}", member.unwrap_or_default()), findings);
        }
    }
    // UNDELIVERED stops at the participating function, and what becomes of a group's notification
    // after TDC1 is not specified.
    let is_owed = |leg: &&Leg| {
        leg.end == End::Kept && leg.seen.what != What::Sds(SdsDisposition::Undelivered)
    };
    let mut seen = HashSet::default();
    for leg in story.notifications().iter().filter(is_owed).filter(|leg| seen.insert(leg.seen.what))
    {
        let mut alike =
            story.notifications().iter().filter(|other| other.seen.what == leg.seen.what);
        if !story.is_for_many() && !alike.any(|other| matches!(other.end, End::Reached | End::Open))
        {
            dropped(story, leg, &story.describe(leg), findings);
        }
    }
    if story.hops().iter().any(|leg| leg.means == Means::Msrp) {
        sessions.check(story, findings);
    }
}

pub fn blame_receiver(story: Story<'_>, leg: &Leg) -> Blame {
    Blame { party: Some(story.model.nodes.address(leg.dst).to_string()), ..story.blame(leg) }
}

fn dropped(story: Story<'_>, leg: &Leg, what: &str, findings: &mut Findings) -> Option<()> {
    let (relay, answer) = (story.model.nodes.describe(leg.dst), story.model.answer(leg)?);
    let text = format!("{relay} accepted {what} with {} and did not forward it", answer.status);
    let blame = blame_receiver(story, leg).and_frames([answer.frame]);
    findings.once(blame.finding(rule::RELAY_DROPPED, text).expected("a next hop", "none"));
    Some(())
}

/// What makes connections at one host those of one session.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bond {
    Group(Name),
    /// Without SIP: the relay has fanned out from this connection to them before.
    FedBy([SocketAddr; 2]),
}

/// The connections of groups' sessions, in the order in which they were first used.
pub struct Sessions<'a>(HashMap<(IpAddr, Bond), Vec<(base::Timestamp, &'a Connection)>>);

fn unordered([a, b]: [SocketAddr; 2]) -> [SocketAddr; 2] {
    [a.min(b), a.max(b)]
}

fn ends(model: &Model, leg: &Leg) -> [SocketAddr; 2] {
    unordered([model.route(leg).src, model.route(leg).dst])
}

impl<'a> Sessions<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (tables, mut sessions) = (&model.tables, HashMap::<_, Vec<_>>::default());
        let mut bare = HashMap::default();
        for connection in &tables.connections {
            let Some(dialog) = connection.dialog.map(|dialog| &tables.dialogs[dialog as usize])
            else {
                bare.insert(unordered(connection.ends), connection);
                continue;
            };
            let naming = &tables.namings[dialog.naming as usize];
            let Some(group) = naming.group.filter(|_| naming.of_session) else { continue };
            for host in connection.ends.map(|end| end.ip()).into_iter().collect::<HashSet<_>>() {
                sessions
                    .entry((host, Bond::Group(group)))
                    .or_default()
                    .push((connection.first_used, connection));
            }
        }
        let mut known = HashSet::default();
        for story in model.stories().filter(|_| !bare.is_empty()) {
            let onward =
                || story.hops().iter().filter(|leg| leg.means == Means::Msrp && leg.tie.is_next);
            let fans_out =
                onward().zip(onward().skip(1)).any(|(a, b)| a.parent == b.parent && !b.is_retry);
            for (leg, got) in
                onward().filter(|_| fans_out).filter_map(|leg| Some((leg, story.parent(leg)?)))
            {
                let key = (model.route(leg).src.ip(), Bond::FedBy(ends(model, got)));
                if let Some(&connection) =
                    bare.get(&ends(model, leg)).filter(|_| known.insert((key, ends(model, leg))))
                {
                    sessions.entry(key).or_default().push((leg.seen.time, connection));
                }
            }
        }
        sessions.values_mut().for_each(|members| members.sort_by_key(|&(since, _)| since));
        Self(sessions)
    }

    /// A controlling function forwards to every connected member.
    fn check(&self, story: Story<'_>, findings: &mut Findings) {
        let (model, tolerances) = (story.model, &story.model.tables.profile.tolerances);
        let mut hubs: Vec<u32> = story
            .hops()
            .iter()
            .filter(|leg| leg.tie.is_next && (leg.is_branch() || leg.seen.dialog.is_none()))
            .filter_map(|leg| leg.parent)
            .collect();
        hubs.dedup();
        let mut used = None;
        for got in hubs
            .into_iter()
            .map(|leg| story.leg(leg))
            .filter(|leg| leg.means == Means::Msrp && !leg.is_branch())
        {
            let (host, time) = (model.route(got).dst.ip(), got.seen.time);
            let bond = model.naming(got).group.map_or(Bond::FedBy(ends(model, got)), Bond::Group);
            let Some(members) = self.0.get(&(host, bond)) else { continue };
            let used: &HashSet<_> = used
                .get_or_insert_with(|| story.hops().iter().map(|leg| ends(model, leg)).collect());
            let joined =
                &members[..members.partition_point(|&(since, _)| since + tolerances.late <= time)];
            for &(_, member) in joined.iter().rev().take(MOST_CONNECTIONS) {
                let is_connected = match member.dialog {
                    Some(_) => member.ended.is_none_or(|ended| ended > time + tolerances.late),
                    None => member.last_used > time + tolerances.late,
                };
                let far = member.ends[usize::from(
                    member.ends[0] == model.route(got).dst
                        || member.ends[0].ip() == host && member.ends[1].ip() != host,
                )];
                if is_connected
                    && !used.contains(&unordered(member.ends))
                    && model.taps.would_show((host, far.ip()), got.moment(), tolerances.answer)
                {
                    let text = format!(
                        "{} forwarded the message to others, but not to the member connected at {far}",
                        model.nodes.describe(got.dst)
                    );
                    let finding = blame_receiver(story, got).finding(rule::RELAY_DROPPED, text);
                    findings.once(finding.expected(format_args!("a SEND to {far}"), "none"));
                }
            }
        }
    }
}
