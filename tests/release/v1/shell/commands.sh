# Every command, flag, exit code and machine-readable output of fksbuild and fks, as first released.
#
# Run it with bash, in an empty directory in which `golden` leads to tests/golden/v1.

set -Eeuo pipefail
export LC_ALL=C
trap 'echo "failed at line $LINENO, called from ${BASH_LINENO[*]}" >&2; cat err >&2' ERR

# exits CODE COMMAND...: leaves what the command printed in `out` and `err`.
exits() {
    local code=0
    "${@:2}" >out 2>err || code=$?
    test "$code" = "$1"
}
# prints CODE TEXT COMMAND...: TEXT is all of standard output, with printf's escapes.
prints() {
    exits "$1" "${@:3}"
    printf %b "$2" | cmp - out
}
# lists CODE TEXT COMMAND...: the same, for lines in any order.
lists() {
    exits "$1" "${@:3}"
    printf %b "$2" | sort | cmp - <(sort out)
}
# fails COMMAND...: an error, with a message in any words.
fails() {
    prints 2 '' "$@"
    test -s err
}
# has JSON: the object in `out` has these fields, and perhaps others.
has() {
    python3 -c 'import json, sys
found = json.load(open("out"))
for name, value in json.loads(sys.argv[1]).items():
    assert found[name] == value and type(found[name]) is type(value), (name, found)' "$1"
}
# build TEXT OPTION...: from standard input, to d.idx.
build() {
    printf %b "$1" >input
    prints 0 '' fksbuild "${@:2}" - d.idx <input
}
# holds TEXT: all the entries of d.idx.
holds() { lists 0 "$1" fks dump d.idx; }
# describes FILE JSON
describes() {
    exits 0 fks info --json "$1"
    has "$2"
}

# Lookups
for layout in cuckoo fks; do
    g=golden/$layout
    prints 0 '1\n' fks get $g-index.idx banana
    prints 0 '1\n' fks get $g-shards banana
    prints 0 'red\n' fks get $g-tiny.idx apple
    prints 0 '\n' fks get $g-tiny.idx cherry
    prints 0 '' fks get $g-set.idx apple
    prints 0 'qyg\n' fks get $g-integer-map.idx 21
    prints 1 '' fks get $g-set.idx durian
    printf 'banana\ndurian\napple\r\n' >queries
    prints 0 'banana\tyellow\napple\tred\n' fks get $g-tiny.idx - <queries
    prints 0 'banana\napple\n' fks get $g-set.idx - <queries
    prints 0 'durian\n' fks get $g-tiny.idx - --absent <queries
    prints 0 'banana\tyellow\n' fks get --raw $g-tiny.idx - <queries
    prints 1 '' fks get $g-tiny.idx - <<<durian
    prints 1 '' fks get $g-tiny.idx - --absent <<<apple
    prints 0 'banana\n' fks key $g-reverse.idx 1
    prints 1 '' fks key $g-reverse.idx 999
    fails fks key $g-tiny.idx 0
    exits 0 fks verify $g-shards
done
fails fks get missing.idx apple
fails fks get golden/map.entries apple
python3 -c 'import sys
sys.stdout.buffer.write(open("golden/fks-tiny.idx", "rb").read().replace(b"red", b"rod"))' >damaged.idx
fails fks verify damaged.idx
fails fks get damaged.idx apple

# info
header='{"format_version": 1, "kind": "index", "layout": "fks", "key_type": "bytes", "keys": 280,
    "values": 280, "id_limit": 280, "multi": false, "ignore_case": false, "normalize": null,
    "reverse": true, "align": 1, "seed": "0", "shards": 4, "shard": null, "partitions": 4,
    "retries": 0, "bytes": 131120}'
describes golden/fks-shards "$header"
has '{"buckets": 95, "load": 2.947, "far_records": 4, "key_bytes": 5691, "value_bytes": 560,
    "table_bytes": 41279, "reverse_bytes": 1526, "checksum_bytes": 48, "header_bytes": 82016}'
exits 0 fks info --brief --json golden/fks-shards
has "$header"
describes golden/fks-shards/3ff95189c4c50190-00002.idx '{"shards": 4, "shard": 2}'
exits 0 fks info golden/fks-shards
grep -q 280 out

# The dictionary's options
build 'a\n b \n\na\r\nc'
holds 'a\t0\nb\t1\nc\t3\n'
describes d.idx '{"kind": "index", "layout": "cuckoo", "key_type": "bytes", "seed": "0"}'
for layout in cuckoo fks; do
    build 'a\nb\n' --layout $layout --set --key-type bytes
    holds 'a\nb\n'
    describes d.idx '{"kind": "set", "layout": "'$layout'"}'
done
build 'a\t7\nb\t5\n' --format tsv --ids --reverse
prints 0 'b\n' fks key d.idx 5
build 'a\t1\na\t2\n' --format tsv --duplicates first
holds 'a\t1\n'
build 'a\t1\na\t2\n' --format tsv --duplicates last
holds 'a\t2\n'
build 'a\t1\na\t2\n' --format tsv --duplicates all
prints 0 '1\n2\n' fks get d.idx a
prints 0 'a\t1\na\t2\n' fks get d.idx - <<<a
describes d.idx '{"kind": "map", "multi": true, "keys": 1, "values": 2}'
build '007\n18446744073709551615\n' --key-type u64
holds '7\t0\n18446744073709551615\t1\n'
describes d.idx '{"key_type": "u64"}'
build 'Straße\tx\nCafé\ty\n' --format tsv --ignore-case --normalize nfc --align 64 --seed 9
prints 0 'x\n' fks get d.idx STRASSE
prints 0 'y\n' fks get d.idx $'cafe\xcc\x81'
describes d.idx '{"ignore_case": true, "normalize": "nfc", "align": 64, "seed": "9"}'
build 'a\n' --seed random
mv d.idx other.idx
build 'a\n' --seed random
exits 1 cmp d.idx other.idx
prints 0 '' fksbuild --shards 3 - sharded <input
describes sharded '{"shards": 3, "keys": 1}'

mkdir spill
build 'a\na\n' --quiet
test ! -s err
mv d.idx other.idx
build 'a\na\n' -q --memory 32M --threads 1 --temp-dir spill
test ! -s err
fails fksbuild --duplicates error - d.idx <input
fails fksbuild --key-type u64 - d.idx <input
fails fksbuild --format tsv - d.idx <<<$'a\t1\na\t2'
fails fksbuild --format csv - d.idx <<<'a,"1'
fails fksbuild --temp-dir missing - d.idx <input
fails fksbuild missing.txt d.idx
fails fksbuild input input
cmp d.idx other.idx

# Input
# reads NAME TEXT: the file's name chooses the format.
reads() {
    printf %b "$2" >"$1"
    prints 0 '' fksbuild "$1" d.idx
    holds 'a\t1\n'
}
for name in in.tsv in.tab in.TSV; do reads $name 'a\t1\n'; done
for name in in.jsonl in.ndjson in.json; do reads $name '{"key":"a","value":"1"}\n{"key":"a","value":1}\n'; done
reads in.csv '"a",1\n'
reads excel.csv 'sep=;\na;1\n'
reads in.cdb '+1,1:a->1\n\n'
reads utf16.tsv '\xff\xfea\x00\t\x001\x00\n\x00'
reads in.tsv.zst '\x28\xb5\x2f\xfd\x20\x04\x21\x00\x00a\t1\n'
gzip in.csv
prints 0 '' fksbuild in.csv.gz d.idx
holds 'a\t1\n'
prints 0 '' fksbuild --format lines excel.csv d.idx
holds 'sep=;\t0\na;1\t1\n'

build 'sku,name,price\nA,"Kettle, ""steel""",5\n' --format csv --key SKU --value name
prints 0 'Kettle, "steel"\n' fks get d.idx A
build 'Title\nx;y;z\n1;2;3\n' --format csv --skip-lines 1 --header --delimiter ';' --key 3 --value 1
holds '3\t1\n'
build 'x\ty\n' --format csv --delimiter tab --key 2
holds 'y\t0\n'
build '{"id":"a","n":1e5}\n' --format jsonl --key id --value n
holds 'a\t1e5\n'
build '["a","1"]\n["b","2"]\n' --format jsonl --key 1 --value 2
holds 'a\t1\nb\t2\n'
build '"a"\n"b"\n' --format jsonl
holds 'a\t0\nb\t1\n'
build 'caf\xe9\n' --encoding windows-1252
holds 'café\t0\n'
build ' a\xff\r\n' --raw
prints 0 '+4,1: a\xff\r->0\n\n' fks dump --format cdb d.idx
build '+3,1:a\nb->\t\n\n' --format cdb
prints 0 '\t\n' fks get d.idx $'a\nb'
exits 2 fks dump --format tsv d.idx

# dump
build 'a,b\tc\n' --format tsv
prints 0 'a,b\tc\n' fks dump --format tsv d.idx
prints 0 '"a,b",c\n' fks dump --format csv d.idx
prints 0 '+3,1:a,b->c\n\n' fks dump --format cdb d.idx
exits 0 fks dump --format jsonl d.idx
has '{"key": "a,b", "value": "c"}'
build '5\n' --key-type u64
exits 0 fks dump --format jsonl d.idx
has '{"key": "5", "value": 0}'
build 'a\n' --set
prints 0 '+1,0:a->\n\n' fks dump --format cdb d.idx
exits 0 fks dump --format jsonl d.idx
has '{"key": "a"}'

# merge and diff
printf 'a\t1\nb\t2\nc\t3\n' | fksbuild -q --format tsv --layout fks - old.idx
printf 'b\t2\nc\t4\nd\t5\n' | fksbuild -q --format tsv - new.idx
prints 0 '' fks merge d.idx old.idx new.idx
holds 'a\t1\nb\t2\nc\t4\nd\t5\n'
describes d.idx '{"layout": "fks"}'
printf ' a\n' >gone.txt
prints 0 '' fks merge --quiet d.idx d.idx --raw --delete gone.txt
test ! -s err
holds 'a\t1\nb\t2\nc\t4\nd\t5\n'
prints 0 '' fks merge -q d.idx d.idx --delete gone.txt --memory 32M --threads 1 --temp-dir spill
prints 0 '' fks merge merged d.idx --delete - --layout cuckoo --shards 2 <<<b
describes merged '{"layout": "cuckoo", "shards": 2}'
prints 0 '' fks merge d.idx merged --layout fks --shards 0
describes d.idx '{"layout": "fks", "shards": null}'
holds 'c\t4\nd\t5\n'
fails fks merge d.idx old.idx golden/fks-set.idx
printf 'c\na\n' | fksbuild -q - other.idx
build 'a\nb\n'
prints 0 '' fks merge d.idx d.idx other.idx
holds 'a\t0\nb\t1\nc\t2\n'

prints 0 '' fks diff golden/cuckoo-map.idx golden/fks-map.idx
lists 1 '-\ta\t1\n<\tc\t3\n>\tc\t4\n+\td\t5\n' fks diff old.idx new.idx
lists 1 '-\ta\n+\td\n' fks diff --keys old.idx new.idx
prints 0 '' fks diff --keys old.idx d.idx
exits 1 fks diff --json old.idx new.idx
has '{"added": 1, "removed": 1, "changed": 1, "unchanged": 1, "jaccard": 0.5}'
build '+4,1:\\\t\x1b\xff->1\n+4,1:\\\t\x1b\xff->2\n\n' --format cdb --duplicates all
lists 1 '-\t\\\\\\t\\u{1b}\\xff\t1\t2\n+\ta\t1\n+\tb\t2\n+\tc\t3\n' fks diff d.idx old.idx
fails fks diff old.idx missing.idx

# Help
for command in fksbuild fks; do
    for flag in -V --version; do
        exits 0 $command $flag
        grep -Eq "^$command [0-9]+\.[0-9]+\.[0-9]+" out
    done
    for shell in bash elvish fish powershell zsh; do
        exits 0 fks completions $shell $command
        grep -q layout out
    done
    fails $command --no-such-flag
done
exits 0 fks completions bash
grep -q verify out
exits 0 fks man pages
for command in fksbuild fks 'fks '{get,key,dump,info,verify,merge,diff,completions,man}; do
    test -s "pages/${command/ /-}.1"
    for flag in -h --help; do
        exits 0 $command $flag
        test -s out
    done
done
exits 0 fks help
grep -q verify out
exits 0 fks help get
grep -q -e --absent out
echo ok
