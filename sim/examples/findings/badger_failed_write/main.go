// Loses a synced write in Badger, after an earlier one was cut short by a limit on file sizes.
package main

import (
	"log"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/dgraph-io/badger/v2"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// Truncate lets Badger drop a torn record. Without it, the second open fails.
func open(folder string) *badger.DB {
	db, err := badger.Open(badger.DefaultOptions(folder).WithTruncate(true).WithLogger(nil))
	check(err)
	return db
}

func put(db *badger.DB, key, value string) error {
	return db.Update(func(txn *badger.Txn) error { return txn.Set([]byte(key), []byte(value)) })
}

// write ends as a kill would, without closing the store.
func write(folder string) {
	db := open(folder)
	var usual syscall.Rlimit
	check(syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	signal.Ignore(syscall.SIGXFSZ)
	// The log's header takes 20 bytes.
	check(syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 30, Max: usual.Max}))
	refusal := put(db, "a", "refused")
	check(syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))
	log.Print("the first write: ", refusal)
	check(put(db, "b", "acknowledged"))
}

func main() {
	if len(os.Args) > 1 {
		write(os.Args[1])
		return
	}
	folder, err := os.MkdirTemp("", "badger-")
	check(err)
	defer os.RemoveAll(folder)
	writer := exec.Command(os.Args[0], folder)
	writer.Stderr = os.Stderr
	check(writer.Run())

	_, err = open(folder).NewTransaction(false).Get([]byte("b"))
	if err != nil {
		log.Panic("the acknowledged write: ", err)
	}
}
