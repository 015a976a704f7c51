//! Each rule of the procedures where it fires, and in near misses where it must not.

mod media_plane;
mod messages;
mod off_network;

use crate::*;

#[track_caller]
fn raises_under(profile: &str, rules: &[&str], scene: &Scene) -> Value {
    let findings = with_profile(profile, "report --json -", scene.pcap()).one()["findings"].take();
    assert_eq!(each(findings.as_array().unwrap(), "/rule"), rules, "{findings:#}");
    for finding in
        findings.as_array().unwrap().iter().filter(|finding| finding["clause"].is_string())
    {
        assert!(finding["frames"][0].is_number() && finding["party"].is_string(), "{finding}");
    }
    findings[0].clone()
}

/// Gives the finding.
#[track_caller]
fn fires(rule: &str, scene: Scene) -> Value {
    raises_under("", &[rule], &scene)
}

#[track_caller]
fn is_silent(scene: Scene) {
    raises_under("", &NONE, &scene);
}

/// A capture that goes on long after what happens in it.
fn long(build: impl FnOnce(&mut Scene)) -> Scene {
    scene(|scene| {
        build(scene.lasting(0).at(1000));
        scene.lasting(100);
    })
}
