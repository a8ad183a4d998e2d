//! A file's rows as another program sees them, and changes them, through `redb` alone.

use crate::Memory;
use redb::{Database, ReadableDatabase, ReadableTable, Table, TableDefinition};

pub(crate) const STATE: &str = "cascade-log";
pub(crate) const PAGES: &str = "cascade-log/digests";

/// The rows of `table` at the last commit on `device`.
pub(crate) fn rows(device: &Memory, table: &str) -> Vec<(u64, Vec<u8>)> {
    let copy = Memory::holding(&device.bytes());
    let database = Database::builder().create_with_backend(copy).unwrap();
    let table = TableDefinition::<u64, &[u8]>::new(table);
    let table = database.begin_read().unwrap().open_table(table).unwrap();
    let rows = table.iter().unwrap().map(Result::unwrap);
    rows.map(|(key, value)| (key.value(), value.value().to_vec())).collect()
}

/// `bytes` after a `change` to `table`: closed cleanly, and not.
pub(crate) fn edited(
    bytes: &[u8],
    table: &str,
    change: impl FnOnce(&mut Table<u64, &[u8]>),
) -> [Vec<u8>; 2] {
    let device = Memory::holding(bytes);
    let database = Database::builder().create_with_backend(device.clone()).unwrap();
    let transaction = database.begin_write().unwrap();
    change(&mut transaction.open_table(TableDefinition::new(table)).unwrap());
    transaction.commit().unwrap();
    let crashed = device.bytes();
    drop(database);
    [device.bytes(), crashed]
}

pub(crate) fn with_row(bytes: &[u8], table: &str, key: u64, value: &[u8]) -> [Vec<u8>; 2] {
    edited(bytes, table, |rows| drop(rows.insert(key, value).unwrap()))
}
