// Badger 2, with every write synced and its sizes far below the defaults. From sim/examples:
//
//	go build -mod=mod ./go/badger && cascade crash --exec ./badger
package main

import (
	"bytes"
	"math/rand"

	"examples/go/protocol"

	"github.com/dgraph-io/badger/v2"
)

type store struct{ db *badger.DB }

func open(path string, draw *rand.Rand) (protocol.Store, error) {
	options := badger.DefaultOptions(path).WithLoggingLevel(badger.WARNING)
	options.SyncWrites = true
	// Without this, Badger refuses a log whose last record is torn.
	options.Truncate = true
	// A transaction must fit in a small part of a table.
	options.MaxTableSize = 4 << 20
	options.BlockSize = 256 << draw.Intn(5)
	options.NumLevelZeroTables = 1 + draw.Intn(4)
	options.ValueLogFileSize = 1 << 20
	options.ValueLogMaxEntries = 16 << draw.Intn(7)
	options.ValueThreshold = 8 << draw.Intn(4)
	db, err := badger.Open(options)
	if err != nil {
		return nil, err
	}
	return store{db}, nil
}

func (s store) Write(rows []protocol.Row) error {
	return s.db.Update(func(txn *badger.Txn) (err error) {
		for _, row := range rows {
			if row[1] == nil {
				err = txn.Delete(row[0])
			} else {
				err = txn.Set(row[0], row[1])
			}
			if err != nil {
				break
			}
		}
		return err
	})
}

func (s store) Get(key []byte) (protocol.Bytes, error) {
	txn := s.db.NewTransaction(false)
	defer txn.Discard()
	item, err := txn.Get(key)
	if err == badger.ErrKeyNotFound {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	value, err := item.ValueCopy(nil)
	return append(protocol.Bytes{}, value...), err
}

// List stops at the upper bound itself, as Badger's iterators have none.
func (s store) List(from, to []byte, limit int) (rows []protocol.Row, err error) {
	txn := s.db.NewTransaction(false)
	defer txn.Discard()
	cursor := txn.NewIterator(badger.IteratorOptions{})
	defer cursor.Close()
	for cursor.Seek(from); cursor.Valid() && len(rows) < limit; cursor.Next() {
		if to != nil && bytes.Compare(cursor.Item().Key(), to) >= 0 {
			break
		}
		value, err := cursor.Item().ValueCopy(nil)
		if err != nil {
			return nil, err
		}
		rows = append(rows, protocol.CopyRow(cursor.Item().Key(), value))
	}
	return rows, nil
}

func (s store) Fold(level int) error {
	if level == 2 {
		return s.db.Flatten(1)
	}
	if err := s.db.RunValueLogGC(0.1); err != badger.ErrNoRewrite {
		return err
	}
	return nil
}

func (s store) Close() error { return s.db.Close() }

func main() { protocol.Serve(open, "durable") }
