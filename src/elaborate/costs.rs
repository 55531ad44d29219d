//! What the system costs to buy, to run and to be without.

use super::{Context, Elaborator};
use crate::annotate::{Annotation, Carrier, Key};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Constant, Number};
use crate::syntax::unit::HOURS_A_YEAR;
use crate::system::{MeasureFormula, PartId};
use crate::words::significant;

/// A part, or with `None` the system itself.
type Payer = Option<PartId>;

impl<'a> Elaborator<'a> {
    pub(super) fn add_costs(&mut self, availability: &MeasureFormula, downtime: &MeasureFormula) {
        let mut during_downtime = |key| Some(self.figure_of(None, key)?.widen() * downtime.clone());
        let (outage, lost_requests) = (during_downtime(Key::DowntimeCost), during_downtime(Key::RequestRate));
        for part in self.system.parts.indices() {
            let each = self.figure_of(Some(part), Key::Cost);
            self.system.costs.extend(each.map(|each| (part, each)));
        }
        let (acquisition, operating) = (self.sum_of(Key::Cost), self.operating_cost(availability));
        for (name, formula, description) in [
            ("outage_cost", &outage, "what the downtime of a year costs"),
            ("lost_requests", &lost_requests, "requests a year that find the system down"),
            ("acquisition_cost", &acquisition, "the sum of every part's `cost`"),
            ("operating_cost", &operating, "a year's `operatingCost`, and its energy while the system is up"),
        ] {
            if let Some(formula) = formula {
                self.add_amount(name, formula.clone(), description);
            }
        }
        if let Some(yearly) = sum_if_any(operating.into_iter().chain(outage).collect()) {
            self.add_total_cost(acquisition.unwrap_or(Number::ZERO), yearly);
        }
    }

    fn add_total_cost(&mut self, acquisition: MeasureFormula, yearly: MeasureFormula) {
        let years =
            self.figure_of(None, Key::Lifetime).map_or(Number::ONE, |hours| hours / Number::literal(HOURS_A_YEAR));
        let period = match significant(self.value_of(&years), 6).as_str() {
            "1" => "a year".to_owned(),
            years => format!("{years} years"),
        };
        let description = format!("acquisition, and {period} of operation and outages");
        self.add_amount("total_cost", acquisition + years.widen() * yearly, &description);
    }

    /// Energy is power × time × price × availability (Figueirêdo 2011, section 3.2.2).
    fn operating_cost(&mut self, availability: &MeasureFormula) -> Option<MeasureFormula> {
        let (mut hourly, mut unpriced) = (Vec::new(), Vec::new());
        for payer in self.payers() {
            let Some(power) = self.annotation_of(payer, Key::Power) else { continue };
            let Some(price) = self.energy_price(payer) else {
                unpriced.push(power);
                continue;
            };
            hourly.extend(self.for_all_instances(payer, Key::Power).zip(price).map(|(power, price)| power * price));
        }
        let energy =
            sum_if_any(hourly).map(|hourly| (hourly * Number::literal(HOURS_A_YEAR)).widen() * availability.clone());
        let cost = sum_if_any(self.sum_of(Key::OperatingCost).into_iter().chain(energy).collect());
        // Where nothing else is about running costs, a value property called `power` is not either.
        for power in unpriced.into_iter().filter(|power| cost.is_some() || power.carrier != Carrier::Model) {
            let warning = Diagnostic::new(Code::NoEffect, format!("{} has no effect", power.describe(self.model)));
            self.diagnostics.push(warning.at(power.span).hint("give the system's block an `energyPrice`, per kWh"));
        }
        cost
    }

    /// The nearest price, if one is given; within it, its number if that is sound.
    fn energy_price(&mut self, payer: Payer) -> Option<Option<Constant>> {
        let around = payer.into_iter().flat_map(|part| self.system.outward(part)).map(Some);
        let nearest = around.chain([None]).find(|each| self.annotation_of(*each, Key::EnergyPrice).is_some())?;
        Some(self.figure_of(nearest, Key::EnergyPrice))
    }

    fn sum_of(&mut self, key: Key) -> Option<MeasureFormula> {
        let terms = self.payers().filter_map(|payer| self.for_all_instances(payer, key)).collect();
        sum_if_any(terms).map(|sum| sum.widen())
    }

    fn payers(&self) -> impl Iterator<Item = Payer> + use<> {
        [None].into_iter().chain(self.system.parts.indices().map(Some))
    }

    fn for_all_instances(&mut self, payer: Payer, key: Key) -> Option<Constant> {
        Some(self.figure_of(payer, key)? * payer.map_or(Number::ONE, |part| self.system.all_instances(part)))
    }

    fn figure_of(&mut self, payer: Payer, key: Key) -> Option<Constant> {
        let annotation = self.annotation_of(payer, key)?;
        self.optional_number(payer.map_or(Context::SYSTEM, |part| self.context_of(part)), Some(annotation))
    }

    fn annotation_of(&self, payer: Payer, key: Key) -> Option<&'a Annotation> {
        payer.map_or_else(|| self.find_on_system(key), |part| self.find_on_part(part, key))
    }
}

fn sum_if_any<V>(terms: Vec<Number<V>>) -> Option<Number<V>> {
    (!terms.is_empty()).then(|| Number::sum(terms))
}
