use exprule_schema::{Code, ModuleId, lint_damaged};
use exprule_syntax::Severity;

use crate::support::{assert_lines, linked, show};

const PARTS: &str = "CONSTANT prefix : STRING := 'S.'; END_CONSTANT;
    TYPE side = ENUMERATION OF (left, right); END_TYPE;
    TYPE level = ENUMERATION OF (low, high); END_TYPE;
    TYPE label = STRING; END_TYPE;
    TYPE either = SELECT (part, label); END_TYPE;
    TYPE parts = SET OF part; END_TYPE;
    TYPE several = SELECT (parts, part); END_TYPE;
    ENTITY person; age : INTEGER; END_ENTITY;
    ENTITY part; owner : person; DERIVE mass : REAL := 1.0; INVERSE boxes : SET OF box FOR items; END_ENTITY;
    ENTITY bolt SUBTYPE OF (part); thread : REAL; END_ENTITY;
    FUNCTION is_a(x : GENERIC; kind : STRING) : LOGICAL; RETURN (kind IN TYPEOF(x)); END_FUNCTION;
    ENTITY box; name : label; hand : side; main : part; items : parts; any : either;
      some : several; grid : ARRAY [1:3] OF REAL;";

/// Lints the first schema of `text`.
#[track_caller]
fn check(text: &str, expected: &str) {
    let (schema, syntax_errors) = linked(text);
    let spans: Vec<_> = syntax_errors.iter().map(|error| error.span).collect();
    let found = lint_damaged(&schema, &[ModuleId::GOVERNING], &spans);
    for diagnostic in &found {
        assert_eq!(
            Code::WARNINGS.contains(&diagnostic.code),
            diagnostic.severity == Severity::Warning
        );
    }
    let syntax = syntax_errors.iter().map(|error| error.code.to_string());
    let lines: Vec<_> = syntax.chain(found.iter().map(|it| show(&schema, it))).collect();
    assert_lines(&lines, expected);
}

/// `rules` are those of the entity `box`.
#[track_caller]
fn check_rules(rules: &str, expected: &str) {
    check(&format!("{PARTS} WHERE {rules} END_ENTITY;"), expected);
}

#[track_caller]
fn check_algorithms(algorithms: &str, expected: &str) {
    check(&format!("{PARTS} END_ENTITY; {algorithms}"), expected);
}

#[test]
fn sound_rules_and_bent_typing_pass() {
    check_rules(
        "'s.Bolt' IN TYPEOF(main); prefix + 'BOLT' IN TYPEOF(any); 'STRING' IN TYPEOF(any);
         SIZEOF(USEDIN(main, '')) > 1; SIZEOF(USEDIN(SELF, 'S.BOLT.OWNER')) = 0;
         name <> 'file.txt'; name LIKE 'S.B'; 'S.BO' + name IN TYPEOF(main);
         main.thread > 1; any.thread > 1; any = 'text'; any :=: main; main\\bolt.owner.age > 1;
         SIZEOF(QUERY(p <* some | p.mass > 1)) = 0; SIZEOF(items + main - main) > 1;
         hand IN [left, side.right]; {0 < grid[1] <= 1}; name[1] = 'a'; SIZEOF(grid) = 3;",
        "",
    );
}

#[test]
fn type_strings_that_name_nothing() {
    check_rules(
        "'S.' + 'BLOT' IN TYPEOF(main);
         SIZEOF(['S.BOLT', 'BOLT'] * TYPEOF(main)) = 1;
         ['T.BOLT'] <= TYPEOF(main) + TYPEOF(any);
         TYPEOF(main) - 'S.BO LT' = ['S' + 'PART'];
         prefix + 'NUT' IN TYPEOF(main);
         is_a(main, 'S.RIVET');",
        "unknown-type «'S.' + 'BLOT'» 'S.BLOT' names no type: s neither declares nor imports `blot` [did you mean 'S.BOLT'?]
         unknown-type «'BOLT'» 'BOLT' names no type: it has no schema's name before it [did you mean 'S.BOLT'?]
         unknown-type «'T.BOLT'» 'T.BOLT' names no type: there is no schema `t` here [did you mean 'S.BOLT'?]
         unknown-type «'S.BO LT'» 'S.BO LT' names no type: it holds a blank [did you mean 'S.BOLT'?]
         unknown-type «'S' + 'PART'» 'SPART' names no type: it has no schema's name before it [did you mean 'S.PART'?]
         unknown-type «prefix + 'NUT'» 'S.NUT' names no type: s neither declares nor imports `nut`
         unknown-type «'S.RIVET'» 'S.RIVET' names no type: s neither declares nor imports `rivet`",
    );
}

#[test]
fn strings_are_followed_through_locals_and_reported_once() {
    check_algorithms(
        "FUNCTION f(x : part) : LOGICAL;
           LOCAL kind : STRING := 'S.NUT'; start : STRING := 'S.'; types : SET OF STRING := TYPEOF(x); END_LOCAL;
           RETURN ((kind IN types) OR (start + 'PIN' IN types) OR ('CLIP' IN types));
         END_FUNCTION;",
        "unknown-type «'S.NUT'» 'S.NUT' names no type: s neither declares nor imports `nut`
         unknown-type «start + 'PIN'» 'S.PIN' names no type: s neither declares nor imports `pin`
         unknown-type «'CLIP'» 'CLIP' names no type: it has no schema's name before it",
    );
}

#[test]
fn role_strings_that_name_nothing() {
    check_rules(
        "SIZEOF(USEDIN(main, 'S.BOX.ITEM')) = 1; SIZEOF(USEDIN(main, 'S.PART.MAIN')) = 1;
         SIZEOF(USEDIN(main, 'S.BOX')) = 1; SIZEOF(USEDIN(main, 'BOX.MAIN')) = 1;
         'S.PART.MASS' IN ROLESOF(main); 'S.PART.BOXES' IN ROLESOF(SELF); 'S.SIDE.LEFT' IN ROLESOF(SELF);",
        "unknown-role «'S.BOX.ITEM'» 'S.BOX.ITEM' names no role: box has no attribute `item` [did you mean 'S.BOX.ITEMS'?]
         unknown-role «'S.PART.MAIN'» 'S.PART.MAIN' names no role: part has no attribute `main` [did you mean 'S.BOX.MAIN'?]
         unknown-role «'S.BOX'» 'S.BOX' names no role: a role is written 'SCHEMA.ENTITY.ATTRIBUTE'
         unknown-role «'BOX.MAIN'» 'BOX.MAIN' names no role: it has no schema's name before it [did you mean 'S.BOX.MAIN'?]
         unknown-role «'S.PART.MASS'» 'S.PART.MASS' names no role: part.mass is a derived attribute, and only an explicit one uses an instance
         unknown-role «'S.PART.BOXES'» 'S.PART.BOXES' names no role: part.boxes is an inverse attribute, and only an explicit one uses an instance
         unknown-role «'S.SIDE.LEFT'» 'S.SIDE.LEFT' names no role: side is not an entity",
    );
}

#[test]
fn a_type_is_qualified_only_by_schemas_that_have_it() {
    check(
        "SCHEMA top; USE FROM base (part);
           ENTITY box; x : part; WHERE SIZEOF(['TOP.PART', 'BASE.BOLT', 'TOP.BOLT'] * TYPEOF(x)) = 1; END_ENTITY;
         END_SCHEMA;
         SCHEMA base; ENTITY part; WHERE not_linted: TRUE; END_ENTITY; ENTITY bolt SUBTYPE OF (part); END_ENTITY; END_SCHEMA;",
        "unknown-type «'TOP.BOLT'» 'TOP.BOLT' names no type: top neither declares nor imports `bolt` [did you mean 'BASE.BOLT'?]",
    );
}

#[test]
fn unfit_operands() {
    check_rules(
        "hand = 'left'; main <> 'bolt'; any = 1; hand = high; name IN items; main IN name;
         NOT name IN ['a']; name + 1 = 2; SIZEOF(main) = 1; SIZEOF(items);
         'S.BOLT' IN TYPEOF(items); is_a(main, 1); SIZEOF(QUERY(p <* items | p.mass)) = 0;
         SIZEOF(QUERY(x <* grid | x < 0)) = 0;",
        "unfit-types «hand = 'left'» comparing side with STRING is never TRUE or FALSE [did you mean the item `left`, without apostrophes?]
         unfit-types «main <> 'bolt'» comparing part with STRING is never TRUE or FALSE
         unfit-types «any = 1» comparing either with INTEGER is never TRUE or FALSE
         unfit-types «hand = high» `high` is not an item of side
         unfit-types «name IN items» label is never an element of parts
         unfit-types «name» IN takes an aggregate on its right, not label
         unfit-types «NOT name» NOT takes a LOGICAL, not label [NOT binds tighter than IN and `=`: write NOT (a IN b)]
         unfit-types «name + 1» `+` cannot combine label and INTEGER
         unfit-types «main» SIZEOF takes an aggregate, not part
         unfit-types «SIZEOF(items)» a rule must be LOGICAL, not INTEGER
         unfit-types «'S.BOLT' IN TYPEOF(items)» parts is never of type bolt
         unfit-types «1» `kind` is declared as STRING, not INTEGER
         unfit-types «p.mass» a condition must be LOGICAL, not REAL
         array-query-size «SIZEOF(QUERY(x <* grid | x < 0))» a QUERY of an ARRAY has the size of the array, whatever its condition [copy the elements to a LIST first, or count them in a REPEAT]",
    );
}

#[test]
fn attributes_that_the_type_cannot_have() {
    check_rules(
        "main.age > 1; items.mass > 1; EXISTS(any\\person);",
        "impossible-attribute «main.age» no part can have an attribute `age`, so this is always `?`
         impossible-attribute «items.mass» no parts can have an attribute `mass`, so this is always `?` [take one element of the aggregate, or QUERY it]
         impossible-attribute «any\\person» no either can be of type person, so this is always `?`",
    );
    check_algorithms(
        "ENTITY robot SUBTYPE OF (part, person); END_ENTITY;
         TYPE open = EXTENSIBLE SELECT (box); END_TYPE;
         FUNCTION f(x : part; y : open) : INTEGER; RETURN (x.age + y.age); END_FUNCTION;",
        "",
    );
}

#[test]
fn constant_rules() {
    check_rules(
        "a: TRUE; b: SIZEOF(items) >= 0; c: (name <> 'a') OR (name <> 'b'); d: main :<>: main;
         e: 'S.BOX' IN TYPEOF(SELF); f: prefix = 'x'; g: SIZEOF(QUERY(p <* items | FALSE)) = 0;
         h: SIZEOF(['S.BOLT'] * TYPEOF(main)) = 2; i: EXISTS(name) OR NOT EXISTS(name);
         j: TRUE AND (name = 'a'); k: SIZEOF(items) > 0; l: (name = 'a') OR (name = 'b');",
        "constant-rule «TRUE» box.a can never be FALSE, so it checks nothing
         constant-rule «SIZEOF(items) >= 0» box.b can never be FALSE, so it checks nothing
         constant-rule «(name <> 'a') OR (name <> 'b')» box.c can never be FALSE, so it checks nothing
         constant-rule «main :<>: main» box.d can never be TRUE
         constant-rule «'S.BOX' IN TYPEOF(SELF)» box.e can never be FALSE, so it checks nothing
         constant-rule «prefix = 'x'» box.f reads nothing of what it constrains, so its verdict is always the same
         constant-rule «SIZEOF(QUERY(p <* items | FALSE)) = 0» box.g can never be FALSE, so it checks nothing
         constant-rule «SIZEOF(['S.BOLT'] * TYPEOF(main)) = 2» box.h can never be TRUE
         constant-rule «EXISTS(name) OR NOT EXISTS(name)» box.i can never be FALSE, so it checks nothing",
    );
}

#[test]
fn locals_read_before_they_are_set() {
    check_algorithms(
        "FUNCTION f(n : INTEGER) : INTEGER; LOCAL all : SET OF INTEGER; early, other : INTEGER; END_LOCAL;
           REPEAT i := 1 TO n; IF i > 1 THEN all := all + i; END_IF; END_REPEAT;
           IF n > 1 THEN early := 1; RETURN (early); END_IF;
           RETURN (early + early);
         END_FUNCTION;
         RULE r FOR (box); LOCAL n : INTEGER; END_LOCAL; n := n + SIZEOF(box); WHERE n > 0; n < 9; END_RULE;",
        "unset-local «all» `all` is read before it is set, so it is `?` [an aggregate starts as `?`, not empty: declare it with `:= []`]
         unset-local «early» `early` is read before it is set, so it is `?` [give it a value in its declaration, with `:=`]
         unset-local «n» `n` is read before it is set, so it is `?` [give it a value in its declaration, with `:=`]",
    );
}

#[test]
fn locals_that_may_be_set_pass() {
    check_algorithms(
        "PROCEDURE fill(VAR x : INTEGER); x := 1; END_PROCEDURE;
         FUNCTION f(n : INTEGER) : INTEGER;
           PROCEDURE nested; outer := 1; END_PROCEDURE;
           LOCAL last, maybe, filled, outer, tested : INTEGER; cells : ARRAY [1:2] OF INTEGER; END_LOCAL;
           REPEAT i := 1 TO n; IF i > 1 THEN maybe := last; END_IF; last := i; END_REPEAT;
           cells[1] := NVL(tested, 0); fill(filled); nested;
           RETURN (maybe + filled + outer + cells[1]);
         END_FUNCTION;",
        "",
    );
}

#[test]
fn functions_that_can_end_without_a_value() {
    let help =
        "[the result is then `?`, which violates no rule; if that is meant, write RETURN (?)]";
    check_algorithms(
        "FUNCTION no_else(n : INTEGER) : INTEGER; IF n > 1 THEN RETURN (1); END_IF; END_FUNCTION;
         FUNCTION in_loop(n : INTEGER) : INTEGER; REPEAT i := 1 TO n; RETURN (1); END_REPEAT; END_FUNCTION;
         FUNCTION one_arm(x : side) : INTEGER; CASE x OF left : RETURN (1); END_CASE; END_FUNCTION;
         FUNCTION bare : INTEGER; RETURN; END_FUNCTION;
         FUNCTION all_arms(x : side) : INTEGER; CASE x OF left : RETURN (1); right : RETURN (?); END_CASE; END_FUNCTION;
         FUNCTION others(n : INTEGER) : INTEGER; CASE n OF 1 : RETURN (1); OTHERWISE : RETURN (2); END_CASE; END_FUNCTION;
         FUNCTION endless(n : INTEGER) : INTEGER; REPEAT WHILE TRUE; RETURN (n); END_REPEAT; END_FUNCTION;",
        &format!(
            "missing-return «no_else» `no_else` can end without RETURN {help}
             missing-return «in_loop» `in_loop` can end without RETURN {help}
             missing-return «one_arm» `one_arm` can end without RETURN {help}
             missing-return «RETURN;» this RETURN gives `bare` no value {help}"
        ),
    );
}

#[test]
fn a_missing_schema_is_reported_once_without_its_consequences() {
    check(
        "SCHEMA top; USE FROM gone (part); REFERENCE FROM gone (f); USE FROM middle (nut);
           ENTITY bolt SUBTYPE OF (part); size : REAL; head : haed; WHERE
             f(inherited) > SELF\\item.mass; 'TOP.PART' IN TYPEOF(head); sise > 0;
           END_ENTITY; END_SCHEMA;
         SCHEMA middle; USE FROM gone; USE FROM deeper; END_SCHEMA;",
        "missing-schema «gone» top imports the schema `gone`, which was not found [not on the shelf]
         missing-schema «deeper» middle imports the schema `deeper`, which was not found [not on the shelf]",
    );
    check(
        "SCHEMA top; USE FROM gone (part, f);
           ENTITY bolt SUBTYPE OF (part); size : REAL; head : nut; WHERE
             f(inherited) > SELF\\item.mass; 'TOP.PART' IN TYPEOF(head); sise > 0;
           END_ENTITY; END_SCHEMA;",
        "missing-schema «gone» top imports the schema `gone`, which was not found [not on the shelf]
         undeclared «nut» `nut` is not declared in top
         undeclared «sise» `sise` is not declared in top [did you mean `size`?]",
    );
}

#[test]
fn a_declaration_lost_to_a_syntax_error_is_not_missed() {
    check(
        "ENTITY part; size : REAL END_ENTITY;
         ENTITY box; main : part; lid : cover; WHERE main.size > 0; 'S.PART' IN TYPEOF(main); END_ENTITY;",
        "syntax
         undeclared «cover» `cover` is not declared in s",
    );
}

#[test]
fn circular_constants_end() {
    check(
        "CONSTANT a : STRING := b + b; b : STRING := a + a; END_CONSTANT;
         ENTITY e; x : e; WHERE a IN TYPEOF(x); END_ENTITY;",
        "circular «a» `a` is defined by itself (9.4)
         circular «b» `b` is defined by itself (9.4)",
    );
}
