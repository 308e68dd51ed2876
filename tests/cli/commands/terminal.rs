//! `repl` through a terminal.

use super::prompt::SCRIPT;
use crate::*;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

struct Terminal {
    child: Child,
    keys: File,
    screen: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Terminal {
    fn open(scratch: &Scratch) -> Self {
        let size = nix::pty::Winsize { ws_row: 50, ws_col: 120, ws_xpixel: 0, ws_ypixel: 0 };
        let pty = nix::pty::openpty(&size, None).unwrap();
        let end = || pty.slave.try_clone().unwrap();
        let mut command = scratch.command("tocspm");
        command.args(["repl", "test.ecsp"]).env("TERM", "xterm").env("NO_COLOR", "1").env("TOCSPM_HISTORY", "history");
        command.stdin(end()).stdout(end()).stderr(end());
        // SAFETY: these are two system calls, which take no lock. They make Ctrl-C a signal to the child.
        unsafe {
            command.pre_exec(|| {
                rustix::process::setsid()?;
                Ok(rustix::process::ioctl_tiocsctty(std::os::fd::BorrowedFd::borrow_raw(0))?)
            })
        };
        let (child, keys, (sender, screen)) = (command.spawn().unwrap(), File::from(pty.master), channel());
        let mut output = keys.try_clone().unwrap();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = output.read(&mut buffer) {
                let _ = sender.send(buffer[..length].to_vec());
            }
        });
        let mut terminal = Self { child, keys, screen, unread: Vec::new() };
        terminal.sees("csp> ");
        terminal
    }

    #[track_caller]
    fn sees(&mut self, words: &str) -> &mut Self {
        loop {
            if let Some(at) = self.unread.windows(words.len()).position(|it| it == words.as_bytes()) {
                self.unread.drain(..at + words.len());
                return self;
            }
            match self.screen.recv_timeout(Duration::from_secs(60)) {
                Ok(more) => self.unread.extend(more),
                Err(_) => panic!("no `{words}` in {:?}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }

    fn types(&mut self, keys: &str) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Types `keys`, and waits for `answer` and the next prompt.
    #[track_caller]
    fn asks(&mut self, keys: &str, answer: &str) -> &mut Self {
        self.types(keys).sees(answer).sees("> ")
    }

    fn leaves(&mut self) {
        self.types("\x04");
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn tab_completes_and_history_lasts() {
    let scratch = Scratch::with(&[("test.ecsp", SCRIPT)]);
    let mut terminal = Terminal::open(&scratch);
    terminal
        .asks(":ty\t Cou\t\r", "Count :: (Int) -> Proc\r\n")
        .asks("answer = dou\t(21)\r", "\n")
        .asks("ans\t\r", "\n42\r\n");
    terminal.asks(":probe Count(0)\r", ":quit.").asks("u\t\r", "Steps: <up>").types("\x04").sees("csp> ");
    terminal.asks("1000 + 234\r", "1234").leaves();
    Terminal::open(&scratch).asks("\x1b[A\r", "1234").leaves();
}

#[test]
fn ctrl_c_stops_the_work_and_not_the_prompt() {
    let scratch = Scratch::with(&[("test.ecsp", SCRIPT)]);
    let mut terminal = Terminal::open(&scratch);
    terminal.asks("Up(n) = up -> Up(n + 1)\r", "\n").types("half typed\x03").sees("\n").sees("csp> ");
    // The line of progress shows that the work has begun.
    terminal.types("assert Up(0) :[deadlock free]\r").sees("compiling").types("\x03").sees("interrupted").sees("csp> ");
    terminal.types("card({x | x <- {0..9999}, y <- {0..9999}, z <- {0..9999}, z < 0})\r").sees("compiling");
    terminal.asks("\x03", "Interrupted.").asks("double(4321)\r", "8642").leaves();
}

#[test]
fn reload_reads_the_file_and_keeps_what_still_fits() {
    let scratch = Scratch::with(&[("test.ecsp", "a = 100\nb = 1\n")]);
    let mut terminal = Terminal::open(&scratch);
    terminal.asks("x = a + 11\r", "\n").asks("y = b\r", "\n");
    scratch.write("test.ecsp", "a = \n");
    terminal.types(":reload\r").sees("stays loaded").sees("csp> ").asks("x\r", "111");
    scratch.write("test.ecsp", "a = 200\n");
    terminal.types(":r\r").sees("Dropped `y = b`").sees("csp> ").asks("x\r", "211").leaves();
}
