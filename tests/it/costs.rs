//! What a system costs to buy, to run and to be without.

use sysml2dspn::Options;

use super::{analysis_of, assert_close, codes, open, value};

/// Three servers in series, of which each is up 90 % of the time.
fn site(on_site: &str, on_server: &str) -> String {
    format!(
        "
block Site | {on_site}
  part servers type=Server many=3 | {{required = 3}}
block Server | {{MTTF = 9, MTTR = 1}}
  {on_server}"
    )
}

const AVAILABILITY: f64 = 0.729;

/// What a kilowatt costs in a year, at 0.1 a kWh.
const KILOWATT: f64 = 876.0 * AVAILABILITY;

#[test]
fn energy_is_drawn_while_the_system_is_up() {
    for price in ["0.1", "0.1 EUR", "0.1 EUR/kWh", "€0.1 per kWh"] {
        let sketch = site(&format!("{{energyPrice = {price}}}"), "value power default=0.4");
        assert_close(value(&sketch, "operating_cost"), 1.2 * KILOWATT);
    }
}

#[test]
fn power_has_units() {
    for power in ["400 W", "0.4 kW", "0.0004 MW", "400000 mW", "400 watts", "$draw W", "2 * $half"] {
        let on_site = "{energyPrice = 0.1, in$draw = 400, in$half = 200 W}";
        let options = Options::default().set("Server.power", power).time_unit("min");
        let analysis = analysis_of(open(&site(on_site, ""), options));
        assert_close(analysis.value("operating_cost").unwrap(), 1.2 * KILOWATT);
    }
}

#[test]
fn the_nearest_price_counts_and_fixed_costs_add() {
    let sketch = "
block Company | {energyPrice = 0.1, operatingCost = 1000, power = 1}
  part near type=Hall
  part far type=Abroad many=2 | {required = 2}
block Hall | {operatingCost = 50}
  part server type=Server
block Abroad general=Hall | {energyPrice = 0.3}
block Server | {MTTF = 9, MTTR = 1, power = 2}";
    assert_close(value(sketch, "operating_cost"), 1150.0 + (1.0 + 2.0 + 2.0 * 3.0 * 2.0) * KILOWATT);
}

#[test]
fn the_total_covers_the_lifetime() {
    let yearly = 100.0 + 2.0 * 8760.0 * (1.0 - AVAILABILITY);
    for (lifetime, years) in
        [("", 1.0), (", lifetime = 5", 5.0), (", lifetime = 30 months", 2.5), (", lifetime = $n", 4.0)]
    {
        let on_site = format!("{{operatingCost = 100, downtimeCost = 2, in$n = 4{lifetime}}}");
        assert_close(value(&site(&on_site, "value cost default=7"), "total_cost"), 21.0 + years * yearly);
    }
}

#[test]
fn a_price_alone_has_no_total() {
    let analysis = analysis_of(open(&site("{cost = 5}", ""), Options::default()));
    assert_eq!([analysis.value("operating_cost"), analysis.value("total_cost")], [None; 2]);
}

#[test]
fn what_cannot_be_priced_is_reported() {
    let faults = |on_site: &str, on_server: &str| codes(open(&site(on_site, on_server), Options::default()));
    assert_eq!(faults("{energyPrice = 0.1}", ""), ["no-effect"]);
    assert_eq!(faults("{power = 2 kW}", ""), ["no-effect"]);
    assert_eq!(faults("{lifetime = 3}", ""), ["no-effect"]);
    assert_eq!(faults("{energyPrice = 0.1, power = 2 h}", ""), ["wrong-unit"]);
    assert_eq!(faults("{energyPrice = 100 EUR/MWh, power = 2}", ""), ["wrong-unit"]);
    assert_eq!(faults("{energyPrice = 0.1, power = -2}", ""), ["out-of-range"]);
    assert_eq!(faults("{downtimeCost = 1, lifetime = 2 kW}", ""), ["wrong-unit"]);
}

#[test]
fn power_and_lifetime_may_mean_something_else() {
    let sketch = "
block Car
  value power default=strong
  value lifetime default=9
  part engine type=Engine
block Engine | {MTTF = $lifetime, MTTR = 1}
  value power default=110";
    assert_eq!(codes(open(sketch, Options::default())), [""; 0]);
    assert_close(value(sketch, "availability"), 0.9);
}
