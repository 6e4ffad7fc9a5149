//! One try at one address. Redirects are followed here, since each may need another proxy.

use std::collections::HashMap;
use std::time::Duration;

use exprule_message::Vocabulary;
use ureq::Agent;
use ureq::http::header;

use super::address::Address;
use super::fault::{Fault, Outlook};
use super::forward;
use super::proxy::{Environment, Proxy, Route, route};
use super::roots::Roots;

/// The largest published schema is under 3 MiB.
const MOST_BYTES: u64 = 16 << 20;
const MOST_REDIRECTS: usize = 10;
/// How long a server may say nothing: this, or this part of the time for a file if that is longer.
const SILENCE: Duration = Duration::from_secs(20);
const SILENT_PART: u32 = 6;

pub struct Client<'a> {
    timeout: Duration,
    environment: Environment<'a>,
    vocabulary: Vocabulary,
    roots: Roots,
    /// By the proxy's variable, and whether the target is secure. Each keeps its connections open.
    agents: HashMap<(Option<String>, bool), Agent>,
}

enum Answer {
    Body(Vec<u8>),
    Redirect(Address),
}

impl<'a> Client<'a> {
    pub fn new(timeout: Duration, environment: Environment<'a>, vocabulary: Vocabulary) -> Self {
        let (roots, agents) = (Roots::load(environment), HashMap::new());
        Client { timeout, environment, vocabulary, roots, agents }
    }

    pub fn get(&mut self, first: &Address, note: &mut dyn FnMut(String)) -> Result<Vec<u8>, Fault> {
        let mut target = first.clone();
        for _ in 0..=MOST_REDIRECTS {
            match self.ask(&target, note) {
                Ok(Answer::Body(bytes)) => return Ok(bytes),
                Ok(Answer::Redirect(next)) => target = next,
                Err(fault) if target.origin() == first.origin() => return Err(fault),
                Err(mut fault) => {
                    fault.cause =
                        format!("it is redirected to {}: {}", target.origin(), fault.cause);
                    // Other files may lead elsewhere.
                    if fault.outlook == Outlook::HostLost {
                        fault.outlook = Outlook::FileLost;
                    }
                    return Err(fault);
                }
            }
        }
        let cause = format!("it is redirected more than {MOST_REDIRECTS} times");
        Err(Fault::new(Outlook::FileLost, cause))
    }

    fn ask(&mut self, target: &Address, note: &mut dyn FnMut(String)) -> Result<Answer, Fault> {
        match route(target, self.environment)? {
            Route::Direct(remark) => {
                remark.into_iter().for_each(note);
                self.exchange(target, None)
            }
            Route::Through(proxy) => self.exchange(target, Some(&proxy)).map_err(|fault| {
                let (place, variable) = (proxy.address.authority(), &proxy.variable);
                let cause = format!("{} (through the proxy {place} of {variable})", fault.cause);
                Fault { cause, ..fault }
            }),
        }
    }

    fn exchange(&mut self, target: &Address, proxy: Option<&Proxy>) -> Result<Answer, Fault> {
        let agent = self.agent(target, proxy);
        let failed = |error| Fault::of_error(error, &self.roots.help, self.vocabulary);
        let agent = agent.map_err(failed)?;
        let mut request = match proxy {
            Some(proxy) if !target.is_secure => forward::request(&agent, &proxy.address, target),
            _ => agent.get(target.to_string()),
        };
        if let Some(login) = target.authorization() {
            request = request.header(header::AUTHORIZATION, login);
        }
        let mut answer = request.call().map_err(failed)?;
        match (answer.status().as_u16(), answer.headers().get(header::LOCATION)) {
            (200..=299, _) => {
                let body = answer.body_mut().with_config().limit(MOST_BYTES);
                body.read_to_vec().map(Answer::Body).map_err(failed)
            }
            (301..=303 | 307 | 308, Some(location)) => {
                let next = location.to_str().ok().and_then(|location| target.join(location));
                let cause = "it is redirected to no valid http or https address";
                next.map(Answer::Redirect).ok_or_else(|| Fault::new(Outlook::FileLost, cause))
            }
            (status, _) => Err(Fault::of_status(status, answer.headers())),
        }
    }

    fn agent(&mut self, target: &Address, proxy: Option<&Proxy>) -> Result<Agent, ureq::Error> {
        let key = (proxy.map(|proxy| proxy.variable.clone()), target.is_secure);
        if let Some(agent) = self.agents.get(&key) {
            return Ok(agent.clone());
        }
        let tunnel = proxy.filter(|_| target.is_secure).map(|Proxy { address, .. }| {
            let login = address.login.as_ref().map_or(String::new(), |login| format!("{login}@"));
            ureq::Proxy::new(&format!("{}://{login}{}", address.scheme(), address.authority()))
        });
        let silence = Some(SILENCE.max(self.timeout / SILENT_PART));
        let config = Agent::config_builder()
            .proxy(tunnel.transpose()?)
            .tls_config(self.roots.config.clone())
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_resolve(silence)
            .timeout_connect(silence)
            .timeout_per_read(silence)
            .timeout_global(Some(self.timeout))
            .user_agent(concat!("exprule/", env!("CARGO_PKG_VERSION")))
            .build();
        let is_forwarded = proxy.is_some() && !target.is_secure;
        let agent = if is_forwarded { forward::agent(config) } else { config.into() };
        Ok(self.agents.entry(key).or_insert(agent).clone())
    }
}
