// Package protocol serves a key-value store over Cascade's protocol.
package protocol

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand"
	"os"
	"strings"
)

// Bytes is written as hex, or as null if it is nil.
type Bytes []byte

func (b Bytes) MarshalJSON() ([]byte, error) {
	if b == nil {
		return []byte("null"), nil
	}
	return json.Marshal(hex.EncodeToString(b))
}

func (b *Bytes) UnmarshalText(text []byte) error {
	*b = make(Bytes, hex.DecodedLen(len(text)))
	_, err := hex.Decode(*b, text)
	return err
}

// Row is a key and a value. In a write, a nil value deletes the key.
type Row [2]Bytes

// CopyRow makes a row that outlives the store's buffers.
func CopyRow(key, value []byte) Row {
	return Row{append(Bytes{}, key...), append(Bytes{}, value...)}
}

// Store is an open store.
type Store interface {
	// Write applies all the rows or none.
	Write(rows []Row) error
	// Get gives nil for a key that has no value.
	Get(key []byte) (Bytes, error)
	// List gives the first rows in [from, to). A nil bound is no bound.
	List(from, to []byte, limit int) ([]Row, error)
	Fold(level int) error
	Close() error
}

// Opener opens whatever is at path, with options that it draws.
type Opener func(path string, draw *rand.Rand) (Store, error)

type request struct {
	Op, Path             string
	Seed                 int64
	Key, Value, From, To Bytes
	Writes               []Row
	Limit, Level         int
}

type reply map[string]any

type server struct {
	open     Opener
	declared reply
	opened   request
	store    Store
}

func (s *server) close() (err error) {
	if s.store != nil {
		err, s.store = s.store.Close(), nil
	}
	return err
}

func (s *server) start() (err error) {
	s.store, err = s.open(s.opened.Path, rand.New(rand.NewSource(s.opened.Seed)))
	return err
}

func (s *server) answer(r request) (reply, error) {
	if r.Op == "open" {
		_ = s.close() // The last store is of no more interest.
		s.opened = r
		return s.declared, s.start()
	}
	if s.store == nil {
		return nil, fmt.Errorf("no store is open")
	}
	switch r.Op {
	case "reopen":
		if err := s.close(); err != nil {
			return nil, err
		}
		return reply{}, s.start()
	case "put", "delete":
		return reply{}, s.store.Write([]Row{{r.Key, r.Value}})
	case "batch":
		return reply{}, s.store.Write(r.Writes)
	case "get":
		value, err := s.store.Get(r.Key)
		return reply{"value": value}, err
	case "list":
		rows, err := s.store.List(r.From, r.To, r.Limit)
		return reply{"rows": append([]Row{}, rows...)}, err
	case "fold":
		return reply{}, s.store.Fold(r.Level)
	}
	return nil, fmt.Errorf("unknown request %q", r.Op)
}

// Serve answers requests until its input ends. The store makes the promises, such as "durable".
func Serve(open Opener, promises string) {
	features := strings.Fields("keys delete batch range reopen path " + promises)
	s := server{open: open, declared: reply{"features": features}}
	requests, replies := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		r := request{Limit: math.MaxInt}
		if err := requests.Decode(&r); err == io.EOF {
			return
		} else if err != nil {
			log.Fatal(err)
		}
		answer, err := s.answer(r)
		if err != nil {
			answer = reply{"error": err.Error()}
		}
		if err := replies.Encode(answer); err != nil {
			log.Fatal(err)
		}
	}
}
