//! Whose request an operation is. In JSON that is a field beside the request's own.

use crate::{Features, History, Op};
use serde::de::value::{MapAccessDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use std::borrow::Cow;
use std::fmt;

pub(crate) const NOT_A_CLIENT: &str = "a `client` is an integer from 0 up";

impl Op {
    /// The same request, made by `client`. One that takes no client stays as it is.
    #[must_use]
    pub fn by(self, client: u64) -> Self {
        let race = self.races();
        self.into_bare().wrapped(client, race)
    }

    /// The same request, which a store with `threads` is sent without a wait for earlier replies.
    #[must_use]
    pub fn racing(self, race: bool) -> Self {
        let (client, is_named) = (self.client(), matches!(self, Self::Client { .. }));
        if race || is_named { self.into_bare().wrapped(client, race) } else { self }
    }

    fn wrapped(self, client: u64, race: bool) -> Self {
        // A cursor that names a client is in that client's transaction, even if that is client 0.
        match self.is_of_a_cursor() || (self.takes_a_client() && (client != 0 || race)) {
            true => Self::Client { client, race, request: Box::new(self) },
            false => self,
        }
    }

    /// The client that makes it, which is 0 unless it names another.
    pub fn client(&self) -> u64 {
        if let Self::Client { client, .. } = *self { client } else { 0 }
    }

    /// Whether it is [sent without a wait](Self::racing).
    pub fn races(&self) -> bool {
        matches!(self, Self::Client { race: true, .. })
    }

    /// The request without its client.
    pub fn bare(&self) -> &Self {
        if let Self::Client { request, .. } = self { request } else { self }
    }

    /// The same, to change.
    pub fn bare_mut(&mut self) -> &mut Self {
        if let Self::Client { request, .. } = self { request } else { self }
    }

    pub(crate) fn into_bare(self) -> Self {
        if let Self::Client { request, .. } = self { *request } else { self }
    }

    pub(crate) fn is_of_a_cursor(&self) -> bool {
        matches!(self, Self::Iterate { .. } | Self::Next { .. } | Self::Close { .. })
    }

    /// Whether it is one client's, and not the whole store's.
    pub(crate) fn takes_a_client(&self) -> bool {
        use Op::{Begin, Client, Commit, Fold, Get, List, Rollback};
        self.writes_keys()
            || matches!(self, Begin | Commit | Rollback | Fold { .. } | Client { .. })
            || matches!(self, Get { token: None, .. } | List { token: None, .. })
    }

    /// What a store must declare to be sent `self` by `client`.
    pub(super) fn needs_of(&self, client: u64) -> Features {
        let mut needs = self.needs();
        if self.is_of_a_cursor() {
            needs = (needs - Features::CURSOR) | Features::KEYS | Features::TRANSACTION_CURSOR;
        }
        if client == 0 { needs } else { needs | Features::KEYS | Features::CLIENTS }
    }
}

impl History {
    /// Whether it names clients or swaps, so that it is judged by the order of its calls and not by
    /// one model.
    pub fn has_clients(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Client { .. } | Op::Swap { .. }))
    }
}

impl Serialize for Op {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Named<'a> {
            #[serde(flatten, serialize_with = "without_client")]
            request: &'a Op,
            client: u64,
            #[serde(skip_serializing_if = "std::ops::Not::not")]
            race: bool,
        }

        fn without_client<S: Serializer>(op: &&Op, output: S) -> Result<S::Ok, S::Error> {
            Op::serialize(op, output)
        }

        match *self {
            Self::Client { client, race, ref request } => {
                Named { request, client, race }.serialize(output)
            }
            _ => Self::serialize(self, output),
        }
    }
}

/// A request's fields, with `client` and `race` taken out as they pass.
struct Fields<'a, M> {
    map: M,
    client: &'a mut Option<Value>,
    race: &'a mut Option<Value>,
}

impl<'de, M: MapAccess<'de>> MapAccess<'de> for Fields<'_, M> {
    type Error = M::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, M::Error> {
        #[derive(Deserialize)]
        struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

        while let Some(Name(name)) = self.map.next_key()? {
            match &*name {
                "client" => *self.client = Some(self.map.next_value()?),
                "race" => *self.race = Some(self.map.next_value()?),
                name => return seed.deserialize(StrDeserializer::new(name)).map(Some),
            }
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, M::Error> {
        self.map.next_value_seed(seed)
    }
}

struct Request;

impl<'de> Visitor<'de> for Request {
    type Value = Op;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON object with an \"op\" field")
    }

    fn visit_map<M: MapAccess<'de>>(self, map: M) -> Result<Op, M::Error> {
        let (mut client, mut race) = (None, None);
        let fields = Fields { map, client: &mut client, race: &mut race };
        let op = Op::deserialize(MapAccessDeserializer::new(fields))?;
        if (client.is_none() && race.is_none()) || !(op.takes_a_client() || op.is_of_a_cursor()) {
            return Ok(op);
        }
        let client = client.map_or(Some(0), |client| client.as_u64());
        let race = race.map_or(Some(false), |race| race.as_bool());
        Ok(op.wrapped(
            client.ok_or_else(|| M::Error::custom(NOT_A_CLIENT))?,
            race.ok_or_else(|| M::Error::custom("`race` is true or false"))?,
        ))
    }
}

impl<'de> Deserialize<'de> for Op {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(Request)
    }
}

/// A request that is read without any `client` that it names.
#[derive(Deserialize)]
pub(crate) struct Bare(#[serde(deserialize_with = "Op::deserialize")] pub(crate) Op);
