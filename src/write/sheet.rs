//! The parameters of a net, as a sheet that can be changed and read back.

use crate::expr::Parameter;
use crate::net::Net;

pub(crate) fn parameter_sheet(net: &Net) -> String {
    let row = |Parameter { name, value }: &Parameter| format!(",\"${}\",{value}\n", name.replace('"', "\"\""));
    std::iter::once("element,annotation,value\n".to_owned()).chain(net.parameters.iter().map(row)).collect()
}
