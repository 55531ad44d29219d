//! The PRISM language, and its queries. A net with immediate transitions is a Markov automaton,
//! which is Storm's extension of the language.

use std::fmt::Write;

use itertools::Itertools;

use super::automaton::{Automaton, Branch, Command, Expression, Measure};
use super::spelling::{Language, Spelling, ascii};
use crate::expr::{Constant, PLAIN, Syntax};
use crate::net::Net;
use crate::rewrite::{Abilities, ServerCounts, Throughputs, Timers};

pub(super) const ABILITIES: Abilities = Abilities {
    tool: "PRISM",
    timers: Timers::None,
    servers: ServerCounts::One,
    throughputs: Throughputs::OfImmediates,
    real_means: true,
    functions: true,
    timed_guards: true,
};

/// Storm, which reads JANI too, adds names of its own and those of its evaluator.
pub(super) const LANGUAGE: Language = Language {
    syntax: Syntax { and: "&", or: "|", choice: "(_ ? _ : _)", has_integer_division: true, ..PLAIN },
    tokens: ["", ""],
    reserved: "A C E F G I P R S T U W X LRA Pmax Pmin Rmax Rmin Smax Smin Tmax Tmin bool ceil clock const ctmc ctmdp \
        deadlock double dtmc endinit endinvariant endmodule endobservables endplayer endrewards endsystem false filter \
        floor formula func global init int invariant label log ma max mdp min mod module multi nondeterministic \
        observable observables of player pomdp popta pow prob probabilistic pta quantile rate rewards round smg \
        stochastic system true net time steps",
};

/// The model, and the file of queries.
pub(super) fn write(net: &Net) -> [String; 2] {
    let automaton = Automaton::new(Spelling::new(net, &LANGUAGE));
    let queries: Vec<_> = automaton.measures.iter().map(|(name, measure)| query(&automaton, name, measure)).collect();
    let kind = if automaton.is_chain() { "ctmc" } else { "ma" };
    let extension = (!automaton.is_chain())
        .then(|| "Immediate transitions make this a Markov automaton, which needs Storm.".to_owned());
    let comments =
        |lines: &mut dyn Iterator<Item = &String>| lines.map(|line| format!("// {line}\n")).collect::<String>();
    let sections = [
        comments(&mut [ascii(&net.name)].iter().chain(&extension).chain(&automaton.comments)),
        format!("{kind}\n"),
        declarations(&automaton),
        module(&automaton),
        measures(&automaton),
        comments(&mut queries.iter()),
    ];
    let model = sections.iter().filter(|section| !section.is_empty()).join("\n");
    [
        model,
        comments(&mut automaton.comments.iter())
            + &queries.iter().map(|query| format!("{query}\n")).collect::<String>(),
    ]
}

fn show(automaton: &Automaton, expression: &Expression) -> String {
    automaton.with_notation(|notation| notation.number(expression))
}

fn declarations(automaton: &Automaton) -> String {
    let constants = automaton.spelling.declarations().map(|parameter| {
        let kind = if parameter.is_whole { "int" } else { "double" };
        format!("const {kind} {} = {};\n", parameter.name, parameter.literal())
    });
    let formulas =
        automaton.formulas.iter().map(|(name, body)| format!("formula {name} = {};\n", show(automaton, body)));
    constants.chain(formulas).collect()
}

fn module(automaton: &Automaton) -> String {
    let (spelling, mut text) = (&automaton.spelling, "module net\n".to_owned());
    let count = |constant: &Constant| spelling.count(&constant.widen());
    for (id, place) in spelling.net.places.iter_enumerated() {
        let range = automaton.bounds[id].as_ref().map_or("int".to_owned(), |bound| format!("[0..{}]", count(bound)));
        let _ = writeln!(text, "  {} : {range} init {};", spelling.places[id], count(&place.initial));
    }
    text.push('\n');
    automaton.commands.iter().for_each(|each| text += &command(automaton, each));
    text + "endmodule\n"
}

fn command(automaton: &Automaton, command: &Command) -> String {
    let Command { name, guard, takes_time, branches, .. } = command;
    let branch = |branch: &Branch| {
        let mut updates = branch
            .updates
            .iter()
            .map(|(place, tokens)| format!("({}' = {})", automaton.spelling.places[*place], show(automaton, tokens)));
        let updates = Some(updates.join(" & ")).filter(|text| !text.is_empty()).unwrap_or_else(|| "true".to_owned());
        let weight = if *takes_time { branch.weight.clone() } else { command.probability(branch) };
        format!("({}) : {updates}", show(automaton, &weight))
    };
    let label = if *takes_time && !automaton.is_chain() { "<>".to_owned() } else { format!("[{name}]") };
    let guard = automaton.with_notation(|notation| notation.condition(guard));
    format!("  {label} {guard}\n    -> {};\n", branches.iter().map(branch).join("\n     + "))
}

fn measures(automaton: &Automaton) -> String {
    let measure = |(name, measure): &(String, Measure)| match measure {
        Measure::Probability(condition) => {
            format!("label \"{name}\" = {};\n", automaton.with_notation(|notation| notation.condition(condition)))
        }
        Measure::Reward { over_time, by_command } => {
            let steps = by_command.iter().map(|(id, earned)| {
                format!("  [{}] true : {};\n", automaton.commands[*id].name, show(automaton, earned))
            });
            format!(
                "rewards \"{name}\"\n  true : {};\n{}endrewards\n",
                show(automaton, over_time),
                steps.collect::<String>()
            )
        }
    };
    automaton.measures.iter().map(measure).collect()
}

/// The automaton leaves no choice open, so its least value is its only one.
fn query(automaton: &Automaton, name: &str, measure: &Measure) -> String {
    match (measure, automaton.is_chain()) {
        (Measure::Probability(_), true) => format!("\"{name}\": S=? [ \"{name}\" ];"),
        (Measure::Probability(_), false) => format!("\"{name}\": LRAmin=? [ \"{name}\" ];"),
        (Measure::Reward { .. }, true) => format!("\"{name}\": R{{\"{name}\"}}=? [ S ];"),
        (Measure::Reward { .. }, false) => format!("\"{name}\": R{{\"{name}\"}}min=? [ LRA ];"),
    }
}
