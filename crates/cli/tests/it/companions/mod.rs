//! Companions: sentences, impacts, known defects and owners.

mod built_in;
mod cases;
