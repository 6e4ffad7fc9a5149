//! Sets of instances as a recursion passes them on: each is an earlier one and one member more.
//!
//! Adding and asking take the same time however large the set is. Each instance also gets a *rank*,
//! when the first call that asked about it ends. Those further down a graph end first, so a kept
//! result has mostly asked only about ranks below all that are on the way to it.

use ahash::AHashMap;
use compact_str::CompactString;
use exprule_population::InstanceId;

use crate::Value;

/// Strings and integers have ids from this one on, which no instance has.
const FIRST_STAND_IN: u32 = 1 << 31;
const LONGEST_TEXT: usize = 128;

/// The position of a set's last member among the nodes. Later members have higher ones.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Trail(pub u32);

impl Trail {
    pub const EMPTY: Trail = Trail(0);
}

pub(super) type Rank = u32;
pub(super) const UNRANKED: Rank = Rank::MAX;

#[derive(Clone, Copy)]
struct Node {
    member: InstanceId,
    parent: Trail,
    /// From this node up to here, each is the parent of the next.
    run_start: Trail,
    /// The node before this one that has the same member.
    twin: Trail,
    lowest_rank: Rank,
}

#[derive(Clone, Copy)]
struct Member {
    rank: Rank,
    last_node: Trail,
}

const NEW: Member = Member { rank: UNRANKED, last_node: Trail::EMPTY };

#[derive(PartialEq, Eq, Hash)]
enum Simple {
    Text(CompactString),
    Integer(i64),
}

pub(super) struct Trails {
    stand_ins: AHashMap<Simple, InstanceId>,
    nodes: Vec<Node>,
    members: AHashMap<InstanceId, Member>,
    ranks_given: Rank,
}

impl Default for Trails {
    fn default() -> Trails {
        let (member, none) = (InstanceId(u32::MAX), Trail::EMPTY);
        let empty =
            Node { member, parent: none, run_start: none, twin: none, lowest_rank: UNRANKED };
        let (stand_ins, members) = Default::default();
        Trails { stand_ins, nodes: vec![empty], members, ranks_given: 0 }
    }
}

impl Trails {
    /// `None` for a value that can be identical to another with other content, or differ from one with the same.
    pub fn member(&mut self, value: &Value) -> Option<InstanceId> {
        let simple = match value {
            Value::Instance(instance) => return Some(*instance),
            _ if value.tag().is_selected() => return None,
            Value::Text(text, _) if !text.is_caseless && text.as_str().len() <= LONGEST_TEXT => {
                Simple::Text(text.as_str().into())
            }
            Value::Integer(integer, _) => Simple::Integer(*integer),
            _ => return None,
        };
        let next = InstanceId(FIRST_STAND_IN + self.stand_ins.len() as u32);
        Some(*self.stand_ins.entry(simple).or_insert(next))
    }

    pub fn is_stand_in(member: InstanceId) -> bool {
        member.0 >= FIRST_STAND_IN
    }

    fn node(&self, trail: Trail) -> &Node {
        &self.nodes[trail.0 as usize]
    }

    /// The next that will be made.
    pub fn end(&self) -> Trail {
        Trail(self.nodes.len() as u32)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..])
            + self.members.len() * 2 * size_of::<Member>()
            + self.stand_ins.len() * LONGEST_TEXT
    }

    pub fn with(&mut self, parent: Trail, member: InstanceId) -> Trail {
        let (new, before) = (self.end(), *self.node(parent));
        let known = self.members.entry(member).or_insert(NEW);
        self.nodes.push(Node {
            member,
            parent,
            run_start: if parent.0 + 1 == new.0 { before.run_start } else { new },
            twin: std::mem::replace(&mut known.last_node, new),
            lowest_rank: before.lowest_rank.min(known.rank),
        });
        new
    }

    /// Forgets `first`, and all that were made after it.
    pub fn truncate(&mut self, first: Trail) {
        for node in self.nodes.drain(first.0 as usize..).rev() {
            self.members.entry(node.member).or_insert(NEW).last_node = node.twin;
        }
    }

    /// The last node of `trail` that has `instance`. `steps` counts the work.
    pub fn find(&self, mut trail: Trail, instance: InstanceId, steps: &mut u64) -> Option<Trail> {
        let mut candidate = self.members.get(&instance)?.last_node;
        while candidate != Trail::EMPTY {
            let run_start = self.node(trail).run_start;
            if candidate > trail {
                candidate = self.node(candidate).twin;
            } else if candidate >= run_start {
                return Some(candidate);
            } else {
                trail = self.node(run_start).parent;
            }
            *steps += 1;
        }
        None
    }

    pub fn lowest_rank(&self, trail: Trail) -> Rank {
        self.node(trail).lowest_rank
    }

    pub fn rank(&self, instance: InstanceId) -> Rank {
        self.members.get(&instance).map_or(UNRANKED, |member| member.rank)
    }

    /// Gives `instance` the next rank, unless it has one.
    pub fn ranked(&mut self, instance: InstanceId, steps: &mut u64) -> Rank {
        let member = self.members.entry(instance).or_insert(NEW);
        if member.rank != UNRANKED {
            return member.rank;
        }
        self.ranks_given += 1;
        member.rank = self.ranks_given;
        let twins = std::iter::successors(Some(member.last_node), |&it| Some(self.node(it).twin));
        let first = twins.take_while(|&twin| twin != Trail::EMPTY).last().unwrap_or(self.end());
        for at in first.0 as usize..self.nodes.len() {
            let Node { member, parent, .. } = self.nodes[at];
            self.nodes[at].lowest_rank = self.lowest_rank(parent).min(self.rank(member));
            *steps += 1;
        }
        self.ranks_given
    }
}
