use crate::support::check;

const HOST: &str = "SCHEMA host;
    TYPE part = SELECT (bolt); END_TYPE;
    TYPE width = REAL; WHERE old: SELF > 0; END_TYPE;
    ENTITY item; name : STRING; WHERE wr1: name <> ''; END_ENTITY;
    ENTITY bolt SUBTYPE OF (item); size : width; WHERE wr1: size < 9; wr2: size > 1; END_ENTITY;
    RULE few FOR (bolt); WHERE old: SIZEOF(bolt) < 9; END_RULE;
    RULE some FOR (item); WHERE wr1: SIZEOF(item) > 0; END_RULE;
    END_SCHEMA;";

#[track_caller]
fn check_aic(declarations: &str, script: &str) {
    check(&format!("{HOST} SCHEMA aic; {declarations} END_SCHEMA;"), script);
}

#[test]
fn an_aic_replaces_the_rules_of_what_both_declare() {
    check_aic(
        "USE FROM resource (item);
         ENTITY bolt SUBTYPE OF (item); size : NUMBER; WHERE wr1: size < 5; END_ENTITY;
         RULE few FOR (bolt); WHERE new: SIZEOF(bolt) < 5; END_RULE;",
        "rules bolt => item.wr1@host, bolt.wr1@aic
         slots bolt => item.name: STRING, bolt.size: width
         global => some.wr1@host, few.new@aic",
    );
}

#[test]
fn what_an_aic_alone_declares_is_added() {
    check_aic(
        "USE FROM resource (item AS thing);
         TYPE part = SELECT (nut); END_TYPE;
         ENTITY nut SUBTYPE OF (thing); fits : bolt; WHERE wr1: fits.size > 2; END_ENTITY;",
        "governs nut => nut
         rules nut => item.wr1@host, nut.wr1@aic
         items part => bolt, nut
         type HOST.NUT => nut
         type AIC.THING => item",
    );
}

#[test]
fn the_qualified_names_of_an_aic_bind_to_the_host() {
    check_aic(
        "USE FROM resource (item);
         ENTITY nut SUBTYPE OF (item); WHERE wr1: NOT ('QUOTED.BOLT' IN TYPEOF(SELF)); END_ENTITY;",
        "type AIC.BOLT => bolt
         type RESOURCE.ITEM => item
         type QUOTED.BOLT => bolt
         type UNHEARD_OF.BOLT => -
         role RESOURCE.BOLT.NAME => bolt by item.name
         typeof item => AIC.ITEM, HOST.ITEM, QUOTED.ITEM, RESOURCE.ITEM",
    );
}

#[test]
fn layouts_that_clash_are_errors() {
    check_aic(
        "ENTITY part; END_ENTITY;
         ENTITY item; name : INTEGER; END_ENTITY;
         ENTITY bolt; size : REAL; WHERE wr1: size < 5; END_ENTITY;",
        "! layout-clash «part» `part` is an entity in one of the AIC and its host, and a type in the other
         ! layout-clash «item» the attributes of `item` clash with those in the host host [the AIC has (name : INTEGER) and the host has (name : STRING); use editions that agree]
         ! layout-clash «bolt» the attributes of `bolt` clash with those in the host host [the AIC has (size : REAL) and the host has (name : STRING, size : width); use editions that agree]
         rules bolt => item.wr1@host, bolt.wr1@host, bolt.wr2@host",
    );
}

#[test]
fn an_import_that_the_host_lacks_is_a_warning_and_other_names_are_errors() {
    check_aic(
        "USE FROM resource (item, rivet);
         TYPE fastener = SELECT (rivet, bolt); END_TYPE;
         ENTITY nut SUBTYPE OF (item); on : rivet;
           WHERE wr1: on\\rivet.head > 1; wr2: EXISTS(on\\bolts); END_ENTITY;",
        "! not-in-host «rivet» the host host has no `rivet`, so nothing is of that type
         ! undeclared «bolts» `bolts` is not declared in aic or its host host [did you mean `bolt`?]
         items fastener => bolt
         type AIC.RIVET => -",
    );
}

#[test]
fn a_subtype_that_adds_no_attribute_can_be_assumed() {
    check_aic(
        "ENTITY thin SUBTYPE OF (bolt); WHERE wr1: size < 2; END_ENTITY;
         ENTITY fixed_size SUBTYPE OF (bolt); DERIVE SELF\\bolt.size : width := 3; END_ENTITY;",
        "assume THIN => ok
         assume thim => host has no entity `thim`; did you mean `thin`?
         assume item => `item` is not a subtype of anything
         assume bolt => `bolt` adds the attribute `size`, so an instance of its supertype cannot stand for it
         assume fixed_size => `fixed_size` derives the attribute `size`, so an instance of its supertype cannot stand for it
         rules bolt => item.wr1@host, bolt.wr1@host, bolt.wr2@host, thin.wr1@aic
         rules thin => item.wr1@host, bolt.wr1@host, bolt.wr2@host, thin.wr1@aic
         rules item => item.wr1@host",
    );
}
