use exprule_part21::{InstanceId, ReadOptions, encode_string, read_bytes};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::support::*;

const DATA: &str = "#1=A('it''s \\X2\\00E4\\X0\\\\PB\\\\S\\1',(1.5E3,#2),.T.,B(\"0F\"));\n\
    /* note */\n#2=(A()B($,*,'ä'));\nENDSEC;ANCHOR;<a>=#1;ENDSEC;REFERENCE;#3=<b>;ENDSEC;DATA('');";

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(21),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn changed_bytes_never_panic(
        changes in prop::collection::vec(
            (any::<Index>(), 0..4usize, prop_oneof![any::<u8>(), prop::sample::select(&b"'\\;#=()\n/*"[..])]),
            1..8,
        ),
    ) {
        let mut bytes = file(DATA).into_bytes();
        for (index, removed, byte) in changes {
            let at = index.index(bytes.len());
            bytes.splice(at..(at + removed).min(bytes.len()), [byte]);
        }
        if let Ok(exchange) = read_bytes(bytes, &ReadOptions::default()) {
            let again = exchange.edited(&[], &ReadOptions::default()).unwrap();
            prop_assert_eq!(instances(&again), instances(&exchange));
            prop_assert!(exchange.is_whole() || !exchange.problems().is_empty());
            for id in (0..exchange.len() as u32).map(InstanceId) {
                prop_assert!(exchange.instance_text(id).starts_with('#'));
                prop_assert_eq!(exchange.find(exchange.number(id)), Some(id));
            }
        }
    }

    #[test]
    fn encoded_strings_and_reals_read_back(
        text in prop_oneof![any::<String>(), r"['\\SX02PA4ä]{0,12}"],
        real in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL | prop::num::f64::ZERO,
    ) {
        let data = format!("#1=A({},{real:.17E});", encode_string(&text));
        check(&data, &format!("1=a(<{text}>,{real:?})"), &[]);
    }

    #[test]
    fn a_lost_byte_costs_at_most_its_instance(index in any::<Index>(), line_break in "\n?") {
        let mut middle = String::from("#20=B('it''s',(1.5,#1),'',.T.,C(\"0F\"),'x y');");
        middle.remove(index.index(middle.len()));
        let exchange = read(file(&["#1=A('a');", &middle, "#3=A('','b');", "#4=A();"].join(&line_break)));
        let found = instances(&exchange);
        prop_assert!(found.starts_with("1=a(<a>)") && found.ends_with("3=a(<>,<b>) 4=a()"), "{found}");
        prop_assert!(exchange.problems().len() <= 1 && exchange.is_whole());
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let data: String = (1..60_000)
        .map(|n| match n % 1000 {
            0 => format!("#{n}=A('lost);\n"),
            1 => format!("/* {} */", format!("#{n}=B();\n").repeat(500)),
            kind => format!(
                "#{n}=E{kind}('it''s',#{},(1e5,T{}(.X{kind}.)));\n",
                n * 7 % 70_000,
                n / 999
            ),
        })
        .collect();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| read(file(&data)))
    });
    assert_eq!((one.len(), one.problems().len()), (59_939, 60));
    assert!(instances(&one).ends_with("59999=e999(<it's>,!69993,(100000.0,t60(.x999.)))"));
    assert!(instances(&one) == instances(&three));
    assert_eq!((one.problems(), one.names()), (three.problems(), three.names()));
}
