mod agreement;
mod every_entity;
mod files;
mod generate;
mod generated;
mod language;
mod listings;
mod one_verdict;
mod properties;
mod recheck;
#[cfg(debug_assertions)]
mod stack;
mod support;
