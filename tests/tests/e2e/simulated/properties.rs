//! What holds for any network, any faults and any taps. `SEEDS=FIRST..END` tries others.

use fastrand::Rng;
use testkit::network::{Mix, Plan, Tap, Target, random_layout, random_plan, random_taps};

use super::scenario::{Trial, list, message_of};
use super::truth::{self, Checked, share_of};
use crate::*;

const USERS: usize = 6;
const BUSY_MILLIS: u64 = 20_000;
const MIX: Mix = Mix { groups: 30, media_plane: 15, mishaps: 35, violations: 25 };

fn for_each_seed(usual: u64, check: impl Fn(&mut Rng) -> Checked) {
    let given = std::env::var("SEEDS").ok();
    let bounds = given.as_deref().map(|text| text.split_once("..").expect("SEEDS is FIRST..END"));
    let seeds =
        bounds.map_or(0..usual, |(first, end)| first.parse().unwrap()..end.parse().unwrap());
    let faults: Vec<String> = seeds
        .filter_map(|seed| {
            Some(format!("seed {seed}: {}", check(&mut Rng::with_seed(seed)).err()?))
        })
        .collect();
    assert!(faults.is_empty(), "{} failed:\n{}", faults.len(), faults.join("\n\n"));
}

/// `healthy` messages come first, in which each user and each group takes a turn.
fn random_trial(random: &mut Rng, healthy: bool) -> Trial {
    let layout = random_layout(random, USERS);
    let to_users = (0..USERS).map(|user| (user, Target::User((user + 1) % USERS)));
    let to_groups = layout
        .groups
        .iter()
        .zip(0..)
        .map(|((_, members), group)| (members[0], Target::Group(group)));
    let mut plans: Vec<Plan> = to_users
        .chain(to_groups)
        .zip(1..)
        .filter(|_| healthy)
        .map(|((from, to), turn)| Plan::new(100 * turn, from, to))
        .collect();
    for _ in 0..10 {
        let millis = random.u64(1000..BUSY_MILLIS);
        plans.push(random_plan(random, &layout, millis, MIX));
    }
    Trial::play(layout, &plans)
}

fn is_truthful(trial: &Trial, taps: &[Tap]) -> Result<Value, String> {
    let report = trial.report(taps);
    let checked = truth::is_not_contradicted(trial, &report)
        .and_then(|()| truth::blames_only_culprits(trial, &report));
    checked.map(|()| report).map_err(|fault| format!("{fault}\n{taps:?}\n{:?}", trial.layout))
}

#[test]
fn with_every_link_in_view_the_report_tells_the_whole_truth() {
    for_each_seed(12, |random| {
        let trial = random_trial(random, true);
        truth::is_complete(&trial, &is_truthful(&trial, &[Tap::everywhere()])?)
    });
}

#[test]
fn with_any_taps_it_neither_contradicts_the_truth_nor_blames_the_innocent() {
    for_each_seed(50, |random| {
        let healthy = random.bool();
        let trial = random_trial(random, healthy);
        is_truthful(&trial, &random_taps(random, &trial.layout, BUSY_MILLIS)).map(drop)
    });
}

/// A fate says less if it leaves a key out, or gives an outcome that comes later in the list.
fn says_no_more(fewer: &Value, all: &Value) -> bool {
    let order = ["read", "delivered", "undelivered"];
    let rank = |fate: &Value| {
        order.iter().position(|name| fate["outcome"] == *name).unwrap_or(order.len())
    };
    let has_failed =
        |fate: &Value| fate["outcome"] == "rejected" || fate["outcome"] == "unanswered";
    (fewer["reached"].is_null() || fewer["reached"] == all["reached"])
        && rank(fewer) >= rank(all)
        && (!has_failed(fewer) || has_failed(all))
}

#[test]
fn without_one_of_its_taps_it_says_less_and_nothing_else() {
    for_each_seed(10, |random| {
        let trial = random_trial(random, true);
        let mut taps = random_taps(random, &trial.layout, BUSY_MILLIS);
        taps.push(Tap::everywhere());
        let all = is_truthful(&trial, &taps)?;
        taps.remove(random.usize(..taps.len()));
        let fewer = is_truthful(&trial, &taps)?;
        for (truth, less) in
            trial.truths.iter().filter_map(|truth| Some((truth, message_of(&fewer, truth)?)))
        {
            let more = message_of(&all, truth).ok_or("a tap more hides a message")?;
            let user = |recipient: &Value| {
                share_of(&trial.layout, truth, recipient).map(|share| share.user)
            };
            let is_kept = |one: &Value| {
                list(&more["recipients"])
                    .iter()
                    .all(|other| user(other) != user(one) || says_no_more(one, other))
            };
            if !says_no_more(less, more) || !list(&less["recipients"]).iter().all(is_kept) {
                return Err(format!("{truth:?}\n{less}\n{more}\n{taps:?}"));
            }
        }
        Ok(())
    });
}
