//! The bytecode of one small example for each pass. `INSTA_UPDATE=always` rewrites the listings.

use crate::support;

const DECLARATIONS: &str = "SCHEMA s; CONSTANT prefix : STRING := 'S.'; END_CONSTANT; \
    ENTITY node; n : INTEGER; kids : SET OF node; END_ENTITY; ENTITY leaf SUBTYPE OF (node); END_ENTITY; \
    ENTITY link; target : node; weight : INTEGER; END_ENTITY;";

/// Lists the last function of `functions`, whose first line is line 2.
fn listing(functions: &str) -> String {
    let schema = support::link(&format!("{DECLARATIONS}\n{functions} END_SCHEMA;"));
    let body = schema.algorithms.last().unwrap().body;
    let [plain, optimised] =
        support::programs(&schema).map(|program| program.listing(program.chunk(body), None));
    assert_ne!(plain, optimised);
    format!("{functions}\n\n{optimised}")
}

macro_rules! listings {
    ($($name:ident: $functions:expr,)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(listing($functions));
            });
        }
    )*};
}

const CLOSURE: &str = "FUNCTION below(x : node; seen : SET OF node) : SET OF node;
  LOCAL found : SET OF node := []; END_LOCAL;
  REPEAT i := 1 TO SIZEOF(x.kids);
    IF NOT (x.kids[i] IN seen + x) THEN found := found + x.kids[i] + below(x.kids[i], seen + x); END_IF;
  END_REPEAT;
  RETURN (found);
END_FUNCTION;";

listings! {
    fold: "FUNCTION f : STRING; RETURN (prefix + 'NODE' + '.N'); END_FUNCTION;",
    reflection: "FUNCTION f(x : node) : LOGICAL;
  RETURN (('S.LEAF' IN TYPEOF(x)) OR ('S.NODE' IN TYPEOF(x))
    OR (SIZEOF(['S.LEAF', 'S.NODE'] * TYPEOF(x)) = SIZEOF(USEDIN(x, 'S.NODE.KIDS')))
    OR ('S.NODE.KIDS' IN ROLESOF(x)));
END_FUNCTION;",
    count: "FUNCTION f(x : node) : LOGICAL; RETURN (SIZEOF(QUERY(k <* x.kids | k.n > 0)) = 0); END_FUNCTION;",
    sieve: "FUNCTION f(x : node) : GENERIC; RETURN (QUERY(k <* x.kids | NOT ('S.LEAF' IN TYPEOF(k)))); END_FUNCTION;",
    copies: "FUNCTION to_set(all : BAG OF GENERIC) : SET OF GENERIC;
  LOCAL kept : SET OF GENERIC := []; END_LOCAL;
  REPEAT i := 1 TO SIZEOF(all); kept := kept + all[i]; END_REPEAT;
  RETURN (kept);
END_FUNCTION;
FUNCTION f(x : node) : GENERIC; RETURN (to_set(USEDIN(x, ''))); END_FUNCTION;",
    hoist: "FUNCTION f(x : node) : GENERIC; RETURN (QUERY(k <* x.kids | k.n + x.n IN [1, 2])); END_FUNCTION;",
    moves: "FUNCTION f(x : node; all : GENERIC) : GENERIC; all := all + x; RETURN (all); END_FUNCTION;",
    join: "FUNCTION f(x : node; all : GENERIC) : GENERIC; RETURN (QUERY(k <* all | x IN k.kids)); END_FUNCTION;",
    join_turns: "FUNCTION f(x : node; all : GENERIC) : BOOLEAN;
  REPEAT i := 1 TO SIZEOF(all); IF all[i].n = x.n + 1 THEN RETURN (FALSE); END_IF; END_REPEAT;
  RETURN (TRUE);
END_FUNCTION;",
    settle: "FUNCTION f(x : node) : INTEGER;
  LOCAL n : INTEGER := x.n; END_LOCAL;
  REPEAT i := 1 TO 100; n := n DIV 2; END_REPEAT;
  RETURN (n);
END_FUNCTION;",
    inline: "FUNCTION pick(first : BOOLEAN; a, b : GENERIC) : GENERIC;
  IF first THEN RETURN (a); END_IF; RETURN (b);
END_FUNCTION;
FUNCTION f(x : node) : GENERIC; RETURN (pick(x.n > 0, x.kids, pick(TRUE, x.n, x))); END_FUNCTION;",
    build: "FUNCTION f : leaf; RETURN (node(1, []) || leaf()); END_FUNCTION;",
    order: "FUNCTION g(x : node) : LOGICAL; RETURN (g(x)); END_FUNCTION;
FUNCTION f(x : node) : LOGICAL; RETURN (g(x) AND (SIZEOF(x.kids) > 0)); END_FUNCTION;",
    seen: "FUNCTION f(x : node; seen : SET OF node) : BOOLEAN;
  IF x IN seen THEN RETURN (FALSE); END_IF;
  RETURN (SIZEOF(QUERY(k <* x.kids | NOT f(k, seen + x))) = 0);
END_FUNCTION;",
    seen_narrowed: &format!("{CLOSURE}
FUNCTION f(x : node) : LOGICAL; RETURN (x IN below(x, [])); END_FUNCTION;"),
    prefix: "FUNCTION f(x : link) : LOGICAL;
  LOCAL sum : INTEGER := 0; END_LOCAL;
  REPEAT i := 1 TO x.target.n; sum := sum + i; END_REPEAT;
  RETURN (sum > x.weight);
END_FUNCTION;",
    walk_closure: CLOSURE,
    walk_over_closure: &format!("{CLOSURE}
FUNCTION f(x : node) : SET OF node;
  LOCAL found : SET OF node := []; all : SET OF node := below(x, []); END_LOCAL;
  found := found + USEDIN(x, '');
  REPEAT i := 1 TO SIZEOF(all); found := found + USEDIN(all[i], ''); END_REPEAT;
  RETURN (found);
END_FUNCTION;"),
    walk_gather: "FUNCTION f(x : node) : SET OF node;
  LOCAL found : SET OF node := []; END_LOCAL;
  found := found + USEDIN(x, '');
  REPEAT i := 1 TO SIZEOF(x.kids); found := found + f(x.kids[i]); END_REPEAT;
  RETURN (found);
END_FUNCTION;",
    walk_meets: "FUNCTION f(x, y : node) : BOOLEAN;
  IF SIZEOF(USEDIN(x, '') * y.kids) > 0 THEN RETURN (TRUE); END_IF;
  REPEAT i := 1 TO SIZEOF(x.kids); IF f(x.kids[i], y) THEN RETURN (TRUE); END_IF; END_REPEAT;
  RETURN (FALSE);
END_FUNCTION;",
}
