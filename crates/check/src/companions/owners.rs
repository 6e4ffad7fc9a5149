//! Finds what a person would open to see a finding.
//!
//! A companion's `owner_of` says of one instance where to look next, and without an answer that is
//! at whatever uses it. The nearest owner wins. Each instance is asked once, and each answer is
//! followed once in either direction, so the work is linear however many findings there are.

use std::sync::Arc;

use exprule_population::InstanceId;
use exprule_schema::{AlgorithmId, Declared, Name};
use exprule_vm::Value;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::caller::Caller;
use crate::{Finding, Kind, Model, Owner, Report};

const UNSEEN: u32 = u32::MAX;

/// The instances that were asked, numbered in that order, and their answers.
struct Graph {
    /// By instance.
    nodes: Vec<u32>,
    instances: Vec<InstanceId>,
    /// Where node `n` leads is `steps[starts[n]..starts[n + 1]]`. An owner leads to itself.
    starts: Vec<usize>,
    steps: Vec<u32>,
}

/// Witnesses must have been added, since a global rule takes its owner from them.
pub fn add_owners(model: &Model, report: &mut Report) {
    let functions = functions_named(model, "owner_of");
    if functions.is_empty() || report.findings.is_empty() {
        return;
    }
    let mut caller = Caller::new(model);
    let owners = owners(&mut caller, &functions, &report.findings);
    let mut distinct: Vec<InstanceId> = owners.iter().flatten().copied().collect();
    distinct.par_sort_unstable();
    distinct.dedup();
    let labels = ["owner_name", "owner_id"].map(|name| functions_named(model, name));
    let described = caller.map(&distinct, |caller, &owner| describe(caller, owner, &labels));
    report.findings.par_iter_mut().zip(owners).for_each(|(finding, owner)| {
        let at = owner.and_then(|owner| distinct.binary_search(&owner).ok());
        finding.owner = at.map(|at| described[at].clone());
    });
    report.notes.extend(caller.notes);
}

fn owners(
    caller: &mut Caller,
    functions: &[AlgorithmId],
    findings: &[Finding],
) -> Vec<Option<InstanceId>> {
    let (model, mut graph) = (caller.model, Graph::new(caller.model.population.len()));
    for finding in findings {
        subjects(model, finding).for_each(|instance| _ = graph.node(instance));
    }
    graph.explore(caller, functions);
    let nearest = graph.nearest_owners();
    let owner_of = |finding| {
        let nodes = subjects(model, finding).map(|it| graph.nodes[it.0 as usize] as usize);
        let owner = nodes.map(|node| nearest[node]).find(|&owner| owner != UNSEEN)?;
        Some(graph.instances[owner as usize])
    };
    findings.par_iter().map(owner_of).collect()
}

fn subjects(model: &Model, finding: &Finding) -> impl Iterator<Item = InstanceId> {
    let witnesses = if finding.kind == Kind::Global { finding.witnesses() } else { &[] };
    let numbers = finding.instance.into_iter().chain(witnesses.iter().map(|it| it.instance));
    numbers.filter_map(|number| model.population.exchange().find(number))
}

/// The function of that name in each companion that has one.
fn functions_named(model: &Model, name: &str) -> Vec<AlgorithmId> {
    let schema = model.schema();
    let function = |&scope| match schema.lookup(scope, Name::from(name))? {
        own @ Declared::Algorithm(id) if schema[schema.home(own)?].is_companion => Some(id),
        _ => None,
    };
    model.compiled.companions.scopes.iter().filter_map(function).collect()
}

fn first_answer(
    caller: &mut Caller,
    functions: &[AlgorithmId],
    instance: InstanceId,
) -> Option<Value> {
    functions.iter().map(|&it| caller.call(it, &[Value::Instance(instance)])).find(Value::exists)
}

fn places_to_look(
    caller: &mut Caller,
    functions: &[AlgorithmId],
    instance: InstanceId,
) -> SmallVec<[InstanceId; 4]> {
    if let Some(answer) = first_answer(caller, functions, instance) {
        let all = answer.elements().unwrap_or(std::slice::from_ref(&answer));
        return all.iter().filter_map(Value::as_instance).collect();
    }
    let users = caller.model.population.uses(instance).iter().map(|it| it.user());
    let mut users: SmallVec<_> = users.filter(|&user| user != instance).collect();
    users.sort_unstable();
    users
}

fn describe(caller: &mut Caller, owner: InstanceId, labels: &[Vec<AlgorithmId>; 2]) -> Arc<Owner> {
    let [name, id] =
        labels.each_ref().map(|functions| match first_answer(caller, functions, owner)? {
            Value::Text(text, _) if !text.as_str().trim().is_empty() => {
                Some(text.as_str().to_owned())
            }
            _ => None,
        });
    let (schema, population) = (caller.model.schema(), &caller.model.population);
    let leaves = schema.leaf_names(population.shape(owner));
    let entity = leaves.iter().map(|leaf| schema.spelling(leaf)).collect::<Vec<_>>().join("+");
    Arc::new(Owner { instance: population.exchange().number(owner), entity, name, id })
}

impl Graph {
    fn new(instances: usize) -> Graph {
        let nodes = vec![UNSEEN; instances];
        Graph { nodes, instances: Vec::new(), starts: vec![0], steps: Vec::new() }
    }

    fn node(&mut self, instance: InstanceId) -> u32 {
        let node = &mut self.nodes[instance.0 as usize];
        if *node == UNSEEN {
            *node = self.instances.len() as u32;
            self.instances.push(instance);
        }
        *node
    }

    fn steps_of(&self, node: u32) -> &[u32] {
        &self.steps[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// Asks every node where to look next, also those that the answers add.
    fn explore(&mut self, caller: &mut Caller, functions: &[AlgorithmId]) {
        while let new @ [_, ..] = &self.instances[self.starts.len() - 1..] {
            for targets in caller.map(new, |caller, &it| places_to_look(caller, functions, it)) {
                for target in targets {
                    let node = self.node(target);
                    self.steps.push(node);
                }
                self.starts.push(self.steps.len());
            }
        }
    }

    /// By node, searching from all owners at once. Of two that are equally near, that of the earlier
    /// step wins, so an owner does not depend on which other findings there are.
    fn nearest_owners(&self) -> Vec<u32> {
        let nodes = 0..self.instances.len() as u32;
        // For each node, a linked list of the steps that lead to it, and where each comes from.
        let mut last_arrival = vec![usize::MAX; nodes.len()];
        let mut arrivals = Vec::with_capacity(self.steps.len());
        for from in nodes.clone() {
            for &to in self.steps_of(from) {
                let earlier = std::mem::replace(&mut last_arrival[to as usize], arrivals.len());
                arrivals.push((from, earlier));
            }
        }
        let (mut owners, mut distances) = (vec![UNSEEN; nodes.len()], vec![UNSEEN; nodes.len()]);
        let mut queue: Vec<u32> = nodes.filter(|&it| self.steps_of(it).contains(&it)).collect();
        queue.iter().for_each(|&owner| distances[owner as usize] = 0);
        let mut done = 0;
        while let Some(&node) = queue.get(done) {
            let distance = distances[node as usize];
            let nearer = self.steps_of(node).iter().find(|&&it| distances[it as usize] < distance);
            owners[node as usize] = nearer.map_or(node, |&it| owners[it as usize]);
            let mut arrival = last_arrival[node as usize];
            while let Some(&(from, earlier)) = arrivals.get(arrival) {
                if distances[from as usize] == UNSEEN {
                    distances[from as usize] = distance + 1;
                    queue.push(from);
                }
                arrival = earlier;
            }
            done += 1;
        }
        owners
    }
}
