//! What a [`Checker`](crate::Checker) is made from.

use std::path::PathBuf;

use exprule_part21::ReadOptions;
use exprule_syntax::ParseOptions;
use exprule_vm::Budgets;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

/// Where schemas come from, and how files are read and rules run. Start from `default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Files, folders or schema names among which a file's `FILE_SCHEMA` picks.
    /// With none here or in `schema_texts`, it picks from the installed and the built-in schemas.
    pub schemas: Vec<PathBuf>,
    /// More such schemas, each as a name for messages and its EXPRESS text.
    pub schema_texts: Vec<(String, String)>,
    /// The user's data folder, where `exprule schema` installs. With `None`, no schema counts as installed.
    pub data_dir: Option<PathBuf>,
    /// Folders or files to search for imported schemas, by declared name.
    pub includes: Vec<PathBuf>,
    /// Files or schema names of AICs to lay over the governing schema.
    pub aics: Vec<PathBuf>,
    /// Subtypes whose rules apply to every instance of their supertype.
    pub assumed_subtypes: Vec<String>,
    /// Files of long and short entity names, one pair a line.
    pub short_names: Vec<PathBuf>,
    /// The WHATWG label of the encoding of data files that are not Unicode.
    pub encoding: Option<String>,
    /// Whether the compiler rewrites rules. This changes only the time that they take.
    pub optimize: bool,
    /// The number of threads; one for each processor if `None`.
    pub jobs: Option<usize>,
    /// What input and rules may use.
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            schemas: Vec::new(),
            schema_texts: Vec::new(),
            data_dir: None,
            includes: Vec::new(),
            aics: Vec::new(),
            assumed_subtypes: Vec::new(),
            short_names: Vec::new(),
            encoding: None,
            optimize: true,
            jobs: None,
            limits: Limits::default(),
        }
    }
}

/// Each limit that is `None` has its default, which is far above real use.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of a file as stored.
    pub file_size: Option<u64>,
    /// Bytes that an archive unpacks to.
    pub unpacked_size: Option<u64>,
    /// Levels of brackets, statements or values inside one another.
    pub nesting: Option<u32>,
    /// Elements of one aggregate.
    pub aggregate: Option<usize>,
    /// Bytes of one string.
    pub string: Option<usize>,
    /// Calls that have not returned.
    pub depth: Option<usize>,
    /// Steps of one evaluation. The default grows with the population.
    pub steps: Option<u64>,
    /// Bytes of values that one evaluation holds. The default grows with the population.
    pub memory: Option<usize>,
}

const STEPS_PER_INSTANCE: u64 = 2_000;
const BYTES_PER_INSTANCE: usize = 128;
/// Rules as written take many more steps than rewritten ones.
const UNOPTIMIZED_FACTOR: u64 = 20;
/// More threads than this only use memory.
const MOST_JOBS: usize = 256;
const LEAST_MEMORY_SHARE: usize = 32 << 20;
/// Under a cap on address space, the stacks take at most one part in this many.
const STACKS_IN_ADDRESS_SPACE: usize = 16;
const LEAST_STACK_BYTES: usize = 32 << 20;
const STACK_BYTES_PER_LEVEL: usize = 64 << 10;

impl Settings {
    pub(crate) fn read_options(&self) -> ReadOptions {
        let (limits, default) = (self.limits, ReadOptions::default());
        ReadOptions {
            encoding: self.encoding.clone(),
            max_file_bytes: limits.file_size.unwrap_or(default.max_file_bytes),
            max_unpacked_bytes: limits.unpacked_size.unwrap_or(default.max_unpacked_bytes),
            max_nesting: limits.nesting.unwrap_or(default.max_nesting),
            max_string_bytes: limits.string.unwrap_or(default.max_string_bytes),
            max_aggregate_len: limits.aggregate.unwrap_or(default.max_aggregate_len),
        }
    }

    pub(crate) fn parse_options(&self) -> ParseOptions {
        self.limits
            .nesting
            .map_or_else(ParseOptions::default, |max_nesting| ParseOptions { max_nesting })
    }

    pub(crate) fn budgets(&self, instances: usize) -> Budgets {
        let (limits, default) = (self.limits, Budgets::default());
        let steps = (default.steps + STEPS_PER_INSTANCE * instances as u64)
            * if self.optimize { 1 } else { UNOPTIMIZED_FACTOR };
        Budgets {
            steps: limits.steps.unwrap_or(steps),
            depth: limits.depth.unwrap_or(default.depth),
            memory: limits.memory.unwrap_or(default.memory + BYTES_PER_INSTANCE * instances),
            aggregate: limits.aggregate.unwrap_or(default.aggregate),
            string: limits.string.unwrap_or(default.string),
            nesting: limits.nesting.unwrap_or(default.nesting),
        }
    }

    pub(crate) fn thread_pool(&self) -> Result<ThreadPool, Error> {
        let processors = || std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = self.jobs.filter(|&jobs| jobs > 0).unwrap_or_else(processors);
        let fitting = address_space()
            .map_or(MOST_JOBS, |bytes| bytes / STACKS_IN_ADDRESS_SPACE / self.stack_bytes());
        let builder = ThreadPoolBuilder::new()
            .num_threads(jobs.min(fitting).clamp(1, MOST_JOBS))
            .stack_size(self.stack_bytes());
        builder.build().map_err(|error| {
            Error::new(format!("cannot start threads: {error}"))
                .with_help("lower --jobs or --max-nesting")
        })
    }

    /// Trees and values are walked by recursion, so the stack grows with the limit on nesting.
    pub(crate) fn stack_bytes(&self) -> usize {
        LEAST_STACK_BYTES
            .max((self.limits.nesting.unwrap_or(0) as usize).saturating_mul(STACK_BYTES_PER_LEVEL))
    }
}

/// What each of `threads` may use of the budget `memory` while the others run.
pub(crate) fn memory_share(memory: usize, threads: usize, instances: usize) -> usize {
    (memory / threads).max(LEAST_MEMORY_SHARE + BYTES_PER_INSTANCE * instances).min(memory)
}

/// The cap that `ulimit -v` sets. Only Linux enforces one.
fn address_space() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    line.split_whitespace().next()?.parse().ok()
}
