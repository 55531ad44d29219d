//! What happens from the initial marking on: [`readings`] of measures at given times, and the
//! [`lifetime`] until a condition first holds.
//!
//! Both follow their groups along a [`timeline`], take an [`integral`] where they need one, and fall
//! back on [`simulation`].

mod integral;
mod lifetime;
mod readings;
mod simulation;
mod timeline;

pub(crate) use lifetime::Survival;
pub(crate) use readings::Reading;
