//! Holds the engine to answers that were recorded from Spring AOP.

mod chains;
mod pointcuts;
