//! Ends a counted loop whose turns do not depend on the counter, once a turn has changed nothing.
//!
//! ```express
//! REPEAT i := 1 TO SIZEOF(x.kids) WHILE fine;   -- takes one turn, or two
//!   fine := SIZEOF(QUERY(k <* x.kids | k.n < 0)) = 0;
//! END_REPEAT;
//! ```

use exprule_schema::hir::Literal;

use crate::flow;
use crate::tree::{Form, Pattern, StmtKind, Unit, implicit, literal, local, node};

pub(super) fn run(unit: &mut Unit) {
    unit.for_each_loop(&mut |unit, repeat, span| {
        let Some(counter) = repeat.counter.as_ref().map(|counter| counter.variable) else {
            return Vec::new();
        };
        if flow::reads(&repeat.body, counter)
            || flow::conditions(repeat).any(|it| it.reads(&|read| read == counter))
            || flow::assigned(&repeat.body).contains(&counter)
            || flow::changes_instance(&repeat.body)
        {
            return Vec::new();
        }
        let (has_run, carried) = (unit.new_local(), flow::carried(repeat));
        unit.frame_size += carried.len() as u32;
        let values = carried.into_iter().map(|variable| local(variable, span)).collect();
        let is_settled = node(Form::Unchanged(has_run), values, span);
        let end = StmtKind::If(is_settled, vec![implicit(StmtKind::Escape, span)], Vec::new());
        repeat.body.insert(0, implicit(end, span));
        vec![implicit(StmtKind::Assign(has_run, literal(Literal::Indeterminate, span)), span)]
    });
}
