//! A debug build catches bytecode that takes more operands than it has pushed.

use exprule_compiler::{Chunk, Instruction};
use exprule_vm::{Budgets, Machine};

use crate::support;

#[test]
#[should_panic(expected = "fewer than 1 operands")]
fn an_instruction_cannot_pop_a_variable() {
    let schema = support::link("SCHEMA s; END_SCHEMA;");
    let population = support::bind(&schema, support::file("S", "").as_bytes());
    let [program, _] = support::programs(&schema);
    let code = vec![Instruction::Pop, Instruction::Indeterminate, Instruction::Return];
    let chunk =
        Chunk { frame_size: 1, code, spans: vec![Default::default(); 3], ..Chunk::default() };
    let _ = Machine::new(&program, &population, Budgets::default()).run(&chunk, &[]);
}
