//! Going through a model.

use exprule::{CheckOptions, Checker, ErrorKind, Instance, Model, Value};

use crate::support::shop;

const DATA: &str = "#30=BOLT('m4',4,'A2');
#10=PART('nut',$);
#20=BOX((#30,#10,#30),#30);
#5=BOX((#30),$);
#40=(BOLT('A4')COATED(7)PART('m5','five'));
#50=WIDGET(#30);";

fn numbers<'m>(instances: impl Iterator<Item = Instance<'m>>) -> Vec<u64> {
    instances.map(|instance| instance.number()).collect()
}

fn shown(model: &Model, number: u64, name: &str) -> String {
    model.instance(number).unwrap().attribute(name).unwrap().to_string()
}

#[test]
fn instances_come_in_file_order_with_those_of_subtypes() {
    let model = shop(DATA);
    assert_eq!(numbers(model.instances()), [30, 10, 20, 5, 40, 50]);
    assert_eq!(numbers(model.instances_of("Part").unwrap()), [30, 10, 40]);
    assert_eq!(model.instances_of("job").unwrap().len(), 0);
    assert!(model.instance(11).is_none());
    assert_eq!(model.schema_name(), "shop");

    let error = model.instances_of("bolts").err().unwrap();
    assert_eq!((error.kind(), error.help()), (ErrorKind::NoSuchName, Some("did you mean `bolt`?")));
    assert!(model.instances_of("counts_to").is_err());
}

#[test]
fn an_instance_knows_its_place_and_its_entities() {
    let model = shop(DATA);
    let [nut, complex, unknown] = [10, 40, 50].map(|number| model.instance(number).unwrap());
    assert_eq!((nut.line(), nut.text()), (3, "#10=PART('nut',$);"));
    assert_eq!(complex.entities(), ["bolt", "coated"]);
    assert!(complex.is_a("PART") && !nut.is_a("bolt") && !nut.is_a("no such entity"));
    assert!(unknown.entities().is_empty() && unknown.attribute_names().is_empty());
}

#[test]
fn attributes_are_explicit_derived_or_inverse() {
    let model = shop(DATA);
    let bolt = model.instance(30).unwrap();
    assert_eq!(bolt.attribute_names(), ["name", "size", "code", "double", "boxes"]);
    assert_eq!(bolt.attribute("Name").unwrap(), Value::String("m4".into()));
    assert_eq!(bolt.attribute("double").unwrap(), Value::Integer(8));
    assert_eq!(shown(&model, 30, "boxes"), "[#20, #5]");
    assert_eq!(shown(&model, 20, "parts"), "[#30, #10, #30]");
    // One is left out, and the other is of the wrong type.
    assert_eq!([shown(&model, 10, "size"), shown(&model, 40, "size")], ["?", "?"]);

    let error = bolt.attribute("sise").unwrap_err();
    assert_eq!((error.kind(), error.help()), (ErrorKind::NoSuchName, Some("did you mean `size`?")));
}

#[test]
fn attributes_of_one_name_need_their_entity() {
    let model = shop(DATA);
    let complex = model.instance(40).unwrap();
    assert_eq!([shown(&model, 40, "bolt.code"), shown(&model, 40, "COATED.code")], ["'A4'", "7"]);
    assert_eq!(
        complex.attribute("code").unwrap_err().help(),
        Some("name the entity, as in bolt.code")
    );
    assert!(complex.attribute_names().iter().all(|name| complex.attribute(name).is_ok()));
    assert!(model.instance(30).unwrap().attribute("coated.code").is_err());
}

#[test]
fn each_user_is_listed_once() {
    let model = shop(DATA);
    assert_eq!(numbers(model.instance(30).unwrap().users()), [20, 5]);
    assert_eq!(model.instance(20).unwrap().users().len(), 0);
}

#[test]
fn a_checker_and_a_model_are_send_and_sync() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Checker>();
    is_shareable::<Model>();
    is_shareable::<Instance>();

    let model = shop(DATA);
    let alone = model.check(&CheckOptions::default()).unwrap().findings;
    std::thread::scope(|scope| {
        for number in 0..4 {
            let (model, alone) = (&model, &alone);
            scope.spawn(move || {
                assert_eq!(model.check(&CheckOptions::default()).unwrap().findings, *alone);
                let query = format!("SIZEOF(QUERY(p <* part | p.name IN ['nut'])) + {number}");
                assert_eq!(model.evaluate(&query, None).unwrap(), Value::Integer(1 + number));
            });
        }
    });
}
