//! Random nested state machines must give the same numbers through the net as in a direct interpreter.
//!
//! The interpreter shares nothing with the compiler: it has its own diagrams, keeps a set of active
//! states as UML does, and solves its own chain. `RANDOM_MACHINES=5000` tries more of them.

mod chain;
mod diagram;
mod random;
mod run;

use sysml2dspn::Options;

use diagram::{Diagram, Kind};

#[test]
fn random_machines_agree_with_the_interpreter() {
    let cases = std::env::var("RANDOM_MACHINES").map_or(120, |cases| cases.parse().unwrap());
    let (mut compared, mut faults) = (0, Vec::new());
    for seed in 0..cases {
        let diagram = random::diagram(seed);
        // Some have an endless loop that takes no time, or too many states for a dense solver.
        let Some(expected) = expected(&diagram) else { continue };
        compared += 1;
        let fault = [false, true].into_iter().find_map(|reduce| compare(&diagram, &expected, reduce).err());
        faults.extend(fault.map(|fault| format!("seed {seed}: {fault}\n{}", diagram.sketch())));
    }
    println!("{compared} of {cases} machines compared");
    if let Some(smallest) = faults.iter().min_by_key(|fault| fault.len()) {
        panic!("{} of {compared} machines disagree; the smallest has {smallest}", faults.len());
    }
    assert!(compared * 2 >= cases, "only {compared} of {cases} machines could be compared");
}

/// The available instances, those in each state, and the firings of each transition.
fn expected(diagram: &Diagram) -> Option<Vec<(String, f64)>> {
    let long_run = chain::long_run(diagram)?;
    let mut measures = vec![("E{#m}".to_owned(), long_run.share(|now| now.is_available(diagram)))];
    for state in
        (1..diagram.vertices.len()).filter(|id| matches!(diagram.vertices[*id].kind, Kind::State | Kind::Final))
    {
        measures.push((format!("E{{#m.v{state}}}"), long_run.share(|now| now.is_in(diagram, state))));
    }
    measures.extend(long_run.firings.iter().enumerate().map(|(id, rate)| (format!("X{{m.t{id}}}"), *rate)));
    // Instances do not affect each other, so their expectations add up.
    Some(measures.into_iter().map(|(formula, each)| (formula, each * f64::from(diagram.instances))).collect())
}

fn compare(diagram: &Diagram, expected: &[(String, f64)], reduce: bool) -> Result<(), String> {
    let options = expected.iter().fold(Options::default(), |options, (formula, _)| options.measure(formula, formula));
    let mut project = crate::open(&diagram.sketch(), options.reduce(reduce));
    let analysis = project.analyze().map_err(|_| project.diagnostics(false))?;
    expected.iter().try_for_each(|(formula, want)| match analysis.value(formula) {
        Some(got) if (got - want).abs() < 1e-8 => Ok(()),
        got => Err(format!("{formula} is {got:?} with reduce = {reduce}, not {want}")),
    })
}
