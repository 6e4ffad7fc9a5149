//! Numbers instances as they are written.

use std::fmt;
use std::io::{self, Write};

#[derive(Clone, Copy)]
pub struct Id(u64);

impl fmt::Display for Id {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "#{}", self.0)
    }
}

pub fn list(ids: &[Id]) -> String {
    format!("({})", ids.iter().map(Id::to_string).collect::<Vec<_>>().join(","))
}

pub struct Writer<'a> {
    output: &'a mut dyn Write,
    pub random: fastrand::Rng,
    pub count: u64,
    /// The first failure, after which nothing is written.
    result: io::Result<()>,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a mut dyn Write, seed: u64) -> Self {
        Writer { output, random: fastrand::Rng::with_seed(seed), count: 0, result: Ok(()) }
    }

    pub fn finish(self) -> io::Result<()> {
        self.result
    }

    pub fn add(&mut self, record: impl fmt::Display) -> Id {
        self.count += 1;
        if self.result.is_ok() {
            self.result = writeln!(self.output, "#{}={record};", self.count);
        }
        Id(self.count)
    }

    /// A complex instance, whose parts Part 21 wants in alphabetical order.
    pub fn complex(&mut self, parts: &[&str]) -> Id {
        let mut parts = parts.to_vec();
        parts.sort_unstable();
        self.add(format_args!("({})", parts.concat()))
    }

    pub fn pick(&mut self, choices: &[Id]) -> Id {
        choices[self.random.usize(..choices.len())]
    }

    /// A positive length on an A0 sheet.
    pub fn length(&mut self) -> String {
        format!("{:.6}", 1.0 + 840.0 * self.random.f64())
    }
}
