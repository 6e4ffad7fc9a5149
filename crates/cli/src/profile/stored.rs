//! A profile as a JSON document, which users keep to compare with later.

use std::path::Path;

use exprule::Profile;
use serde::{Deserialize, Serialize};

use super::compare::Comparison;
use crate::terminal::Failure;

const FORMAT_VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
pub struct Stored {
    format_version: u64,
    /// `None` where the system does not tell.
    pub peak_memory_bytes: Option<u64>,
    #[serde(flatten)]
    pub profile: Profile,
    #[serde(skip_serializing_if = "Option::is_none", skip_deserializing)]
    pub comparison: Option<Comparison>,
}

impl Stored {
    pub fn new(profile: Profile, comparison: Option<Comparison>) -> Stored {
        Stored {
            format_version: FORMAT_VERSION,
            peak_memory_bytes: peak_memory(),
            profile,
            comparison,
        }
    }

    pub fn read(path: &Path) -> Result<Stored, Failure> {
        let failure = |cause: &dyn std::fmt::Display| {
            let help = "make one with `exprule profile FILE --format json > OLD.json`";
            Failure::Command(
                format!("cannot read the profile {}: {cause}", path.display()),
                help.into(),
            )
        };
        // A shell on Windows redirects output as UTF-16, or with a byte order mark.
        let bytes = std::fs::read(path).map_err(|error| failure(&error))?;
        let document: serde_json::Value =
            serde_json::from_str(&encoding_rs::UTF_8.decode(&bytes).0)
                .map_err(|error| failure(&error))?;
        if let Some(version) =
            document["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION)
        {
            let cause = format!(
                "{} is a profile of format {version}, and this exprule reads up to {FORMAT_VERSION}",
                path.display()
            );
            return Err(Failure::Command(cause, "use the later exprule that wrote it".into()));
        }
        serde_json::from_value(document).map_err(|error| failure(&error))
    }
}

/// The most memory that this process has had resident, as Linux tells it.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().strip_suffix("kB")?;
    Some(kibibytes.trim().parse::<u64>().ok()? * 1024)
}
