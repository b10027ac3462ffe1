//! Runs the example.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};

#[test]
fn each_user_gets_their_own_notes_cached_and_redacted() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_example-notes"));
    let mut server = command
        .args(["127.0.0.1:0", ":memory:"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let ready = BufReader::new(server.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let request = |(method, user, body): (&str, &str, &str)| -> std::io::Result<String> {
        let mut stream = TcpStream::connect(ready.trim_start_matches("listening on http://"))?;
        let head = format!(
            "Host: localhost\r\nConnection: close\r\nX-User: {user}\r\nContent-Length: {}",
            body.len()
        );
        write!(stream, "{method} /notes HTTP/1.1\r\n{head}\r\n\r\n{body}")?;
        let mut reply = String::new();
        stream.read_to_string(&mut reply)?;
        Ok(reply.rsplit("\r\n").next().unwrap_or_default().to_owned())
    };
    let replies = [
        ("GET", "ops", ""),
        ("POST", "ops", "tea"),
        ("GET", "ops", ""),
        ("GET", "dev", ""),
    ]
    .map(request);
    server.kill().unwrap();
    let log = String::from_utf8(server.wait_with_output().unwrap().stderr).unwrap();

    assert_eq!(
        replies.map(Result::unwrap),
        ["[]", "1", r#"[{"id":1,"text":"tea","owner":"***"}]"#, "[]"]
    );
    assert!(
        log.contains(r#"notes.add(text="***") returned 1"#) && !log.contains("WARN"),
        "{log}"
    );
}
