//! The treap as a subject.

use super::{Piece, Treap, View};
use crate::subject::held::Cursor;
use crate::subjects::{check_append, check_supersede, consume};
use crate::{
    Body, Error, Features, Footprint, Held, Op, Payload, Record, Result, Settings, Stats, Subject,
};

pub(crate) struct TreapSubject {
    log: Treap<Body>,
    tokens: Held<View<Body>>,
    cursors: Held<Cursor<View<Body>>>,
}

fn checksum(body: &Body) -> Body {
    match body {
        Body::Payload(payload) => Body::Summary(payload.summary()),
        Body::Summary(_) => body.clone(),
    }
}

fn records(view: &View<Body>, from: u64, to: u64) -> Vec<Record> {
    let mut records = Vec::new();
    view.range(from, to, |handle, version, body| {
        records.push(Record { handle, version, body: body.clone() })
    });
    records
}

impl TreapSubject {
    pub(crate) fn new(coalesce: bool, lossless: bool) -> Self {
        let summarise = if lossless { Body::clone } else { checksum };
        Self::over(Treap::new(Settings::default(), coalesce, summarise))
    }

    fn over(log: Treap<Body>) -> Self {
        Self { log, tokens: Held::tokens(), cursors: Held::cursors() }
    }

    fn at(&self, token: Option<u64>) -> Result<&View<Body>> {
        token.map_or(Ok(&self.log.now), |token| self.tokens.get(token))
    }
}

impl Subject for TreapSubject {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        settings.config()?;
        *self = Self::over(Treap::new(settings, self.log.coalesce, self.log.summarise));
        let mut features =
            Features::SNAPSHOT | Features::RANGE | Features::CURSOR | Features::REFUSAL;
        // Declaring statistics promises the fragmentation bound, which takes coalescing.
        features.set(Features::STATS, self.log.coalesce);
        Ok(features)
    }

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        check_append(self.log.now.handles, cost, refs)?;
        Ok(self.log.append(Body::Payload(payload.clone()), cost))
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        check_supersede(self.log.now.handles, handle, cost)?;
        let version = self.log.supersede(handle, Body::Payload(payload.clone()), cost);
        version.ok_or_else(|| Error::new("the treap has lost the handle"))
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        let found = self.at(token)?.resolve(handle);
        Ok(found.map(|(version, body)| Record { handle, version, body: body.clone() }))
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.log.fold(level);
        Ok(())
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, self.log.now.clone())
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(drop)
    }

    fn range(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Vec<Record>> {
        Ok(records(self.at(token)?, from, to))
    }

    fn scan(&mut self, cursor: u64, from: u64, to: u64, token: Option<u64>) -> Result<()> {
        let view = self.at(token)?;
        self.cursors.insert(cursor, Cursor::new(view.clone(), from, to, view.handles))
    }

    fn next(&mut self, cursor: u64, count: u64) -> Result<Vec<Record>> {
        let cursor = self.cursors.get_mut(cursor)?;
        let (first, last) = cursor.advance(count);
        Ok(records(&cursor.view, first, last))
    }

    fn close(&mut self, cursor: u64) -> Result<()> {
        self.cursors.remove(cursor).map(drop)
    }

    fn bare_read(&self, op: &Op) -> Option<()> {
        let scan = |view: &View<Body>, (from, to)| {
            view.range(from, to, |handle, version, body| consume((handle, version, body)))
        };
        match *op {
            Op::Resolve { handle, token } => consume(self.at(token).ok()?.resolve(handle)),
            Op::Range { from, to, token } => scan(self.at(token).ok()?, (from, to)),
            Op::Next { cursor, count } => {
                let cursor = self.cursors.get(cursor).ok()?;
                scan(&cursor.view, cursor.ahead(count));
            }
            _ => return None,
        }
        Some(())
    }

    fn stats(&mut self) -> Result<Stats> {
        Ok(self.log.stats())
    }

    fn check(&mut self) -> Result<()> {
        match (self.log.nodes(), self.log.stats().fragmentation) {
            (nodes, pieces) if nodes == pieces => Ok(()),
            (nodes, pieces) => {
                Err(Error::new(format_args!("{nodes} nodes, but {pieces} were counted")))
            }
        }
    }

    fn footprint(&self) -> Option<Footprint> {
        let mut runs = Vec::new();
        self.log.now.tree.visit(1, u64::MAX, &mut |node| {
            runs.extend(
                matches!(node.value, Piece::Run { .. }).then(|| node.last - node.first + 1),
            );
        });
        Some(Footprint { runs, ..self.log.stats().into() })
    }
}
