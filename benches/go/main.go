// Command fksbench times lookups of key → id with Go's benchmark harness. See the script run.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"
)

const (
	rounds   = 15      // in each of which the peers take turns, as the machine's speed drifts
	sliceLen = 1 << 18 // lookups in a turn
	warmLen  = 1 << 16 // those of them that are not timed
	absent   = 1<<32 - 1
)

// A query's key is in memory of its own, and has no pointer that would give the collector work.
type query struct{ start, end, id uint32 }

type queries struct {
	text []byte
	list []query
}

func (q queries) slice(n int) queries { return queries{q.text, q.list[n*sliceLen:][:sliceLen]} }

// draw picks random words. Misses have their last byte changed, until they are no word.
func draw(words []byte, starts []uint32, isWord func([]byte) bool, miss bool) (q queries) {
	random := rand.New(rand.NewPCG(1, 2))
	for len(q.list) < 2*rounds*sliceLen {
		id, start := random.Uint32N(uint32(len(starts)-1)), len(q.text)
		q.text = append(q.text, words[starts[id]:starts[id+1]-1]...)
		if miss {
			for id = absent; isWord(q.text[start:]); {
				q.text[len(q.text)-1]++
			}
		}
		q.list = append(q.list, query{uint32(start), uint32(len(q.text)), id})
	}
	return q
}

type result struct {
	name                string
	lookUp              func(queries)
	opening             time.Duration
	heap                float64
	hit, miss, parallel []float64 // ns a lookup, by round
	allocations         float64
}

func main() {
	testing.Init()
	check(flag.Set("test.benchtime", "1x")) // One operation is a whole slice of lookups.
	words, err := os.ReadFile(os.Args[1])
	check(err)
	words = append(bytes.TrimSuffix(words, []byte("\n")), '\n')
	starts := []uint32{0}
	for line := range bytes.Lines(words) {
		starts = append(starts, starts[len(starts)-1]+uint32(len(line)))
	}
	scratch := func(name string) string { return filepath.Join(os.Args[2], name) }
	fillBolt(scratch("bolt.db"), words, starts)

	var ids map[string]uint32
	results := []*result{
		{name: "map[string]uint32"}, {name: "fksdict, cuckoo"}, {name: "fksdict, FKS"}, {name: "bbolt"},
	}
	for i, open := range []func() func(queries){
		func() func(queries) { ids = fillMap(words, starts); return mapPeer(ids) },
		func() func(queries) { return dictPeer(scratch("cuckoo.idx")) },
		func() func(queries) { return dictPeer(scratch("fks.idx")) },
		func() func(queries) { return boltPeer(scratch("bolt.db")) },
	} {
		r, before, start := results[i], heap(), time.Now()
		r.lookUp = open()
		r.opening = time.Since(start)
		// Every word once, which brings the peer to its steady state.
		all := queries{text: words}
		for id := range uint32(len(starts) - 1) {
			all.list = append(all.list, query{starts[id], starts[id+1] - 1, id})
		}
		r.lookUp(all)
		r.heap = max(heap()-before, 0)
	}

	isWord := func(key []byte) bool { _, found := ids[string(key)]; return found }
	hits, misses := draw(words, starts, isWord, false), draw(words, starts, isWord, true)
	for round := range rounds {
		for i := range results {
			r := results[(round+i)%len(results)]
			ns, allocations := measure(r.lookUp, hits.slice(round))
			r.hit, r.allocations = append(r.hit, ns), r.allocations+allocations/rounds
		}
		for i := range results {
			r := results[(round+i)%len(results)]
			ns, _ := measure(r.lookUp, misses.slice(round))
			r.miss = append(r.miss, ns)
		}
		for i := range results {
			r := results[(round+i)%len(results)]
			ns, _ := measure(r.lookUp, hits.slice(rounds+round), hits.slice((round+rounds/2)%rounds))
			r.parallel = append(r.parallel, ns)
		}
	}
	report(results)
}

// measure gives each slice a goroutine, and returns the time and the allocations for one lookup of
// one goroutine.
func measure(lookUp func(queries), parts ...queries) (ns, allocations float64) {
	outcome := testing.Benchmark(func(b *testing.B) {
		// The harness has just run the collector, which empties the caches. Other queries refill them.
		lookUp(queries{parts[0].text, parts[0].list[:warmLen]})
		for b.Loop() {
			var group sync.WaitGroup
			for _, part := range parts {
				group.Add(1)
				go func() {
					defer group.Done()
					lookUp(queries{part.text, part.list[warmLen:]})
				}()
			}
			group.Wait()
		}
	})
	const timed = sliceLen - warmLen
	return float64(outcome.NsPerOp()) / timed, float64(outcome.AllocsPerOp()) / timed
}

func report(results []*result) {
	base := results[0]
	fmt.Println("| Go: time over the map's | hit | miss | hit, two goroutines |\n|---|--:|--:|--:|")
	for _, r := range results {
		fmt.Printf("| %s | %.2f | %.2f | %.2f |\n", r.name,
			ratio(r.hit, base.hit), ratio(r.miss, base.miss), ratio(r.parallel, base.parallel))
	}
	fmt.Println("\n| Go: ns a lookup | hit | miss | hit, two goroutines |\n|---|--:|--:|--:|")
	for _, r := range results {
		fmt.Printf("| %s | %.0f | %.0f | %.0f |\n", r.name, median(r.hit), median(r.miss), median(r.parallel))
	}
	fmt.Println("\n| Go: costs | allocations a hit | ms to open or fill | heap, MB |\n|---|--:|--:|--:|")
	for _, r := range results {
		fmt.Printf("| %s | %.2f | %.2f | %.2f |\n", r.name, r.allocations, r.opening.Seconds()*1e3, r.heap/1e6)
	}
}

// ratio compares times within each round.
func ratio(times, base []float64) float64 {
	ratios := slices.Clone(times)
	for i := range ratios {
		ratios[i] /= base[i]
	}
	return median(ratios)
}

func median(numbers []float64) float64 { return slices.Sorted(slices.Values(numbers))[len(numbers)/2] }

func heap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // What a pool holds survives one collection.
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
