// goleveldb points CURRENT at a manifest that it has not synced. This copies the folder at that
// instant, with what a power cut may leave of the manifest, and the copy does not open.
package main

import (
	"log"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/opt"
	"github.com/syndtr/goleveldb/leveldb/storage"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// watched is the ordinary storage, which notes the files that have been synced.
type watched struct {
	storage.Storage
	synced      map[storage.FileDesc]bool
	live, image string
}

type file struct {
	storage.Writer
	onSync func()
}

func (f file) Sync() error {
	f.onSync()
	return f.Writer.Sync()
}

func (w watched) Create(fd storage.FileDesc) (storage.Writer, error) {
	return file{must(w.Storage.Create(fd)), func() { w.synced[fd] = true }}, nil
}

// SetMeta writes CURRENT, and syncs it and the folder. Then the power is cut.
func (w watched) SetMeta(manifest storage.FileDesc) error {
	check(w.Storage.SetMeta(manifest))
	check(exec.Command("cp", "-R", w.live, w.image).Run())
	if w.synced[manifest] {
		return nil
	}
	log.Print("CURRENT names ", manifest, ", which has never been synced")
	return os.Truncate(filepath.Join(w.image, manifest.String()), 0)
}

func main() {
	folder := must(os.MkdirTemp("", "goleveldb-"))
	defer os.RemoveAll(folder)
	live, image := filepath.Join(folder, "live"), filepath.Join(folder, "image")
	db := must(leveldb.OpenFile(live, nil))
	check(db.Put([]byte("a"), []byte("acknowledged"), &opt.WriteOptions{Sync: true}))
	check(db.Close())

	files := watched{must(storage.OpenFile(live, false)), map[storage.FileDesc]bool{}, live, image}
	must(leveldb.Open(files, nil))

	must(must(leveldb.OpenFile(image, nil)).Get([]byte("a"), nil))
}
