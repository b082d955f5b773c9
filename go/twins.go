package fksdict

// The twins of Contains, ID and Get. A number never wraps around: one that the dictionary's key
// type cannot hold is absent.

// ContainsString is [Dict.Contains] for a string key.
func (d *Dict) ContainsString(key string) (bool, error) {
	return d.contains(bytesOf(key), byteKeys)
}

// IDString is [Dict.ID] for a string key.
func (d *Dict) IDString(key string) (id uint64, found bool, err error) {
	return d.id(bytesOf(key), byteKeys)
}

// GetString is [Dict.Get] for a string key.
func (d *Dict) GetString(key string) (value []byte, found bool, err error) {
	return d.get(bytesOf(key), byteKeys)
}

// ContainsInt64 is [Dict.Contains] for a signed integer key.
func (d *Dict) ContainsInt64(key int64) (bool, error) {
	return d.contains(integerKey(uint64(key)), signedKeys)
}

// IDInt64 is [Dict.ID] for a signed integer key.
func (d *Dict) IDInt64(key int64) (id uint64, found bool, err error) {
	return d.id(integerKey(uint64(key)), signedKeys)
}

// GetInt64 is [Dict.Get] for a signed integer key.
func (d *Dict) GetInt64(key int64) (value []byte, found bool, err error) {
	return d.get(integerKey(uint64(key)), signedKeys)
}

// ContainsUint64 is [Dict.Contains] for an unsigned integer key.
func (d *Dict) ContainsUint64(key uint64) (bool, error) {
	return d.contains(integerKey(key), unsignedKeys)
}

// IDUint64 is [Dict.ID] for an unsigned integer key.
func (d *Dict) IDUint64(key uint64) (id uint64, found bool, err error) {
	return d.id(integerKey(key), unsignedKeys)
}

// GetUint64 is [Dict.Get] for an unsigned integer key.
func (d *Dict) GetUint64(key uint64) (value []byte, found bool, err error) {
	return d.get(integerKey(key), unsignedKeys)
}

// integerKey is inlined, so its result stays on the caller's stack.
func integerKey(n uint64) []byte { return le.AppendUint64(make([]byte, 0, 8), n) }
