//! Writes a net in the formats of other tools. A writer spells; it decides nothing about meaning.

mod dot;
mod format;
mod json;
mod layout;
mod timenet;

pub use format::Format;

use index_vec::{IndexVec, index_vec};

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Sources};
use crate::expr::{Number, ParameterId, Statistic};
use crate::net::{Marked, Net, Servers, Timing};

/// One text for each of the format's files.
pub(crate) fn export(
    net: Net,
    format: Format,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<String>, Diagnostic> {
    Ok(vec![match format {
        Format::Json => json::json(&net, sources),
        Format::Dot => dot::dot(&net),
        Format::TimeNet => timenet::timenet(&crate::rewrite::to_basic_net(net, diagnostics)?)?,
        _ => return Err(Diagnostic::new(Code::CannotExport, format!("`{}` has no writer yet", format.name()))),
    }])
}

/// The parameters, as a sheet that can be changed and read back.
pub(crate) fn parameter_sheet(net: &Net) -> String {
    let row = |parameter: &crate::expr::Parameter| {
        format!(",\"${}\",{}\n", parameter.name.replace('"', "\"\""), parameter.value)
    };
    "element,annotation,value\n".to_owned() + &net.parameters.iter().map(row).collect::<String>()
}

/// For each parameter, whether the net or an exported measure uses it.
fn used_parameters(net: &Net) -> IndexVec<ParameterId, bool> {
    let mut used = index_vec![false; net.parameters.len()];
    let mut note = |leaf: &Marked| {
        if let Number::Parameter(id) = leaf {
            used[*id] = true;
        }
    };
    net.places.iter().for_each(|place| place.initial.widen().each_leaf(&mut note));
    for transition in &net.transitions {
        transition.guard.each_leaf(&mut note);
        transition
            .arcs()
            .map(|arc| &arc.multiplicity)
            .chain(transition.timing.intensity())
            .for_each(|number| number.each_leaf(&mut note));
        let times = match &transition.timing {
            Timing::Deterministic { delay, .. } => std::slice::from_ref(delay),
            Timing::General { distribution, .. } => &distribution.arguments,
            _ => &[],
        };
        let servers = if let Servers::Finite(count) = transition.timing.servers() { Some(count) } else { None };
        times.iter().chain(servers).for_each(|constant| constant.widen().each_leaf(&mut note));
    }
    for measure in net.measures.iter().filter(|measure| measure.exported) {
        measure.formula.each_leaf(&mut |leaf| match leaf {
            Number::Parameter(id) => note(&Number::Parameter(*id)),
            Number::Variable(Statistic::Probability(condition)) => condition.each_leaf(&mut note),
            Number::Variable(Statistic::Mean(number)) => number.each_leaf(&mut note),
            _ => {}
        });
    }
    used
}
