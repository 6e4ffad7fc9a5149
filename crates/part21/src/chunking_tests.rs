//! However the text is split and whatever is wrong with it, the reading is the same.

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
}
