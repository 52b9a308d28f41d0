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
}

pub fn reply(status: u16, body: impl ToString) -> Reply {
    Reply { status, header: String::new(), body: body.to_string().into_bytes() }
}

impl Reply {
    pub fn with(self, name: &str, value: &str) -> Self {
        Self { header: format!("{name}: {value}\r\n"), ..self }
    }
}

/// What becomes of one upload.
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

    /// With the PEM certificate of the private authority that vouches for it.
    #[allow(deprecated, reason = "it takes ring, the only provider that is built")]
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
        let key = rustls::pki_types::PrivateKeyDer::Pkcs8(key.serialize_der().into());
        let config = Arc::new(
            rustls::ServerConfig::builder()
                .with_no_client_auth()
                .with_single_cert(vec![certificate.der().clone()], key)
                .unwrap(),
        );
        let server = Self::listen("https", move |stream, state| {
            serve(
                rustls::StreamOwned::new(
                    rustls::ServerConnection::new(config.clone()).unwrap(),
                    stream,
                ),
                state,
            )
        });
        (server, authority.pem())
    }

    /// Tunnels to loopback and nowhere else.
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
    let head = format!(
        "HTTP/1.1 {} Status\r\n{}Content-Length: {}\r\nConnection: close\r\n\r\n",
        answer.status,
        answer.header,
        answer.body.len()
    );
    stream.write_all(&[head.as_bytes(), &answer.body].concat())?;
    stream.flush()
}

impl State {
    /// Its addresses are not the usual ones, so that a client which guesses them fails.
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
                let resources = [
                    ("../files/", "PackageBaseAddress/3.0.0"),
                    ("/publish", "PackagePublish/2.0.0"),
                    ("/hosts", "PlatformList/1.0.0"),
                ];
                reply(
                    200,
                    json!({ "resources": resources.map(|(id, kind)| json!({ "@id": id, "@type": kind })) }),
                )
            }
            ("GET", ["files", id, "index.json"]) => {
                let known: Vec<_> = self
                    .packages
                    .keys()
                    .rev()
                    .filter(|key| key.starts_with(&format!("{id}/")))
                    .collect();
                let listed = known
                    .iter()
                    .filter(|key| !self.unlisted.contains(**key))
                    .map(|key| &key[id.len() + 1..]);
                reply(
                    if known.is_empty() { 404 } else { 200 },
                    json!({ "versions": listed.collect::<Vec<_>>() }),
                )
            }
            ("GET", ["files", id, version, file]) if *file == format!("{id}.{version}.aipkg") => {
                self.packages
                    .get(&format!("{id}/{version}"))
                    .map_or(reply(404, ""), |body| Reply { body: body.clone(), ..reply(200, "") })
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

    fn store(&mut self, archive: Vec<u8>) -> Reply {
        let manifest: Value = serde_json::from_reader(
            zip::ZipArchive::new(io::Cursor::new(&archive)).unwrap().by_index(0).unwrap(),
        )
        .unwrap();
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
