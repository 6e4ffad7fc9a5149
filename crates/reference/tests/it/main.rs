mod agreement;
mod files;
mod generate;
mod generated;
mod language;
mod listings;
mod properties;
mod support;
