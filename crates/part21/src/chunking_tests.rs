//! However the text is split, whichever way its lists are read, and whatever is wrong with it, the reading is the same.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{CellId, Exchange, InstanceId, Param, ReadOptions, encoding, sections};

/// Sound statements, statements that hide others, and fragments.
#[rustfmt::skip]
const PIECES: &[&str] = &[
    "#1=A(1,'x',#2);", "#2=B((1.,2.),T(.E.),\"0F\");\n", "#3=(A()B('it''s'));", "#4=C('\\X2\\00E4\\X0\\');",
    "#900000000000000000=D(#900000000000000000,900000000000000000);", "#5=e(1e5,nan,@3);\r\n",
    "#6=A(';#7=B(1);');", "/* ;#8=C(); */", "#9=A('\\S\\'');", "#10=A('C:\\S\\');", "ENDSEC;DATA;",
    "ENDSEC;REFERENCE;#11=<a#b>;ENDSEC;", "ANCHOR;<a>=#1;", "#13=&SCOPE ", "ENDSCOPE /#1/ A(#2);", "ENDSCOPE ", "#12=", "A(", "(", ")", ");", "'", "''", ",", ";", "\n", " ",
    "/*", "*/", "\\", "\\S\\", "\\X2\\", "é", "#", "=", "1.", "E", "\"", ".", "<", "ENDSEC", "END-ISO-10303-21;",
];

/// Values that are spelt plainly, and others that nearly are.
#[rustfmt::skip]
const VALUES: &[&str] = &[
    "#1", "#01", "#99999999999999", "#999999999999999999", "#", "$", "*", "7", "-0", "+7", "- 7", "99999999999999",
    "9223372036854775808", "1.", "-0.", "1.5", "1.E3", "1.5E-3", "1.5e3", "1E3", "1.E", "1.E+", "1.E999", "1.E-999", ".5",
    "1.5.5", "1.#INF", "0.1234567890123456789012", "''", "'x'", "'it''s'", "'é'", "'a\tb'", r"'\X\E4'", r"'\'", "'",
    ".T.", ".A_1.", ".a.", ".1.", ".A", "T(1)", "T (1)", "t(1)", "T(1,2)", "T()", "T(U((1)))", "T", "NAN(IND)", "INF",
    "()", "( 1 , 2 )", "(1,)", "((((((((((1))))))))))", "\"0F\"", "", " ", "1 2",
];

fn show(exchange: &Exchange, cell: CellId) -> String {
    match exchange.param(cell) {
        Param::Text(text) | Param::Binary(text) => format!("{:?}", exchange.text(text)),
        Param::List { first, len } => show_all(exchange, first, len),
        Param::Typed { name, value } => format!("{name:?}({})", show(exchange, value)),
        other => format!("{other:?}"),
    }
}

fn show_all(exchange: &Exchange, first: CellId, len: u32) -> String {
    let cells = (first.0..first.0 + len).map(|cell| show(exchange, CellId(cell)));
    format!("({})", cells.collect::<Vec<_>>().join(","))
}

fn reading(text: &str, chunk_bytes: usize) -> String {
    let source = encoding::decode(text.into(), None).unwrap();
    let exchange = sections::read(source, &ReadOptions::default(), chunk_bytes).unwrap();
    let instances = (0..exchange.len() as u32).map(InstanceId).map(|id| {
        let signature = exchange.signature_of(id);
        let parts = &exchange.signatures()[signature.0 as usize].parts;
        let len = parts.iter().map(|part| part.values).sum();
        let values = show_all(&exchange, exchange.first_cell(id), len);
        (exchange.number(id), exchange.line(id), signature, values, exchange.instance_text(id))
    });
    let tables = (exchange.names(), exchange.signatures());
    let findings = (exchange.problems(), exchange.notes(), exchange.is_whole());
    format!("{:#?}", (instances.collect::<Vec<_>>(), tables, findings))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(10303),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn chunk_size_changes_nothing(
        pieces in prop::collection::vec(prop::sample::select(PIECES), 0..60),
        chunk_bytes in 1..80usize,
    ) {
        let text = format!("ISO-10303-21;HEADER;ENDSEC;DATA;{}ENDSEC;END-ISO-10303-21;", pieces.concat());
        prop_assert_eq!(reading(&text, chunk_bytes), reading(&text, text.len()));
    }

    /// A comment before a list has it read token by token.
    #[test]
    fn a_plain_list_is_read_as_its_tokens_are(
        values in prop::collection::vec(prop::sample::select(VALUES), 0..4),
    ) {
        let [plain, by_tokens] = ["    ", "/**/"].map(|gap| {
            let data = format!("#1=A{gap}({});", values.join(","));
            reading(&format!("ISO-10303-21;HEADER;ENDSEC;DATA;{data}ENDSEC;END-ISO-10303-21;"), 999)
        });
        prop_assert_eq!(plain.replace("A    (", "A/**/("), by_tokens);
    }
}
