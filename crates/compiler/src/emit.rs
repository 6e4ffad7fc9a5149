//! Turns a tree into instructions.

use exprule_schema::hir::{BodyKind, Literal, Local, Op, Repeat};
use exprule_schema::{BinaryOp, Builtin, Logical, Span};

use crate::tree::{Expr, Form, Pattern, Stmt, StmtKind, Unit, evaluation_order};
use crate::{Address, Chunk, Instruction, Tally};

pub(crate) fn chunk(unit: &Unit) -> Chunk {
    let chunk = Chunk {
        name: unit.body.name.clone(),
        body: unit.id,
        frame_size: unit.frame_size as usize,
        ..Chunk::default()
    };
    let mut emitter = Emitter { unit, chunk, loops: Vec::new() };
    emitter.block(&unit.statements);
    emitter.chunk
}

struct Emitter<'a> {
    unit: &'a Unit<'a>,
    chunk: Chunk,
    loops: Vec<OpenLoop>,
}

/// The jumps of a REPEAT that wait for their addresses.
#[derive(Default)]
struct OpenLoop {
    escapes: Vec<Address>,
    skips: Vec<Address>,
}

const PENDING: Address = Address::MAX;

fn enter<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}

impl Emitter<'_> {
    fn here(&self) -> Address {
        self.chunk.code.len() as Address
    }

    fn push(&mut self, instruction: Instruction, span: Span) -> Address {
        self.chunk.spans.push(span);
        enter(&mut self.chunk.code, instruction)
    }

    /// Points the jump at `jump` to the next instruction.
    fn land(&mut self, jump: Address) {
        use Instruction::*;
        let here = self.here();
        match &mut self.chunk.code[jump as usize] {
            Jump(target)
            | JumpIfTrue(target)
            | JumpUnlessTrue(target)
            | KeepIfExists(target)
            | StoredSize(_, target)
            | Decide(_, target) => *target = here,
            CounterStart(_, target)
            | QueryStart(_, target)
            | QueryNext(_, target)
            | Recall(_, target)
            | RecallSite(_, target) => *target = here,
            other => unreachable!("{other:?} does not jump forward"),
        }
    }

    fn block(&mut self, block: &[Stmt]) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Stmt) {
        let span = statement.span;
        if self.unit.program.options().statements && !statement.implicit {
            self.push(Instruction::Statement, span);
        }
        match &statement.kind {
            StmtKind::Assign(local, value) => {
                _ = self.consume(value, Instruction::Store(*local), span)
            }
            StmtKind::AssignOuter(owner, local, value) => {
                _ = self.consume(value, Instruction::StoreOuter(*owner, *local), span)
            }
            StmtKind::Return(value) => _ = self.consume(value, Instruction::Return, span),
            StmtKind::If(condition, then, otherwise) => {
                let mut to_end =
                    self.consume(condition, Instruction::JumpUnlessTrue(PENDING), span);
                self.block(then);
                if !otherwise.is_empty() {
                    let to_otherwise =
                        std::mem::replace(&mut to_end, self.push(Instruction::Jump(PENDING), span));
                    self.land(to_otherwise);
                    self.block(otherwise);
                }
                self.land(to_end);
            }
            StmtKind::Repeat(repeat) => self.repeat(repeat, span),
            StmtKind::Escape | StmtKind::Skip => {
                let jump = self.push(Instruction::Jump(PENDING), span);
                let open = self.loops.last_mut().expect("the resolver allows these only in a loop");
                if matches!(statement.kind, StmtKind::Escape) {
                    &mut open.escapes
                } else {
                    &mut open.skips
                }
                .push(jump);
            }
        }
    }

    fn consume(&mut self, value: &Expr, instruction: Instruction, span: Span) -> Address {
        self.expression(value);
        self.push(instruction, span)
    }

    fn repeat(&mut self, repeat: &Repeat<Form>, span: Span) {
        let mut exits = Vec::new();
        if let Some(counter) = &repeat.counter {
            [&counter.to, &counter.by, &counter.from]
                .into_iter()
                .for_each(|bound| self.expression(bound));
            exits.push(self.push(Instruction::CounterStart(counter.variable, PENDING), span));
        }
        let top = self.here();
        if let Some(condition) = &repeat.while_condition {
            exits.push(self.consume(
                condition,
                Instruction::JumpUnlessTrue(PENDING),
                condition.span,
            ));
        }
        self.loops.push(OpenLoop::default());
        self.block(&repeat.body);
        let open = self.loops.pop().unwrap_or_default();
        open.skips.into_iter().for_each(|skip| self.land(skip));
        if let Some(condition) = &repeat.until_condition {
            exits.push(self.consume(condition, Instruction::JumpIfTrue(PENDING), condition.span));
        }
        self.push(
            repeat.counter.as_ref().map_or(Instruction::Jump(top), |counter| {
                Instruction::CounterNext(counter.variable, top)
            }),
            span,
        );
        exits.into_iter().chain(open.escapes).for_each(|exit| self.land(exit));
        if repeat.counter.is_some() {
            self.push(Instruction::Pop, span);
            self.push(Instruction::Pop, span);
        }
    }

    fn expression(&mut self, expression: &Expr) {
        let span = expression.span;
        match (&expression.op, &expression.operands[..]) {
            (Form::Plain(Op::Infix(op @ (BinaryOp::And | BinaryOp::Or))), [left, right]) => {
                let decided = self.consume(
                    left,
                    Instruction::Decide(Logical::from(*op == BinaryOp::Or), PENDING),
                    span,
                );
                self.consume(right, Instruction::Infix(*op), span);
                self.land(decided);
            }
            (Form::Plain(Op::Builtin(Builtin::Nvl)), [value, substitute]) => {
                let exists = self.consume(value, Instruction::KeepIfExists(PENDING), span);
                self.expression(substitute);
                self.land(exists);
            }
            (Form::Plain(Op::Infix(op)), [left, right])
                if is_comparison(*op) && right.integer().is_some() =>
            {
                self.consume(
                    left,
                    Instruction::CompareTo(*op, right.integer().unwrap_or_default()),
                    span,
                );
            }
            (
                Form::Plain(Op::Attribute(access)),
                [Expr { op: Form::Plain(Op::Local(local)), .. }],
            ) => {
                let access = enter(&mut self.chunk.accesses, access.clone());
                self.push(Instruction::LocalAttribute(*local, access), span);
            }
            (Form::HasType(types), [Expr { op: Form::Plain(Op::Local(local)), .. }]) => {
                let types = enter(&mut self.chunk.type_lists, types.clone());
                self.push(Instruction::LocalHasType(*local, types), span);
            }
            (
                Form::Plain(Op::Builtin(size @ (Builtin::SizeOf | Builtin::HiIndex))),
                [
                    Expr {
                        op: Form::Plain(Op::Attribute(access)),
                        operands,
                        span: attribute_span,
                        ..
                    },
                ],
            ) if self.unit.program.options().optimize => {
                let access = enter(&mut self.chunk.accesses, access.clone());
                let known =
                    self.consume(&operands[0], Instruction::StoredSize(access, PENDING), span);
                self.push(Instruction::Attribute(access), *attribute_span);
                self.push(Instruction::Builtin(*size), span);
                self.land(known);
            }
            (Form::Plain(Op::Query(variable)), [source, condition]) => {
                self.query(*variable, Tally::Collect, source, condition, span)
            }
            (Form::Count(variable, limit), [source, condition]) => {
                self.query(*variable, Tally::CountTo(*limit), source, condition, span)
            }
            (Form::Once(local), [value]) => self.remembered(
                Instruction::Recall(*local, PENDING),
                value,
                Instruction::Remember(*local),
            ),
            (Form::Shared(site), [value]) => self.remembered(
                Instruction::RecallSite(*site, PENDING),
                value,
                Instruction::RememberSite(*site),
            ),
            (Form::Afresh(locals), [value]) => {
                locals.iter().for_each(|&local| _ = self.push(Instruction::Unset(local), span));
                self.expression(value);
            }
            (op, operands) => {
                evaluation_order(expression)
                    .for_each(|position| self.expression(&operands[position]));
                let instruction = self.instruction(op, operands);
                self.push(instruction, span);
            }
        }
    }

    fn remembered(&mut self, recall: Instruction, value: &Expr, remember: Instruction) {
        let known = self.push(recall, value.span);
        self.consume(value, remember, value.span);
        self.land(known);
    }

    fn query(
        &mut self,
        variable: Local,
        tally: Tally,
        source: &Expr,
        condition: &Expr,
        span: Span,
    ) {
        let start = self.consume(source, Instruction::QueryStart(tally, PENDING), span);
        let next = self.push(Instruction::QueryNext(variable, PENDING), span);
        self.consume(condition, Instruction::QueryKeep(tally, next), span);
        self.land(start);
        self.land(next);
    }

    /// The instruction of a form that evaluates all its operands and then acts on them.
    fn instruction(&mut self, form: &Form, operands: &[Expr]) -> Instruction {
        let (chunk, operand_count) = (&mut self.chunk, operands.len() as u32);
        match form {
            Form::Plain(op) => self.plain_instruction(op, operands),
            Form::Take(local) => Instruction::Take(*local),
            Form::HasType(types) => {
                Instruction::HasType(enter(&mut chunk.type_lists, types.clone()))
            }
            Form::CountTypes(types) => {
                Instruction::CountTypes(enter(&mut chunk.type_lists, types.clone()))
            }
            Form::Filter(test) => Instruction::Filter(enter(&mut chunk.type_tests, test.clone())),
            Form::HasRole(attribute) => Instruction::HasRole(*attribute),
            Form::Users(role) => role.map_or(Instruction::AllUsers, Instruction::Users),
            Form::CountUsers(role) => {
                role.map_or(Instruction::CountAllUsers, Instruction::CountUsers)
            }
            Form::RecallPrefix(site) => Instruction::RecallPrefix(*site, operand_count),
            Form::KeepPrefix(site) => Instruction::KeepPrefix(*site, operand_count),
            Form::Candidates(join) => Instruction::Candidates(enter(&mut chunk.joins, *join)),
            Form::Walk(walk) => Instruction::Walk(enter(&mut chunk.walks, *walk)),
            Form::Count(..) | Form::Once(_) | Form::Afresh(_) | Form::Shared(_) => {
                unreachable!("{form:?} has its own control flow")
            }
        }
    }

    fn plain_instruction(&mut self, op: &Op, operands: &[Expr]) -> Instruction {
        let (chunk, unit, operand_count) = (&mut self.chunk, self.unit, operands.len() as u32);
        let owner = || match operands[0].root().op {
            Form::Plain(Op::Outer(owner, _)) => Some(owner),
            _ => None,
        };
        match op {
            Op::Literal(Literal::Indeterminate) => Instruction::Indeterminate,
            Op::Literal(Literal::Logical(value)) => Instruction::Logical(*value),
            Op::Literal(Literal::Integer(value)) => Instruction::Integer(*value),
            Op::Literal(Literal::Real(value)) => Instruction::Real(*value),
            Op::Literal(Literal::String(text)) => {
                Instruction::Text(unit.new_site(), enter(&mut chunk.texts, text.clone()))
            }
            Op::Literal(Literal::Binary(bits)) => {
                Instruction::Binary(enter(&mut chunk.texts, bits.clone()))
            }
            Op::Literal(Literal::Enumeration(item, owner)) => {
                Instruction::Enumeration(*item, (*owner).into())
            }
            Op::Instance(number) => Instruction::Instance(*number),
            Op::Local(local) => Instruction::Load(*local),
            Op::Outer(owner, local) => Instruction::LoadOuter(*owner, *local),
            Op::Extent(entity) => Instruction::Extent(*entity),
            Op::Call(body)
                if operand_count == 0
                    && matches!(self.unit.schema.body(*body).kind, BodyKind::Constant(_)) =>
            {
                Instruction::Constant(*body)
            }
            Op::Call(body) => Instruction::Call(*body, operand_count),
            Op::Builtin(builtin) => Instruction::Builtin(*builtin),
            Op::Construct(entity, attributes) => Instruction::Construct(
                *entity,
                enter(&mut chunk.attribute_lists, attributes.clone()),
            ),
            Op::Attribute(access) => {
                Instruction::Attribute(enter(&mut chunk.accesses, access.clone()))
            }
            Op::Stored(attribute) => Instruction::Stored(*attribute),
            Op::Group(entity) => Instruction::Group(*entity),
            Op::Partial(entity) => Instruction::Partial(*entity),
            Op::Index => Instruction::Index,
            Op::Slice => Instruction::Slice,
            Op::Unary(op) => Instruction::Unary(*op),
            Op::Infix(op) => Instruction::Infix(*op),
            Op::Interval(low, high) => Instruction::Interval(*low, *high),
            Op::Aggregate(repeats) => {
                Instruction::Aggregate(enter(&mut chunk.repetitions, repeats.clone()))
            }
            Op::Conform(ty) => Instruction::Conform(*ty, operand_count - 1),
            Op::WithAttribute(access) => {
                Instruction::WithAttribute(enter(&mut chunk.accesses, access.clone()), owner())
            }
            Op::WithPart(entity) => Instruction::WithPart(*entity, owner()),
            Op::LocalUses(builtin) => Instruction::LocalUses(*builtin, operand_count),
            Op::WithIndex => Instruction::WithIndex,
            Op::WithSlice => Instruction::WithSlice,
            Op::Query(_) => unreachable!("a query has its own control flow"),
        }
    }
}

pub(crate) fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(op, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
}
