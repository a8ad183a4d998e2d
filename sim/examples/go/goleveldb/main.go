// goleveldb, with every write synced and its sizes far below the defaults. From sim/examples:
//
//	go build -mod=mod ./go/goleveldb && cascade crash --exec ./goleveldb
package main

import (
	"math/rand"

	"examples/go/protocol"

	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/filter"
	"github.com/syndtr/goleveldb/leveldb/opt"
	"github.com/syndtr/goleveldb/leveldb/util"
)

type store struct{ db *leveldb.DB }

func open(path string, draw *rand.Rand) (protocol.Store, error) {
	db, err := leveldb.OpenFile(path, &opt.Options{
		BlockSize:           64 << draw.Intn(7),
		CompactionL0Trigger: 2 + draw.Intn(3),
		CompactionTableSize: 4096 << draw.Intn(5),
		CompactionTotalSize: 16384 << draw.Intn(5),
		Compression:         []opt.Compression{opt.NoCompression, opt.SnappyCompression}[draw.Intn(2)],
		Filter:              filter.NewBloomFilter(1 + draw.Intn(10)),
		WriteBuffer:         4096 << draw.Intn(7),
	})
	if err != nil {
		return nil, err
	}
	return store{db}, nil
}

func (s store) Write(rows []protocol.Row) error {
	var batch leveldb.Batch
	for _, row := range rows {
		if row[1] == nil {
			batch.Delete(row[0])
		} else {
			batch.Put(row[0], row[1])
		}
	}
	return s.db.Write(&batch, &opt.WriteOptions{Sync: true})
}

func (s store) Get(key []byte) (protocol.Bytes, error) {
	value, err := s.db.Get(key, nil)
	if err == leveldb.ErrNotFound {
		return nil, nil
	}
	return append(protocol.Bytes{}, value...), err
}

func (s store) List(from, to []byte, limit int) (rows []protocol.Row, err error) {
	cursor := s.db.NewIterator(&util.Range{Start: from, Limit: to}, nil)
	defer cursor.Release()
	for len(rows) < limit && cursor.Next() {
		rows = append(rows, protocol.CopyRow(cursor.Key(), cursor.Value()))
	}
	return rows, cursor.Error()
}

func (s store) Fold(int) error { return s.db.CompactRange(util.Range{}) }

func (s store) Close() error { return s.db.Close() }

func main() { protocol.Serve(open, "durable ordered") }
