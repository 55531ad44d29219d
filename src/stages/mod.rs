//! Snapshots of one model after each stage, and the means to bring a sketch to any of them.

mod model;
#[path = "../../tests/it/sketch.rs"]
mod sketch;
mod system;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use insta::assert_snapshot;

use crate::annotate::{Overrides, annotate};
use crate::diagnostic::{Detail, to_text};
use crate::elaborate::{Choices, elaborate};
use crate::model::Model;
use crate::syntax::unit::Unit;
use crate::system::System;
use crate::{lower, reduce, xmi};

pub(crate) fn elaborated(sketch: &str) -> (Model, System) {
    elaborated_xmi(sketch::xmi(sketch).as_bytes())
}

fn elaborated_xmi(bytes: &[u8]) -> (Model, System) {
    let (path, (mut sources, mut diagnostics)) = (Path::new("model.uml"), Default::default());
    let files: HashMap<PathBuf, &[u8]> = [(path.into(), bytes)].into();
    let model = xmi::read(path, &files, &mut sources, &mut diagnostics).unwrap();
    let annotations = annotate(&model, &Overrides::default(), &mut diagnostics);
    let system = elaborate(&model, &annotations, &Choices { time_unit: Unit::HOUR }, &mut diagnostics);
    (model, system.unwrap_or_else(|_| panic!("{}", to_text(&diagnostics, &sources, Detail::Full, false))))
}

fn assert_stages(name: &str, (model, system): (Model, System)) {
    assert_snapshot!(format!("{name}-1-model"), model::listing(&model));
    assert_snapshot!(format!("{name}-2-system"), system::listing(&system, &model));
    let mut net = lower::lower(&system, &model).unwrap();
    net.assert_valid();
    assert_snapshot!(format!("{name}-3-net"), net.to_string());
    reduce::reduce(&mut net);
    net.assert_valid();
    assert_snapshot!(format!("{name}-4-reduced"), net.to_string());
}

#[test]
fn a_mechanism_that_controls_a_machine() {
    assert_stages("eucalyptus", elaborated_xmi(include_bytes!("../../fixtures/eucalyptus.uml")));
}

#[test]
fn a_service_on_hosted_parts_with_a_spare() {
    let sketch = "
block Shop
  part racks type=Rack many=2
  part db type=Database
  part replica type=Replica | {standbyFor = db}
  activity Order | {pattern = open(arrivalRate=30)}
    start s
    fork f
    action store | {hostDemand = 20 s}
    action mail | {hostDemand = 5 s}
    join j
    end e
    lane Storage nodes=store represents=Shop.db
    s -> f
    f -> store
    f -> mail
    store -> j
    mail -> j
    j -> e
block Rack
  part switch type=Switch
  part web type=Web many=2..3 | {hostedOn = switch}
block Switch | {MTTF = 20000, MTTR = 4}
block Web | {MTTF = 3000, MTTR = 2, repairCrews = 1}
block Database | {MTTF = 5000, MTTR = 8}
block Replica general=Database | «hot standby» {failover = 1 min, failback = 5 min}";
    assert_stages("shop", elaborated(sketch));
}

/// Whatever the solver or a format says of a node, the designer can find it in a diagram.
#[test]
fn every_node_of_every_fixture_leads_back_to_an_element() {
    let paths = std::fs::read_dir("fixtures").unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "uml")) {
        let (model, system) = elaborated_xmi(&std::fs::read(&path).unwrap());
        let ids: foldhash::HashSet<_> = model.elements.iter().map(|element| element.id.as_str()).collect();
        let net = lower::lower(&system, &model).unwrap();
        net.assert_valid();
        for origin in net.nodes().map(|node| net.origin_of(node)) {
            assert!(
                ids.contains(&*origin.id) && origin.span.is_some() && !origin.part.is_empty(),
                "{path:?}: {origin:?}"
            );
        }
    }
}
