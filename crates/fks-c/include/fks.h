/* libfksdict: exact lookups in the dictionaries that fksbuild writes.
 *
 * Functions that return int give FKS_OK, FKS_ABSENT, or a negative FKS_ERR_ code, after which
 * fks_last_error() has the message. Any number of threads may use one dictionary at once.
 * A pointer may be NULL where its length or count is 0; any other NULL is FKS_ERR_ARGUMENT.
 *
 * Generated from the Rust source. To update it: FKS_WRITE_HEADER=1 cargo test -p fks-c
 */

#ifndef FKS_H
#define FKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Success; for a lookup, the key is present.
#define FKS_OK 0

// The key is absent, or an iteration has ended.
#define FKS_ABSENT 1

// The system refused to open, map or lock the file.
#define FKS_ERR_IO -1

// The file is not a dictionary, or is damaged, or a shard is missing.
#define FKS_ERR_FORMAT -2

// The file needs a later release.
#define FKS_ERR_VERSION -3

// The dictionary has no such answers: ids, values, keys by id, or if it is keyless any keys.
#define FKS_ERR_KIND -4

// A pointer is NULL, or a flag is unknown.
#define FKS_ERR_ARGUMENT -5

// A bug in the library.
#define FKS_ERR_INTERNAL -6

// Read only the pages that are needed: for a file larger than memory.
#define FKS_OPEN_RANDOM 1

// Read the whole file while opening.
#define FKS_OPEN_PRELOAD 2

// Read only the partition table, and an FKS file's directory, while opening.
#define FKS_OPEN_PRELOAD_DIRECTORY 4

// Lock the file in memory, or with FKS_OPEN_PRELOAD_DIRECTORY only that. A refused mapping is
// then an error.
#define FKS_OPEN_LOCK 8

// Lookups trust the file, and check no CRC. A damaged file can then give a wrong answer.
#define FKS_OPEN_UNCHECKED 16

// Open a keyless dictionary too. In that, an absent key may be found: see fks_keyless.
#define FKS_OPEN_INEXACT 32

// A lookup gives an id.
#define FKS_KIND_INDEX 0

// A lookup gives present or absent.
#define FKS_KIND_SET 1

// A lookup gives a value.
#define FKS_KIND_MAP 2

// Stands for the id of an absent key, or of an entry that has none.
#define FKS_NO_ID 18446744073709551615ull

// An open dictionary: a file, or a directory of shards.
typedef struct fks_dict fks_dict;

// A pass over a dictionary's entries, for one thread at a time.
typedef struct fks_iter fks_iter;

// The newest sound version of the dictionary at a path. Any number of threads may use it.
typedef struct fks_reloader fks_reloader;

// A byte string. It has no terminating zero.
typedef struct fks_bytes {
  const void *data;
  size_t len;
} fks_bytes;

// A key with one of its ids or values.
typedef struct fks_entry {
  // Valid until the iterator's next call. An integer key is its decimal text.
  struct fks_bytes key;
  // In a map, valid while the iterator or the dictionary is open; else NULL.
  struct fks_bytes value;
  // In an index; else FKS_NO_ID.
  uint64_t id;
} fks_entry;

// Is lent an entry, which is valid until it returns, and the caller's `context`. It returns whether
// to go on, and must not throw or jump out.
typedef bool (*fks_visitor)(const struct fks_entry *entry, void *context);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The message of this thread's last error, or "". It names the file and the cause, and is valid
// until this thread's next error.
const char *fks_last_error(void);

// A short, static description of a code.
const char *fks_strerror(int code);

// Maps the dictionary at `path`, in constant time. On an error, `*out` is NULL.
//
// While it is open the file may be replaced by rename, as fksbuild does, but it must not be
// changed in place. Lookups check the CRC of what they read, once.
//
// Where the system refuses a mapping, the file is read in ranges instead. Its values, and an
// iterator's keys, are then kept in memory as compressed ones are.
int fks_open(const char *path, struct fks_dict **out);

// fks_open, with any FKS_OPEN_ flags.
int fks_open_with(const char *path, uint32_t flags, struct fks_dict **out);

// Opens the dictionary in the `len` bytes at `data`, without a copy, in constant time. They must
// stay in place, and unchanged, until it is closed and its iterators are freed. Values are as
// aligned as `data` is. The flags may be FKS_OPEN_UNCHECKED and FKS_OPEN_INEXACT.
int fks_open_memory(const void *data, size_t len, uint32_t flags, struct fks_dict **out);

// Closes a dictionary, after which the values that it gave are invalid. NULL is ignored.
void fks_close(struct fks_dict *dict);

// The number of distinct keys. 0 for NULL, or if a shard that is not mapped cannot be read.
uint64_t fks_len(const struct fks_dict *dict);

// An FKS_KIND_ constant, or FKS_ERR_ARGUMENT for NULL.
int fks_kind(const struct fks_dict *dict);

// For a keyless dictionary, the BITS that it was built with: an absent key is found with
// probability 2^-BITS at most. 0 for an exact one, or FKS_ERR_ARGUMENT for NULL.
int fks_keyless(const struct fks_dict *dict);

// In a map whose values are rows of little-endian numbers, their type, such as "float32" or
// "int8", as a static string. NULL if the file records none, or for NULL.
const char *fks_value_type(const struct fks_dict *dict);

// Checks every byte, and that a lookup reaches every entry.
int fks_verify(const struct fks_dict *dict);

// Starts a pass. A key with several ids or values gives an entry for each. What it decodes in a
// compressed dictionary stays in memory until fks_close: to keep nothing, use fks_visit.
int fks_iter_new(const struct fks_dict *dict, struct fks_iter **out);

// Gives the next entry, or FKS_ABSENT after the last. An error ends the pass.
int fks_iter_next(struct fks_iter *iter, struct fks_entry *entry);

// Ends a pass, before or after fks_close. NULL is ignored.
void fks_iter_free(struct fks_iter *iter);

// FKS_OK if a key is present, in any kind of dictionary. That is 0, so compare with it: the result
// is not a truth value. An integer key is its decimal text in every function without `_u64`
// or `_i64`.
int fks_contains(const struct fks_dict *dict, const void *key, size_t key_len);

// A key's id in an index; FKS_NO_ID if it is absent.
int fks_id(const struct fks_dict *dict, const void *key, size_t key_len, uint64_t *id);

// A key's value in a map; NULL if it is absent. The value lies in the file, and is valid until
// fks_close. A compressed one is decoded once, and then kept in memory until fks_close: to keep
// nothing, use fks_get_into.
int fks_get(const struct fks_dict *dict,
            const void *key,
            size_t key_len,
            const void **value,
            size_t *value_len);

// fks_get with a copy. It writes up to `room` bytes of the value, and sets `*value_len` to its full
// length, or to 0 if the key is absent.
int fks_get_into(const struct fks_dict *dict,
                 const void *key,
                 size_t key_len,
                 void *value,
                 size_t room,
                 size_t *value_len);

// fks_contains for an integer key. Among i64 keys, a number above INT64_MAX is absent.
int fks_contains_u64(const struct fks_dict *dict, uint64_t key);

// fks_id for an integer key.
int fks_id_u64(const struct fks_dict *dict, uint64_t key, uint64_t *id);

// fks_get for an integer key.
int fks_get_u64(const struct fks_dict *dict, uint64_t key, const void **value, size_t *value_len);

// fks_contains for a signed integer key. Among u64 keys, a negative number is absent.
int fks_contains_i64(const struct fks_dict *dict, int64_t key);

// fks_id for a signed integer key.
int fks_id_i64(const struct fks_dict *dict, int64_t key, uint64_t *id);

// fks_get for a signed integer key.
int fks_get_i64(const struct fks_dict *dict, int64_t key, const void **value, size_t *value_len);

// fks_contains for `count` keys, several times as fast as a loop. Absent keys still give FKS_OK.
// In every batch, the answers must not overlap the keys.
int fks_contains_many(const struct fks_dict *dict,
                      const struct fks_bytes *keys,
                      size_t count,
                      bool *present);

// fks_id for `count` keys.
int fks_id_many(const struct fks_dict *dict,
                const struct fks_bytes *keys,
                size_t count,
                uint64_t *ids);

// fks_get for `count` keys.
int fks_get_many(const struct fks_dict *dict,
                 const struct fks_bytes *keys,
                 size_t count,
                 struct fks_bytes *values);

// All a key's ids, in input order. It writes up to `room` of them, and sets `*count` to how many
// there are.
int fks_id_all(const struct fks_dict *dict,
               const void *key,
               size_t key_len,
               uint64_t *ids,
               size_t room,
               size_t *count);

// All a key's values, in the same way.
int fks_get_all(const struct fks_dict *dict,
                const void *key,
                size_t key_len,
                struct fks_bytes *values,
                size_t room,
                size_t *count);

// The stored key that a lookup finds: the longest prefix or parent, in a dictionary built with
// --match. In a block list it is the text of the rule that decides, and the result is FKS_OK even
// if that is an exception. It copies up to `room` bytes, without a terminating zero, and sets
// `*matched_len` to the full length.
int fks_matched(const struct fks_dict *dict,
                const void *key,
                size_t key_len,
                void *matched,
                size_t room,
                size_t *matched_len);

// The key with an id, in an index built with --reverse. It copies up to `room` bytes, without a
// terminating zero, and sets `*key_len` to the key's full length.
int fks_key(const struct fks_dict *dict, uint64_t id, void *key, size_t room, size_t *key_len);

// Opens the dictionary at `path` as fks_open_with does, and verifies it, as it will each later
// version. On an error, `*out` is NULL.
int fks_reloader_open(const char *path, uint32_t flags, struct fks_reloader **out);

// Gives the current version, which stays the same until fks_close. Take one for each request.
int fks_reloader_snapshot(const struct fks_reloader *reloader, struct fks_dict **out);

// Switches to the dictionary now at the path, if it was replaced, and sets `*replaced` to whether
// it was. A new version is verified in full first. After an error, the old one stays.
int fks_reloader_refresh(const struct fks_reloader *reloader, bool *replaced);

// Frees a reloader. Its snapshots stay open. NULL is ignored.
void fks_reloader_close(struct fks_reloader *reloader);

// Lends `visitor` the entries that fks_iter_next would give, until it returns false.
int fks_visit(const struct fks_dict *dict, fks_visitor visitor, void *context);

// Lends `visitor` each of `count` keys in turn, with the value that fks_get_many would give, until
// it returns false.
int fks_visit_many(const struct fks_dict *dict,
                   const struct fks_bytes *keys,
                   size_t count,
                   fks_visitor visitor,
                   void *context);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FKS_H */
