//! Tests of the program and the library from outside, in one binary so that they link once.

mod cli;
mod commands;
mod mmg;
mod pipeline;
mod support;
mod training;
mod volumes;
