use crate::support::check;

fn subtypes(names: &[&str]) -> String {
    names.iter().map(|name| format!("ENTITY {name} SUBTYPE OF (p); END_ENTITY;")).collect()
}

#[test]
fn supertype_expressions_limit_combinations() {
    check(
        &format!(
            "ENTITY p ABSTRACT SUPERTYPE OF (ONEOF (a, b) ANDOR (c AND ONEOF (d, e))); END_ENTITY;
             ENTITY alone; END_ENTITY; {}",
            subtypes(&["a", "b", "c", "d", "e", "free"])
        ),
        "combine p => p is abstract: an instance must also be of one of its subtypes
         combine a => -
         combine a+free => -
         combine a+c+d => -
         combine a+b => a and b exclude one another (ONEOF)
         combine c => c must be combined with d or e (AND)
         combine c+d+e => d and e exclude one another (ONEOF)
         combine alone+a => alone and a have no supertype or subtype in common",
    );
}

#[test]
fn a_subtype_constraint_reaches_an_entity_of_another_schema() {
    check(
        &format!(
            "SCHEMA top; USE FROM base;
               SUBTYPE_CONSTRAINT cover FOR p; TOTAL_OVER (a, b); ONEOF (b, c); END_SUBTYPE_CONSTRAINT;
             END_SCHEMA; SCHEMA base; ENTITY p; END_ENTITY; {} END_SCHEMA;",
            subtypes(&["a", "b", "c"])
        ),
        "combine a+b => -
         combine a+c => -
         combine c => every p must also be one of a, b (TOTAL_OVER)
         combine b+c => b and c exclude one another (ONEOF)",
    );
}

#[test]
fn attributes_are_inherited_once_in_the_order_of_the_supertypes() {
    check(
        "ENTITY d SUBTYPE OF (c, b); w : REAL; END_ENTITY;
         ENTITY a; x : REAL; DERIVE twice : REAL := 2 * x; END_ENTITY;
         ENTITY b SUBTYPE OF (a); y : OPTIONAL d; END_ENTITY;
         ENTITY c SUBTYPE OF (a); z : LIST [1:x] OF REAL; INVERSE users : SET OF b FOR y; END_ENTITY;",
        "slots d => a.x: REAL, c.z: bounded LIST [1:x] OF REAL, b.y: OPTIONAL d, d.w: REAL, a.twice: derived REAL, c.users: inverse SET OF b",
    );
}

#[test]
fn a_redeclaration_keeps_its_slot() {
    check(
        "ENTITY a; x : OPTIONAL NUMBER; END_ENTITY;
         ENTITY b SUBTYPE OF (a); SELF\\a.x RENAMED count : INTEGER; WHERE wr1: count > 0; END_ENTITY;
         ENTITY c SUBTYPE OF (a); DERIVE SELF\\a.x : INTEGER := 1; END_ENTITY;
         ENTITY d SUBTYPE OF (b); DERIVE SELF\\b.count : INTEGER := 2; END_ENTITY;",
        "slots a => a.x: OPTIONAL NUMBER
         slots b => a.x: INTEGER
         slots c => a.x: derived INTEGER
         slots b+c => a.x: derived INTEGER
         slots d => a.x: derived INTEGER
         role S.B.COUNT => b by a.x
         role S.A.COUNT => -",
    );
}

#[test]
fn typeof_holds_the_chain_of_types_and_every_select_that_admits_the_value() {
    check(
        "TYPE distance = REAL; END_TYPE; TYPE radius = distance; END_TYPE;
         TYPE inner = SELECT (distance, a); END_TYPE; TYPE outer = SELECT (inner); END_TYPE;
         TYPE narrow = inner; END_TYPE; TYPE only_b = SELECT (b); END_TYPE;
         ENTITY a; END_ENTITY; ENTITY b SUBTYPE OF (a); END_ENTITY;",
        "typeof radius => S.DISTANCE, S.INNER, S.NARROW, S.OUTER, S.RADIUS
         typeof a => S.A, S.INNER, S.NARROW, S.OUTER
         typeof b => S.A, S.B, S.INNER, S.NARROW, S.ONLY_B, S.OUTER
         type real => REAL",
    );
}

#[test]
fn circular_declarations_are_errors_and_leave_a_usable_schema() {
    check(
        "TYPE t = u; END_TYPE; TYPE u = t; END_TYPE;
         TYPE grown = EXTENSIBLE SELECT BASED_ON grown WITH (a); END_TYPE;
         TYPE nested = SELECT (nested, a); END_TYPE; TYPE tree = LIST OF tree; END_TYPE;
         ENTITY a SUBTYPE OF (b); x : t; y : tree; WHERE wr1: x > y[1]; END_ENTITY;
         ENTITY b SUBTYPE OF (a); END_ENTITY;",
        "! circular «t» `t` is defined by itself
         ! circular «grown» `grown` is defined by itself
         ! circular «b» `b` is its own supertype
         slots a => a.x: t, a.y: tree
         typeof a => S.A, S.B, S.GROWN, S.NESTED",
    );
}
