//! `serve` gives each client of an `Engine` a connection of its own.

use cascade_oracle::{Bytes, Canary, Engine, Features, Result, Subject, serve};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

type Rows = BTreeMap<Bytes, Bytes>;

#[derive(Clone, Default)]
struct Connection {
    committed: Rc<RefCell<Rows>>,
    transaction: Option<Rows>,
    is_first: bool,
}

impl Engine for Connection {
    type Snapshot = Rows;

    fn features(&self) -> Features {
        Features::TRANSACTION | Features::SNAPSHOT | Features::REOPEN
    }
    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let committed = &mut *self.committed.borrow_mut();
        self.transaction.as_mut().unwrap_or(committed).insert(key.into(), value.into());
        Ok(())
    }
    fn get(&mut self, key: &[u8], at: Option<&Rows>) -> Result<Option<Bytes>> {
        assert!(self.is_first || at.is_none());
        let own = self.transaction.as_ref().filter(|own| own.contains_key(key));
        Ok(at.or(own).unwrap_or(&self.committed.borrow()).get(key).cloned())
    }
    fn snapshot(&mut self) -> Result<Rows> {
        Ok(self.committed.borrow().clone())
    }
    fn begin(&mut self) -> Result<()> {
        self.transaction = Some(Rows::new());
        Ok(())
    }
    fn commit(&mut self) -> Result<()> {
        self.committed.borrow_mut().extend(self.transaction.take().unwrap());
        Ok(())
    }
    fn connect(&mut self) -> Result<Self> {
        Ok(Self { committed: Rc::clone(&self.committed), ..Self::default() })
    }
    /// Adds to the key `c` a 1 for the first connection, and a 0 for any other.
    fn close(mut self) -> Result<()> {
        self.transaction = None;
        let closed = self.get(b"c", None)?.map_or(Vec::new(), |closed| closed.to_vec());
        self.put(b"c", &[closed, vec![self.is_first.into()]].concat())
    }
}

/// Each line of `script` is a request, ` -> ` and its reply.
fn assert_serves(mut subject: Box<dyn Subject>, script: &str) {
    let (requests, expected): (Vec<_>, Vec<_>) =
        script.lines().map(|line| line.split_once(" -> ").unwrap()).unzip();
    let mut replies = Vec::new();
    serve(&mut *subject, requests.join("\n").as_bytes(), &mut replies).unwrap();
    assert_eq!(str::from_utf8(&replies).unwrap().lines().collect::<Vec<_>>(), expected);
}

#[test]
fn two_clients_have_a_transaction_each_and_the_first_is_closed_last() {
    let first = Connection { is_first: true, ..Connection::default() };
    let script = r#"{"op":"snapshot","token":1,"client":5} -> {}
        {"op":"begin"} -> {}
        {"op":"begin","client":7} -> {}
        {"op":"put","key":"61","value":"00","client":0} -> {}
        {"op":"put","key":"61","value":"07","client":7} -> {}
        {"op":"get","key":"61"} -> {"value":"00"}
        {"op":"get","key":"61","client":7} -> {"value":"07"}
        {"op":"get","key":"61","client":2} -> {"value":null}
        {"op":"commit","client":7} -> {}
        {"op":"get","key":"61","client":2} -> {"value":"07"}
        {"op":"get","key":"61","client":2,"token":1} -> {"value":null}
        {"op":"commit","client":-1} -> {"error":"a `client` is an integer from 0 up"}
        {"op":"reopen"} -> {}
        {"op":"get","key":"63","client":7} -> {"value":"000001"}"#;
    assert_serves(Connection::subject(move |_, _| Ok(first.clone())), script);
}

#[test]
fn a_key_store_ignores_the_client() {
    let script = r#"{"op":"begin","client":1} -> {}
        {"op":"put","key":"61","value":"76","client":"any"} -> {}
        {"op":"get","key":"61","client":2} -> {"value":"76"}"#;
    assert_serves(Canary::healthy_keys().build(), script);
}
