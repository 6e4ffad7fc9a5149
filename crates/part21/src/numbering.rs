//! From the number of an instance to its id.

use ahash::AHashMap;
use exprule_message::counted;

use crate::exchange::Instance;
use crate::source::Source;
use crate::{InstanceId, Problem, ProblemKind, ReadError};

/// Which of 64 consecutive numbers are in use, and how many lower ones are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Block {
    used: u64,
    rank: u32,
}

#[derive(Clone)]
pub(crate) enum Numbering {
    /// Small and quick even for the many writers that count in tens.
    Ranked {
        lowest: u64,
        blocks: Vec<Block>,
        by_rank: Vec<InstanceId>,
    },
    Hashed(AHashMap<u64, InstanceId>),
}

impl Numbering {
    /// Also removes from `instances` every later definition of a number, and returns those.
    pub fn build(instances: &mut Vec<Instance>) -> Result<(Self, Vec<Instance>), ReadError> {
        let (lowest, highest) = instances.iter().fold((u64::MAX, 0), |(lowest, highest), each| {
            (lowest.min(each.number), highest.max(each.number))
        });
        let block_count = highest.saturating_sub(lowest) / 64 + 1;
        if block_count > instances.len() as u64 {
            let mut ids = AHashMap::new();
            ids.try_reserve(instances.len())?;
            let repeats = remove_repeats(instances, |number| {
                let id = InstanceId(ids.len() as u32);
                *ids.entry(number).or_insert(id) == id
            })?;
            return Ok((Self::Hashed(ids), repeats));
        }

        let mut blocks = filled(Block::default(), block_count as usize)?;
        let repeats = remove_repeats(instances, |number| {
            let (block, bit) = ((number - lowest) / 64, 1 << ((number - lowest) % 64));
            let used = &mut blocks[block as usize].used;
            std::mem::replace(used, *used | bit) & bit == 0
        })?;
        let mut count = 0;
        for block in &mut blocks {
            block.rank = count;
            count += block.used.count_ones();
        }
        let mut by_rank = filled(InstanceId(0), instances.len())?;
        for (id, instance) in instances.iter().enumerate() {
            if let Some(rank) = rank(&blocks, instance.number - lowest) {
                by_rank[rank] = InstanceId(id as u32);
            }
        }
        Ok((Self::Ranked { lowest, blocks, by_rank }, repeats))
    }

    #[inline]
    pub fn find(&self, number: u64) -> Option<InstanceId> {
        match self {
            Self::Ranked { lowest, blocks, by_rank } => {
                Some(by_rank[rank(blocks, number.checked_sub(*lowest)?)?])
            }
            Self::Hashed(ids) => ids.get(&number).copied(),
        }
    }

    /// One problem for all numbers that are defined again, with both places of the first few.
    pub fn repeat_problem(
        &self,
        source: &Source,
        instances: &[Instance],
        repeats: &[Instance],
    ) -> Option<Problem> {
        const SHOWN: usize = 10;
        let line = |instance: &Instance| source.line_at(instance.start as usize);
        let places = repeats.iter().take(SHOWN).filter_map(|repeat| {
            let first = line(&instances[self.find(repeat.number)?.0 as usize]);
            Some(format!("#{} on line {first} and again on line {}", repeat.number, line(repeat)))
        });
        let first = repeats.first()?;
        let message = format!(
            "an instance number is defined twice, and only its first definition is checked \
             ({}: {}{})",
            counted(repeats.len(), "time"),
            places.collect::<Vec<_>>().join("; "),
            if repeats.len() > SHOWN { "; ..." } else { "" },
        );
        let problem = source.problem(ProblemKind::Syntax, first.start as usize, message);
        Some(Problem { instance: Some(first.number), ..problem })
    }
}

#[inline]
fn rank(blocks: &[Block], offset: u64) -> Option<usize> {
    let block = blocks.get(usize::try_from(offset / 64).ok()?)?;
    let bit = 1 << (offset % 64);
    (block.used & bit != 0).then(|| (block.rank + (block.used & (bit - 1)).count_ones()) as usize)
}

fn remove_repeats(
    instances: &mut Vec<Instance>,
    mut is_new: impl FnMut(u64) -> bool,
) -> Result<Vec<Instance>, ReadError> {
    let mut repeats = Vec::new();
    for repeat in instances.extract_if(.., |instance| !is_new(instance.number)) {
        repeats.try_reserve(1)?;
        repeats.push(repeat);
    }
    Ok(repeats)
}

fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>, ReadError> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(len)?;
    vector.resize(len, value);
    Ok(vector)
}
