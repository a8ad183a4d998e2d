//! The envelope of a result file: its format version and its kind.

use crate::Error;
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
    /// Reads result files. A folder stands for the `result*.json` files in it.
    ///
    /// # Errors
    /// If a file cannot be read, is not a result, or is of a newer format.
    pub fn read_all(paths: &[PathBuf]) -> Result<Vec<Self>, Error> {
        let mut results = Vec::new();
        for path in paths {
            let files = if path.is_dir() { results_in(path)? } else { vec![path.clone()] };
            for file in files {
                results.push(Self::read(&file)?);
            }
        }
        Ok(results)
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
        if self.kind() != kind {
            return Err(Error::new(format_args!(
                "{} does not match: it is a {} result, not a {kind} one",
                self.name,
                self.kind()
            )));
        }
        T::deserialize(&self.json).map_err(|why| Error::new(format_args!("{}: {why}", self.name)))
    }
}

fn results_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let is_result = |name: &str| {
        name == "result.json" || (name.starts_with("result-") && name.ends_with(".json"))
    };
    let mut files: Vec<PathBuf> = (entries.map_err(|why| Error::at(folder, why))?.into_iter())
        .filter(|entry| is_result(&entry.file_name().to_string_lossy()))
        .map(|entry| entry.path())
        .collect();
    files.sort();
    if files.is_empty() {
        Err(Error::at(folder, "the folder holds no result file, so its shard is missing"))
    } else {
        Ok(files)
    }
}
