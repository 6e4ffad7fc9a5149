use exprule_syntax::ast::*;
use exprule_syntax::{ParseOptions, is_incomplete, parse, parse_declarations, schema_names};
use insta::assert_snapshot;

use crate::support::{expression, outline, source};

pub const EVERY_CONSTRUCT: &str = include_str!("every_construct.exp");

#[test]
fn expressions() {
    for (text, tree) in [
        ("-a.b ** 2", "((Minus (a.b)) ** 2)"),
        ("2 * 3 ** -2", "(2 * (3 ** (Minus 2)))"),
        ("a - b - c DIV d MOD e", "((a - b) - ((c DIV d) MOD e))"),
        ("NOT a AND b OR c XOR d", "((((Not a) AND b) OR c) XOR d)"),
        ("a OR b = c AND d", "((a OR b) = (c AND d))"),
        ("'x' + y in TypeOf(z)", "((String(\"x\") + y) IN typeof(z))"),
        ("a() || b(1, 2) :<>: c", "((a() || b(1, 2)) :<>: c)"),
        ("SELF\\a.b[1][2:3];", "((((SelfValue\\a).b)[1])[2:3])"),
        ("[a : 2, [], ?]", "[a:2, [], Indeterminate]"),
        ("{1 <= x + 1 < 3}", "{1 <= (x + 1) < 3}"),
        ("QUERY(x<*s|x:=:#12)", "query(x <* s | (x :=: Instance(12)))"),
        ("[1., 1.5e-3, 1.E2, 2e3]", "[Real(1.0), Real(0.0015), Real(100.0), Real(2000.0)]"),
        ("9223372036854775807", "9223372036854775807"),
        ("9223372036854775808", "Real(9.223372036854776e18)"),
        ("'it''s (* -- *)'", "String(\"it's (* -- *)\")"),
        ("'two\nlines'", "String(\"two\\nlines\")"),
        ("\"000000410001F600\"", "String(\"A😀\")"),
        ("[%0110, unknown]", "[Binary(\"0110\"), Logical(Unknown)]"),
        ("1\u{A0}+\u{3000}\u{200B}2 (*) (**) *) -- end", "(1 + 2)"),
    ] {
        assert_eq!(expression(text), tree, "{text}");
    }
}

#[test]
fn every_construct_parses() {
    assert_snapshot!(outline(EVERY_CONSTRUCT), @"workshop: limit code grid finish more_finish thing more_things tool saw kinds pick few");
}

#[test]
fn declarations_keep_their_parts_and_places() {
    let source = source(EVERY_CONSTRUCT);
    let parsed = parse(&source, &ParseOptions::default());
    let schema = &parsed.schemas[0];
    let find = |name: &str| schema.declarations.iter().find(|it| it.name().name == name).unwrap();
    assert_eq!(schema.version.as_deref(), Some("version 1"));
    assert!(source.slice(schema.span).ends_with("END_SCHEMA;"));
    assert_eq!(schema.interfaces[0].items.as_ref().unwrap()[0].alias.unwrap().name, "screw");
    assert_eq!(source.slice(find("limit").span()), "limit : INTEGER := 10;");

    let Declaration::Type(thing) = find("thing") else { panic!() };
    assert!(matches!(
        thing.underlying,
        Underlying::Select(Constructed {
            extensible: true,
            generic_entity: true,
            based_on: None,
            ..
        })
    ));

    let Declaration::Entity(tool) = find("tool") else { panic!() };
    let Some(SupertypeExpr::AndOr(operands)) = &tool.subtypes else { panic!() };
    assert!(
        tool.is_abstract
            && matches!(operands[..], [SupertypeExpr::OneOf(_), SupertypeExpr::And(_)])
    );
    assert_eq!(tool.explicit.iter().map(|it| it.optional).collect::<Vec<_>>(), [true, true, false]);
    assert_eq!(source.slice(tool.explicit[2].span), "flags : BINARY(4);");
    assert_eq!(source.slice(tool.explicit[2].ty.span), "BINARY(4)");
    assert_eq!(source.slice(tool.inverse[0].ty.span), "BAG [0:1] OF rack");
    assert_eq!(source.slice(tool.unique[1].span), "flags;");
    let rules: Vec<_> = tool.rules.iter().map(|rule| source.slice(rule.span)).collect();
    assert_eq!(rules, ["wr1 : {0 < width <= limit};", "EXISTS(flags);"]);

    let Declaration::Algorithm(pick) = find("pick") else { panic!() };
    assert!(matches!(pick.parameters[1].ty.kind, TypeKind::GenericEntity { label: Some(_) }));
    assert_eq!((pick.declarations.len(), pick.locals.len(), pick.body.len()), (2, 2, 4));
    let StatementKind::Case { otherwise: Some(null), .. } = &pick.body[2].kind else { panic!() };
    assert_eq!(source.slice(null.span), ";");
    let StatementKind::Return(Some(value)) = &pick.body[3].kind else { panic!() };
    assert_eq!(source.slice(value.span), "(items[n])");
}

#[test]
fn words_of_the_2004_edition_are_names_in_a_1994_schema() {
    for word in "based_on extensible with total_over generic_entity renamed subtype_constraint end_subtype_constraint"
        .split(' ')
    {
        let text = "SCHEMA s;
            TYPE t = @; END_TYPE;
            TYPE u = ENUMERATION OF (@); END_TYPE;
            ENTITY @ SUBTYPE OF (e); @ : SET OF @; SELF\\e.@ : @;
            INVERSE i : @ FOR @; WHERE @ : @.@ IN @(@); END_ENTITY;
            END_SCHEMA;";
        let text = text.replace('@', word);
        assert_eq!(outline(&text), format!("s: t u {word}"));
        let parsed = parse(&source(&text), &ParseOptions::default());
        let Declaration::Type(t) = &parsed.schemas[0].declarations[0] else { panic!() };
        assert!(matches!(t.underlying, Underlying::Concrete(Type { kind: TypeKind::Named(_), .. })));
    }
}

#[test]
fn declarations_stand_alone_at_a_prompt() {
    let read = |text| parse_declarations(&source(text), &ParseOptions::default());
    let text =
        "FUNCTION f : INTEGER; RETURN (1); END_FUNCTION; CONSTANT a : REAL := 1.; END_CONSTANT;";
    assert_eq!(read(text).unwrap().len(), 2);
    assert_eq!(read("USE FROM s;").unwrap_err()[0].message, "expected a declaration, found `USE`");
}

#[test]
fn a_prompt_knows_when_more_is_due() {
    for text in [
        "f(1,",
        "[1",
        "'abc",
        "(* a",
        "1 +",
        "a AND",
        "x.",
        "RULE r FOR (e);",
        "FUNCTION f : REAL; IF a THEN END_IF;",
    ] {
        assert!(is_incomplete(text), "{text}");
    }
    for text in [
        "",
        "1 + 2",
        "1)",
        "(1]",
        "'(' -- (",
        "x.type",
        "FUNCTION f : REAL; IF a THEN END_FUNCTION;",
    ] {
        assert!(!is_incomplete(text), "{text}");
    }
}

#[test]
fn schema_names_skips_remarks_and_strings() {
    let text = "(* SCHEMA no; *) schema One; x := 'SCHEMA no'; END_SCHEMA; -- SCHEMA no\nSCHEMA (* *) two;";
    assert_eq!(schema_names(&source(text)), ["one", "two"]);
}
