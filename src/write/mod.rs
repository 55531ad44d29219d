//! Writes a net in the formats of other tools. A writer says what its format can express, and
//! spells what [`rewrite`] has made of the net; it decides nothing about meaning.

mod automaton;
mod dot;
mod format;
mod greatspn;
mod jani;
mod json;
pub(crate) mod layout;
mod mercury;
mod pnml;
mod pnpro;
mod prism;
mod spelling;
mod spnp;
pub(crate) mod svg;
mod timenet;
pub(crate) mod xml;

pub use format::Format;

use crate::diagnostic::{Diagnostic, Diagnostics, Sources};
use crate::expr::Parameter;
use crate::net::Net;
use crate::rewrite::{self, Abilities, Hierarchy};
use timenet::Release;

/// One text for each of the format's files.
pub(crate) fn export(
    mut net: Net,
    format: Format,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<String>, Diagnostic> {
    net.measures.retain(|measure| measure.exported);
    if let Some(abilities) = abilities(format) {
        rewrite::fit(&mut net, abilities, diagnostics)?;
        if matches!(format, Format::TimeNet | Format::TimeNetLegacy | Format::GreatSpn) {
            rewrite::remove_functions_and_guards(&mut net, abilities, diagnostics)?;
        }
    }
    Ok(match format {
        Format::TimeNet => vec![timenet::write(&net, Release::Current)],
        Format::TimeNetLegacy => vec![timenet::write(&net, Release::Legacy)],
        Format::Mercury => {
            let hierarchy = Hierarchy::of(&mut net, &mercury::ABILITIES, diagnostics)?;
            vec![mercury::write(&net, &hierarchy)]
        }
        Format::Pnpro => vec![pnpro::write(&net)],
        Format::GreatSpn => greatspn::write(&net)?.into(),
        Format::Pnml => vec![pnml::write(&net)],
        Format::Jani => vec![jani::write(&net)],
        Format::Prism => prism::write(&net).into(),
        Format::Spnp => vec![spnp::write(&net)],
        Format::Dot => vec![dot::write(&net)],
        Format::Svg => vec![svg::write(&net)],
        Format::Json => vec![json::write(&net, sources)],
    })
}

/// `None` for a format that can say anything.
fn abilities(format: Format) -> Option<&'static Abilities> {
    match format {
        Format::TimeNet | Format::TimeNetLegacy => Some(&timenet::ABILITIES),
        Format::Mercury => Some(&mercury::ABILITIES),
        Format::Pnpro => Some(&pnpro::ABILITIES),
        Format::GreatSpn => Some(&greatspn::ABILITIES),
        Format::Jani => Some(&jani::ABILITIES),
        Format::Prism => Some(&prism::ABILITIES),
        Format::Spnp => Some(&spnp::ABILITIES),
        Format::Pnml | Format::Dot | Format::Svg | Format::Json => None,
    }
}

/// The parameters, as a sheet that can be changed and read back.
pub(crate) fn parameter_sheet(net: &Net) -> String {
    let row = |Parameter { name, value }: &Parameter| format!(",\"${}\",{value}\n", name.replace('"', "\"\""));
    std::iter::once("element,annotation,value\n".to_owned()).chain(net.parameters.iter().map(row)).collect()
}
