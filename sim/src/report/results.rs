//! The envelope of a result file: its format version and its kind.

use crate::run::shard::{WHOLE, check_complete};
use crate::{Error, Shard};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

const FORMAT: u64 = 1;
const MAX_BYTES: usize = 256 << 20;

/// `result` as JSON, marked with the format version and its `kind`.
pub(crate) fn stamp(kind: &str, result: &impl Serialize) -> Value {
    let mut json = serde_json::to_value(result)
        .unwrap_or_else(|error| serde_json::json!({ "error": error.to_string() }));
    json["format"] = FORMAT.into();
    json["kind"] = kind.into();
    json
}

/// A result file, read and known to be of a format that this version understands.
#[derive(Clone, Debug)]
pub struct Stored {
    name: String,
    json: Value,
}

impl Stored {
    /// Reads result files. A folder stands for the `result*.json` files in it and, unless it has
    /// shards of its own, in the folders directly inside it.
    ///
    /// # Errors
    /// If there are none, or a file cannot be read, is not a result, or is of a newer format.
    pub fn read_all(paths: &[PathBuf]) -> Result<Vec<Self>, Error> {
        let mut results = Vec::new();
        for path in paths {
            match path.is_dir() {
                true => results.extend(results_under(path)?),
                false => results.push(Self::read(path)?),
            }
        }
        // An empty folder among full ones is a missing shard, which the merge will name.
        match paths.first() {
            Some(folder) if results.is_empty() => Err(Error::at(folder, "holds no result file")),
            _ => Ok(results),
        }
    }

    fn read(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(|why| Error::at(path, why))?;
        let text =
            cascade_oracle::read_text(file, MAX_BYTES).map_err(|why| Error::at(path, why))?;
        Self::from_text(&path.display().to_string(), &text).map_err(|why| Error::at(path, why))
    }

    pub(crate) fn from_text(name: &str, text: &str) -> Result<Self, String> {
        let json: Value =
            serde_json::from_str(text).map_err(|why| format!("not a result file: {why}"))?;
        match json["format"].as_u64().filter(|_| json["kind"].is_string()) {
            Some(FORMAT) => Ok(Self { name: name.into(), json }),
            Some(other) => Err(format!(
                "its format is {other}, and this version of cascade reads only {FORMAT}"
            )),
            None => Err("not a result file: it has no \"format\" and \"kind\"".into()),
        }
    }

    /// The subcommand whose kind of result it is: `verify` or `sweep`.
    pub fn kind(&self) -> &str {
        self.json["kind"].as_str().unwrap_or_default()
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self, kind: &str) -> Result<T, Error> {
        let (name, found) = (&self.name, self.kind());
        if found != kind {
            let why = format!("{name} does not match: it is a {found} result, not a {kind} one");
            return Err(Error::new(why));
        }
        T::deserialize(&self.json).map_err(|why| Error::new(format_args!("{name}: {why}")))
    }
}

/// Parses `results`, which must be of this `kind` and be all the shards of one plan, once each.
pub(crate) fn parse_shards<T: DeserializeOwned, P: Serialize>(
    results: &[Stored],
    kind: &str,
    shard_and_plan: fn(&T) -> (Shard, &P),
) -> Result<Vec<T>, Error> {
    let parts: Vec<T> = results.iter().map(|one| one.parse(kind)).collect::<Result<_, _>>()?;
    let named = results.iter().zip(parts.iter().map(shard_and_plan));
    check_complete(named.map(|(stored, (shard, plan))| (stored.name(), shard, plan)))?;
    Ok(parts)
}

/// Refuses counts that cannot be added up, which only a damaged file holds.
pub(crate) fn check_counts(results: &[Stored]) -> Result<(), Error> {
    fn add(sum: u64, json: &Value) -> Option<u64> {
        match json {
            Value::Array(items) => items.iter().try_fold(sum, add),
            Value::Object(fields) => (fields.iter())
                .filter(|(name, _)| !["plan", "seed"].contains(&name.as_str()))
                .try_fold(sum, |sum, (_, field)| add(sum, field)),
            _ => sum.checked_add(json.as_u64().unwrap_or(0)),
        }
    }
    let total = results.iter().try_fold(0, |sum, stored| add(sum, &stored.json).ok_or(stored));
    total.map(drop).map_err(|stored| {
        Error::new(format_args!("{}: its counts are too large to be real", stored.name))
    })
}

/// The results that `folder` stands for.
fn results_under(folder: &Path) -> Result<Vec<Stored>, Error> {
    let mut files = results_in(folder)?;
    if files.iter().all(|file| file.ends_with(WHOLE)) {
        let mut inside = Vec::new();
        for inner in entries(folder)?.iter().filter(|path| path.is_dir()) {
            inside.extend(results_in(inner)?);
        }
        if files.is_empty() || !inside.iter().all(|file| file.ends_with(WHOLE)) {
            files.extend(inside);
        }
    }
    let read = |whole| {
        let chosen = files.iter().filter(|file| file.ends_with(WHOLE) == whole);
        chosen.map(|file| Stored::read(file)).collect::<Result<Vec<_>, _>>()
    };
    let (mut shards, mut wholes) = (read(false)?, read(true)?);
    // A whole result of the shards' own plan is what an earlier merge made of them. Any other
    // stays, for the merge to refuse by name.
    wholes.retain(|whole| !shards.iter().any(|shard| shard.json["plan"] == whole.json["plan"]));
    shards.append(&mut wholes);
    Ok(shards)
}

fn results_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let is_result = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name == WHOLE || (name.starts_with("result-") && name.ends_with(".json"))
    };
    Ok(entries(folder)?.into_iter().filter(is_result).collect())
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let paths = fs::read_dir(folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(|why| Error::at(folder, why))?;
    paths.sort();
    Ok(paths)
}
