//! TLS for SIP and for MSRP: whom we trust, who we are, and the handshake.

use std::io;
use std::net::TcpStream;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, ClientConnection, Connection, DigitallySignedStruct, Error,
    KeyLogFile, RootCertStore, ServerConfig, ServerConnection, SignatureScheme,
};

use super::args;
use crate::cli::files;

#[derive(Clone)]
pub(super) struct Tls {
    client: Arc<ClientConfig>,
    /// `None` without a certificate.
    pub server: Option<Arc<ServerConfig>>,
}

fn read_pem(path: &Path) -> Result<Vec<u8>> {
    let text = base::text_file::decode(&files::read(path)?).with_context(|| {
        format!(
            "{}: expected PEM; `openssl x509` or `openssl pkey` converts DER",
            files::name(path)
        )
    })?;
    Ok(text.lines().flat_map(|line| [line.trim(), "\n"]).collect::<String>().into())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let found: Vec<_> = CertificateDer::pem_slice_iter(&read_pem(path)?).flatten().collect();
    ensure!(!found.is_empty(), "{}: it holds no certificate in PEM", files::name(path));
    Ok(found)
}

/// The parser's own errors are left out, because they may quote the key.
fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    PrivateKeyDer::from_pem_slice(&read_pem(path)?)
        .map_err(|_| anyhow!("{}: it holds no unencrypted private key in PEM", files::name(path)))
}

#[allow(
    deprecated,
    reason = "it lacks post-quantum key exchange, but cross-builds with a C compiler alone"
)]
fn provider() -> Arc<CryptoProvider> {
    ring::default_provider().into()
}

impl Tls {
    pub fn load(args: &args::Tls) -> Result<Self> {
        let trusted = args.ca.iter().map(|path| certificates(path)).collect::<Result<Vec<_>>>()?;
        let verifier = Verifier {
            trusted: trusted.concat(),
            is_off: args.insecure,
            chains: OnceLock::new(),
            algorithms: provider().signature_verification_algorithms,
        };
        let client = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let (mut client, server) = match &args.cert {
            None => (client.with_no_client_auth(), None),
            Some(path) => {
                let (chain, key) =
                    (certificates(path)?, private_key(args.key.as_ref().unwrap_or(path))?);
                let unfit = || {
                    format!("{}: the certificate cannot be used with its key", files::name(path))
                };
                let server = ServerConfig::builder_with_provider(provider())
                    .with_safe_default_protocol_versions()?
                    .with_no_client_auth();
                let server =
                    server.with_single_cert(chain.clone(), key.clone_key()).with_context(unfit)?;
                (client.with_client_auth_cert(chain, key).with_context(unfit)?, Some(server))
            }
        };
        // It writes to the file that SSLKEYLOGFILE names, and does nothing without that.
        let key_log = Arc::new(KeyLogFile::new());
        client.key_log = key_log.clone();
        let server = server.map(|mut server| {
            server.key_log = key_log;
            Arc::new(server)
        });
        Ok(Self { client: client.into(), server })
    }

    /// `host` is the name or the address that the certificate has to have.
    pub fn connect(
        &self,
        host: &str,
        socket: &mut TcpStream,
        timeout: Duration,
    ) -> Result<Connection> {
        let name = ServerName::try_from(host.trim_matches(['[', ']']).to_owned())?;
        shake_hands(ClientConnection::new(self.client.clone(), name)?.into(), socket, timeout)
    }
}

pub(super) fn accept(
    config: Arc<ServerConfig>,
    socket: &mut TcpStream,
    timeout: Duration,
) -> Result<Connection> {
    shake_hands(ServerConnection::new(config)?.into(), socket, timeout)
}

/// The timeout is for the whole handshake, however it is dribbled.
fn shake_hands(
    mut tls: Connection,
    socket: &mut TcpStream,
    timeout: Duration,
) -> Result<Connection> {
    const LATE: &str = "TLS: the handshake did not end in time";
    let start = Instant::now();
    socket.set_write_timeout(Some(timeout))?;
    loop {
        while tls.wants_write() {
            tls.write_tls(socket)?;
        }
        if !tls.is_handshaking() {
            socket.set_read_timeout(None)?;
            return Ok(tls);
        }
        let left = timeout.saturating_sub(start.elapsed());
        ensure!(!left.is_zero(), LATE);
        socket.set_read_timeout(Some(left))?;
        match tls.read_tls(socket) {
            Err(error)
                if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut) =>
            {
                return Err(anyhow!(LATE));
            }
            read => ensure!(read? > 0, "TLS: the connection ended within the handshake"),
        }
        if let Err(error) = tls.process_new_packets() {
            // The alert tells the other end why.
            let _ = tls.write_tls(socket);
            return Err(explain(error));
        }
    }
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::InvalidCertificate(CertificateError::UnknownIssuer | CertificateError::Other(_)) => {
            anyhow!("TLS: the certificate is not trusted ({error}); name its issuer with --ca")
        }
        Error::InvalidMessage(_) => anyhow!("TLS: the other end does not speak TLS ({error})"),
        _ => anyhow!("TLS: {error}"),
    }
}

#[derive(Debug)]
struct Verifier {
    /// From `--ca`. If there are none, the system's are trusted.
    trusted: Vec<CertificateDer<'static>>,
    is_off: bool,
    /// Made at the first handshake, so that a run without TLS does not read the system's store.
    chains: OnceLock<Option<Arc<WebPkiServerVerifier>>>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    fn chains(&self) -> Option<&WebPkiServerVerifier> {
        let build = || {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(match self.trusted.is_empty() {
                true => rustls_native_certs::load_native_certs().certs,
                false => self.trusted.clone(),
            });
            WebPkiServerVerifier::builder_with_provider(roots.into(), provider()).build().ok()
        };
        self.chains.get_or_init(build).as_deref()
    }
}

/// The objection to a self-signed certificate as `openssl req -x509` makes it. It is raised only
/// after the dates have been found good.
fn is_also_an_authority(error: &Error) -> bool {
    matches!(error, Error::InvalidCertificate(CertificateError::Other(cause))
        if matches!(cause.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity)))
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.is_off {
            return Ok(ServerCertVerified::assertion());
        }
        let chains = self.chains().ok_or(CertificateError::UnknownIssuer)?;
        match chains.verify_server_cert(certificate, intermediates, name, ocsp, now) {
            Err(error) if is_also_an_authority(&error) && self.trusted.contains(certificate) => {
                rustls::client::verify_server_name(
                    &ParsedCertificate::try_from(certificate)?,
                    name,
                )?;
                Ok(ServerCertVerified::assertion())
            }
            result => result,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        rustls::crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        rustls::crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
