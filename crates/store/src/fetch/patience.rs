//! When to try again, and when to give up on a file or on the whole host.

use std::time::Duration;

use super::fault::{Fault, Outlook};

const FIRST_WAIT: Duration = Duration::from_secs(1);
const TRIES: u32 = 5;
/// The waits between these add up to over a minute, the usual span of a limit on requests.
const TRIES_AT_A_LIMIT: u32 = 7;
/// Where there is reason to think that the host is down.
const TRIES_IN_DOUBT: u32 = 2;
const MOST_FILES_IN_A_ROW: u32 = 4;
/// How long tries and waits go on while nothing arrives.
const TIME: Duration = Duration::from_secs(30);
const TIME_AT_A_LIMIT: Duration = Duration::from_secs(120);

/// Each but the last has the time to wait first.
#[derive(Debug, PartialEq, Eq)]
pub enum Next {
    SameFile(Duration),
    OtherFile(Duration),
    Stop,
}

#[derive(Default)]
pub struct Patience {
    max_wait: Duration,
    has_delivered: bool,
    /// Of the present file.
    tries: u32,
    was_corrupt: bool,
    /// Since a file last arrived.
    files_given_up: u32,
    spent: Duration,
}

impl Patience {
    pub fn new(max_wait: Duration) -> Patience {
        Patience { max_wait, ..Patience::default() }
    }

    pub fn arrived(&mut self) {
        *self = Patience { has_delivered: true, ..Patience::new(self.max_wait) };
    }

    pub fn after(&mut self, fault: &Fault, took: Duration) -> Next {
        let next = match fault.outlook {
            Outlook::HostLost => Next::Stop,
            Outlook::Corrupt if !self.was_corrupt => {
                self.was_corrupt = true;
                Next::SameFile(Duration::ZERO)
            }
            Outlook::Corrupt | Outlook::FileLost => Next::OtherFile(Duration::ZERO),
            Outlook::Passing | Outlook::Limited | Outlook::Unreachable => {
                self.after_trouble(fault, took)
            }
        };
        if let Next::SameFile(wait) | Next::OtherFile(wait) = next {
            self.spent = self.spent.saturating_add(wait);
        }
        if !matches!(next, Next::SameFile(_)) {
            (self.tries, self.was_corrupt) = (0, false);
        }
        next
    }

    fn after_trouble(&mut self, fault: &Fault, took: Duration) -> Next {
        let asked = fault.retry_after.unwrap_or_default();
        if asked > self.max_wait {
            return Next::Stop;
        }
        self.tries += 1;
        self.spent = self.spent.saturating_add(took);
        let is_absent = fault.outlook == Outlook::Unreachable && !self.has_delivered;
        let is_limited = fault.outlook == Outlook::Limited;
        let tries = if is_absent || self.files_given_up > 0 {
            TRIES_IN_DOUBT
        } else if is_limited && self.has_delivered {
            TRIES_AT_A_LIMIT
        } else {
            TRIES
        };
        let will_go_on = self.has_delivered && (is_limited || !asked.is_zero());
        let has_time = self.spent < if will_go_on { TIME_AT_A_LIMIT } else { TIME };
        let is_first_trouble = self.tries == 1 && self.files_given_up == 0;
        if self.tries < tries && (has_time || is_first_trouble) {
            let back_off = FIRST_WAIT * (1 << (self.tries - 1));
            return Next::SameFile(back_off.min(self.max_wait).max(asked));
        }
        self.files_given_up += 1;
        // Only another file tells a host that is down from one file that is.
        let is_worth_a_look = self.files_given_up == 1 && asked.is_zero();
        if !is_absent && self.files_given_up < MOST_FILES_IN_A_ROW && (has_time || is_worth_a_look)
        {
            Next::OtherFile(asked)
        } else {
            Next::Stop
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Outlook::*;
    use super::*;

    /// The waits before each further try of a host that always fails so, with `|` for a new file.
    fn course(outlook: Outlook, asked: Option<u64>, took: u64, has_delivered: bool) -> String {
        let mut patience = Patience::new(Duration::from_secs(120));
        if has_delivered {
            patience.arrived();
        }
        let fault =
            Fault { retry_after: asked.map(Duration::from_secs), ..Fault::new(outlook, "") };
        let steps =
            (0..14).map_while(|_| match patience.after(&fault, Duration::from_secs(took)) {
                Next::SameFile(wait) => Some(wait.as_secs().to_string()),
                Next::OtherFile(wait) => Some(format!("|{}", wait.as_secs())),
                Next::Stop => None,
            });
        steps.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_host_that_gives_nothing_is_soon_left() {
        assert_eq!(course(Passing, None, 0, false), "1 2 4 8 |0 1 |0 1 |0 1");
        assert_eq!(course(Limited, None, 0, false), "1 2 4 8 |0 1 |0 1 |0 1");
        assert_eq!(course(Passing, None, 20, false), "1 |0");
        assert_eq!(course(Unreachable, None, 0, false), "1");
        assert_eq!(course(Limited, Some(60), 0, false), "60");
        assert_eq!(course(HostLost, None, 0, true), "");
    }

    #[test]
    fn a_host_that_has_delivered_gets_longer() {
        assert_eq!(course(Limited, None, 0, true), "1 2 4 8 16 32 |0 1 |0 1 |0 1");
        assert_eq!(course(Limited, Some(60), 0, true), "60 60");
        assert_eq!(course(Unreachable, None, 0, true), "1 2 4 8 |0 1 |0 1 |0 1");
    }

    #[test]
    fn no_request_comes_sooner_than_the_server_asks() {
        assert_eq!(course(Passing, Some(3), 0, false), "3 3 4 8 |3 3 |3 3");
        assert_eq!(course(Limited, Some(120), 0, true), "120");
        assert_eq!(course(Limited, Some(121), 0, true), "");
        assert_eq!(course(Limited, Some(u64::MAX), 0, true), "");
    }

    #[test]
    fn what_cannot_succeed_is_not_repeated() {
        assert!(course(FileLost, None, 0, false).starts_with("|0 |0 |0 |0 |0"));
        assert!(course(Corrupt, None, 0, false).starts_with("0 |0 0 |0 0 |0"));
    }
}
