//! Says parts and states as sums of places, once all places exist.

use foldhash::HashMap;

use super::Lowering;
use super::draft::{Amount, LARGEST_NET, Symbol, Test};
use crate::expr::Number;
use crate::net::{Guard, Marked, PlaceId};
use crate::system::{Body, Observed, PartId, StateId};

pub(super) struct Resolver<'r, 's> {
    lowering: &'r Lowering<'s>,
    /// What each symbol stands for, with its number of terms.
    known: HashMap<Symbol, (Marked, usize)>,
    /// That of the draft, and the terms that have been written out.
    pub size: usize,
}

impl<'r, 's> Resolver<'r, 's> {
    pub fn new(lowering: &'r Lowering<'s>) -> Self {
        let mut resolver = Self { lowering, known: HashMap::default(), size: lowering.draft.size };
        // In this order no definition has to wait for another, however long the chains of hosts are.
        lowering.system.dependency_order.iter().for_each(|observed| _ = resolver.observed(observed));
        resolver
    }

    /// Terms are smaller than nodes, and a large system has many of them.
    pub fn is_too_large(&self) -> bool {
        self.lowering.draft.is_too_large() || self.size > 4 * LARGEST_NET
    }

    pub fn number(&mut self, amount: &Amount) -> Marked {
        amount.substitute(&mut |symbol| self.symbol(symbol))
    }

    pub fn guard(&mut self, test: &Test) -> Guard {
        test.substitute(&mut |symbol| self.symbol(symbol))
    }

    pub fn observed(&mut self, observed: &Observed) -> Marked {
        self.symbol(&Symbol::Observed(*observed))
    }

    fn symbol(&mut self, symbol: &Symbol) -> Marked {
        // A place needs no memory, and adds nothing to the size.
        if matches!(symbol, Symbol::Place(_)) {
            return self.define(*symbol);
        }
        if self.is_too_large() {
            return Number::ZERO;
        }
        if !self.known.contains_key(symbol) {
            let number = self.define(*symbol);
            let terms = number.size();
            self.known.insert(*symbol, (number, terms));
        }
        self.size += self.known[symbol].1;
        self.known[symbol].0.clone()
    }

    fn define(&mut self, symbol: Symbol) -> Marked {
        let (lowering, system) = (self.lowering, self.lowering.system);
        let sum =
            |places: Option<&Vec<PlaceId>>| Number::sum(places.into_iter().flatten().copied().map(Number::Variable));
        let mut observed = |observed: &Observed| self.observed(observed);
        match symbol {
            Symbol::Place(place) => Number::Variable(place),
            Symbol::Resting(fragment, state) => lowering.fragments[fragment].resting(state),
            Symbol::Inside(fragment, state) => lowering.fragments[fragment].inside(state),
            Symbol::Served(part, route) => sum(lowering.draft.served.get(&(part, route))),
            Symbol::Observed(Observed::Available(part)) => match &system.parts[part].body {
                Body::Machine(_) => self.instances(part, None),
                Body::Composite(copies) => Number::sum(copies.iter().map(|copy| observed(&Observed::Assembly(*copy)))),
                Body::Perfect => {
                    system.parts[part].instances.widen()
                        * Number::indicator(system.hosts_are_available(part).substitute(&mut observed))
                }
            },
            Symbol::Observed(Observed::Assembly(assembly)) => {
                Number::indicator(system.assemblies[assembly].availability.substitute(&mut observed))
            }
            Symbol::Observed(Observed::InState(part, state)) => self.instances(part, Some(state)),
            Symbol::Observed(Observed::Requests(run)) => sum(lowering.hooks.requests.get(&run)),
            Symbol::Observed(Observed::Holders(resource)) => {
                lowering.hooks.holders.get(&resource).map_or(Number::ZERO, |place| Number::Variable(*place))
            }
        }
    }

    /// How many instances of a leaf are in the state, or else available.
    fn instances(&mut self, part: PartId, state: Option<StateId>) -> Marked {
        let (lowering, system) = (self.lowering, self.lowering.system);
        let fragments = lowering.fragments_of(part).map(|fragment| &lowering.fragments[fragment]);
        let counts = fragments.map(|each| state.map_or_else(|| each.available(), |state| each.in_state(state)));
        let Some((hold, machine)) = system.holds.get(&part).zip(system.parts[part].machine()) else {
            return Number::sum(counts);
        };
        let hosted = system.hosts_are_available(part).substitute(&mut |each| self.observed(each));
        super::holds::count(counts.collect(), state, machine, hold, hosted)
    }
}
