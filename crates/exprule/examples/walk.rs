//! Prints each instance of an entity, with its attributes and its users:
//! `cargo run -p exprule --example walk corpus/drawing.stp approval [SCHEMA]`.

use exprule::{Checker, Settings, Value, inert};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let (file, entity) =
        arguments.next().zip(arguments.next()).ok_or("usage: walk FILE ENTITY [SCHEMA]")?;
    let mut settings = Settings::default();
    settings.schemas.extend(arguments.map(Into::into));
    settings.data_dir = exprule::store::default_data_dir();
    let model = Checker::new(settings)?.open(file)?;

    for instance in model.instances_of(&entity)? {
        println!("#{} {}", instance.number(), instance.entities().join(" + "));
        for name in instance.attribute_names() {
            let value = instance.attribute(&name)?;
            match value {
                Value::Instance(number) if let Some(target) = model.instance(number) => {
                    println!("  {name} = {}", inert(target.text()));
                }
                _ => println!("  {name} = {value}"),
            }
        }
        for user in instance.users() {
            println!("  used by #{} {}", user.number(), user.entities().join(" + "));
        }
    }
    Ok(())
}
