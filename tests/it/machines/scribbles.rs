//! Vertices and transitions thrown together with no regard for UML.

use proptest::prelude::*;
use proptest::sample::select;
use sysml2dspn::Method;

use super::*;

const KINDS: &[&str] = &[
    "state",
    "state",
    "state",
    "state",
    "state",
    "final",
    "initial",
    "choice",
    "junction",
    "fork",
    "join",
    "history",
    "deep",
    "terminate",
];
const LABELS: &[&str] =
    &["", "", "~2", "~2", "~2", "after=3", "on=ping", "kind=local ~2", "kind=internal ~2", "| {guard = u}"];
/// The machine, the regions of the orthogonal state `v0`, and that of `v1`, which lies in the first of those.
const REGIONS: usize = 4;

/// Vertices 0 to 5 are always there: two composite states, their two points, and two simple states.
fn machine(vertices: &[(&str, usize)], transitions: &[(usize, usize, &str)]) -> String {
    let [top, first, second, inner] = std::array::from_fn::<_, REGIONS, _>(|region| {
        let own = vertices.iter().enumerate().filter(|(_, (_, home))| *home == region);
        let indent = " ".repeat([4, 8, 8, 10][region]);
        own.map(|(index, (kind, _))| format!("\n{indent}{kind} v{}", index + 6)).collect::<String>()
    });
    let count = vertices.len() + 6;
    let transition =
        |(from, to, label): &(usize, usize, &str)| format!("\n    v{} -> v{} {label}", from % count, to % count);
    format!(
        "
    state v0 | {{available, initial}}
      entrypoint v2
      exitpoint v3
      region a
        state v1 | {{initial}}
          exit e ~1
          state v4 | {{initial}}{inner}{first}
      region b
        state v5 | {{initial}}{second}
    state Down | {{hostFailure}}
    Down -> v0 ~1{top}{}",
        transitions.iter().map(transition).collect::<String>()
    )
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    /// An instance is in exactly one outermost state, unless it has terminated.
    #[test]
    fn a_scribble_is_refused_or_loses_no_instance(
        vertices in prop::collection::vec((select(KINDS), 0..REGIONS), 0..6),
        transitions in prop::collection::vec((0..12usize, 0..12usize, select(LABELS)), 0..7),
    ) {
        let declaration = "| {hostedOn = u}\n  part u type=Unit\n  part p type=Pinger";
        let model = system(declaration, &machine(&vertices, &transitions));
        let is_outermost = |index: &usize| matches!(vertices[*index], ("state" | "final", 0));
        let others = (0..vertices.len()).filter(is_outermost).map(|index| format!(" + #m.v{}", index + 6));
        let options = Options::default().measure("found", format!("E{{#m.v0 + #m.Down{}}}", String::from_iter(others)));
        let analysis = |reduce| open(&model, options.clone().method(Method::Exact).reduce(reduce)).analyze().ok();
        let found = [true, false].map(|reduce| analysis(reduce)?.value("found"));
        prop_assert_eq!(found[0].is_some(), found[1].is_some(), "{}", model);
        let terminates = vertices.iter().any(|(kind, _)| *kind == "terminate");
        for found in found.into_iter().flatten() {
            prop_assert!((found - 1.0).abs() < 1e-9 || terminates && found < 1.0, "{found} in {model}");
        }
    }
}
