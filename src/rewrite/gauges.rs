//! Places that hold the value of an expression: a *flag* that of a condition, a *mirror* that of a number.
//!
//! Two immediate transitions, its *keepers*, keep each such place right. They are more urgent than all
//! others, so they miss no marking, and nothing else fires while a value is stale.

use foldhash::HashMap;

use super::editor::Editor;
use crate::expr::{Comparison, Condition, Constant, Number, Parameters};
use crate::net::{Arc, Guard, Marked, Net, PlaceId, Timing, TransitionId};

pub(super) struct Gauges<'n> {
    pub editor: Editor<'n>,
    flags: HashMap<Guard, PlaceId>,
    mirrors: HashMap<[Marked; 2], PlaceId>,
    /// The transitions that raise and lower each gauge. Each reads only earlier ones.
    keepers: Vec<[TransitionId; 2]>,
}

impl<'n> Gauges<'n> {
    pub fn new(editor: Editor<'n>) -> Self {
        Self { editor, flags: HashMap::default(), mirrors: HashMap::default(), keepers: Vec::new() }
    }

    pub fn parameters(&self) -> &Parameters {
        &self.editor.net.parameters
    }

    /// 1 while a condition holds, and otherwise 0.
    pub fn flag(&mut self, condition: Guard) -> Marked {
        match condition {
            Condition::Always(holds) => Number::literal(u8::from(holds)),
            _ => Number::Variable(self.flag_place(condition)),
        }
    }

    pub fn flag_place(&mut self, condition: Guard) -> PlaceId {
        if let Some(place) = self.flags.get(&condition) {
            return *place;
        }
        let place = self.add_place("flag", &Number::indicator(condition.clone()));
        let [raise, _] = self.add_keepers(place, condition.clone(), !condition.clone());
        self.editor.net.transitions[raise].inhibit(Arc::single(place));
        *self.flags.entry(condition).or_insert(place)
    }

    /// `a / b` rounded down, or 0 while that is negative.
    pub fn mirror(&mut self, a: Marked, b: Marked) -> Marked {
        let key = [a.clone(), b.clone()];
        if let Some(place) = self.mirrors.get(&key) {
            return Number::Variable(*place);
        }
        let place = self.add_place("count", &(a.clone() / b.clone()).floor());
        let held = Number::Variable(place);
        let is_low = Condition::compare(Comparison::AtMost, (held.clone() + Number::ONE) * b.clone(), a.clone());
        let is_defined = Condition::compare(Comparison::Greater, b.clone(), Number::ZERO);
        self.add_keepers(place, is_low.and(is_defined), Condition::compare(Comparison::Greater, held.clone() * b, a));
        self.mirrors.insert(key, place);
        held
    }

    /// Earlier gauges are set right first. A priority for each also spares the tool their interleavings.
    pub fn finish(self) {
        for (priority, pair) in (self.editor.urgent..).zip(self.keepers.iter().rev()) {
            pair.iter().for_each(|id| self.editor.net.transitions[*id].timing = Timing::immediate(priority));
        }
    }

    /// The place starts with the value that `number` has now. Its keepers set that right if a parameter changes.
    fn add_place(&mut self, noun: &str, number: &Marked) -> PlaceId {
        let Net { parameters, places, .. } = &*self.editor.net;
        let value = number.evaluate(parameters, &|place| places[*place].initial.value(parameters));
        let initial = Constant::literal(if value.is_finite() { value.max(0.0) } else { 0.0 });
        self.editor.place(&format!("{} {noun}", self.editor.origin.part), initial)
    }

    fn add_keepers(&mut self, place: PlaceId, is_low: Guard, is_high: Guard) -> [TransitionId; 2] {
        let name = self.editor.net.places[place].name.clone();
        let raise = self.editor.transition(&format!("{name} up"), Timing::immediate(1), is_low, &[], &[place]);
        let lower = self.editor.transition(&format!("{name} down"), Timing::immediate(1), is_high, &[place], &[]);
        self.keepers.push([raise, lower]);
        [raise, lower]
    }
}
