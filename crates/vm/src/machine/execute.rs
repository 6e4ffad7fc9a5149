//! The instruction loop.

use exprule_compiler::{Chunk, Instruction, OptionalType};
use exprule_schema::{AlgorithmId, BinaryOp, Builtin, Logical, UnaryOp};

use super::{Keep, Machine, Outcome};
use crate::identity::compare_numbers;
use crate::ops::holds;
use crate::{EvalErrorKind, Flow, Result, Text, Value};

/// Why a frame stopped running.
enum Stop {
    Called,
    /// The result is on top.
    Returned,
    Paused,
}

/// The commonest cases of [`Runtime::infix`](crate::Runtime::infix), without a call.
#[inline(always)]
fn quick_infix(op: BinaryOp, left: &Value, right: &Value) -> Option<Logical> {
    match (op, left, right) {
        (BinaryOp::And, ..) => Some(left.truth().min(right.truth())),
        (BinaryOp::Or, ..) => Some(left.truth().max(right.truth())),
        (BinaryOp::Same, Value::Instance(left), Value::Instance(right)) => {
            Some((left == right).into())
        }
        (BinaryOp::Equal, Value::Integer(left, _), Value::Integer(right, _)) => {
            Some((left == right).into())
        }
        (BinaryOp::NotEqual, Value::Integer(left, _), Value::Integer(right, _)) => {
            Some((left != right).into())
        }
        _ => None,
    }
}

impl<'p> Machine<'p> {
    /// Runs until only `floor` frames are left.
    pub(super) fn execute(&mut self, floor: usize) -> Result<Outcome> {
        loop {
            let depth = self.frames.len() - 1;
            let frame = &self.frames[depth];
            let (chunk, base, mut next) = (frame.chunk, frame.base, frame.next);
            let stop = self.run_frame(chunk, base, &mut next);
            self.frames[depth].next = next;
            match stop? {
                Stop::Called => {}
                Stop::Paused => return Ok(Outcome::Paused),
                Stop::Returned => {
                    let flow = match (&mut self.hook, self.stack.last()) {
                        (Some(hook), Some(result)) => hook.returns(chunk, result),
                        _ => Flow::Continue,
                    };
                    self.pop_frame();
                    if depth == floor {
                        return Ok(Outcome::Done(self.pop()));
                    }
                    if flow == Flow::Pause {
                        return Ok(Outcome::Paused);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn run_frame(&mut self, chunk: &'p Chunk, base: usize, next: &mut usize) -> Result<Stop> {
        use Instruction as I;
        // Each arm puts its own result on the stack: one shared push would go through memory.
        macro_rules! push {
            ($value:expr) => {{
                let value = $value;
                self.stack.push(value)
            }};
        }
        macro_rules! push_or_call {
            ($result:expr) => {
                match $result? {
                    Some(value) => self.stack.push(value),
                    None => return Ok(Stop::Called),
                }
            };
        }
        macro_rules! jump {
            ($target:expr, if $condition:expr) => {
                if $condition {
                    *next = $target as usize;
                }
            };
        }
        loop {
            let instruction = &chunk.code[*next];
            *next += 1;
            self.runtime.steps += 1;
            match *instruction {
                I::Indeterminate => push!(Value::Indeterminate),
                I::Logical(value) => push!(Value::logical(value)),
                I::Integer(value) => push!(Value::integer(value)),
                I::Real(value) => push!(Value::Real(value, OptionalType::NONE)),
                I::Enumeration(item, tag) => push!(Value::Enumeration(item, tag)),
                I::Text(site, text) => {
                    let kept = &mut self.site(site).value;
                    if !kept.exists() {
                        *kept = Value::text(&*chunk.texts[text as usize]);
                    }
                    push!(kept.clone());
                }

                I::Load(local) => match self.stack[base + local.index()] {
                    Value::Instance(instance) => push!(Value::Instance(instance)),
                    Value::Integer(value, tag) => push!(Value::Integer(value, tag)),
                    Value::Aggregate(ref items, kind, ty) => {
                        push!(Value::Aggregate(items.clone(), kind, ty))
                    }
                    ref other => push!(other.clone()),
                },
                I::Take(local) => push!(std::mem::take(&mut self.stack[base + local.index()])),
                I::Store(local) => self.stack[base + local.index()] = self.pop(),
                I::Unset(local) => self.stack[base + local.index()] = Value::Indeterminate,
                I::Pop => self.drop_top(1),

                I::Attribute(access) => {
                    let instance = self.pop();
                    push_or_call!(self.read_attribute(instance, &chunk.accesses[access as usize]));
                }
                I::LocalAttribute(local, access) => {
                    let instance = self.stack[base + local.index()].clone();
                    push_or_call!(self.read_attribute(instance, &chunk.accesses[access as usize]));
                }
                I::StoredSize(access, done) => {
                    if let Some(size) =
                        self.runtime.stored_size(self.top(), &chunk.accesses[access as usize])
                    {
                        self.set_top(Value::count(size));
                        *next = done as usize;
                    }
                }
                I::Group(entity) => {
                    if !self
                        .runtime
                        .shape_of(self.top())
                        .is_some_and(|shape| shape.has_part(entity))
                    {
                        self.set_top(Value::Indeterminate);
                    }
                }
                I::Index => {
                    self.expect_operands(2);
                    let [.., container, index] = &mut self.stack[..] else { continue };
                    *container = self.runtime.index(container, index);
                    self.drop_top(1);
                }
                I::Conform(ty, 0) => {
                    self.expect_operands(1);
                    let [.., value] = &mut self.stack[..] else { continue };
                    self.runtime.conform_in_place(value, ty, &[])?;
                }
                I::Unary(UnaryOp::Not) => self.set_top(Value::logical(!self.top().truth())),
                I::Infix(op) => {
                    self.expect_operands(2);
                    let [.., left, right] = &mut self.stack[..] else { continue };
                    match quick_infix(op, left, right) {
                        Some(truth) => *left = Value::logical(truth),
                        None => *left = self.runtime.infix(op, std::mem::take(left), right)?,
                    }
                    self.drop_top(1);
                }
                I::CompareTo(op, number) => {
                    let order = compare_numbers(self.top(), &Value::integer(number));
                    self.set_top(Value::logical(
                        order.map_or(Logical::Unknown, |order| holds(op, order).into()),
                    ));
                }
                I::Builtin(Builtin::Exists) => self.set_top(Value::logical(self.top().exists())),
                I::Builtin(Builtin::SizeOf) => match self.top().elements() {
                    Some(elements) => self.set_top(Value::count(elements.len())),
                    None => self.set_top(Value::Indeterminate),
                },

                I::Call(body, count) => {
                    push_or_call!(self.invoke(body, count as usize, Keep::Call))
                }
                I::Constant(body) => push_or_call!(self.constant(body)),
                I::Return => return Ok(Stop::Returned),
                I::Statement => {
                    let (span, depth) = (chunk.spans[*next - 1], self.frames.len());
                    if let Some(hook) = &mut self.hook
                        && hook.statement(chunk, span, depth) == Flow::Pause
                    {
                        return Ok(Stop::Paused);
                    }
                }

                I::Jump(target) => {
                    self.check_budgets()?;
                    *next = target as usize;
                }
                I::JumpIfTrue(target) => jump!(target, if self.pop_condition()),
                I::JumpUnlessTrue(target) => jump!(target, if !self.pop_condition()),
                I::Decide(decisive, target) => {
                    let truth = self.top().truth();
                    self.set_top(Value::logical(truth));
                    jump!(target, if truth == decisive);
                }
                I::KeepIfExists(target) => {
                    self.expect_operands(1);
                    jump!(target, if self.stack.pop_if(|value| !value.exists()).is_none())
                }
                I::CounterStart(counter, exit) => {
                    jump!(exit, if !self.start_counter(base + counter.index()))
                }
                I::CounterNext(counter, top) => {
                    jump!(top, if self.advance_counter(base + counter.index())?)
                }
                I::QueryStart(tally, exit) => jump!(exit, if !self.start_query(tally)),
                I::QueryNext(variable, exit) => {
                    jump!(exit, if !self.advance_query(base + variable.index()))
                }
                I::QueryKeep(tally, top) => {
                    self.judge_element(tally)?;
                    *next = top as usize;
                }

                I::HasType(types) => {
                    let count =
                        self.runtime.count_types(self.top(), &chunk.type_lists[types as usize]);
                    self.set_top(Value::logical(count > 0));
                }
                I::LocalHasType(local, types) => {
                    let value = &self.stack[base + local.index()];
                    push!(Value::logical(
                        self.runtime.count_types(value, &chunk.type_lists[types as usize]) > 0
                    ));
                }
                I::CountTypes(types) => {
                    let count =
                        self.runtime.count_types(self.top(), &chunk.type_lists[types as usize]);
                    self.set_top(Value::count(count));
                }
                I::Recall(local, done) => {
                    if self.stack[base + local.index()].exists() {
                        push!(self.stack[base + local.index()].clone());
                        *next = done as usize;
                    }
                }
                I::RecallSite(site, done) => {
                    if let Some(kept) = self.recall_site(site) {
                        push!(kept);
                        *next = done as usize;
                    }
                }
                // Each evaluation of a constructor is another instance, so such a value is not kept.
                I::Remember(_) | I::RememberSite(_) if self.top().has_built() => {}
                I::Remember(local) => self.stack[base + local.index()] = self.top().clone(),
                I::RememberSite(site) => self.remember_site(site),
                I::StoreOuter(owner, local) => {
                    let value = self.pop();
                    if let Some(variable) = self.outer_variable(owner, local) {
                        *variable = value;
                    }
                }
                _ => push!(self.compute(chunk, *instruction)?),
            }
        }
    }

    /// Puts `changed` in place of `instance` in the variables of this frame and of that of `owner`.
    fn share(
        &mut self,
        instance: &Value,
        changed: Value,
        owner: Option<AlgorithmId>,
    ) -> Result<Value> {
        let Some((own, callers)) = self.frames.split_last() else { return Ok(changed) };
        let outer = owner.and_then(|_| callers.iter().rfind(|it| it.chunk.algorithm == owner));
        let outer = outer.map_or(0..0, |frame| frame.base..frame.base + frame.chunk.frame_size);
        let (below, above) = self.stack.split_at_mut(own.base);
        let variables = below[outer].iter_mut().chain(&mut above[..own.chunk.frame_size]);
        self.runtime.share(instance, &changed, variables)?;
        Ok(changed)
    }

    /// The instructions that only replace their operands by a result, and do enough work to be worth a call.
    #[inline(never)]
    fn compute(&mut self, chunk: &'p Chunk, instruction: Instruction) -> Result<Value> {
        use Instruction as I;
        Ok(match instruction {
            I::Users(_) | I::AllUsers | I::CountUsers(_) | I::CountAllUsers | I::HasRole(_) => {
                self.notify(|hook, _| hook.lookup());
                let target = self.pop();
                match instruction {
                    I::Users(role) => self.runtime.users(&target, Some(role)),
                    I::CountUsers(role) => {
                        Value::count(self.runtime.count_users(&target, Some(role)))
                    }
                    I::CountAllUsers => Value::count(self.runtime.count_users(&target, None)),
                    I::HasRole(attribute) => {
                        Value::logical(self.runtime.has_role(&target, attribute))
                    }
                    _ => self.runtime.users(&target, None),
                }
            }
            I::Binary(bits) => {
                Value::Binary(Text::new(&*chunk.texts[bits as usize], false), OptionalType::NONE)
            }
            I::Instance(number) => Value::Instance(
                self.runtime
                    .population
                    .exchange()
                    .find(number)
                    .ok_or(EvalErrorKind::NoSuchInstance(number))?,
            ),
            I::Unary(op) => {
                let operand = self.pop();
                self.runtime.unary(op, &operand)?
            }
            I::Builtin(builtin) => {
                if matches!(builtin, Builtin::UsedIn | Builtin::RolesOf) {
                    self.notify(|hook, _| hook.lookup());
                }
                let first = self.operands_start(builtin.arity());
                let result = self.runtime.builtin(builtin, &mut self.stack[first..])?;
                self.stack.truncate(first);
                result
            }
            I::LoadOuter(owner, local) => self.outer_variable(owner, local).cloned().into(),
            I::Extent(entity) => self.runtime.extent(entity),
            I::Stored(attribute) => {
                let instance = self.pop();
                let shape = self.runtime.shape_of(&instance);
                shape
                    .and_then(|shape| {
                        Some(self.runtime.stored(&instance, shape, shape.position(attribute)?))
                    })
                    .into()
            }
            I::Partial(entity) => {
                let instance = self.pop();
                self.runtime.partial(&instance, entity)?
            }
            I::Construct(entity, attributes) => {
                let attributes = &chunk.attribute_lists[attributes as usize];
                let values = self.stack.drain(self.operands_start(attributes.len())..);
                self.runtime.construct(entity, attributes.iter().copied().zip(values))?
            }
            I::Aggregate(repeats) => {
                let repeats = &chunk.repetitions[repeats as usize];
                let count =
                    repeats.len() + repeats.iter().filter(|&&is_repeated| is_repeated).count();
                self.runtime.initializer(repeats, self.stack.drain(self.operands_start(count)..))?
            }
            I::Slice => {
                let [container, first, last] = self.pop_all();
                self.runtime.slice(&container, &first, &last)
            }
            I::WithAttribute(access, owner) => {
                let [value, instance] = self.pop_all();
                let access = &chunk.accesses[access as usize];
                let changed = self.runtime.with_attribute(&instance, access, value)?;
                self.share(&instance, changed, owner)?
            }
            I::WithPart(entity, owner) => {
                let [part, instance] = self.pop_all();
                let changed = self.runtime.with_part(&instance, entity, &part)?;
                self.share(&instance, changed, owner)?
            }
            I::LocalUses(builtin, count) => {
                let operands = self.stack.split_off(self.operands_start(count as usize));
                self.runtime.local_uses(builtin, &operands)?
            }
            I::WithIndex => {
                let [index, value, container] = self.pop_all();
                self.runtime.with_index(container, &index, value)?
            }
            I::WithSlice => {
                let [first, last, value, container] = self.pop_all();
                self.runtime.with_slice(&container, &first, &last, &value)?
            }
            I::Conform(ty, count) => {
                let bounds = self.stack.split_off(self.operands_start(count as usize));
                let value = self.pop();
                self.runtime.conform(value, ty, &bounds)?
            }
            I::Interval(below, above) => {
                let operands: [Value; 3] = self.pop_all();
                Value::logical(self.runtime.interval(operands.each_ref(), below, above)?)
            }
            I::Filter(test) => {
                let source = self.pop();
                self.runtime.filter(source, &chunk.type_tests[test as usize])?
            }
            I::RecallPrefix(site, count) => self.recall_prefix(site, count),
            I::KeepPrefix(site, count) => {
                self.keep_prefix(site, count);
                Value::Indeterminate
            }
            I::Candidates(join) => {
                let [source, probe] = self.pop_all();
                self.candidates(chunk.joins[join as usize], source, &probe)?
            }
            I::Walk(walk) => self.walk(chunk.walks[walk as usize])?,
            I::Uncompiled => return Err(EvalErrorKind::Uncompiled(chunk.body).into()),
            other => unreachable!("the loop itself runs {other:?}"),
        })
    }
}
