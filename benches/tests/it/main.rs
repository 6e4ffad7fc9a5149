//! Guards the cost of checks in VM instructions, which are the same on any machine.

mod cost;
mod growth;
mod support;
mod wordings;
