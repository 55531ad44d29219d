//! `compile`: the net, in the format of another tool.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use sysml2dspn::{Error, Format};

use crate::cli::shared_options::{Common, NetOptions};
use crate::cli::task::{Attempt, Task};

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    net: NetOptions,
    /// The format of the net
    #[arg(long, value_name = "FORMAT", value_parser = net_format())]
    to: Format,
}

fn net_format() -> impl TypedValueParser<Value = Format> {
    let names = Format::ALL.iter().map(|format| PossibleValue::new(format.name()).help(format.description()));
    PossibleValuesParser::new(names).try_map(|name| Format::named(&name).ok_or("no such format"))
}

impl Task for Compile {
    fn run(&self, attempt: &mut Attempt) -> Result<Vec<String>, Error> {
        attempt.open(self.net.options()).compile_files(self.to)
    }

    fn outputs(&self, common: &Common) -> Result<Vec<Option<PathBuf>>, &'static str> {
        match (self.to, common.output_file()) {
            (Format::GreatSpn, None) => Err("GreatSPN's format is two files; name them with `-o NAME.net`"),
            // PRISM's queries stand in the model too, as comments, so their file is a convenience.
            (Format::Prism, Some(path)) if path.exists() && !path.is_file() => Ok(vec![Some(path)]),
            (Format::Prism, Some(path)) => {
                let queries = path.with_extension("props");
                Ok(if queries == path { vec![Some(path)] } else { vec![Some(path), Some(queries)] })
            }
            (to @ Format::GreatSpn, Some(path)) => {
                let is_own = path.extension().is_some_and(|given| to.extensions().iter().any(|own| given == *own));
                let stem = if is_own { path.with_extension("") } else { path };
                Ok(to.extensions().iter().map(|extension| Some(stem.with_added_extension(extension))).collect())
            }
            (_, output) => Ok(vec![output]),
        }
    }
}
