package fksdict

import "math/bits"

// hashTables are a file's random words. As an array, they are read without bounds checks.
type hashTables [bodyStart - headerLen]byte

// Where each table starts, in words.
const (
	multipliers = 2048
	nhKey       = 2304
	foldKey     = 2336
	lengthKey   = 2338
	polyPoint   = 2339
	filterMasks = 2340
)

// routing has the constants that stand in for a file's words when a key's shard is chosen.
var routing = func() (t hashTables) {
	for i := range uint64(filterMasks - nhKey) {
		le.PutUint64(t[8*(nhKey+i):], mix((i+1)*0x9e3779b97f4a7c15)|1)
	}
	return t
}()

func shardOf(key []byte, shards uint64) uint64 { return scale(mix(routing.fingerprint(key)), shards) }

func (t *hashTables) word(i uint64) uint64 { return le.Uint64(t[8*i : 8*i+8]) }

func (t *hashTables) multiplier(choice byte) uint64 { return t.word(multipliers + uint64(choice)) }

// hash returns the hash of a stored key, before any salt.
func (t *hashTables) hash(key []byte, typ keyType) uint64 {
	if typ != byteKeys {
		return t.tabulate(le.Uint64(key))
	}
	return t.tabulate(t.fingerprint(key))
}

func (t *hashTables) tabulate(x uint64) uint64 {
	return t.word(x&255) ^ t.word(256+x>>8&255) ^ t.word(512+x>>16&255) ^ t.word(768+x>>24&255) ^
		t.word(1024+x>>32&255) ^ t.word(1280+x>>40&255) ^ t.word(1536+x>>48&255) ^ t.word(1792+x>>56)
}

func (t *hashTables) fingerprint(key []byte) uint64 {
	n := len(key)
	var low, high uint64
	switch {
	case n < 8:
		return littleEndian(key) | uint64(n)<<56
	case n <= 16:
		low, high = le.Uint64(key), le.Uint64(key[n-8:])
	case n <= 32:
		low, high = t.nh(0, 0, 0, key)
		low, high = t.nh(low, high, 1, key[n-16:])
	case n <= 256:
		for i := 0; 32*i < n; i++ {
			piece := key[min(32*i, n-32):]
			low, high = t.nh(low, high, uint64(2*i), piece)
			low, high = t.nh(low, high, uint64(2*i+1), piece[16:])
		}
	default:
		return t.poly(key, 0) + t.word(lengthKey)*uint64(n)
	}
	k0, k1 := t.word(foldKey), t.word(foldKey+1)
	return scale(low, k0) + low*k1 + high*k0 + t.word(lengthKey)*uint64(n)
}

// nh adds the product for the pair of words that b starts with to a 128-bit sum.
func (t *hashTables) nh(low, high, pair uint64, b []byte) (uint64, uint64) {
	hi, lo := bits.Mul64(le.Uint64(b)+t.word(nhKey+2*pair), le.Uint64(b[8:])+t.word(nhKey+2*pair+1))
	low, carry := bits.Add64(low, lo, 0)
	return low, high + hi + carry
}

func (t *hashTables) poly(key []byte, salt uint64) uint64 {
	const p = 1<<61 - 1
	r := (t.word(polyPoint)%p + salt) % p
	a := uint64(len(key))
	for len(key) > 0 {
		n := min(7, len(key))
		hi, lo := bits.Mul64(a, r)
		// 2^61 is 1 modulo p, so the product's upper bits are added to its lower ones.
		a = (lo&p + (hi<<3 | lo>>61) + littleEndian(key[:n])) % p
		key = key[n:]
	}
	return a
}

func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// scale maps x evenly to a number below n.
func scale(x, n uint64) uint64 {
	high, _ := bits.Mul64(x, n)
	return high
}
