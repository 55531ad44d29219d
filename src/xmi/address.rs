//! Where a reference into another file leads. It never leads off the local disk.

use std::path::{Component, Path, PathBuf};

/// The file that `location` names, as seen from the file `from`. An absolute address is one on its
/// author's machine, so its file is looked for beside `from`.
pub(super) fn resolve(from: &Path, location: &str) -> Option<PathBuf> {
    let location = percent_decoded(location).replace('\\', "/");
    if is_published(&location) || location.starts_with("local:") {
        return None;
    }
    let is_absolute = location.contains(':') || location.starts_with('/');
    let location = if is_absolute { location.rsplit(['/', ':']).next()? } else { &location };
    // A name without an ending could be a device, from which a read never returns.
    Path::new(location).extension()?;
    let mut path = from.parent()?.to_owned();
    for component in Path::new(location).components() {
        match component {
            Component::Normal(name) => path.push(name),
            Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
            Component::ParentDir => path.push(".."),
            Component::CurDir => {}
            Component::RootDir | Component::Prefix(_) => return None,
        }
    }
    Some(path)
}

/// The name of the file that a reference points into; empty if that is its own.
pub(super) fn file_name(reference: &str) -> String {
    let location = percent_decoded(reference.split_once('#').unwrap_or_default().0);
    location.rsplit(['/', '\\']).next().unwrap_or_default().to_owned()
}

/// Whether a reference points to the web, or to something that is installed with a modelling tool.
pub(super) fn is_published(reference: &str) -> bool {
    ["http:", "https:", "pathmap:", "platform:/plugin"].iter().any(|scheme| reference.starts_with(scheme))
}

/// Whether a reference seems to point into a standard profile or type library, which no one misses.
pub(super) fn is_library(reference: &str) -> bool {
    #[rustfmt::skip]
    const NAMES: [&str; 10] = [
        "profile", "primitivetypes", "marte", "dam_library", "md_customization", "metamodel",
        "iso-80000", "qudv", "sidefinitions", "sivaluetype",
    ];
    let file = file_name(reference).to_lowercase();
    is_published(reference) || NAMES.iter().any(|name| file.contains(name))
}

fn percent_decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_lead_to_local_files_or_nowhere() {
        for (location, path) in [
            ("../lib/Shared%20Parts.uml", Some("work/lib/Shared Parts.uml")),
            ("sub\\parts.xmi", Some("work/site/sub/parts.xmi")),
            ("file:/C:/Users/x/Parts.mdzip", Some("work/site/Parts.mdzip")),
            ("platform:/resource/Site/parts.uml", Some("work/site/parts.uml")),
            ("\\\\server\\share\\parts.uml", Some("work/site/parts.uml")),
            ("https://example.org/parts.uml", None),
            ("pathmap://UML_LIBRARIES/UMLPrimitiveTypes.library.uml", None),
            ("local:/PROJECT-1?resource=com.nomagic.magicdraw.uml_umodel.shared_umodel", None),
            ("../../dev/zero", None),
            ("", None),
        ] {
            assert_eq!(resolve(Path::new("work/site/model.uml"), location), path.map(PathBuf::from), "{location}");
        }
    }
}
