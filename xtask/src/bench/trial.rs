//! Simulated trials, for the report's time and memory.

use std::io::Result;

use testkit::Packet;
use testkit::network::{Layout, Mix, Plan, Run, Tap, Target, random_plan};

use super::shapes::Stream;

/// Every link of two sites with 500 users, at 100 messages a second.
pub fn many_legs(stream: &mut Stream, messages: u64) -> Result<()> {
    const MIX: Mix = Mix { groups: 15, media_plane: 2, mishaps: 3, violations: 0 };
    let (mut layout, mut random) = (Layout::new(500, 2), fastrand::Rng::with_seed(1));
    layout.groups = (0..50)
        .map(|number| (format!("team-{number}"), random.choose_multiple(0..500, 6)))
        .collect();
    let (mut run, tap) = (Run::new(layout), Tap::everywhere());
    for number in 0..messages {
        let plan = random_plan(&mut random, &run.layout, 10 * number, MIX);
        run.send(&plan);
        if number % 500 == 0 {
            write(stream, tap.packets(&run.take_until(plan.millis)))?;
        }
    }
    write(stream, tap.packets(&run.finish()))
}

/// One message, which each member confirms.
pub fn one_group(stream: &mut Stream, members: u64) -> Result<()> {
    let mut layout = Layout::new(members as usize, 2);
    layout.groups.push(("all".into(), (0..members as usize).collect()));
    let mut run = Run::new(layout);
    run.send(&Plan::new(0, 0, Target::Group(0)));
    write(stream, Tap::everywhere().packets(&run.finish()))
}

fn write(stream: &mut Stream, packets: Vec<Packet>) -> Result<()> {
    stream.scene.packets = packets;
    stream.flush()
}
