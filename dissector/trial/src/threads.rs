//! Puts messages in conversations, and replies under what they answer.

use foldhash::HashMap;
use journeys::findings::Findings;
use journeys::log::names::Name;
use journeys::maps::IndexMap;
use journeys::model::story::Story;
use mcdata_codec::Uuid;
use mcdata_codec::compose::Designation;
use records::rule;

/// For each message, the index of the earlier one that it answers. `stories` are in time order.
pub fn parents(stories: &[Story<'_>], findings: &mut Findings) -> Vec<Option<u32>> {
    let Some(model) = stories.first().map(|story| story.model) else { return Vec::new() };
    let interworking = &model.tables.profile.interworking;
    let mut positions = vec![None; model.tables.stories.len()];
    stories
        .iter()
        .zip(0..)
        .for_each(|(story, position)| positions[story.number as usize] = Some(position));
    // By the last octet of their ID, the latest message in a conversation and to a user or group.
    let mut in_conversation: HashMap<(Uuid, u8), u32> = HashMap::default();
    let mut addressed_to: HashMap<(Option<Name>, u8), u32> = HashMap::default();

    let resolve = |(story, position): (&Story<'_>, u32)| {
        let own = story.version();
        let parent = own.in_reply_to.and_then(|id| match interworking.designation(id) {
            Some(Designation::PartialMessage(last))
                if interworking.unknown_conversation == Some(own.conversation) =>
            {
                addressed_to.get(&(story.group().or(story.sender()), last)).copied()
            }
            Some(Designation::PartialMessage(last)) => {
                in_conversation.get(&(own.conversation, last)).copied()
            }
            Some(_) => None,
            None => positions[model.tables.stories.get_index_of(&id)?],
        });
        if interworking.partial_prefix.is_some() {
            let last = story.id()?.as_bytes()[15];
            in_conversation.insert((own.conversation, last), position);
            addressed_to.insert((story.group().or(story.recipient()), last), position);
        }
        let answered = stories[parent? as usize];
        let (ours, theirs) = (own.conversation, answered.version().conversation);
        if ![Some(ours), Some(theirs)].contains(&interworking.unknown_conversation)
            && answered.hops().iter().take(64).all(|leg| model.version(leg).conversation != ours)
        {
            let text = format!(
                "a reply is in the conversation {ours}, but the message that it answers is in {theirs}"
            );
            let blame = story.blame_author(story.first()).and_frames([answered.first().seen.frame]);
            findings
                .push(blame.finding(rule::REPLY_CROSSES_CONVERSATION, text).expected(theirs, ours));
        }
        parent.filter(|&parent| parent < position)
    };
    stories.iter().zip(0..).map(resolve).collect()
}

/// A message's place in the reading order of the conversations.
#[derive(Clone, Copy)]
pub struct Entry {
    pub conversation: Uuid,
    pub message: u32,
    /// How many messages it is a reply under.
    pub depth: u32,
}

/// Conversation after conversation. `shown` says which messages a filter has kept.
pub fn arrange(stories: &[Story<'_>], parents: &[Option<u32>], shown: &[bool]) -> Vec<Entry> {
    let mut numbers: IndexMap<Uuid, ()> = IndexMap::default();
    let mut conversations: Vec<u32> = Vec::with_capacity(stories.len());
    for (story, parent) in stories.iter().zip(parents) {
        let own = story.version().conversation;
        let inherited = parent
            .filter(|_| story.model.tables.profile.interworking.unknown_conversation == Some(own))
            .map(|parent| conversations[parent as usize]);
        conversations.push(inherited.unwrap_or_else(|| numbers.insert_full(own, ()).0 as u32));
    }
    let parent_of = |message: u32| {
        parents[message as usize].filter(|&parent| {
            shown[parent as usize]
                && conversations[parent as usize] == conversations[message as usize]
        })
    };
    let (mut replies, mut roots): (Vec<u32>, Vec<u32>) = (0..stories.len() as u32)
        .filter(|&message| shown[message as usize])
        .partition(|&message| parent_of(message).is_some());
    roots.sort_by_key(|&message| conversations[message as usize]);
    replies.sort_by_key(|&message| parent_of(message));

    let mut entries = Vec::with_capacity(roots.len() + replies.len());
    let mut stack: Vec<(u32, u32)> = roots.into_iter().rev().map(|root| (root, 0)).collect();
    while let Some((message, depth)) = stack.pop() {
        entries.push(Entry {
            conversation: numbers.keys()[conversations[message as usize] as usize],
            message,
            depth,
        });
        let from = replies.partition_point(|&reply| parent_of(reply) < Some(message));
        let to = replies.partition_point(|&reply| parent_of(reply) <= Some(message));
        stack.extend(replies[from..to].iter().rev().map(|&reply| (reply, depth + 1)));
    }
    entries
}
