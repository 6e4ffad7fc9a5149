//! The keys and probes in a condition.

use std::sync::Arc;

use exprule_schema::hir::{Literal, Local, Op};
use exprule_schema::{BinaryOp, Logical, UnaryOp};

use crate::passes::inputs;
use crate::passes::walks::Recognised;
use crate::tree::{Expr, Form, Pattern, Unit, literal, node, plain};
use crate::{Goal, Join, Match, Matching, Obstacle, Picking, Search};

const MOST_BRANCHES: usize = 8;

/// A condition, and whether it must be TRUE or FALSE.
type Demand<'a> = (&'a Expr, bool);

/// An index that picks each `element` for which all `conditions` can be TRUE, and what is in the way
/// of a better one. The variables in `varying` change during the loop.
pub(super) fn join(
    unit: &Unit,
    element: Local,
    varying: &[Local],
    conditions: &[&Expr],
    picking: Picking,
) -> Result<(Form, Obstacle), Obstacle> {
    let finder = Finder { unit, element, varying };
    let demands: Vec<Demand> = conditions.iter().flat_map(|it| parts((it, true), true)).collect();
    let common = finder.matches(&demands);
    let alternatives = demands.iter().find_map(|&demand| finder.alternatives(demand));
    let (branches, obstacle): (Vec<Vec<Found>>, _) = match alternatives {
        Some(each) => (each.into_iter().map(|own| [own, common.clone()].concat()).collect(), None),
        None if common.iter().any(Found::is_telling) => (vec![common], None),
        None => {
            let obstacle = finder.obstacle(&demands);
            (vec![vec![finder.filter(&demands).ok_or(obstacle)?]], Some(obstacle))
        }
    };
    let probed = branches.iter().flatten().flat_map(|it| it.probed.clone()).collect();
    let branches = branches.into_iter().map(in_order).collect();
    let join = Arc::new(Join { site: unit.new_site(), picking, branches });
    Ok((Form::Candidates(join, probed), obstacle.unwrap_or(Obstacle::Indexed)))
}

/// Whether `condition` demands that a key of `element` match a probe that is no constant.
pub(super) fn has_match(unit: &Unit, element: Local, condition: &Expr) -> bool {
    let finder = Finder { unit, element, varying: &[] };
    let fit =
        |key, probe: &Expr| finder.is_key(key) && finder.is_probe(probe) && probe.reads(&|_| true);
    let mut sides = parts((condition, true), true).into_iter().filter_map(comparison);
    sides.any(|((left, right), ..)| fit(left, right) || fit(right, left))
}

/// The parts of `demand` that must all be met, or without `all`, of which one must.
fn parts(demand: Demand, all: bool) -> Vec<Demand> {
    let (condition, wanted) = demand;
    let joining = if wanted == all { BinaryOp::And } else { BinaryOp::Or };
    let fails = |it: &Expr| it.literal() == Some(&Literal::Logical(Logical::from(!wanted)));
    match (&condition.op, &condition.operands[..]) {
        (Form::Plain(Op::Unary(UnaryOp::Not)), [inner]) => parts((inner, !wanted), all),
        (Form::Plain(Op::Conform(_)), [inner]) => parts((inner, wanted), all),
        (Form::Plain(Op::Infix(op)), [left, right]) if *op == joining => {
            [parts((left, wanted), all), parts((right, wanted), all)].concat()
        }
        (Form::Choose, [test, then, otherwise]) if all && fails(otherwise) => {
            [parts((test, true), all), parts((then, wanted), all)].concat()
        }
        (Form::Choose, [_, then, otherwise]) if fails(then) => parts((otherwise, wanted), all),
        _ => vec![demand],
    }
}

/// Those that compare whole values, and then one that compares elements.
fn in_order(found: Vec<Found>) -> Vec<Match> {
    let (whole, mut spread): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|it| it.matched.matching.spreads() == (false, false));
    spread.sort_by_key(|it| !it.is_telling());
    whole.into_iter().chain(spread.into_iter().take(1)).map(|it| it.matched).collect()
}

#[derive(Clone)]
struct Found {
    matched: Match,
    /// The variables that the probe reads.
    probed: Vec<Local>,
}

impl Found {
    /// Whether the probe is other than a constant.
    fn is_telling(&self) -> bool {
        !self.probed.is_empty()
    }
}

struct Finder<'a> {
    unit: &'a Unit<'a>,
    element: Local,
    varying: &'a [Local],
}

impl Finder<'_> {
    fn is_key(&self, side: &Expr) -> bool {
        side.reads(&|local| local == self.element)
            && !side.reads(&|local| local != self.element)
            && !asks_trail(side)
    }

    fn is_probe(&self, side: &Expr) -> bool {
        !side.reads(&|local| local == self.element || self.varying.contains(&local))
            && !asks_trail(side)
    }

    fn matches(&self, demands: &[Demand]) -> Vec<Found> {
        demands.iter().filter_map(|&demand| self.matched(demand)).collect()
    }

    /// The matches of each way to meet `demand`, if there are several ways and each has one.
    fn alternatives(&self, demand: Demand) -> Option<Vec<Vec<Found>>> {
        let ways =
            Some(parts(demand, false)).filter(|it| (2..=MOST_BRANCHES).contains(&it.len()))?;
        let telling = |found: &Vec<Found>| found.iter().any(Found::is_telling);
        ways.into_iter().map(|way| Some(self.matches(&parts(way, true))).filter(telling)).collect()
    }

    /// The key and the probe, if `demand` is met only where they match.
    fn matched(&self, demand: Demand) -> Option<Found> {
        if let (Form::Plain(Op::Call(function)), [start, other], true) =
            (&demand.0.op, &demand.0.operands[..], demand.1)
            && other.is_local(self.element)
            && self.is_probe(start)
            && let Some(Recognised::Meets { walk, key, .. }) = self.unit.program.walk_of(*function)
        {
            // One search is less work than a call for each element.
            let mut walk = *walk;
            if let Goal::Gather { search, .. } = &mut walk.goal {
                *search = Search::WithoutCycles;
            }
            let probe =
                self.unit.split_off(node(Form::Walk(walk), vec![start.clone()], start.span));
            let matched = Match { key: *key, probe, matching: Matching::Overlap };
            return Some(Found { matched, probed: inputs(start) });
        }
        let ((left, right), key_left, key_right) = comparison(demand)?;
        match (self.is_key(left) && self.is_probe(right), self.is_key(right) && self.is_probe(left))
        {
            (true, _) => Some(self.found(left.clone(), right.clone(), key_left)),
            (_, true) => Some(self.found(right.clone(), left.clone(), key_right)),
            _ => None,
        }
    }

    fn found(&self, key: Expr, probe: Expr, matching: Matching) -> Found {
        let probed = inputs(&probe);
        let (key, probe) = (self.unit.split_off(key), self.unit.split_off(probe));
        Found { matched: Match { key, probe, matching }, probed }
    }

    /// The demands that read the element alone are one key, which must be TRUE.
    fn filter(&self, demands: &[Demand]) -> Option<Found> {
        let own = demands.iter().filter(|demand| self.is_key(demand.0));
        let own = own.map(|&(condition, wanted)| match wanted {
            true => condition.clone(),
            false => plain(Op::Unary(UnaryOp::Not), vec![condition.clone()], condition.span),
        });
        let key = own.reduce(|left, right| {
            let span = left.span;
            plain(Op::Infix(BinaryOp::And), vec![left, right], span)
        })?;
        let probe = literal(Literal::Logical(Logical::True), key.span);
        Some(self.found(key, probe, Matching::Same))
    }

    fn obstacle(&self, demands: &[Demand]) -> Obstacle {
        let is_mixed = |side: &Expr| !self.is_key(side) && side.reads(&|it| it == self.element);
        let mut sides = demands.iter().filter_map(|&demand| Some(comparison(demand)?.0));
        match sides.any(|(left, right)| is_mixed(left) || is_mixed(right)) {
            true => Obstacle::MixedSides,
            false => Obstacle::NoMatch,
        }
    }
}

/// What a trail is asked must be on record for the frame that asks.
fn asks_trail(side: &Expr) -> bool {
    side.any(&|part| matches!(part.op, Form::Trail(_) | Form::Descend(_)))
}

/// The sides that `demand` matches, and how if the key is the left one, and if it is the right one.
fn comparison(demand: Demand<'_>) -> Option<((&Expr, &Expr), Matching, Matching)> {
    use BinaryOp::*;
    let (condition, wanted) = demand;
    let (same, equal) = if wanted { (Same, Equal) } else { (NotSame, NotEqual) };
    let shared = if wanted { condition.tested_nonempty() } else { condition.tested_empty() };
    if let Some(sides) = shared.and_then(|shared| shared.infix(Multiply)) {
        return Some((sides, Matching::Overlap, Matching::Overlap));
    }
    let member = condition.infix(In).filter(|_| wanted);
    (condition.infix(same).map(|sides| (sides, Matching::Same, Matching::Same)))
        .or(condition.infix(equal).map(|sides| (sides, Matching::Equal, Matching::Equal)))
        .or(member.map(|sides| (sides, Matching::InProbe, Matching::InKey)))
}
