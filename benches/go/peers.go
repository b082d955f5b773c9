package main

import (
	"bytes"
	"encoding/binary"
	"log"
	"slices"

	"fksdict"
	"go.etcd.io/bbolt"
)

// Each peer has a loop of its own, so that no indirect call stands between two lookups.

func expect(q query, id uint32, found bool) {
	if found != (q.id != absent) || found && id != q.id {
		wrong(q)
	}
}

//go:noinline
func wrong(q query) { log.Fatalf("a wrong answer for %+v", q) }

// fillMap sizes the map beforehand, and keeps all its keys in one allocation.
func fillMap(words []byte, starts []uint32) map[string]uint32 {
	text, ids := string(words), make(map[string]uint32, len(starts)-1)
	for id := range uint32(len(starts) - 1) {
		ids[text[starts[id]:starts[id+1]-1]] = id
	}
	return ids
}

func mapPeer(ids map[string]uint32) func(queries) {
	return func(batch queries) {
		for _, q := range batch.list {
			id, found := ids[string(batch.text[q.start:q.end])] // The compiler makes no copy.
			expect(q, id, found)
		}
	}
}

func dictPeer(path string) func(queries) {
	d, err := fksdict.Open(path)
	check(err)
	return func(batch queries) {
		for _, q := range batch.list {
			id, found, err := d.ID(batch.text[q.start:q.end])
			if err != nil {
				log.Fatal(err)
			}
			expect(q, uint32(id), found)
		}
	}
}

var bucketName = []byte("words")

// fillBolt appends the keys in order, to full pages.
func fillBolt(path string, words []byte, starts []uint32) {
	word := func(id uint32) []byte { return words[starts[id] : starts[id+1]-1] }
	order := make([]uint32, len(starts)-1)
	for id := range order {
		order[id] = uint32(id)
	}
	slices.SortFunc(order, func(a, b uint32) int { return bytes.Compare(word(a), word(b)) })
	db, err := bbolt.Open(path, 0o644, nil)
	check(err)
	for ids := range slices.Chunk(order, 1<<18) {
		check(db.Update(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists(bucketName)
			check(err)
			bucket.FillPercent = 1
			for _, id := range ids {
				check(bucket.Put(word(id), binary.LittleEndian.AppendUint32(nil, id)))
			}
			return nil
		}))
	}
	check(db.Close())
}

// boltPeer reads in one transaction and with one cursor, which spares the allocations of Get.
func boltPeer(path string) func(queries) {
	db, err := bbolt.Open(path, 0o644, &bbolt.Options{ReadOnly: true})
	check(err)
	return func(batch queries) {
		check(db.View(func(tx *bbolt.Tx) error {
			cursor := tx.Bucket(bucketName).Cursor()
			for _, q := range batch.list {
				key := batch.text[q.start:q.end]
				if next, value := cursor.Seek(key); bytes.Equal(next, key) {
					expect(q, binary.LittleEndian.Uint32(value), true)
				} else {
					expect(q, 0, false)
				}
			}
			return nil
		}))
	}
}
