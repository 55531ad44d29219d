//! Tests of reduction.
