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
mod sheet;
mod spelling;
mod spnp;
pub(crate) mod svg;
mod timenet;
pub(crate) mod xml;

pub use format::Format;
pub(crate) use sheet::parameter_sheet;

use crate::diagnostic::{Diagnostic, Diagnostics, Sources};
use crate::net::Net;
use crate::rewrite::{self, Hierarchy};
use timenet::Release;

/// One text for each of the format's files.
pub(crate) fn export(
    mut net: Net,
    format: Format,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<String>, Diagnostic> {
    net.measures.retain(|measure| measure.exported);
    let mut fitted = |mut net: Net, abilities| rewrite::fit(&mut net, abilities, diagnostics).map(|()| net);
    Ok(match format {
        Format::TimeNet => vec![timenet::write(&fitted(net, &timenet::ABILITIES)?, Release::Current)],
        Format::TimeNetLegacy => vec![timenet::write(&fitted(net, &timenet::ABILITIES)?, Release::Legacy)],
        Format::Pnpro => vec![pnpro::write(&fitted(net, &pnpro::ABILITIES)?)],
        Format::GreatSpn => greatspn::write(&fitted(net, &greatspn::ABILITIES)?)?.into(),
        Format::Jani => vec![jani::write(&fitted(net, &jani::ABILITIES)?)],
        Format::Prism => prism::write(&fitted(net, &prism::ABILITIES)?).into(),
        Format::Spnp => vec![spnp::write(&fitted(net, &spnp::ABILITIES)?)],
        Format::Mercury => {
            let hierarchy = Hierarchy::of(&mut net, &mercury::ABILITIES, diagnostics)?;
            vec![mercury::write(&net, &hierarchy)]
        }
        // These can say anything.
        Format::Pnml => vec![pnml::write(&net)],
        Format::Json => vec![json::write(&net, sources)],
        Format::Dot => vec![dot::write(&net)],
        Format::Svg => vec![svg::write(&net)],
    })
}
