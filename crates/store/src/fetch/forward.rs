//! Asks a proxy for a plain `http` address by naming all of it (RFC 9112, 3.2.2).
//!
//! ureq knows only CONNECT, which most proxies allow to port 443 alone. So it is given the proxy as
//! the server and `/ADDRESS` as the path, and the slash is taken out as the request leaves.

use ureq::config::Config;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport,
};
use ureq::{Agent, Error, RequestBuilder, typestate::WithoutBody};

use super::address::Address;

const START: &[u8] = b"GET /";

pub fn agent(config: Config) -> Agent {
    Agent::with_parts(config, Forwarding(DefaultConnector::default()), DefaultResolver::default())
}

/// For an [`agent`] of this module.
pub fn request(agent: &Agent, proxy: &Address, target: &Address) -> RequestBuilder<WithoutBody> {
    let request =
        agent.get(format!("{}/{target}", proxy.origin())).header("Host", target.authority());
    match proxy.authorization() {
        Some(login) => request.header("Proxy-Authorization", login),
        None => request,
    }
}

#[derive(Debug)]
struct Forwarding<T>(T);

impl Connector for Forwarding<DefaultConnector> {
    type Out = Forwarding<Box<dyn Transport>>;

    fn connect(
        &self,
        details: &ConnectionDetails,
        chained: Option<()>,
    ) -> Result<Option<Self::Out>, Error> {
        Ok(self.0.connect(details, chained)?.map(Forwarding))
    }
}

impl Transport for Forwarding<Box<dyn Transport>> {
    fn transmit_output(&mut self, mut amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let output = &mut self.0.buffers().output()[..amount];
        if output.starts_with(START) {
            output.copy_within(START.len().., START.len() - 1);
            amount -= 1;
        }
        self.0.transmit_output(amount, timeout)
    }

    fn buffers(&mut self) -> &mut dyn Buffers {
        self.0.buffers()
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.0.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.0.is_open()
    }

    fn is_tls(&self) -> bool {
        self.0.is_tls()
    }
}
