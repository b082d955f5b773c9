package fksdict

// A match is the record that decides a query. Its file is nil if there is none.
//
// Whoever reads the record must then call the file's settle.
type match struct {
	file   *file
	value  span
	keyLen int  // which tells the query's candidates apart
	rule   rule // in a block list
}

// A lengthSet rules out lengths that no stored key has.
type lengthSet struct {
	longest int
	bits    [32]byte
}

func (s *lengthSet) has(n int) bool { return n <= s.longest && s.bits[n%256/8]>>(n%8)&1 != 0 }

func (s *lengthSet) add(other *lengthSet) {
	s.longest = max(s.longest, other.longest)
	for i, b := range other.bits {
		s.bits[i] |= b
	}
}

// match answers a query of any type, as the dictionary's key type, folding and matching demand.
func (s *store) match(query []byte, typ keyType) (match, error) {
	var buffer [maxDomain + 1]byte
	switch key, ok := s.storedForm(buffer[:0], query, typ); {
	case !ok:
		return match{}, nil
	case s.has(flagPrefix):
		return s.matchPrefix(key)
	case s.has(flagDomain):
		return s.matchDomain(key)
	default:
		return s.seek(key)
	}
}

// seek looks for one stored key.
func (s *store) seek(key []byte) (match, error) {
	f := s.files[0]
	if len(s.files) > 1 {
		f = s.files[shardOf(key, uint64(len(s.files)))]
	}
	var value span
	var found, sure bool
	var err error
	if f.canBeQuick() {
		value, found, sure = f.findQuickly(key)
	}
	if !sure {
		var r record
		r, found, err = f.find(key)
		value = r.value
	}
	if err != nil || !found {
		return match{}, f.settle(err)
	}
	return match{file: f, value: value, keyLen: len(key)}, nil
}

func (s *store) matchPrefix(key []byte) (match, error) {
	for n := min(len(key), s.lengths.longest); n >= 0; n-- {
		if !s.lengths.has(n) {
			continue
		}
		if m, err := s.seek(key[:n]); m.file != nil || err != nil {
			return m, err
		}
	}
	return match{}, nil
}

func (s *store) matchDomain(name []byte) (best match, err error) {
	for i := 0; i <= len(name); i++ {
		if 0 < i && i < len(name) && name[i-1] != '.' || !s.lengths.has(len(name)-i) {
			continue
		}
		m, err := s.seek(name[i:])
		if err != nil || m.file != nil && !s.has(flagBlocklist) {
			return m, err
		}
		if m.file == nil {
			continue
		}
		m.rule, err = m.file.rule(m.value, i == 0)
		if err = m.file.settle(err); err != nil {
			return match{}, err
		}
		if m.rule.rank > best.rule.rank {
			best = m
		}
	}
	return best, nil
}

// spell returns the stored key or the rule that matched a query.
func (s *store) spell(m match, query []byte) []byte {
	key, _ := s.storedForm(nil, query, byteKeys)
	switch {
	case s.has(flagBlocklist):
		return []byte(m.rule.spell(key[len(key)-m.keyLen:]))
	case s.has(flagDomain):
		key = key[len(key)-m.keyLen:]
	}
	return publicKey(key[:m.keyLen], s.keyType)
}
