package fksdict

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
)

const manifestMagic = "fks-manifest "

// A manifest says which shards make up a dictionary, and how keys are routed to them.
type manifest struct {
	build, shards uint64
	keyType       keyType
	flags         flags // those for folding and matching
}

// String returns the one text that the format allows for m.
func (m manifest) String() string {
	version, matching := 1, ""
	if m.keyType == signedKeys {
		version = 2
	}
	if m.flags.has(matchingFlags) {
		version, matching = 3, "match "+m.flags.matching()+"\n"
	}
	text := fmt.Sprintf("%s%d\nbuild %016x\nshards %d\nkey-type %s\nignore-case %d\nnfc %d\n%s",
		manifestMagic, version, m.build, m.shards, keyTypeNames[m.keyType],
		min(m.flags&flagIgnoreCase, 1), min(m.flags&flagNFC, 1), matching)
	return fmt.Sprintf("%scrc32 %08x\n", text, crc32.ChecksumIEEE([]byte(text)))
}

// parseManifest reads leniently, and then demands the very text that it would write.
func parseManifest(name, text string) (manifest, error) {
	var m manifest
	for line := range strings.SplitSeq(text, "\n") {
		switch field, value, _ := strings.Cut(line, " "); field {
		case "fks-manifest":
			if version, _ := strconv.ParseUint(value, 10, 64); version > 3 {
				return manifest{}, newer(name, "manifest version %d", version)
			}
		case "build":
			m.build, _ = strconv.ParseUint(value, 16, 64)
		case "shards":
			m.shards, _ = strconv.ParseUint(value, 10, 64)
		case "key-type":
			m.keyType = keyType(max(slices.Index(keyTypeNames, value), 0))
		default:
			m.flags |= manifestFlags[line]
		}
	}
	if !within(m.shards, 1, maxShards) || m.String() != text {
		return manifest{}, damaged(name, "the manifest is malformed, or fails its CRC")
	}
	return m, nil
}

var manifestFlags = map[string]flags{
	"ignore-case 1": flagIgnoreCase, "nfc 1": flagNFC, "match prefix": flagPrefix, "match domain": flagDomain,
}

// inDirectory does not clean the path as filepath.Join would, which is wrong for ".." after a link.
func inDirectory(directory, name string) string {
	const separator = string(os.PathSeparator)
	return strings.TrimSuffix(directory, separator) + separator + name
}

// openShards opens the shards that the text of a manifest names.
func (s *store) openShards(text string, o options) error {
	m, err := parseManifest(inDirectory(s.name, "MANIFEST"), text)
	if err != nil {
		return err
	}
	for shard := range m.shards {
		name := inDirectory(s.name, fmt.Sprintf("%016x-%05d.idx", m.build, shard))
		_, err := s.openFile(name, o)
		if errors.Is(err, fs.ErrNotExist) {
			return fail(ErrShard, s.name, "shard %d is missing (%w); copy the whole directory again", shard, errors.Unwrap(err))
		}
		if err != nil {
			return err
		}
		f := s.files[shard]
		own := manifest{f.build, f.shards, f.keyType, f.flags & (foldingFlags | matchingFlags)}
		if own != m || f.shard != shard || f.common() != s.files[0].common() {
			return fail(ErrShard, name, "not shard %d of this dictionary; copy the whole directory again", shard)
		}
	}
	return nil
}

// common leaves out the flags in which shards may differ.
func (t traits) common() traits {
	t.flags &= requiredFlags | flagReverse | flagTyped
	return t
}
