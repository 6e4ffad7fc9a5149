//! The issuers whose certificates are trusted.

use std::path::Path;
use std::sync::Arc;

use rustls_native_certs::{load_certs_from_paths, load_native_certs};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::proxy::Environment;

const FILE_VARIABLE: &str = "SSL_CERT_FILE";
const FOLDERS_VARIABLE: &str = "SSL_CERT_DIR";

pub struct Roots {
    pub config: TlsConfig,
    /// What to do about an issuer that is not among them.
    pub help: String,
}

impl Roots {
    /// Mozilla's, the system's, and those that the variables name. A variable that gives none is
    /// told of only when a certificate is refused, as the others mostly do.
    pub fn load(environment: Environment) -> Roots {
        let mut roots = webpki_root_certs::TLS_SERVER_ROOT_CERTS.to_vec();
        // With either variable set, this reads what they name and not the system's.
        roots.extend(load_native_certs().certs);
        #[cfg(all(unix, not(target_os = "macos")))]
        for folder in openssl_probe::candidate_cert_dirs() {
            roots.extend(load_certs_from_paths(None, Some(folder)).certs);
        }
        roots.sort_unstable_by(|a, b| a[..].cmp(b));
        roots.dedup();

        let variable = |name| environment(name).filter(|value| !value.is_empty());
        let file = variable(FILE_VARIABLE).map(|path| (FILE_VARIABLE, path.into()));
        let folders = variable(FOLDERS_VARIABLE).unwrap_or_default();
        let folders = std::env::split_paths(&folders).filter(|path| *path != Path::new(""));
        let mut help = format!("set {FILE_VARIABLE} to a PEM file with its issuer's certificate");
        for (name, path) in file.into_iter().chain(folders.map(|path| (FOLDERS_VARIABLE, path))) {
            let is_file = name == FILE_VARIABLE;
            let found =
                load_certs_from_paths(is_file.then_some(&path), (!is_file).then_some(&path));
            if found.certs.is_empty() {
                let flaw = if path.exists() { "gives no PEM certificate" } else { "is not there" };
                help += &format!("; {name} names {}, which {flaw}", path.display());
            }
        }

        // ring builds in a fraction of the time of the default provider.
        #[allow(
            deprecated,
            reason = "it has no post-quantum ciphers; the files are public and pinned"
        )]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let roots = roots.iter().map(|root| Certificate::from_der(root).to_owned()).collect();
        let config = TlsConfig::builder().root_certs(RootCerts::Specific(Arc::new(roots))).build();
        Roots { config, help }
    }
}
