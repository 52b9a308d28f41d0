//! A minimal MCP server: JSON-RPC over standard input and output, one message a line.

use std::io::{self, BufRead, Write};

use serde_json::{Value, json};

fn main() -> io::Result<()> {
    for line in io::stdin().lock().lines() {
        let (id, outcome) = match serde_json::from_str::<Value>(&line?) {
            // A notification has no id, and gets no answer.
            Ok(message) if message.get("id").is_none() => continue,
            Ok(request) => (request["id"].clone(), answer(&request)),
            Err(_) => (Value::Null, Err((-32700, "not JSON"))),
        };
        let mut response = json!({ "jsonrpc": "2.0", "id": id });
        match outcome {
            Ok(result) => response["result"] = result,
            Err((code, message)) => response["error"] = json!({ "code": code, "message": message }),
        }
        writeln!(io::stdout(), "{response}")?;
    }
    Ok(())
}

fn answer(request: &Value) -> Result<Value, (i32, &'static str)> {
    let params = &request["params"];
    match request["method"].as_str().unwrap_or_default() {
        "initialize" => Ok(json!({
            "protocolVersion": "2025-06-18",
            "capabilities": { "tools": {} },
            "serverInfo": { "name": "word-count", "version": env!("CARGO_PKG_VERSION") },
        })),
        "ping" => Ok(json!({})),
        "tools/list" => Ok(json!({ "tools": [{
            "name": "count_words",
            "description": "Counts the words in a text.",
            "inputSchema": {
                "type": "object",
                "properties": { "text": { "type": "string" } },
                "required": ["text"],
            },
        }] })),
        "tools/call" => match params["arguments"]["text"].as_str() {
            Some(text) if params["name"] == "count_words" => {
                let words = text.split_whitespace().count();
                Ok(json!({ "content": [{ "type": "text", "text": words.to_string() }] }))
            }
            _ => Err((-32602, "the only tool is `count_words`, and it takes a `text`")),
        },
        _ => Err((-32601, "no such method")),
    }
}
