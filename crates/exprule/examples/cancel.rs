//! Gives a check a time limit: `cargo run -p exprule --example cancel [MILLISECONDS FILE [SCHEMA]]`.
//! With no file, it checks a rule that would take hours.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use exprule::{CancelToken, CheckOptions, Checker, ErrorKind, Settings};

const SLOW_SCHEMA: &str = "SCHEMA slow;
ENTITY job; turns : INTEGER; WHERE wr1: counts_to(turns); END_ENTITY;
FUNCTION counts_to(last : INTEGER) : BOOLEAN;
  REPEAT i := 1 TO last; ; END_REPEAT;
  RETURN (TRUE);
END_FUNCTION;
END_SCHEMA;";

const SLOW_FILE: &str = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','',''); FILE_SCHEMA(('SLOW')); ENDSEC;
DATA; #1=JOB(10000000000000); ENDSEC; END-ISO-10303-21;";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let limit = Duration::from_millis(arguments.next().map_or(Ok(200), |text| text.parse())?);
    let mut settings = Settings::default();
    let model = if let Some(file) = arguments.next() {
        settings.schemas.extend(arguments.map(Into::into));
        settings.data_dir = exprule::store::default_data_dir();
        Checker::new(settings)?.open(file)?
    } else {
        settings.schema_texts.push(("slow.exp".into(), SLOW_SCHEMA.into()));
        settings.limits.steps = Some(u64::MAX);
        Checker::new(settings)?.open_reader("slow.stp", SLOW_FILE.as_bytes())?
    };

    let (token, start) = (CancelToken::new(), Instant::now());
    let model = model.cancellable(&token);
    let (finished, has_finished) = mpsc::channel::<()>();
    let timer = std::thread::spawn(move || {
        if has_finished.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
            token.cancel();
        }
    });
    let result = model.check(&CheckOptions::default());
    drop(finished);
    timer.join().expect("the timer does not panic");

    match result {
        Ok(report) => println!("{:?} after {:.0?}", report.outcome(false), start.elapsed()),
        Err(error) if error.kind() == ErrorKind::Cancelled => {
            println!("cancelled after {:.0?}", start.elapsed());
        }
        Err(error) => return Err(error.into()),
    }
    Ok(())
}
