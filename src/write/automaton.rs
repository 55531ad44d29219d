//! A net as guarded commands over one variable for each place, which is what JANI and PRISM hold.
//!
//! Those languages have no priorities, and leave a choice between commands open. So the immediate
//! transitions of one priority become one command, which picks by weight, and every command waits
//! for those of a higher priority.
//!
//! Two things are done for Storm's sake. In a Markov automaton, the timed transitions are one
//! command too: of two commands that lead to the same state, stormpy 2.0.0 keeps only one
//! rate. And a marking in which nothing can fire gets a loop, without which it earns no reward.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::spelling::Spelling;
use crate::expr::{Comparison, Condition, Constant, Notation, Number, Statistic};
use crate::ids::ids;
use crate::net::{Guard, Marked, PlaceId, Transition, TransitionId};
use crate::rewrite::{Query, Sum};

ids! { FormulaId; CommandId; }

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symbol {
    Place(PlaceId),
    Formula(FormulaId),
}

pub(super) type Expression = Number<Symbol>;

pub(super) struct Automaton<'n> {
    pub spelling: Spelling<'n>,
    pub bounds: IndexVec<PlaceId, Option<Constant>>,
    /// Named expressions. Each may use earlier ones.
    pub formulas: IndexVec<FormulaId, (String, Expression)>,
    pub commands: IndexVec<CommandId, Command>,
    pub measures: Vec<(String, Measure)>,
    pub comments: Vec<String>,
}

pub(super) struct Command {
    pub name: String,
    pub guard: Condition<Symbol>,
    pub takes_time: bool,
    /// The sum of the weights.
    pub total: Expression,
    pub branches: Vec<Branch>,
}

pub(super) struct Branch {
    transition: Option<TransitionId>,
    /// In a command that takes time, a rate.
    pub weight: Expression,
    pub updates: Vec<(PlaceId, Expression)>,
}

impl Command {
    pub fn probability(&self, branch: &Branch) -> Expression {
        if self.branches.len() == 1 { Number::ONE } else { branch.weight.clone() / self.total.clone() }
    }
}

/// A long-run value.
pub(super) enum Measure {
    Probability(Condition<Symbol>),
    /// What is earned per unit of time, and each time that a command is taken.
    Reward {
        over_time: Expression,
        by_command: BTreeMap<CommandId, Expression>,
    },
}

fn number(number: &Marked) -> Expression {
    number.substitute(&mut |place| Number::Variable(Symbol::Place(*place)))
}

fn condition(guard: &Guard) -> Condition<Symbol> {
    guard.substitute(&mut |place| Number::Variable(Symbol::Place(*place)))
}

fn intensity(transition: &Transition) -> Expression {
    transition.timing.intensity().map_or(Number::ONE, number)
}

impl<'n> Automaton<'n> {
    /// The net must have only exponential transitions with one server, and immediate ones.
    pub fn new(mut spelling: Spelling<'n>) -> Self {
        let (net, terms) = (spelling.net, spelling.terms(&|_| true));
        let (comments, bounds) = (spelling.comments(&terms), net.structural_bounds());
        let (formulas, commands, measures) = Default::default();
        let mut automaton = Self { spelling, bounds, formulas, commands, measures, comments };

        let mut by_priority: BTreeMap<Option<u32>, Vec<TransitionId>> = BTreeMap::new();
        for (id, transition) in net.transitions.iter_enumerated() {
            by_priority.entry(transition.timing.priority()).or_default().push(id);
        }
        if by_priority.keys().all(Option::is_none) {
            net.transitions.indices().for_each(|id| automaton.add_delay(id));
        } else {
            // The total weight of what is enabled at the priorities so far.
            let mut above = Number::ZERO;
            for (priority, transitions) in by_priority.iter().rev() {
                above = automaton.add_choice(*priority, transitions, above.clone()) + above;
            }
        }
        automaton.measures =
            terms.queries.into_iter().map(|Query { name, sum }| (name, automaton.measure(&sum))).collect();
        if automaton.measures.iter().any(|(_, measure)| matches!(measure, Measure::Reward { .. })) {
            automaton.add_idling();
        }
        automaton
    }

    /// Whether every command takes time, so that this is a Markov chain.
    pub fn is_chain(&self) -> bool {
        self.commands.iter().all(|command| command.takes_time)
    }

    pub fn name(&self, symbol: &Symbol) -> &str {
        match symbol {
            Symbol::Place(place) => &self.spelling.places[*place],
            Symbol::Formula(id) => &self.formulas[*id].0,
        }
    }

    pub fn with_notation<R>(&self, show: impl FnOnce(Notation<Symbol>) -> R) -> R {
        self.spelling.with_notation(&|symbol| self.name(symbol).to_owned(), show)
    }

    /// An expression with its formulas written out.
    pub fn expanded(&self, expression: &Expression) -> Expression {
        expression.substitute(&mut |symbol| match symbol {
            Symbol::Formula(id) => self.expanded(&self.formulas[*id].1),
            Symbol::Place(_) => Number::Variable(*symbol),
        })
    }

    fn define(&mut self, wish: &str, expression: Expression) -> Expression {
        Number::Variable(Symbol::Formula(self.formulas.push((self.spelling.namer.name(wish), expression))))
    }

    fn branch(&self, id: TransitionId, weight: Expression) -> Branch {
        let transition = &self.spelling.net.transitions[id];
        let update = |place| (place, number(&self.spelling.whole(&transition.tokens_after(place))));
        Branch { transition: Some(id), weight, updates: transition.changed().map(update).collect() }
    }

    fn add_delay(&mut self, id: TransitionId) {
        let transition = &self.spelling.net.transitions[id];
        let (name, rate) = (self.spelling.transitions[id].clone(), intensity(transition));
        let (guard, branches) = (condition(&transition.enabling()), vec![self.branch(id, rate.clone())]);
        self.commands.push(Command { name, guard, takes_time: true, total: rate, branches });
    }

    /// One command for the transitions of a priority, or for the timed ones. Gives its total.
    fn add_choice(&mut self, priority: Option<u32>, transitions: &[TransitionId], above: Expression) -> Expression {
        let (noun, name) =
            priority.map_or(("rate", "timed".to_owned()), |level| ("weight", format!("priority {level}")));
        let mut branches = Vec::new();
        for id in transitions {
            let transition = &self.spelling.net.transitions[*id];
            let weight = Number::indicator(condition(&transition.enabling())) * intensity(transition);
            let weight = self.define(&format!("{noun} {}", transition.name), weight);
            branches.push(self.branch(*id, weight));
        }
        let total = self.define(&format!("total {name}"), Number::sum(branches.iter().map(|it| it.weight.clone())));
        let guard = Condition::compare(Comparison::Greater, total.clone(), Number::ZERO).and(above.zero());
        let (name, takes_time) = (self.spelling.namer.name(&name), priority.is_none());
        self.commands.push(Command { name, guard, takes_time, total: total.clone(), branches });
        total
    }

    fn add_idling(&mut self) {
        let is_stuck =
            |command: &Command| if self.is_chain() { !command.guard.clone() } else { command.total.clone().zero() };
        let guard = Condition::all(self.commands.iter().map(is_stuck));
        let branches = vec![Branch { transition: None, weight: Number::ONE, updates: Vec::new() }];
        let name = self.spelling.namer.name("idle");
        self.commands.push(Command { name, guard, takes_time: true, total: Number::ONE, branches });
    }

    fn measure(&self, sum: &Sum) -> Measure {
        if let [(weight, Statistic::Probability(guard))] = &sum[..]
            && weight.is(1.0)
        {
            return Measure::Probability(condition(guard));
        }
        let (mut over_time, mut by_command) = (Vec::new(), BTreeMap::new());
        for (weight, statistic) in sum {
            match statistic {
                Statistic::Probability(guard) => over_time.push(Number::indicator(condition(guard)) * weight.widen()),
                Statistic::Mean(mean) => over_time.push(weight.widen() * number(mean)),
                // The firing earns its reward in expectation, whichever branch is taken.
                Statistic::Throughput(id) => {
                    for (at, command) in self.commands.iter_enumerated() {
                        for branch in command.branches.iter().filter(|branch| branch.transition == Some(*id)) {
                            let earned = by_command.remove(&at).unwrap_or(Number::ZERO);
                            by_command.insert(at, earned + weight.widen() * command.probability(branch));
                        }
                    }
                }
            }
        }
        Measure::Reward { over_time: Number::sum(over_time), by_command }
    }
}
