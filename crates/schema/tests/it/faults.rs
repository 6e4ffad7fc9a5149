use crate::support::check;

#[test]
fn faults_of_declarations() {
    check(
        "TYPE label = STRING; END_TYPE; ENTITY label; END_ENTITY;
         TYPE choice = SELECT (lable, f); END_TYPE;
         TYPE more = ENUMERATION BASED_ON choice WITH (x); END_TYPE;
         FUNCTION f : INTEGER; RETURN (1); END_FUNCTION;
         ENTITY a SUBTYPE OF (choice); size : REAL; size : INTEGER;
           WHERE wr1: size > 0; wr1: size < 9; END_ENTITY;
         ENTITY b; SELF\\a.size : INTEGER; END_ENTITY;
         ENTITY c SUBTYPE OF (a); SELF\\a.sise : INTEGER;
           INVERSE users : a FOR owner; texts : choice FOR size; UNIQUE ur1: width; END_ENTITY;",
        "! duplicate «label» `label` is declared twice
         ! undeclared «lable» `lable` is not declared in s [did you mean `label`?]
         ! wrong-kind «f» `f` is not a type
         ! wrong-kind «choice» `choice` is another kind of type, and cannot be extended here
         ! wrong-kind «choice» `choice` is not an entity
         ! duplicate «size» the attribute `size` is declared twice
         ! duplicate-label «wr1» two rules are labelled `wr1`
         ! not-a-supertype «a» `a` is not a supertype of b
         ! unknown-attribute «sise» a has no attribute `sise` [did you mean `size`?]
         ! unknown-attribute «owner» a has no attribute `owner`
         ! wrong-kind «choice» an inverse attribute is an entity, or a SET or BAG of one
         ! unknown-attribute «width» c has no attribute `width`",
    );
}

#[test]
fn faults_of_expressions() {
    check(
        "TYPE side = ENUMERATION OF (left, right); END_TYPE;
         ENTITY a; size : REAL; hand : side; WHERE
           wr1: sise > 0; wr2: hand = side.rigth; wr3: SELF.sise > 0; wr4: any(1).sise > 0;
           wr5: SIZOEF([]) = 0; wr6: any(1, 2); wr7: ABS(1, 2) > 0; wr8: a(1) = SELF;
           wr9: side; wr10: EXISTS(SELF\\side);
         END_ENTITY;
         FUNCTION any(x : GENERIC) : GENERIC; RETURN (SELF); END_FUNCTION;",
        "! undeclared «sise» `sise` is not declared in s [did you mean `size`?]
         ! undeclared «rigth» `rigth` is not an item of side [did you mean `right`?]
         ! unknown-attribute «sise» a has no attribute `sise` [did you mean `size`?]
         ! unknown-attribute «sise» no entity has an attribute `sise` [did you mean `size`?]
         ! undeclared «SIZOEF» `sizoef` is not declared in s [did you mean `sizeof`?]
         ! argument-count «any» `any` takes 1 argument, not 2
         ! argument-count «ABS» `abs` takes 1 argument, not 2
         ! argument-count «a» `a` takes 2 arguments, not 1
         ! wrong-kind «side» `side` is not a value
         ! wrong-kind «side» `side` is not an entity
         ! no-self «(SELF)» SELF has a meaning only in an entity or a type",
    );
}

#[test]
fn faults_of_statements() {
    check(
        "CONSTANT limit : INTEGER := 1; END_CONSTANT; ENTITY a; END_ENTITY;
         PROCEDURE p; limit := 2; ESCAPE; a(1); RETURN (1); END_PROCEDURE;
         RULE r FOR (a); RETURN; WHERE wr1: SIZEOF(a) = 1; END_RULE;",
        "! not-a-variable «limit» only a variable or a part of one can be assigned to
         ! outside-repeat «ESCAPE;» ESCAPE and SKIP have a meaning only inside REPEAT
         ! wrong-kind «a» `a` is not a procedure
         ! misplaced-return «RETURN (1);» a procedure returns no value
         ! misplaced-return «RETURN;» a rule has no RETURN",
    );
}

#[test]
fn declarations_past_a_limit_are_errors() {
    let arms: String = (0..=10_000).map(|label| format!("{label} : n := 0;")).collect();
    check(
        &format!("PROCEDURE p(n : INTEGER); CASE n OF {arms} END_CASE; END_PROCEDURE;"),
        "! too-large «n := 0;» a CASE has more than 10000 labels",
    );
    let link = |n: u32| format!("ENTITY e{} SUBTYPE OF (e{n}); END_ENTITY;", n + 1);
    check(
        &format!("ENTITY e0; END_ENTITY; {}", (0..=2000).map(link).collect::<String>()),
        "! circular «e2001» `e2001` has more than 2000 supertypes",
    );
}
