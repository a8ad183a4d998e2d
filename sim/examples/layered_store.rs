//! A store of your own under test: a toy log-structured one, with snapshots and ranges.
//!
//! `cargo test --example layered_store` runs a campaign against it in this process.
//! `cargo run --example layered_store` serves it over the protocol, for `cascade verify --exec`.

use cascade_sim::oracle::{
    Error, Features, Held, Payload, Record, Result, Settings, Subject, serve,
};
use std::collections::BTreeMap;
use std::rc::Rc;

type Layer = BTreeMap<u64, Record>;

/// Oldest first, and written to at the last. A snapshot is a clone, which shares every layer.
#[derive(Clone, Default)]
struct Layers(Vec<Rc<Layer>>);

impl Layers {
    fn get(&self, handle: u64) -> Option<&Record> {
        self.0.iter().rev().find_map(|layer| layer.get(&handle))
    }

    /// Each handle's newest record in `from..=to`.
    fn merged(&self, from: u64, to: u64) -> Layer {
        let each = self.0.iter().flat_map(|layer| layer.range(from..).take_while(|r| *r.0 <= to));
        each.map(|(&handle, record)| (handle, record.clone())).collect()
    }
}

struct Store {
    layers: Layers,
    tokens: Held<Layers>,
    handles: u64,
    capacity: u64,
}

impl Store {
    fn new() -> Self {
        Self { layers: Layers::default(), tokens: Held::tokens(), handles: 0, capacity: 1 }
    }

    fn at(&self, token: Option<u64>) -> Result<&Layers> {
        token.map_or(Ok(&self.layers), |token| self.tokens.get(token))
    }

    fn put(&mut self, record: Record) -> Result<()> {
        let layers = &mut self.layers.0;
        match layers.last_mut().filter(|top| (top.len() as u64) < self.capacity) {
            Some(top) => _ = Rc::make_mut(top).insert(record.handle, record),
            None => layers.push(Rc::new([(record.handle, record)].into())),
        }
        if layers.len() > 32 { self.fold(2) } else { Ok(()) }
    }
}

impl Subject for Store {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        *self = Self { capacity: settings.capacity, ..Self::new() };
        Ok(Features::SNAPSHOT | Features::RANGE)
    }

    fn append(&mut self, payload: &Payload, _cost: u32, _refs: &[u64]) -> Result<u64> {
        self.handles += 1;
        self.put(Record::new(self.handles, 0, payload.clone()))?;
        Ok(self.handles)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, _cost: u32) -> Result<u64> {
        let old = self.layers.get(handle).ok_or_else(|| Error::new("no such handle"))?;
        let version = old.version + 1;
        self.put(Record::new(handle, version, payload.clone()))?;
        Ok(version)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        Ok(self.at(token)?.get(handle).cloned())
    }

    fn range(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Vec<Record>> {
        Ok(self.at(token)?.merged(from, to).into_values().collect())
    }

    /// Starts a new layer, having first merged the others if the fold is a deep one.
    fn fold(&mut self, level: u8) -> Result<()> {
        if level == 2 {
            self.layers.0 = vec![Rc::new(self.layers.merged(1, self.handles))];
        }
        self.layers.0.push(Rc::default());
        Ok(())
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, self.layers.clone())
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(drop)
    }
}

fn main() -> std::io::Result<()> {
    serve(&mut Store::new(), std::io::stdin(), std::io::stdout())
}

#[test]
fn agrees_with_the_model() {
    use cascade_sim::{Campaign, Target};

    Campaign::new(Target::new("layered", || Box::new(Store::new()))).seeds(0..6).assert_clean();
}
