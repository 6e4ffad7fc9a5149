//! What the targets that check a file have in common.

mod mutate;

pub use mutate::mutate;

const START_OF_DATA: &[u8] = b"ISO-10303-21";

/// The schema, which may be empty, and the data file that follows it.
pub fn split(input: &[u8]) -> Option<(&[u8], &[u8])> {
    let start = input.windows(START_OF_DATA.len()).position(|window| window == START_OF_DATA)?;
    Some(input.split_at(start))
}
