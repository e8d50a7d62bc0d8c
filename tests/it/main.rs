//! Tests of the program and the library from outside, in one binary so that they link once.

mod cli;
mod mmg;
mod support;
mod volumes;
