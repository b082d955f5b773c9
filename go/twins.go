package fksdict

// The twins of Contains, ID and Get. A number never wraps around: one that the dictionary's key
// type cannot hold is absent. The bare returns keep them small enough to be inlined.

// ContainsString is [Dict.Contains] for a string key.
func (d *Dict) ContainsString(key string) (found bool, err error) {
	_, found, err = d.direct(bytesOf(key), wantPresence<<byteKeys)
	return
}

// IDString is [Dict.ID] for a string key.
func (d *Dict) IDString(key string) (id uint64, found bool, err error) {
	id, found, err = d.direct(bytesOf(key), wantID<<byteKeys)
	return
}

// GetString is [Dict.Get] for a string key.
func (d *Dict) GetString(key string) (value []byte, found bool, err error) {
	return d.get(bytesOf(key), byteKeys)
}

// ContainsInt64 is [Dict.Contains] for a signed integer key.
func (d *Dict) ContainsInt64(key int64) (found bool, err error) {
	_, found, err = d.direct(integerKey(uint64(key)), wantPresence<<signedKeys)
	return
}

// IDInt64 is [Dict.ID] for a signed integer key.
func (d *Dict) IDInt64(key int64) (id uint64, found bool, err error) {
	id, found, err = d.direct(integerKey(uint64(key)), wantID<<signedKeys)
	return
}

// GetInt64 is [Dict.Get] for a signed integer key.
func (d *Dict) GetInt64(key int64) (value []byte, found bool, err error) {
	return d.get(integerKey(uint64(key)), signedKeys)
}

// ContainsUint64 is [Dict.Contains] for an unsigned integer key.
func (d *Dict) ContainsUint64(key uint64) (found bool, err error) {
	_, found, err = d.direct(integerKey(key), wantPresence<<unsignedKeys)
	return
}

// IDUint64 is [Dict.ID] for an unsigned integer key.
func (d *Dict) IDUint64(key uint64) (id uint64, found bool, err error) {
	id, found, err = d.direct(integerKey(key), wantID<<unsignedKeys)
	return
}

// GetUint64 is [Dict.Get] for an unsigned integer key.
func (d *Dict) GetUint64(key uint64) (value []byte, found bool, err error) {
	return d.get(integerKey(key), unsignedKeys)
}

// integerKey is inlined, so its result stays on the caller's stack.
func integerKey(n uint64) []byte { return le.AppendUint64(make([]byte, 0, 8), n) }
