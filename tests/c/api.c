/* Calls every function of fks.h, on the golden files. */

#include <assert.h>
#include <fks.h>
#include <stdio.h>
#include <string.h>

#define KEY(text) text, sizeof(text) - 1

static fks_dict *open_with(const char *path, uint32_t flags) {
    fks_dict *dict;
    assert(fks_open_with(path, flags, &dict) == FKS_OK);
    return dict;
}

static void index_lookups(const char *path, uint32_t flags) {
    fks_dict *dict = open_with(path, flags);
    const fks_bytes keys[] = {{KEY("żółć")}, {KEY("durian")}, {NULL, 0}};
    uint64_t id, ids[3];
    bool present[3];
    char key[4];
    const void *value;
    size_t len;

    assert(fks_kind(dict) == FKS_KIND_INDEX && fks_len(dict) == 280 && fks_verify(dict) == FKS_OK);
    assert(fks_id(dict, KEY("żółć"), &id) == FKS_OK && id == 6);
    assert(fks_id(dict, KEY("durian"), &id) == FKS_ABSENT && id == FKS_NO_ID);
    assert(fks_contains(dict, NULL, 0) == FKS_OK && fks_contains(dict, KEY("x")) == FKS_ABSENT);
    assert(fks_id_many(dict, keys, 3, ids) == FKS_OK);
    assert(ids[0] == 6 && ids[1] == FKS_NO_ID && ids[2] == 3);
    assert(fks_contains_many(dict, keys, 3, present) == FKS_OK && present[0] && !present[1]);
    assert(fks_id_many(dict, NULL, 0, NULL) == FKS_OK);
    assert(fks_key(dict, 1, key, sizeof key, &len) == FKS_OK && len == 6 && !memcmp(key, "bana", 4));
    assert(fks_key(dict, 999, NULL, 0, &len) == FKS_ABSENT);
    assert(fks_get(dict, KEY("apple"), &value, &len) == FKS_ERR_KIND);
    fks_close(dict);
}

static void map_lookups(uint32_t flags) {
    fks_dict *dict = open_with("golden/fks-tiny.idx", flags);
    const fks_bytes keys[] = {{KEY("banana")}, {KEY("cherry")}, {KEY("durian")}};
    fks_bytes values[3];
    const void *value;
    size_t len;

    assert(fks_get(dict, KEY("apple"), &value, &len) == FKS_OK && len == 3 && !memcmp(value, "red", 3));
    assert(fks_get(dict, KEY("durian"), &value, &len) == FKS_ABSENT && value == NULL);
    assert(fks_get_many(dict, keys, 3, values) == FKS_OK && values[0].len == 6);
    assert(values[1].data != NULL && values[1].len == 0 && values[2].data == NULL);
    fks_close(dict);
}

static void integers_and_lists(void) {
    fks_dict *dict = open_with("golden/cuckoo-integers.idx", 0);
    uint64_t id, ids[2];
    fks_bytes values[1];
    const void *value;
    size_t len, count;

    assert(fks_id_u64(dict, UINT64_MAX, &id) == FKS_OK && id == 2);
    assert(fks_contains_u64(dict, 2) == FKS_ABSENT && fks_contains(dict, KEY("1")) == FKS_OK);
    fks_close(dict);
    dict = open_with("golden/fks-integer-map.idx", 0);
    assert(fks_get_u64(dict, 21, &value, &len) == FKS_OK && len == 3);
    fks_close(dict);
    dict = open_with("golden/cuckoo-multi-ids.idx", 0);
    assert(fks_id_all(dict, KEY("apple"), ids, 2, &count) == FKS_OK && count == 14 && ids[1] == 23);
    fks_close(dict);
    dict = open_with("golden/fks-multi.idx", 0);
    assert(fks_get_all(dict, KEY("apple"), values, 1, &count) == FKS_OK && count == 6);
    assert(values[0].len == 3 && fks_get_all(dict, KEY("x"), NULL, 0, &count) == FKS_ABSENT);
    fks_close(dict);
}

static void signed_integers(uint32_t flags) {
    fks_dict *dict = open_with("golden-i64/cuckoo-signed.idx", flags);
    uint64_t id;
    const void *value;
    char key[20];
    size_t len;

    assert(fks_id_i64(dict, INT64_MIN, &id) == FKS_OK && id == 0);
    assert(fks_id_i64(dict, -2, &id) == FKS_ABSENT && id == FKS_NO_ID);
    assert(fks_contains_i64(dict, -1) == FKS_OK && fks_contains(dict, KEY("-1")) == FKS_OK);
    assert(fks_contains_u64(dict, INT64_MAX) == FKS_OK && fks_contains_u64(dict, UINT64_MAX) == FKS_ABSENT);
    assert(fks_key(dict, 0, key, sizeof key, &len) == FKS_OK && len == 20);
    assert(!memcmp(key, "-9223372036854775808", 20));
    assert(fks_get_i64(dict, -1, &value, &len) == FKS_ERR_KIND);
    fks_close(dict);
    dict = open_with("golden-i64/fks-signed-map.idx", flags);
    assert(fks_get_i64(dict, -1, &value, &len) == FKS_OK && len == 2 && !memcmp(value, "v1", 2));
    assert(fks_get_i64(dict, -2, &value, &len) == FKS_ABSENT && value == NULL);
    fks_close(dict);
    dict = open_with("golden/cuckoo-integers.idx", flags);
    assert(fks_contains_i64(dict, 1) == FKS_OK && fks_contains_i64(dict, -1) == FKS_ABSENT);
    fks_close(dict);
}

static size_t count_entries(const char *path) {
    fks_dict *dict = open_with(path, 0), *again = open_with(path, 0);
    int kind = fks_kind(dict), status;
    fks_iter *iter;
    fks_entry entry;
    size_t count = 0;

    assert(fks_iter_new(dict, &iter) == FKS_OK);
    fks_close(dict);
    for (; (status = fks_iter_next(iter, &entry)) == FKS_OK; count++) {
        assert(fks_contains(again, entry.key.data, entry.key.len) == FKS_OK);
        assert((entry.id != FKS_NO_ID) == (kind == FKS_KIND_INDEX));
        assert((entry.value.data != NULL) == (kind == FKS_KIND_MAP));
    }
    assert(status == FKS_ABSENT);
    fks_iter_free(iter);
    fks_close(again);
    return count;
}

/* Counts entries, and stops at the limit. */
struct tally {
    size_t entries, with_value, limit;
};

static bool count_entry(const fks_entry *entry, void *context) {
    struct tally *tally = (struct tally *)context;
    tally->with_value += entry->value.len > 8 && !memcmp(entry->value.data, "{\"name\":", 8);
    return ++tally->entries < tally->limit;
}

static void compressed(uint32_t flags) {
    fks_dict *dict = open_with("golden-compress/fks-compressed-map.idx", flags);
    const fks_bytes keys[] = {{KEY("durian")}, {KEY("apple")}};
    struct tally all = {0, 0, 999}, some = {0, 0, 5}, sought = {0, 0, 999};
    const void *kept;
    char value[200];
    size_t kept_len, len;

    assert(fks_get(dict, KEY("apple"), &kept, &kept_len) == FKS_OK && !memcmp(kept, "{\"name\":", 8));
    assert(fks_get_into(dict, KEY("apple"), NULL, 0, &len) == FKS_OK && len == kept_len);
    assert(fks_get_into(dict, KEY("apple"), value, sizeof value, &len) == FKS_OK && !memcmp(value, kept, len));
    assert(fks_get_into(dict, KEY("durian"), value, sizeof value, &len) == FKS_ABSENT && len == 0);
    assert(fks_visit(dict, count_entry, &all) == FKS_OK && all.entries == 158 && all.with_value == 151);
    assert(fks_visit(dict, count_entry, &some) == FKS_OK && some.entries == 5);
    assert(fks_visit_many(dict, keys, 2, count_entry, &sought) == FKS_OK);
    assert(sought.entries == 2 && sought.with_value == 1 && fks_keyless(dict) == 0);
    assert(fks_visit(dict, NULL, NULL) == FKS_ERR_ARGUMENT);
    fks_close(dict);
}

static void keyless(void) {
    struct tally none = {0, 0, 999};
    fks_dict *dict;
    uint64_t id;

    assert(fks_open("golden-keyless/ribbon-filter.idx", &dict) == FKS_ERR_KIND);
    assert(strstr(fks_last_error(), "FKS_OPEN_INEXACT"));
    dict = open_with("golden-keyless/ribbon-filter.idx", FKS_OPEN_INEXACT);
    assert(fks_keyless(dict) == 8 && fks_contains(dict, KEY("apple")) == FKS_OK);
    assert(fks_visit(dict, count_entry, &none) == FKS_ERR_KIND && none.entries == 0);
    fks_close(dict);
    dict = open_with("golden-keyless/fks-keyless.idx", FKS_OPEN_INEXACT);
    assert(fks_id(dict, KEY("banana"), &id) == FKS_OK && id == 1 && fks_verify(dict) == FKS_OK);
    fks_close(dict);
}

static void typed(void) {
    fks_dict *dict = open_with("golden-typed/fks-vectors.idx", 0);
    assert(strcmp(fks_value_type(dict), "float32") == 0 && !fks_value_type(NULL));
    fks_close(dict);
    dict = open_with("golden/fks-tiny.idx", 0);
    assert(!fks_value_type(dict));
    fks_close(dict);
}

static size_t read_file(const char *path, char *bytes, size_t room) {
    FILE *file = fopen(path, "rb");
    size_t len = fread(bytes, 1, room, file);
    fclose(file);
    return len;
}

static void from_memory(void) {
    static char bytes[40000];
    size_t len = read_file("golden/fks-tiny.idx", bytes + 1, sizeof bytes - 1), value_len;
    const void *value;
    fks_dict *dict;

    assert(fks_open_memory(bytes + 1, len, 0, &dict) == FKS_OK && fks_verify(dict) == FKS_OK);
    assert(fks_get(dict, KEY("apple"), &value, &value_len) == FKS_OK && value == bytes + 1 + 20517);
    fks_close(dict);
    assert(fks_open_memory(bytes + 1, len - 1, 0, &dict) == FKS_ERR_FORMAT && dict == NULL);
    assert(fks_open_memory(bytes + 1, len, FKS_OPEN_LOCK, &dict) == FKS_ERR_ARGUMENT);
    assert(fks_open_memory(NULL, len, 0, &dict) == FKS_ERR_ARGUMENT);
    len = read_file("golden-keyless/ribbon-filter.idx", bytes, sizeof bytes);
    assert(fks_open_memory(bytes, len, 0, &dict) == FKS_ERR_KIND);
    assert(fks_open_memory(bytes, len, FKS_OPEN_INEXACT, &dict) == FKS_OK);
    fks_close(dict);
}

static void replace_live(const char *source) {
    static char bytes[40000];
    size_t len = read_file(source, bytes, sizeof bytes);
    FILE *file = fopen("next.idx", "wb");
    assert(fwrite(bytes, 1, len, file) == len && fclose(file) == 0 && rename("next.idx", "live.idx") == 0);
}

static void hot_reload(void) {
    fks_reloader *live;
    fks_dict *before, *after;
    bool replaced;

    assert(fks_reloader_open("missing.idx", 0, &live) == FKS_ERR_IO && live == NULL);
    replace_live("golden/fks-tiny.idx");
    assert(fks_reloader_open("live.idx", 0, &live) == FKS_OK);
    assert(fks_reloader_snapshot(live, &before) == FKS_OK);
    assert(fks_reloader_refresh(live, &replaced) == FKS_OK && !replaced);
    replace_live("golden/fks-empty.idx");
    assert(fks_reloader_refresh(live, &replaced) == FKS_OK && replaced);
    replace_live("damaged.idx");
    assert(fks_reloader_refresh(live, &replaced) == FKS_ERR_FORMAT && !replaced);
    assert(fks_reloader_snapshot(live, &after) == FKS_OK);
    fks_reloader_close(live);
    fks_reloader_close(NULL);
    assert(fks_contains(before, KEY("apple")) == FKS_OK && fks_contains(after, KEY("apple")) == FKS_ABSENT);
    fks_close(before);
    fks_close(after);
    assert(fks_reloader_snapshot(NULL, &after) == FKS_ERR_ARGUMENT && after == NULL);
}

static void errors(void) {
    fks_dict *dict = open_with("damaged.idx", 0), *none;
    const fks_bytes keys[] = {{KEY("apple")}, {NULL, 1}};
    fks_bytes values[2];
    fks_iter *iter;
    fks_entry entry;

    assert(fks_get_many(dict, keys, 1, values) == FKS_ERR_FORMAT && fks_verify(dict) == FKS_ERR_FORMAT);
    assert(strstr(fks_last_error(), "damaged.idx: partition 0"));
    assert(fks_iter_new(dict, &iter) == FKS_OK && fks_iter_next(iter, &entry) == FKS_ERR_FORMAT);
    assert(fks_get_many(dict, keys, 2, values) == FKS_ERR_ARGUMENT);
    assert(fks_contains(NULL, KEY("a")) == FKS_ERR_ARGUMENT && fks_kind(NULL) == FKS_ERR_ARGUMENT);
    assert(fks_open("missing.idx", &none) == FKS_ERR_IO && none == NULL);
    assert(fks_open("golden/tiny.entries", &none) == FKS_ERR_FORMAT);
    assert(fks_open(NULL, &none) == FKS_ERR_ARGUMENT && fks_open("damaged.idx", NULL) == FKS_ERR_ARGUMENT);
    assert(fks_open_with("damaged.idx", 1u << 20, &none) == FKS_ERR_ARGUMENT);
    assert(!strcmp(fks_strerror(FKS_ABSENT), "absent"));
    fks_iter_free(iter);
    fks_iter_free(NULL);
    fks_close(dict);
    fks_close(NULL);
}

static void matching(uint32_t flags) {
    fks_dict *dict = open_with("golden-match/fks-prefix.idx", flags);
    const void *value;
    char text[32];
    size_t len;

    assert(fks_get_u64(dict, 442079460123, &value, &len) == FKS_OK && len == 6 && !memcmp(value, "London", 6));
    assert(fks_matched(dict, KEY("4477"), text, sizeof text, &len) == FKS_OK && len == 3 && !memcmp(text, "447", 3));
    assert(fks_matched(dict, KEY("33"), NULL, 0, &len) == FKS_ABSENT);
    fks_close(dict);
    dict = open_with("golden-match/cuckoo-blocklist-shards", flags);
    assert(fks_contains(dict, KEY("WWW.a.example.")) == FKS_OK && fks_contains(dict, KEY("ok.a.example")) == FKS_ABSENT);
    assert(fks_matched(dict, KEY("ok.a.example"), text, 4, &len) == FKS_OK && len == 17 && !memcmp(text, "@@||", 4));
    fks_close(dict);
}

int main(void) {
    index_lookups("golden/cuckoo-shards", 0);
    index_lookups("golden/fks-shards", FKS_OPEN_UNCHECKED | FKS_OPEN_RANDOM | FKS_OPEN_PRELOAD_DIRECTORY);
    map_lookups(FKS_OPEN_PRELOAD | FKS_OPEN_LOCK);
    map_lookups(FKS_OPEN_UNCHECKED);
    integers_and_lists();
    signed_integers(0);
    signed_integers(FKS_OPEN_UNCHECKED);
    assert(count_entries("golden/fks-set.idx") == 280 && count_entries("golden/fks-multi.idx") == 120);
    assert(count_entries("golden/cuckoo-integers.idx") == 304);
    assert(count_entries("golden-i64/fks-signed-shards") == 205);
    assert(count_entries("golden-compress/cuckoo-compressed-shards") == 300);
    compressed(0);
    compressed(FKS_OPEN_UNCHECKED);
    keyless();
    typed();
    matching(0);
    matching(FKS_OPEN_UNCHECKED);
    from_memory();
    hot_reload();
    errors();
    puts("ok");
    return 0;
}
