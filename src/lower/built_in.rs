//! Some parameters decide the shape of the net, as the number of copies does. Whoever changes one in
//! an exported net would get the old results, so the net says which they are.

use foldhash::HashSet;

use crate::expr::{Constant, ParameterId};
use crate::net::{Net, Use};
use crate::system::{Part, System};
use crate::words::list;

/// A parameter is built in if the net does not name it, or if it is in a number whose value shaped the net.
pub(super) fn remark_on_built_in_parameters(net: &mut Net, system: &System, numbers: Vec<Constant>) {
    let is_written_out = |part: &Part| !part.copies().is_empty() || part.machine().is_some_and(|it| it.individual);
    let counts =
        system.parts.indices().filter(|id| is_written_out(&system.parts[*id])).map(|id| system.all_instances(id));
    let shaping: HashSet<ParameterId> = counts.chain(numbers).flat_map(|number| number.parameters()).collect();
    let uses = net.parameter_uses();
    net.built_in = uses.indices().filter(|id| uses[*id] == Use::None || shaping.contains(id)).collect();
    if !net.built_in.is_empty() {
        let names = list(net.built_in.iter().map(|id| &net.parameters[*id].name));
        net.remarks.push(format!("To change {names}, use --set and compile again: editing the net is not enough."));
    }
}
