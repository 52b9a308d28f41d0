//! A registry on loopback that misbehaves on request, and a proxy.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;

use serde_json::{Value, json};

pub const KEY: &str = "a-key-for-tests";

#[derive(Clone)]
pub struct Reply {
    pub status: u16,
    pub header: String,
    pub body: Vec<u8>,
    /// The `Content-Length` to claim, if any.
    pub length: Option<usize>,
}

pub fn reply(status: u16, body: impl ToString) -> Reply {
    Reply { status, ..file(body.to_string().into_bytes()) }
}

/// A successful answer with these bytes.
pub fn file(body: Vec<u8>) -> Reply {
    Reply { status: 200, header: String::new(), length: Some(body.len()), body }
}

impl Reply {
    pub fn with(self, name: &str, value: &str) -> Self {
        Self { header: format!("{name}: {value}\r\n"), ..self }
    }

    /// Closes the connection after this many bytes of the body.
    pub fn cut_after(mut self, length: usize) -> Self {
        self.body.truncate(length);
        self
    }
}

/// What the server does with one upload.
pub enum Fault {
    Answer(Reply),
    StoreThen(Reply),
    StoreThenDrop,
    /// Someone else's upload of this archive wins the race.
    Race(Vec<u8>),
    Hang,
}

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    pub path: String,
    pub headers: BTreeMap<String, String>,
    body: Vec<u8>,
}

#[derive(Default)]
pub struct State {
    /// By `id/version`.
    pub packages: BTreeMap<String, Vec<u8>>,
    pub unlisted: BTreeSet<String>,
    pub faults: VecDeque<Fault>,
    /// Answers for paths that start like this, in place of the usual ones.
    pub overrides: Vec<(&'static str, Reply)>,
    /// The same, each used once.
    pub glitches: Vec<(&'static str, Reply)>,
    pub is_private: bool,
    /// Whether it offers the registration resource, which names unlisted versions too.
    pub has_registration: bool,
    /// Releases, as `id/version`, whose archives are answered with 451.
    pub quarantined: BTreeSet<String>,
    pub requests: Vec<Request>,
}

pub struct Server {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start() -> Self {
        Self::listen("http", serve)
    }

    /// Starts an HTTPS server. Also returns the PEM certificate of the authority that signed it.
    pub fn start_with_tls() -> (Self, String) {
        let mut authority = rcgen::CertificateParams::default();
        authority.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        authority.distinguished_name.push(rcgen::DnType::CommonName, "Test authority");
        let authority =
            rcgen::CertifiedIssuer::self_signed(authority, rcgen::KeyPair::generate().unwrap())
                .unwrap();
        let key = rcgen::KeyPair::generate().unwrap();
        let certificate = rcgen::CertificateParams::new(["127.0.0.1".to_owned()])
            .unwrap()
            .signed_by(&key, &authority)
            .unwrap();
        (Self::listen_with_tls(&certificate, &key), authority.pem())
    }

    /// Starts an HTTPS server. Also returns its self-signed PEM certificate, made for `host`.
    pub fn start_self_signed(host: &str, is_ca: rcgen::IsCa) -> (Self, String) {
        let key = rcgen::KeyPair::generate().unwrap();
        let mut parameters = rcgen::CertificateParams::new([host.to_owned()]).unwrap();
        parameters.is_ca = is_ca;
        let certificate = parameters.self_signed(&key).unwrap();
        (Self::listen_with_tls(&certificate, &key), certificate.pem())
    }

    #[allow(deprecated, reason = "it takes ring, the only provider that is built")]
    fn listen_with_tls(certificate: &rcgen::Certificate, key: &rcgen::KeyPair) -> Self {
        let key = rustls::pki_types::PrivateKeyDer::Pkcs8(key.serialize_der().into());
        let config = Arc::new(
            rustls::ServerConfig::builder()
                .with_no_client_auth()
                .with_single_cert(vec![certificate.der().clone()], key)
                .unwrap(),
        );
        Self::listen("https", move |stream, state| {
            serve(
                rustls::StreamOwned::new(
                    rustls::ServerConnection::new(config.clone()).unwrap(),
                    stream,
                ),
                state,
            )
        })
    }

    /// Starts a proxy that tunnels to loopback and nowhere else.
    pub fn start_proxy() -> Self {
        Self::listen("http", |mut client, state| {
            let request = read_request(&mut client)?;
            assert!(
                request.method == "CONNECT" && request.path.starts_with("127.0.0.1:"),
                "{request:?}"
            );
            let mut server = TcpStream::connect(&request.path)?;
            state.lock().unwrap().requests.push(request);
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            let (mut from, mut to) = (client.try_clone()?, server.try_clone()?);
            thread::spawn(move || io::copy(&mut from, &mut to));
            io::copy(&mut server, &mut client)?;
            client.shutdown(Shutdown::Both)
        })
    }

    fn listen(
        scheme: &str,
        handle: impl Fn(TcpStream, &Mutex<State>) -> io::Result<()> + Clone + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self {
            url: format!("{scheme}://{}", listener.local_addr().unwrap()),
            state: Arc::default(),
        };
        let state = server.state.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (handle, state) = (handle.clone(), state.clone());
                thread::spawn(move || handle(stream, &state));
            }
        });
        server
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn uploads(&self) -> usize {
        self.state().requests.iter().filter(|request| request.method == "PUT").count()
    }
}

fn read_request(stream: &mut (impl Read + Write)) -> io::Result<Request> {
    let mut reader = BufReader::new(stream);
    let lines: Vec<String> =
        reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let start: Vec<_> = lines.first().ok_or(io::ErrorKind::UnexpectedEof)?.split(' ').collect();
    let headers = lines[1..]
        .iter()
        .filter_map(|line| line.split_once(": "))
        .map(|(name, value)| (name.to_lowercase(), value.to_owned()));
    let headers: BTreeMap<_, _> = headers.collect();
    if headers.contains_key("expect") {
        reader.get_mut().write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
    }
    let mut body =
        vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
    reader.read_exact(&mut body)?;
    Ok(Request { method: start[0].to_owned(), path: start[1].to_owned(), headers, body })
}

fn serve(mut stream: impl Read + Write, state: &Mutex<State>) -> io::Result<()> {
    let request = read_request(&mut stream)?;
    let mut state = state.lock().unwrap();
    state.requests.push(Request { body: Vec::new(), ..request.clone() });
    let fault = if request.method == "PUT" { state.faults.pop_front() } else { None };
    let answer = match fault {
        None => state.answer(&request),
        Some(Fault::Answer(answer)) => answer,
        Some(Fault::StoreThen(answer)) => (state.answer(&request), answer).1,
        Some(Fault::StoreThenDrop) => {
            state.answer(&request);
            return Ok(());
        }
        Some(Fault::Race(archive)) => (state.store(archive), state.answer(&request)).1,
        Some(Fault::Hang) => {
            drop(state);
            return stream.read_to_end(&mut Vec::new()).map(drop);
        }
    };
    drop(state);
    let length = answer.length.map(|it| format!("Content-Length: {it}\r\n")).unwrap_or_default();
    let Reply { status, header, .. } = &answer;
    let head = format!("HTTP/1.1 {status} Status\r\n{header}{length}Connection: close\r\n\r\n");
    stream.write_all(&[head.as_bytes(), &answer.body].concat())?;
    stream.flush()
}

impl State {
    /// Answers a request. The addresses are unusual, so that a client which guesses them fails.
    fn answer(&mut self, request: &Request) -> Reply {
        let applies = |(prefix, _): &(&str, Reply)| request.path.starts_with(prefix);
        if let Some(index) = self.glitches.iter().position(applies) {
            return self.glitches.remove(index).1;
        } else if let Some((_, answer)) = self.overrides.iter().find(|it| applies(it)) {
            return answer.clone();
        } else if (self.is_private || request.method != "GET")
            && request.headers.get("authorization") != Some(&format!("ApiKey {KEY}"))
        {
            return reply(401, json!({ "error": { "message": "wrong key" } }));
        }
        let parts: Vec<_> = request.path.split('/').skip(1).collect();
        match (request.method.as_str(), &parts[..]) {
            ("GET", ["v3", "index.json"]) => {
                let mut resources = vec![
                    json!({ "@id": "../files/", "@type": "PackageBaseAddress/3.0.0" }),
                    json!({ "@id": "/publish", "@type": "PackagePublish/2.0.0" }),
                    json!({ "@id": "/hosts", "@type": "PlatformList/1.0.0" }),
                ];
                if self.has_registration {
                    resources
                        .push(json!({ "@id": "/meta", "@type": "RegistrationsBaseUrl/3.6.0" }));
                }
                reply(200, json!({ "resources": resources }))
            }
            ("GET", ["files" | "meta", id, _]) if self.versions(id).is_empty() => reply(404, ""),
            ("GET", ["files", id, "index.json"]) => {
                let mut listed = self.versions(id);
                listed.retain(|version| self.is_listed(id, version));
                reply(200, json!({ "versions": listed }))
            }
            // The highest version is in the index, and the rest are on a page of their own.
            ("GET", ["meta", id, "index.json"]) => {
                let pages =
                    [json!({ "items": self.leaves(id)[..1] }), json!({ "@id": "old.json" })];
                reply(200, json!({ "items": pages }))
            }
            ("GET", ["meta", id, "old.json"]) => {
                reply(200, json!({ "items": self.leaves(id)[1..] }))
            }
            ("GET", ["files", id, version, name]) => {
                let key = format!("{id}/{version}");
                match (self.packages.get(&key), name.strip_prefix(&format!("{id}.{version}."))) {
                    (Some(_), _) if self.quarantined.contains(&key) => reply(451, ""),
                    (Some(archive), Some("aipkg")) => file(archive.clone()),
                    (Some(archive), Some("aispec")) => {
                        manifest_of(archive).map_or(reply(404, ""), |it| reply(200, it))
                    }
                    _ => reply(404, ""),
                }
            }
            ("PUT", ["publish"]) => self.store(only_part(request)),
            ("DELETE", ["publish", id, version])
                if self.packages.contains_key(&format!("{id}/{version}")) =>
            {
                self.unlisted.insert(format!("{id}/{version}"));
                reply(204, "")
            }
            _ => reply(404, ""),
        }
    }

    /// Every version of a package, from the highest.
    fn versions(&self, id: &str) -> Vec<&str> {
        self.packages.keys().rev().filter_map(|key| key.strip_prefix(&format!("{id}/"))).collect()
    }

    fn is_listed(&self, id: &str, version: &str) -> bool {
        !self.unlisted.contains(&format!("{id}/{version}"))
    }

    fn leaves(&self, id: &str) -> Vec<Value> {
        let entry = |version| json!({ "version": version, "listed": self.is_listed(id, version) });
        self.versions(id).into_iter().map(|it| json!({ "catalogEntry": entry(it) })).collect()
    }

    fn store(&mut self, archive: Vec<u8>) -> Reply {
        let manifest = manifest_of(&archive).unwrap();
        let version =
            manifest["version"].as_str().unwrap().split('+').next().unwrap().to_lowercase();
        let key = format!("{}/{version}", manifest["id"].as_str().unwrap());
        if self.packages.contains_key(&key) {
            return reply(409, "it exists");
        }
        self.packages.insert(key.clone(), archive);
        reply(201, "").with("Location", &format!("/pages/{key}"))
    }
}

fn manifest_of(archive: &[u8]) -> Option<Value> {
    let mut zip = zip::ZipArchive::new(io::Cursor::new(archive)).ok()?;
    serde_json::from_reader(zip.by_index(0).ok()?).ok()
}

/// Returns the archive in a multipart upload.
fn only_part(request: &Request) -> Vec<u8> {
    let boundary =
        request.headers["content-type"].strip_prefix("multipart/form-data; boundary=").unwrap();
    let part = request.body.strip_suffix(format!("\r\n--{boundary}--\r\n").as_bytes()).unwrap();
    let (head, content) =
        part.split_at(part.windows(4).position(|window| window == b"\r\n\r\n").unwrap() + 4);
    let expected =
        format!("--{boundary}\r\nContent-Disposition: form-data; name=\"package\"; filename=\"");
    assert!(
        head.starts_with(expected.as_bytes()) && !request.headers.contains_key("transfer-encoding")
    );
    content.to_vec()
}
