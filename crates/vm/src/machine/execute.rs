//! The instruction loop.

use exprule_compiler::{Chunk, Instruction, OptionalType};
use exprule_schema::{BinaryOp, Builtin, Logical};

use super::{Keep, Machine, Outcome};
use crate::identity::compare_numbers;
use crate::ops::holds;
use crate::{FaultKind, Flow, Hook, Result, Text, Value};

/// Why a frame stopped running.
enum Stop {
    Called,
    Returned(Value),
    Paused,
}

impl<'p, H: Hook> Machine<'p, H> {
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
                Stop::Returned(value) => {
                    let flow = self.hook.returns(chunk, &value);
                    self.pop_frame(&value);
                    if depth == floor {
                        return Ok(Outcome::Done(value));
                    }
                    self.stack.push(value);
                    if flow == Flow::Pause {
                        return Ok(Outcome::Paused);
                    }
                }
            }
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or_default()
    }

    /// The operands of an instruction, in the order that they were pushed.
    #[inline]
    fn pop_all<const N: usize>(&mut self) -> [Value; N] {
        let mut operands = std::array::from_fn(|_| self.pop());
        operands.reverse();
        operands
    }

    #[inline]
    fn top(&self) -> &Value {
        self.stack.last().unwrap_or(&Value::Indeterminate)
    }

    #[inline(always)]
    fn run_frame(&mut self, chunk: &'p Chunk, base: usize, next: &mut usize) -> Result<Stop> {
        use Instruction as I;
        macro_rules! known_or_call {
            ($result:expr) => {
                match $result? {
                    Some(value) => value,
                    None => return Ok(Stop::Called),
                }
            };
        }
        macro_rules! go_on {
            () => {
                continue
            };
            ($target:expr, if $condition:expr) => {{
                if $condition {
                    *next = $target as usize;
                }
                continue;
            }};
        }
        loop {
            let instruction = &chunk.code[*next];
            *next += 1;
            self.runtime.steps += 1;
            let result = match *instruction {
                I::Indeterminate => Value::Indeterminate,
                I::Logical(value) => Value::logical(value),
                I::Integer(value) => Value::integer(value),
                I::Real(value) => Value::real(value),
                I::Enumeration(item, tag) => Value::Enumeration(item, tag),
                I::Text(site, text) => {
                    let kept = self.site(site);
                    if !kept.exists() {
                        *kept = Value::text(&*chunk.texts[text as usize]);
                    }
                    kept.clone()
                }

                I::Load(local) => self.stack[base + local.index()].clone(),
                I::Take(local) => std::mem::take(&mut self.stack[base + local.index()]),
                I::Store(local) => {
                    self.stack[base + local.index()] = self.pop();
                    go_on!()
                }
                I::Unset(local) => {
                    self.stack[base + local.index()] = Value::Indeterminate;
                    go_on!()
                }
                I::Pop => {
                    self.pop();
                    go_on!()
                }

                I::Attribute(access) => {
                    let instance = self.pop();
                    known_or_call!(self.read_attribute(instance, &chunk.accesses[access as usize]))
                }
                I::LocalAttribute(local, access) => {
                    let instance = self.stack[base + local.index()].clone();
                    known_or_call!(self.read_attribute(instance, &chunk.accesses[access as usize]))
                }
                I::Group(entity) => {
                    if self.runtime.shape_of(self.top()).is_some_and(|shape| shape.has_part(entity))
                    {
                        go_on!()
                    }
                    self.pop();
                    Value::Indeterminate
                }
                I::Index => {
                    let [container, index] = self.pop_all();
                    self.runtime.index(&container, &index)
                }
                I::Conform(ty, 0) => {
                    if let Some(value) = self.stack.last_mut() {
                        self.runtime.conform_in_place(value, ty, &[])?;
                    }
                    go_on!()
                }
                I::Unary(op) => {
                    let operand = self.pop();
                    self.runtime.unary(op, &operand)?
                }
                I::Infix(BinaryOp::And) => {
                    Value::logical(self.pop().truth().min(self.pop().truth()))
                }
                I::Infix(BinaryOp::Or) => {
                    Value::logical(self.pop().truth().max(self.pop().truth()))
                }
                I::Infix(op) => {
                    let [left, right] = self.pop_all();
                    self.runtime.infix(op, left, &right)?
                }
                I::CompareTo(op, number) => {
                    let order = compare_numbers(&self.pop(), &Value::integer(number));
                    Value::logical(order.map_or(Logical::Unknown, |order| holds(op, order).into()))
                }
                I::Builtin(Builtin::Exists) => Value::logical(self.pop().exists()),
                I::Builtin(Builtin::SizeOf) => {
                    self.pop().elements().map(|elements| Value::count(elements.len())).into()
                }
                I::Builtin(builtin) => {
                    if matches!(builtin, Builtin::UsedIn | Builtin::RolesOf) {
                        self.hook.lookup();
                    }
                    let first = self.stack.len() - builtin.arity();
                    let result = self.runtime.builtin(builtin, &mut self.stack[first..])?;
                    self.stack.truncate(first);
                    result
                }

                I::Call(body, count) => {
                    known_or_call!(self.invoke(body, count as usize, Keep::Call))
                }
                I::Constant(body) => known_or_call!(self.constant(body)),
                I::Return => return Ok(Stop::Returned(self.pop())),
                I::Statement => {
                    match self.hook.statement(chunk, chunk.spans[*next - 1], self.frames.len()) {
                        Flow::Continue => go_on!(),
                        Flow::Pause => return Ok(Stop::Paused),
                    }
                }

                I::Jump(target) => {
                    self.check_budgets()?;
                    go_on!(target, if true)
                }
                I::JumpIfTrue(target) => go_on!(target, if self.pop().is_true()),
                I::JumpUnlessTrue(target) => go_on!(target, if !self.pop().is_true()),
                I::Decide(decisive, target) => {
                    let truth = self.pop().truth();
                    if truth == decisive {
                        *next = target as usize;
                    }
                    Value::logical(truth)
                }
                I::KeepIfExists(target) => {
                    go_on!(target, if self.stack.pop_if(|value| !value.exists()).is_none())
                }
                I::CounterStart(counter, exit) => {
                    go_on!(exit, if !self.start_counter(base + counter.index()))
                }
                I::CounterNext(counter, top) => {
                    go_on!(top, if self.advance_counter(base + counter.index())?)
                }
                I::QueryStart(tally, exit) => go_on!(exit, if !self.start_query(tally)),
                I::QueryNext(variable, exit) => {
                    go_on!(exit, if !self.advance_query(base + variable.index()))
                }
                I::QueryKeep(tally, top) => {
                    self.judge_element(tally)?;
                    go_on!(top, if true)
                }

                I::HasType(types) => {
                    let value = self.pop();
                    Value::logical(
                        self.runtime.count_types(&value, &chunk.type_lists[types as usize]) > 0,
                    )
                }
                I::CountTypes(types) => {
                    let value = self.pop();
                    Value::count(
                        self.runtime.count_types(&value, &chunk.type_lists[types as usize]),
                    )
                }
                I::Recall(local, done) => match &self.stack[base + local.index()] {
                    Value::Indeterminate => go_on!(),
                    known => {
                        *next = done as usize;
                        known.clone()
                    }
                },
                I::RecallSite(site, done) => match self.site(site) {
                    Value::Indeterminate => go_on!(),
                    known => {
                        *next = done as usize;
                        known.clone()
                    }
                },
                // Each evaluation of a constructor is another instance, so such a value is not kept.
                I::Remember(_) | I::RememberSite(_) if self.top().has_built() => go_on!(),
                I::Remember(local) => {
                    self.stack[base + local.index()] = self.top().clone();
                    go_on!()
                }
                I::RememberSite(site) => {
                    *self.site(site) = self.top().clone();
                    go_on!()
                }
                I::StoreOuter(owner, local) => {
                    let value = self.pop();
                    if let Some(variable) = self.outer_variable(owner, local) {
                        *variable = value;
                    }
                    go_on!()
                }
                _ => self.compute(chunk, *instruction)?,
            };
            self.stack.push(result);
        }
    }

    /// The instructions that only replace their operands by a result, and do enough work to be worth a call.
    #[inline(never)]
    fn compute(&mut self, chunk: &'p Chunk, instruction: Instruction) -> Result<Value> {
        use Instruction as I;
        Ok(match instruction {
            I::Users(_) | I::AllUsers | I::CountUsers(_) | I::CountAllUsers | I::HasRole(_) => {
                self.hook.lookup();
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
                    .ok_or(FaultKind::NoSuchInstance(number))?,
            ),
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
                let values = self.stack.drain(self.stack.len() - attributes.len()..);
                self.runtime.construct(entity, attributes.iter().copied().zip(values))?
            }
            I::Aggregate(repeats) => {
                let repeats = &chunk.repetitions[repeats as usize];
                let count =
                    repeats.len() + repeats.iter().filter(|&&is_repeated| is_repeated).count();
                self.runtime.initializer(repeats, self.stack.drain(self.stack.len() - count..))?
            }
            I::Slice => {
                let [container, first, last] = self.pop_all();
                self.runtime.slice(&container, &first, &last)
            }
            I::WithAttribute(access) => {
                let [value, instance] = self.pop_all();
                self.runtime.with_attribute(&instance, &chunk.accesses[access as usize], value)?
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
                let bounds = self.stack.split_off(self.stack.len() - count as usize);
                let value = self.pop();
                self.runtime.conform(value, ty, &bounds)?
            }
            I::Interval(below, above) => {
                let operands: [Value; 3] = self.pop_all();
                Value::logical(self.runtime.interval(operands.each_ref(), below, above)?)
            }
            I::Candidates(join) => {
                let [source, probe] = self.pop_all();
                self.candidates(chunk.joins[join as usize], source, &probe)?
            }
            I::Walk(walk) => self.walk(chunk.walks[walk as usize])?,
            I::Uncompiled => return Err(FaultKind::Uncompiled(chunk.body).into()),
            other => unreachable!("the loop itself runs {other:?}"),
        })
    }
}
