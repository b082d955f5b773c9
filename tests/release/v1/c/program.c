/* Every function, type and constant of libfksdict, through the header that was first released.
 *
 * Run it in an empty directory in which `golden` leads to tests/golden/v1.
 */

#undef NDEBUG
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "fks.h"

#define KEY(text) text, sizeof(text) - 1
#define IS(data, len, text) ((len) == sizeof(text) - 1 && memcmp(data, KEY(text)) == 0)

static fks_dict *golden(const char *layout, const char *name, uint32_t flags) {
    char path[100];
    fks_dict *dict = NULL;
    sprintf(path, "golden/%s-%s", layout, name);
    assert(fks_open_with(path, flags, &dict) == FKS_OK && fks_verify(dict) == FKS_OK);
    return dict;
}

static void check_index(fks_dict *dict, uint64_t count) {
    const fks_bytes keys[] = {{KEY("banana")}, {KEY("durian")}, {NULL, 0}};
    uint64_t id, ids[3];
    bool present[3];
    char key[] = "........";
    const void *value;
    size_t len;

    assert(fks_kind(dict) == FKS_KIND_INDEX && fks_len(dict) == count);
    assert(fks_contains(dict, KEY("apple")) == FKS_OK && fks_contains(dict, NULL, 0) == FKS_OK);
    assert(fks_contains(dict, KEY("durian")) == FKS_ABSENT);
    assert(fks_id(dict, KEY("cherry"), &id) == FKS_OK && id == 2);
    assert(fks_id(dict, KEY("durian"), &id) == FKS_ABSENT && id == FKS_NO_ID);
    assert(fks_contains_many(dict, keys, 3, present) == FKS_OK);
    assert(present[0] && !present[1] && present[2]);
    assert(fks_id_many(dict, keys, 3, ids) == FKS_OK);
    assert(ids[0] == 1 && ids[1] == FKS_NO_ID && ids[2] == 3);
    assert(fks_id_many(dict, NULL, 0, NULL) == FKS_OK);
    assert(fks_key(dict, 1, key, 3, &len) == FKS_OK && len == 6 && !strcmp(key, "ban....."));
    assert(fks_key(dict, 0, key, 8, &len) == FKS_OK && len == 5 && !strcmp(key, "apple..."));
    assert(fks_key(dict, 999, NULL, 0, &len) == FKS_ABSENT);
    assert(fks_get(dict, KEY("apple"), &value, &len) == FKS_ERR_KIND);
    fks_close(dict);
}

static void check_map(fks_dict *dict) {
    const fks_bytes keys[] = {{KEY("banana")}, {KEY("cherry")}, {KEY("durian")}};
    fks_bytes values[3];
    const void *red, *none;
    size_t len, red_len;
    uint64_t id;

    assert(fks_kind(dict) == FKS_KIND_MAP && fks_len(dict) == 3);
    assert(fks_get(dict, KEY("apple"), &red, &red_len) == FKS_OK);
    assert(fks_get(dict, KEY("durian"), &none, &len) == FKS_ABSENT && none == NULL);
    assert(fks_get_many(dict, keys, 3, values) == FKS_OK);
    assert(IS(values[0].data, values[0].len, "yellow"));
    assert(values[1].data != NULL && values[1].len == 0 && values[2].data == NULL);
    assert(fks_id(dict, KEY("apple"), &id) == FKS_ERR_KIND);
    /* A value outlasts later calls. */
    assert(IS(red, red_len, "red"));
    fks_close(dict);
}

static void check_integers(fks_dict *index, fks_dict *map) {
    uint64_t id;
    const void *value;
    size_t len;

    assert(fks_contains_u64(index, 1) == FKS_OK && fks_contains_u64(index, 2) == FKS_ABSENT);
    assert(fks_id_u64(index, UINT64_MAX, &id) == FKS_OK && id == 2);
    assert(fks_id(index, KEY("9223372036854775808"), &id) == FKS_OK && id == 3);
    assert(fks_get_u64(map, 21, &value, &len) == FKS_OK && IS(value, len, "qyg"));
    assert(fks_get_u64(map, 22, &value, &len) == FKS_ABSENT);
    fks_close(index);
    fks_close(map);
}

static void check_lists(fks_dict *index, fks_dict *map) {
    uint64_t ids[3] = {9, 9, 9};
    fks_bytes values[1];
    size_t count;

    assert(fks_id_all(index, KEY("apple"), ids, 2, &count) == FKS_OK && count == 14);
    assert(ids[0] == 0 && ids[1] == 23 && ids[2] == 9);
    assert(fks_get_all(map, KEY("apple"), values, 1, &count) == FKS_OK && count == 6);
    assert(IS(values[0].data, values[0].len, "red"));
    assert(fks_get_all(map, KEY("durian"), NULL, 0, &count) == FKS_ABSENT && count == 0);
    fks_close(index);
    fks_close(map);
}

/* Counts the entries, each of which must agree with a lookup in a second handle. */
static size_t entries(const char *layout, const char *name, int kind) {
    fks_dict *dict = golden(layout, name, 0), *other = golden(layout, name, 0);
    fks_iter *iter;
    fks_entry entry;
    size_t count = 0, len;
    const void *value;
    uint64_t id;
    int status;

    assert(fks_kind(dict) == kind && fks_iter_new(dict, &iter) == FKS_OK);
    fks_close(dict);
    for (; (status = fks_iter_next(iter, &entry)) == FKS_OK; count++) {
        assert(fks_contains(other, entry.key.data, entry.key.len) == FKS_OK);
        id = FKS_NO_ID;
        if (kind == FKS_KIND_INDEX) assert(fks_id(other, entry.key.data, entry.key.len, &id) == FKS_OK);
        assert(entry.id == id && (entry.value.data != NULL) == (kind == FKS_KIND_MAP));
        if (kind != FKS_KIND_MAP) continue;
        assert(fks_get(other, entry.key.data, entry.key.len, &value, &len) == FKS_OK);
        assert(entry.value.len == len && memcmp(entry.value.data, value, len) == 0);
    }
    assert(status == FKS_ABSENT);
    fks_iter_free(iter);
    fks_close(other);
    return count;
}

/* Copies a golden file, with bytes replaced at `at`, or for 0 in place of the value "red". */
static void write_changed(const char *path, size_t at, const char *text) {
    static unsigned char bytes[28680];
    FILE *file = fopen("golden/fks-tiny.idx", "rb");
    uint32_t crc = 0xffffffff;
    int i;

    assert(file && fread(bytes, sizeof bytes, 1, file) == 1 && fclose(file) == 0);
    if (at == 0) for (at = 20480; memcmp(bytes + at, KEY("red")); at++) {}
    memcpy(bytes + at, text, strlen(text));
    /* The header's CRC is mended, so that a changed version is not taken for damage. */
    for (at = 0; at < 252; at++)
        for (crc ^= bytes[at], i = 0; i < 8; i++) crc = (crc >> 1) ^ ((crc & 1) * 0xedb88320);
    for (i = 0; i < 4; i++) bytes[252 + i] = (unsigned char)(~crc >> 8 * i);
    file = fopen(path, "wb");
    assert(file && fwrite(bytes, sizeof bytes, 1, file) == 1 && fclose(file) == 0);
}

static void check_errors(void) {
    const int codes[] = {FKS_OK, FKS_ABSENT, FKS_ERR_IO, FKS_ERR_FORMAT, FKS_ERR_VERSION,
                         FKS_ERR_KIND, FKS_ERR_ARGUMENT, FKS_ERR_INTERNAL};
    fks_dict *dict, *none;
    const void *value;
    size_t len, i, j;

    for (i = 0; i < 8; i++)
        for (j = 0; j < i; j++) assert(strcmp(fks_strerror(codes[i]), fks_strerror(codes[j])));

    write_changed("damaged.idx", 0, "rod");
    assert(fks_open("damaged.idx", &dict) == FKS_OK);
    assert(fks_get(dict, KEY("apple"), &value, &len) == FKS_ERR_FORMAT);
    assert(fks_verify(dict) == FKS_ERR_FORMAT && strstr(fks_last_error(), "damaged.idx"));
    assert(fks_contains(dict, NULL, 1) == FKS_ERR_ARGUMENT);
    none = dict;
    assert(fks_open("missing.idx", &none) == FKS_ERR_IO && none == NULL);
    fks_close(dict);
    assert(fks_open_with("damaged.idx", FKS_OPEN_UNCHECKED, &dict) == FKS_OK);
    assert(fks_get(dict, KEY("apple"), &value, &len) == FKS_OK && IS(value, len, "rod"));
    fks_close(dict);

    write_changed("later.idx", 8, "zz");
    assert(fks_open("later.idx", &none) == FKS_ERR_VERSION);
    assert(fks_open("golden/map.entries", &none) == FKS_ERR_FORMAT);
    assert(fks_open_with("damaged.idx", 0x80000000u, &none) == FKS_ERR_ARGUMENT);
    assert(fks_open(NULL, &none) == FKS_ERR_ARGUMENT);
    assert(fks_kind(NULL) == FKS_ERR_ARGUMENT && fks_len(NULL) == 0);
    fks_iter_free(NULL);
    fks_close(NULL);
}

int main(void) {
    const char *layouts[] = {"cuckoo", "fks"};
    int i;

    assert(strcmp(fks_last_error(), "") == 0);
    for (i = 0; i < 2; i++) {
        const char *layout = layouts[i];
        check_index(golden(layout, "reverse.idx", 0), 281);
        check_index(golden(layout, "shards", FKS_OPEN_RANDOM | FKS_OPEN_PRELOAD_DIRECTORY), 280);
        check_map(golden(layout, "tiny.idx", FKS_OPEN_PRELOAD | FKS_OPEN_LOCK));
        check_map(golden(layout, "tiny.idx", FKS_OPEN_UNCHECKED));
        check_integers(golden(layout, "integers.idx", 0), golden(layout, "integer-map.idx", 0));
        check_lists(golden(layout, "multi-ids.idx", 0), golden(layout, "multi.idx", 0));
        assert(entries(layout, "integers.idx", FKS_KIND_INDEX) == 304);
        assert(entries(layout, "set.idx", FKS_KIND_SET) == 280);
        assert(entries(layout, "tiny.idx", FKS_KIND_MAP) == 3);
    }
    check_errors();
    puts("ok");
    return 0;
}
