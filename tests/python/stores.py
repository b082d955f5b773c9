"""Puts dictionaries into stores, and reads them back, without Spark."""

from contextlib import closing, suppress
from pathlib import Path

import fksdict
import fksdict.spark
from fksdict._native import Manifest
from fksdict._reader import Opening
from fksdict.spark._published import Published
from fksdict.spark._publishing import Accepted, ToStore, attempt_name

MIB = 1 << 20


def upload(s3, local, remote):
    for file in Path(local).iterdir() if Path(local).is_dir() else [Path(local)]:
        name = f"{remote}/{file.name}" if Path(local).is_dir() else remote
        with s3.filesystem.open_output_stream(name) as out:
            out.write(file.read_bytes())
    s3.requests.clear()
    s3.ranges.clear()


def publish(store, value, executors=None):
    """What `write` does, without the seconds of Spark. The executors have their own client."""
    fksdict.build(value, {"k": value}, shards=2)
    manifest = Manifest.decode(Path(value, "MANIFEST").read_bytes(), value)
    with closing(ToStore(store, manifest, 64 * MIB)) as target:
        accepted = []
        for shard in manifest.names:
            name, data = attempt_name(manifest.build), Path(value, shard).read_bytes()
            (executors or store).put(name, data)
            accepted.append(Accepted(name, shard, len(data)))
        target.publish(accepted)


def answer(store):
    """What a lookup that began now would find."""
    with suppress(FileNotFoundError):
        return Published.at(store).open(Opening(text=True), {})["k"]
    return None
