package fksdict

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"strings"
)

var le = binary.LittleEndian

const (
	magic     = "\x89FKS\r\n\x1a\n"
	headerLen = 256
	bodyStart = 20480
	blockLen  = 4096
	entryLen  = 24  // of an entry in the partition table
	slack     = 576 // the zeros after the partitions, their table and the prefilter
	varying   = 255 // the valueLen of values that differ in length
	maxShards = 65536
	maxPrefix = 4096
	maxDomain = 255
)

type layout uint8

const (
	cuckoo layout = iota
	fks
	ribbon
)

type kind uint8

const (
	kindIndex kind = iota
	kindSet
	kindMap
)

// A keyType is that of a dictionary's keys, or of a query. An integer is 8 little-endian bytes.
type keyType uint8

const (
	byteKeys keyType = iota
	unsignedKeys
	signedKeys
)

// flags holds the header's required flags in its low half, and the optional ones in its high half.
type flags uint64

const (
	flagMulti flags = 1 << iota
	flagIgnoreCase
	flagNFC
	flagSigned
	flagCompressed
	flagKeyless
	flagPrefix
	flagDomain
	flagBlocklist

	requiredFlags = flagBlocklist<<1 - 1
	foldingFlags  = flagIgnoreCase | flagNFC
	matchingFlags = flagPrefix | flagDomain
)

const (
	flagReverse flags = 1 << (32 + iota)
	flagPrefilter
	flagTyped
	flagDigest
)

// has reports whether any of the flags is set.
func (f flags) has(some flags) bool { return f&some != 0 }

// traits are what all shards of a dictionary have in common.
type traits struct {
	flags
	layout    layout
	kind      kind
	keyType   keyType
	valueType uint8
	align     uint64
	bits      uint64 // of a keyless file
}

// A header has the fields of format.md. Those of a feature whose flag is clear are zero.
type header struct {
	traits
	fileLen, keys, values, idLimit        uint64
	partitionTable, checksums, partitions uint64
	bucketLen, slots, recordLen, valueLen uint64
	typicalLen, signatureLen              uint64
	locatorLen, groupBits                 uint64
	keyTokens, valueTokens                uint64
	prefilter, prefilterWords             uint64
	build, shard, shards                  uint64
	lengths                               lengthSet
	digest                                [2]uint64 // the low half first

	tokensCRC, hashCRC, checksumsCRC, crc uint32
}

// parseHeader checks the start of a file that has size bytes.
func parseHeader(name string, start []byte, size uint64) (header, error) {
	if len(start) == 0 || !strings.HasPrefix(magic, string(start[:min(len(start), len(magic))])) {
		return header{}, foreign(name, start)
	}
	if len(start) < headerLen {
		return header{}, fail(ErrLength, name, "cut short inside its header; copy it again")
	}
	version := le.Uint32(start[8:])
	if version > 1 {
		return header{}, newer(name, "format version %d", version)
	}
	h := decodeHeader(start)
	if crc32.ChecksumIEEE(start[:252]) != h.crc {
		return header{}, damaged(name, "the header fails its CRC")
	}
	if unknown := uint32(h.flags &^ requiredFlags); unknown != 0 {
		return header{}, newer(name, "required flags %#x", unknown)
	}
	if size < h.fileLen {
		return header{}, fail(ErrLength, name, "cut short, at %d of %d bytes; copy it again", size, h.fileLen)
	}
	if size > h.fileLen {
		return header{}, fail(ErrLength, name, "too long, with %d bytes for %d; copy it again", size, h.fileLen)
	}
	if version == 0 || !h.fieldsAgree() || !h.featuresAgree() || !h.sectionsFit() {
		return header{}, damaged(name, "the header's fields contradict each other")
	}
	return h, nil
}

func decodeHeader(b []byte) header {
	field := func(at, size int) uint64 { return littleEndian(b[at : at+size]) }
	h := header{
		traits: traits{
			flags:   flags(field(12, 8)),
			layout:  layout(b[20]),
			kind:    kind(b[21]),
			keyType: keyType(b[22]),
			align:   1 << b[23],
		},
		fileLen: field(24, 8), keys: field(32, 8), values: field(40, 8), idLimit: field(48, 8),
		partitionTable: field(56, 8), checksums: field(64, 8), partitions: field(72, 4),
		bucketLen: field(76, 2), slots: field(78, 1), recordLen: field(79, 1), valueLen: field(80, 1),
		typicalLen: field(81, 1), build: field(104, 8), shard: field(112, 4), shards: field(116, 4),
		hashCRC: le.Uint32(b[244:]), checksumsCRC: le.Uint32(b[248:]), crc: le.Uint32(b[252:]),
	}
	if h.has(flagReverse) {
		h.locatorLen, h.groupBits = field(82, 1), field(83, 1)
	}
	if h.has(flagKeyless) {
		h.bits, h.signatureLen = field(84, 1), field(85, 1)
	}
	if h.has(flagTyped) {
		h.valueType = b[87]
	}
	if h.has(flagPrefilter) {
		h.prefilter, h.prefilterWords = field(120, 8), field(128, 4)
	}
	if h.has(flagCompressed) {
		h.keyTokens, h.valueTokens, h.tokensCRC = field(132, 2), field(134, 2), le.Uint32(b[136:])
	}
	if h.has(matchingFlags) {
		h.lengths = lengthSet{int(field(140, 2)), [32]byte(b[144:])}
	}
	if h.has(flagDigest) {
		h.digest = [2]uint64{field(176, 8), field(184, 8)}
	}
	return h
}

func implies(a, b bool) bool { return !a || b }

func within(n, low, high uint64) bool { return low <= n && n <= high }

func (h *header) fieldsAgree() bool {
	multi := h.has(flagMulti)
	return h.layout <= ribbon && h.kind <= kindMap && h.keyType <= signedKeys &&
		h.has(flagSigned) == (h.keyType == signedKeys) &&
		within(h.align, 1, blockLen) && implies(h.align > 1, h.kind == kindMap && h.recordLen == 0) &&
		h.keys <= h.values && (multi || h.keys == h.values) &&
		(h.values <= h.fileLen || h.layout == ribbon) &&
		h.idLimit <= 1<<56 && implies(h.idLimit > 0, h.kind == kindIndex) &&
		implies(multi, h.kind != kindSet && h.valueLen == varying) &&
		implies(h.kind == kindSet && !h.has(flagBlocklist), h.valueLen == 0) &&
		implies(h.kind == kindIndex && !multi, within(h.valueLen, 1, 7)) &&
		implies(h.recordLen > 0, within(h.recordLen, h.valueLen, 254)) &&
		implies(h.layout == cuckoo, within(h.bucketLen, 32, 256) && within(h.slots, 1, 8) &&
			h.slots*(1+h.recordLen) <= h.bucketLen) &&
		implies(h.shards > 0, h.shard < h.shards && h.shards <= maxShards)
}

func (h *header) featuresAgree() bool {
	keyless, text := h.has(flagKeyless), h.keyType == byteKeys
	return implies(h.has(foldingFlags), text) &&
		h.keyTokens <= maxTokens && h.valueTokens <= maxTokens &&
		implies(h.keyTokens > 0, text && !keyless && h.recordLen == 0) &&
		implies(h.valueTokens > 0, h.kind == kindMap && h.align == 1) &&
		implies(keyless, within(h.bits, 1, 32)) &&
		implies(keyless && h.kind != kindSet, within(h.signatureLen, (h.bits+7)/8, 8)) &&
		(h.layout == ribbon) == (keyless && h.kind == kindSet) &&
		implies(h.layout == ribbon, h.signatureLen == 0 && !h.has(flagPrefilter)) &&
		implies(h.has(matchingFlags), text && !keyless && h.lengths.longest <= maxPrefix) &&
		implies(h.has(flagDomain), !h.has(flagPrefix|foldingFlags) && h.lengths.longest <= maxDomain) &&
		implies(h.has(flagBlocklist), h.has(flagDomain) && h.kind == kindSet && h.valueLen == 1) &&
		implies(h.has(flagReverse), h.kind == kindIndex && !keyless &&
			within(h.locatorLen, 1, 8) && h.groupBits < 64) &&
		implies(h.has(flagTyped), h.kind == kindMap)
}

// sectionsFit relies on the bounds that fieldsAgree and featuresAgree have checked, which keep
// its sums from overflowing.
func (h *header) sectionsFit() bool {
	if h.partitionTable%blockLen != 0 || h.checksums%blockLen != 0 || h.partitions == 0 ||
		h.partitionTable <= bodyStart || h.checksums <= h.partitionTable || h.fileLen <= h.checksums ||
		h.fileLen-h.checksums != 4*h.blocks() || h.tokensEnd() > h.partitionTable {
		return false
	}
	end := h.reverseTable() + h.reverseLen()
	if h.has(flagPrefilter) {
		if h.prefilter%blockLen != 0 || !within(h.prefilter, end, h.checksums) || h.prefilterWords == 0 {
			return false
		}
		end = h.prefilter + 8*h.prefilterWords + slack
	}
	return end <= h.checksums
}

func (h *header) blocks() uint64 { return (h.checksums - bodyStart) / blockLen }

func (h *header) tokensEnd() uint64 { return bodyStart + tokenLen*(h.keyTokens+h.valueTokens) }

// roundUp rounds n up to a multiple of unit, which is a power of two.
func roundUp(n, unit uint64) uint64 { return (n + unit - 1) &^ (unit - 1) }

// widthOf returns the fewest bytes that hold n, and at least one.
func widthOf(n uint64) uint64 { return uint64(bits.Len64(n|1)+7) / 8 }

// littleEndian returns the integer in b, which has at most 8 bytes.
func littleEndian(b []byte) (n uint64) {
	for i := len(b) - 1; i >= 0; i-- {
		n = n<<8 | uint64(b[i])
	}
	return n
}
