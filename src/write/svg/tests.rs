use super::*;
use crate::net::testing::exponential;

#[test]
fn a_part_is_drawn_alone_with_the_places_that_it_borrows() {
    let mut net = Net::default();
    let (own, borrowed) = (net.place("own", 1), net.place("borrowed", 0));
    let transition = net.transition("lend", exponential(0.5), &[own], &[borrowed]);
    (net.places[own].origin.part, net.transitions[transition].origin.part) = ("a".into(), "a".into());
    net.places[borrowed].origin.part = "b".into();

    let pictures: Vec<_> = by_part(&net, |_, _| true).collect();
    let [("a", first), ("b", second)] = &pictures[..] else { panic!("{pictures:?}") };
    assert!(first.starts_with("<svg") && first.contains(">mean 2<") && first.contains("place of another part"));
    assert!(second.contains(">borrowed<") && !second.contains("lend"));
}
