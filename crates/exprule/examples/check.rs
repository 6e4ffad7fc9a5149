//! Prints the findings on one file: `cargo run -p exprule --example check FILE [SCHEMA]`.

use exprule::{CheckOptions, Checker, Settings};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let file = arguments.next().ok_or("usage: check FILE [SCHEMA]")?;
    let mut settings = Settings::default();
    settings.schemas.extend(arguments.map(Into::into));

    let report = Checker::new(settings)?.open(file)?.check(&CheckOptions::default())?;
    for finding in &report.findings {
        let instance = finding.instance.map_or(String::new(), |number| format!(" on #{number}"));
        println!("{}{instance}: {}", finding.rule.as_deref().unwrap_or("file"), finding.message);
    }
    println!("{} instances, {:?}", report.instances, report.outcome(false));
    Ok(())
}
