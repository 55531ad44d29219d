//! A net as guarded commands over one variable for each place, which is what JANI and PRISM hold.
//!
//! Those languages have no priorities, and leave a choice between commands open. So the immediate
//! transitions of one priority become one command, which picks by weight, and every command waits
//! for those of a higher priority.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::spelling::Spelling;
use crate::expr::{Comparison, Condition, Constant, Notation, Number, Statistic};
use crate::net::{Guard, Marked, PlaceId, Transition, TransitionId};
use crate::rewrite::{Query, Terms};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symbol {
    Place(PlaceId),
    /// A position in [`Automaton::formulas`].
    Formula(usize),
}

pub(super) type Expression = Number<Symbol>;

pub(super) struct Automaton<'n> {
    pub spelling: Spelling<'n>,
    pub bounds: IndexVec<PlaceId, Option<Constant>>,
    /// Named expressions. Each may use earlier ones.
    pub formulas: Vec<(String, Expression)>,
    pub commands: Vec<Command>,
    pub measures: Vec<(String, Measure)>,
    pub notes: Vec<String>,
}

pub(super) struct Command {
    pub name: String,
    pub guard: Condition<Symbol>,
    /// `None` for a command that takes no time.
    pub rate: Option<Expression>,
    pub branches: Vec<Branch>,
}

pub(super) struct Branch {
    transition: TransitionId,
    pub probability: Expression,
    pub updates: Vec<(PlaceId, Expression)>,
}

/// A long-run value.
pub(super) enum Measure {
    Probability(Condition<Symbol>),
    /// What is earned per unit of time, and each time that the command at a position is taken.
    Reward {
        over_time: Expression,
        by_command: BTreeMap<usize, Expression>,
    },
}

fn number(number: &Marked) -> Expression {
    number.substitute(&mut |place| Number::Variable(Symbol::Place(*place)))
}

fn condition(guard: &Guard) -> Condition<Symbol> {
    guard.substitute(&mut |place| Number::Variable(Symbol::Place(*place)))
}

impl<'n> Automaton<'n> {
    /// The net must have only exponential transitions with one server, and immediate ones.
    pub fn new(mut spelling: Spelling<'n>) -> Self {
        let (net, terms) = (spelling.net, spelling.terms(&|_| true));
        let (notes, bounds) = (spelling.notes(&terms), net.structural_bounds());
        let mut automaton =
            Self { spelling, bounds, formulas: Vec::new(), commands: Vec::new(), measures: Vec::new(), notes };

        let mut by_priority: BTreeMap<Option<u32>, Vec<TransitionId>> = BTreeMap::new();
        net.transitions
            .iter_enumerated()
            .for_each(|(id, it)| by_priority.entry(it.timing.priority()).or_default().push(id));
        // The total weight of what is enabled at the priorities so far.
        let mut urgent = Number::ZERO;
        for (priority, transitions) in by_priority.iter().rev() {
            match priority {
                Some(priority) => urgent = automaton.add_choice(*priority, transitions, urgent),
                None => transitions.iter().for_each(|id| automaton.add_delay(*id, urgent.clone())),
            }
        }
        automaton.add_measures(terms);
        automaton
    }

    /// Whether every command takes time, so that this is a Markov chain.
    pub fn is_chain(&self) -> bool {
        self.commands.iter().all(|command| command.rate.is_some())
    }

    pub fn name(&self, symbol: &Symbol) -> &str {
        match symbol {
            Symbol::Place(place) => &self.spelling.places[*place],
            Symbol::Formula(position) => &self.formulas[*position].0,
        }
    }

    pub fn with<R>(&self, show: impl FnOnce(Notation<Symbol>) -> R) -> R {
        self.spelling.with(&|symbol| self.name(symbol).to_owned(), show)
    }

    fn define(&mut self, wish: &str, expression: Expression) -> Expression {
        self.formulas.push((self.spelling.namer.name(wish), expression));
        Number::Variable(Symbol::Formula(self.formulas.len() - 1))
    }

    fn branch(&self, id: TransitionId, probability: Expression) -> Branch {
        let transition: &Transition = &self.spelling.net.transitions[id];
        let update = |place| (place, number(&self.spelling.whole(&transition.tokens_after(place))));
        Branch { transition: id, probability, updates: transition.changed().map(update).collect() }
    }

    fn add_delay(&mut self, id: TransitionId, urgent: Expression) {
        let transition = &self.spelling.net.transitions[id];
        self.commands.push(Command {
            name: self.spelling.transitions[id].clone(),
            guard: condition(&transition.enabling()).and(urgent.zero()),
            rate: transition.timing.intensity().map(number),
            branches: vec![self.branch(id, Number::ONE)],
        });
    }

    /// Gives the total weight of what is enabled at this priority or above.
    fn add_choice(&mut self, priority: u32, transitions: &[TransitionId], above: Expression) -> Expression {
        let mut weights = Vec::new();
        for id in transitions {
            let transition = &self.spelling.net.transitions[*id];
            let weight = Number::indicator(transition.enabling())
                * transition.timing.intensity().cloned().unwrap_or(Number::ONE);
            weights.push(self.define(&format!("weight {}", transition.name), number(&weight)));
        }
        let total = self.define(&format!("total {priority}"), Number::sum(weights.iter().cloned()));
        let share = |weight| if transitions.len() == 1 { Number::ONE } else { weight / total.clone() };
        let branches = transitions.iter().zip(weights).map(|(id, weight)| self.branch(*id, share(weight))).collect();
        let guard = Condition::compare(Comparison::Greater, total.clone(), Number::ZERO).and(above.clone().zero());
        self.commands.push(Command {
            name: self.spelling.namer.name(&format!("priority {priority}")),
            guard,
            rate: None,
            branches,
        });
        total + above
    }

    fn add_measures(&mut self, terms: Terms) {
        self.measures = terms.queries.into_iter().map(|(name, query)| (name, self.measure(&query))).collect();
    }

    fn measure(&self, query: &Query) -> Measure {
        if let [(weight, Statistic::Probability(guard))] = &query[..]
            && weight.is(1.0)
        {
            return Measure::Probability(condition(guard));
        }
        let (mut over_time, mut by_command) = (Vec::new(), BTreeMap::new());
        for (weight, statistic) in query {
            match statistic {
                Statistic::Probability(guard) => over_time.push(Number::indicator(condition(guard)) * weight.widen()),
                Statistic::Mean(mean) => over_time.push(weight.widen() * number(mean)),
                // The firing earns its reward in expectation, whichever branch is taken.
                Statistic::Throughput(id) => {
                    for (position, command) in self.commands.iter().enumerate() {
                        for branch in command.branches.iter().filter(|branch| branch.transition == *id) {
                            let earned = by_command.remove(&position).unwrap_or(Number::ZERO);
                            by_command.insert(position, earned + weight.widen() * branch.probability.clone());
                        }
                    }
                }
            }
        }
        Measure::Reward { over_time: Number::sum(over_time), by_command }
    }
}
