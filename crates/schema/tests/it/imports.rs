use crate::support::check;

#[test]
fn an_import_can_be_renamed() {
    check(
        "SCHEMA top; USE FROM base (bolt AS screw); REFERENCE FROM base (twice AS double, limit);
           ENTITY big SUBTYPE OF (screw); WHERE wr1: double(size) < limit; END_ENTITY; END_SCHEMA;
         SCHEMA base; CONSTANT limit : INTEGER := 9; END_CONSTANT;
           ENTITY bolt; size : INTEGER; END_ENTITY;
           FUNCTION twice(n : INTEGER) : INTEGER; RETURN (2 * n); END_FUNCTION; END_SCHEMA;",
        "means screw => base.bolt
         means bolt => -
         means double => base.twice
         governs screw => bolt
         typeof big => BASE.BOLT, TOP.BIG, TOP.SCREW
         type Top.Screw => bolt
         type TOP.BOLT => -
         type BASE.BIG => -
         type BOLT => -
         rolesof big => BASE.BOLT.SIZE, TOP.SCREW.SIZE
         role top.screw.size => bolt by bolt.size
         role TOP.BIG.SIZE => big by bolt.size
         role TOP.BOLT.SIZE => -",
    );
}

#[test]
fn use_passes_a_name_on_and_reference_does_not() {
    check(
        "SCHEMA top; USE FROM middle; END_SCHEMA;
         SCHEMA middle; USE FROM base (a AS renamed); REFERENCE FROM base (b);
           FUNCTION f : INTEGER; RETURN (1); END_FUNCTION; END_SCHEMA;
         SCHEMA base; ENTITY a; END_ENTITY; ENTITY b; END_ENTITY; END_SCHEMA;",
        "means renamed => base.a
         means b => -
         means f => -
         typeof a => BASE.A, MIDDLE.RENAMED, TOP.RENAMED
         typeof b => BASE.B, MIDDLE.B",
    );
}

#[test]
fn a_whole_reference_brings_functions_but_no_rules() {
    check(
        "SCHEMA top; REFERENCE FROM base; END_SCHEMA;
         SCHEMA base; ENTITY a; END_ENTITY; FUNCTION f : INTEGER; RETURN (1); END_FUNCTION;
           RULE r FOR (a); WHERE wr1: SIZEOF(a) = 1; END_RULE; END_SCHEMA;",
        "means a => base.a
         means f => base.f
         means r => -",
    );
}

#[test]
fn schemas_import_in_a_cycle() {
    check(
        "SCHEMA one; USE FROM two; ENTITY a; next : c; END_ENTITY; END_SCHEMA;
         SCHEMA two; USE FROM three; ENTITY b SUBTYPE OF (a); END_ENTITY; END_SCHEMA;
         SCHEMA three; USE FROM one; ENTITY c SUBTYPE OF (b); END_ENTITY; END_SCHEMA;",
        "means c => three.c
         slots c => a.next: c
         typeof a => ONE.A, THREE.A, TWO.A",
    );
}

#[test]
fn a_name_that_only_goes_round_a_cycle_is_missing() {
    check(
        "SCHEMA one; USE FROM two (ghost); END_SCHEMA; SCHEMA two; USE FROM one (ghost); END_SCHEMA;",
        "! missing-import «ghost» two has no `ghost` to import
         ! missing-import «ghost» one has no `ghost` to import",
    );
}

#[test]
fn supertypes_and_attribute_types_come_implicitly_and_select_items_do_not() {
    check(
        "SCHEMA top; USE FROM base (child); END_SCHEMA;
         SCHEMA base; TYPE label = STRING; END_TYPE; TYPE choice = SELECT (item); END_TYPE;
           ENTITY parent; names : SET OF label; END_ENTITY;
           ENTITY child SUBTYPE OF (parent); chosen : choice; END_ENTITY;
           ENTITY grandchild SUBTYPE OF (child); END_ENTITY; ENTITY item; END_ENTITY;
           RULE seen FOR (parent); WHERE wr1: SIZEOF(parent) = 1; END_RULE;
           RULE unseen FOR (parent, item); WHERE wr1: SIZEOF(item) = 1; END_RULE; END_SCHEMA;",
        "means parent => -
         governs parent => parent
         governs label => label
         governs choice => choice
         governs item => -
         governs grandchild => -
         typeof child => BASE.CHILD, BASE.PARENT, TOP.CHILD, TOP.PARENT
         global => seen.wr1@base",
    );
}

#[test]
fn selects_and_enumerations_are_extended_from_other_schemas() {
    check(
        "SCHEMA top; USE FROM base; USE FROM side (nut);
           TYPE more = SELECT BASED_ON part WITH (washer); END_TYPE;
           TYPE hue = EXTENSIBLE ENUMERATION BASED_ON colour WITH (green); END_TYPE;
           TYPE tint = ENUMERATION BASED_ON hue WITH (blue); END_TYPE;
           ENTITY washer; c : colour; WHERE wr1: c <> colour.blue; END_ENTITY; END_SCHEMA;
         SCHEMA side; REFERENCE FROM base (part);
           TYPE other = SELECT BASED_ON part WITH (nut); END_TYPE; ENTITY nut; END_ENTITY; END_SCHEMA;
         SCHEMA base; TYPE part = EXTENSIBLE SELECT (bolt); END_TYPE; ENTITY bolt; END_ENTITY;
           TYPE colour = EXTENSIBLE ENUMERATION OF (red); END_TYPE; END_SCHEMA;",
        "items part => bolt, washer, nut
         items more => bolt, washer
         items other => bolt, nut
         items colour => red, green, blue
         items tint => red, green, blue
         typeof washer => BASE.PART, SIDE.PART, TOP.MORE, TOP.PART, TOP.WASHER",
    );
}

#[test]
fn faults_of_imports() {
    check(
        "SCHEMA top; USE FROM nowhere (x); USE FROM base (blot, nut); ENTITY nut; END_ENTITY;
           ENTITY box; content : bolt; END_ENTITY; END_SCHEMA;
         SCHEMA base; ENTITY bolt; END_ENTITY; ENTITY nut; END_ENTITY; END_SCHEMA;",
        "! missing-schema «nowhere» top imports the schema `nowhere`, which was not found [not on the shelf]
         ! missing-import «blot» base has no `blot` to import [did you mean `bolt`?]
         ! import-clash «nut» this imports a second `nut`, which is ignored [import it under another name, with AS]
         ! undeclared «bolt» `bolt` is not declared in top [import it: REFERENCE FROM base (bolt);]
         means nut => top.nut",
    );
}

#[test]
fn rules_and_functions_bring_what_they_declare_or_call() {
    check(
        "SCHEMA top; USE FROM base (part); END_SCHEMA;
         SCHEMA base; CONSTANT start : of_constant := of_constant(); END_CONSTANT;
           TYPE choice = SELECT (part, other_item); WHERE wr1: of_select(SELF); END_TYPE;
           ENTITY part; other_item : INTEGER; WHERE wr1: outer(other_item); wr2: EXISTS(SELF\\grouped); END_ENTITY;
           ENTITY grouped SUBTYPE OF (part); END_ENTITY; ENTITY other_item; END_ENTITY;
           ENTITY of_constant; END_ENTITY; ENTITY of_local; END_ENTITY; ENTITY of_parameter; END_ENTITY;
           ENTITY of_rule; END_ENTITY; ENTITY of_uncalled; END_ENTITY; ENTITY built; END_ENTITY;
           FUNCTION outer(n : INTEGER) : LOGICAL; inner; RETURN (EXISTS(start) AND EXISTS(built())); END_FUNCTION;
           PROCEDURE inner; LOCAL x : SET OF of_local; END_LOCAL; END_PROCEDURE;
           FUNCTION of_select(x : of_parameter) : LOGICAL; RETURN (TRUE); END_FUNCTION;
           FUNCTION uncalled(x : of_uncalled) : LOGICAL; RETURN (TRUE); END_FUNCTION;
           RULE second FOR (of_rule); WHERE wr1: TRUE; END_RULE;
           RULE first FOR (of_local); LOCAL x : of_rule; END_LOCAL; WHERE wr1: TRUE; END_RULE; END_SCHEMA;",
        "governs grouped => grouped
         governs of_constant => of_constant
         governs of_local => of_local
         governs choice => choice
         governs of_parameter => of_parameter
         governs of_rule => of_rule
         governs other_item => -
         governs of_uncalled => -
         governs built => -
         global => second.wr1@base, first.wr1@base",
    );
}

#[test]
fn only_what_is_declared_or_used_may_stand_alone() {
    check(
        "SCHEMA top; USE FROM middle; REFERENCE FROM base (used, named, heir); ENTITY own SUBTYPE OF (named); END_ENTITY; END_SCHEMA;
         SCHEMA middle; USE FROM base (used); END_SCHEMA;
         SCHEMA base; ENTITY root; END_ENTITY; ENTITY used SUBTYPE OF (root); END_ENTITY; ENTITY heir SUBTYPE OF (used); END_ENTITY;
           ENTITY named SUBTYPE OF (root); END_ENTITY; ENTITY fresh; END_ENTITY; ENTITY cited; END_ENTITY; END_SCHEMA;
         SCHEMA aic_more; USE FROM base (named, fresh); REFERENCE FROM base (used, cited); ENTITY added SUBTYPE OF (named); END_ENTITY; END_SCHEMA;",
        "dependent own => false
         dependent used => false
         dependent heir => false
         dependent named+used => false
         dependent named => true
         dependent root => true
         dependent added => false
         dependent fresh => false
         dependent cited => true",
    );
}
