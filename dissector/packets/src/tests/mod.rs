//! The layers, with a toy protocol of lines in place of a real one.

mod layers;
mod lines;
mod wire;
