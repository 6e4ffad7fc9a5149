//! Why a loop or a recursion takes as much work as it does, in words for the author of a rule.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    NotOptimized,
    Nested,
    /// A rewrite applies.
    Indexed,
    Kept,
    NoMatch,
    MixedSides,
    FreshSource,
    NotCounted,
    Unguarded,
    ControlsCounter,
    ChangesInstance,
    /// A rewrite applies.
    Traced,
    Memoised,
    SetIsRead,
    NoKey,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Obstacle::NotOptimized => "the rewrites are turned off",
            Obstacle::Nested => {
                "no rewrite applies in an algorithm that declares another, or is declared in one; \
                 declare both in the schema"
            }
            Obstacle::Indexed => {
                "it has an index, so either many elements match, or its source is a new aggregate \
                 each time; compare a more telling value, or start from an extent, an attribute \
                 or USEDIN"
            }
            Obstacle::Kept => {
                "its answer is kept for each source, so its source is a new aggregate each time; \
                 start from an extent, an attribute or USEDIN"
            }
            Obstacle::NoMatch => {
                "no index applies, as its condition demands no `=`, `:=:` or IN between the \
                 element and a value from outside; add one with AND, or start from USEDIN"
            }
            Obstacle::MixedSides => {
                "no index applies, as one side of its comparison reads both the element and \
                 another variable; put the element alone on one side"
            }
            Obstacle::FreshSource => {
                "no index applies, as its source is computed anew each time; put that in a \
                 variable before the loop"
            }
            Obstacle::NotCounted => {
                "no index applies, as it does not count upwards through one aggregate"
            }
            Obstacle::Unguarded => {
                "no index applies, as every turn has an effect; put the body inside one IF, with \
                 no ELSE, that compares the element with a value from outside"
            }
            Obstacle::ControlsCounter => {
                "no index applies, as its WHILE or UNTIL depends on the turn, or its body sets \
                 the counter"
            }
            Obstacle::ChangesInstance => "no rewrite applies to a loop that changes an instance",
            Obstacle::Traced => {
                "its calls are memoised by what they ask of the set that they pass on, so either \
                 the data has cycles, the results are large, or the other arguments differ"
            }
            Obstacle::Memoised => {
                "its calls are memoised, so either the results are large, or the arguments differ"
            }
            Obstacle::SetIsRead => {
                "its calls are not memoised, as it takes an aggregate and does more with that than \
                 add to it, test it with IN and pass it on"
            }
            Obstacle::NoKey => "its calls are not memoised, as it has more than four parameters",
        })
    }
}
