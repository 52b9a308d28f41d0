//! Talks JSON-RPC to a client that runs as a server.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

#[derive(Clone, Copy)]
pub enum Framing {
    Lines,
    ContentLength,
}

pub struct Connection {
    child: Child,
    output: BufReader<ChildStdout>,
    framing: Framing,
}

impl Connection {
    pub fn start(mut command: Command, framing: Framing) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        Self { output: BufReader::new(child.stdout.take().unwrap()), child, framing }
    }

    pub fn notify(&mut self, method: &str) {
        self.send(&json!({"jsonrpc": "2.0", "method": method}));
    }

    /// Returns the result of a call, and fails if the answer is an error.
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.send(&json!({"jsonrpc": "2.0", "id": method, "method": method, "params": params}));
        let answer =
            std::iter::repeat_with(|| self.receive()).find(|it| it["id"] == method).unwrap();
        answer.get("result").unwrap_or_else(|| panic!("{answer}")).clone()
    }

    fn send(&mut self, message: &Value) {
        let (input, body) = (self.child.stdin.as_mut().unwrap(), message.to_string());
        let framed = match self.framing {
            Framing::Lines => format!("{body}\n"),
            Framing::ContentLength => format!("Content-Length: {}\r\n\r\n{body}", body.len()),
        };
        input.write_all(framed.as_bytes()).unwrap();
    }

    fn receive(&mut self) -> Value {
        let line = self.line();
        let Framing::ContentLength = self.framing else {
            return serde_json::from_str(&line).unwrap();
        };
        let mut body = vec![0; line.split_once(':').unwrap().1.trim().parse().unwrap()];
        while !self.line().trim().is_empty() {}
        self.output.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn line(&mut self) -> String {
        let mut line = String::new();
        assert_ne!(
            self.output.read_line(&mut line).unwrap(),
            0,
            "the client ended before it answered"
        );
        line
    }
}

impl Drop for Connection {
    /// `timeout` passes SIGTERM on to the client. It could not do that with SIGKILL.
    fn drop(&mut self) {
        let _ = Command::new("sh").args(["-c", "kill $0", &self.child.id().to_string()]).status();
        let _ = self.child.wait();
    }
}
