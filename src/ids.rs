//! Typed indices. Every stage keeps its nodes in vectors and addresses them by these.

/// Declares 32-bit index types, each usable only with its own [`index_vec::IndexVec`].
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)+) => {$(
        index_vec::define_index_type! {
            $(#[$doc])*
            pub(crate) struct $name = u32;
            DEBUG_FORMAT = "{}";
        }
    )+};
}

pub(crate) use ids;
